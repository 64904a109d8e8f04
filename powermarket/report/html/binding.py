"""Which constraints bind when: strategic above, central below."""

from ...model.result import Result
from ..findings import verdict as findings
from ..findings.patterns import Group, differing, groups
from ..wording.table import Table
from ..wording.words import counted, runs, spans
from .charts import hour_axis, stretched
from .markup import Content, Html, legend, table, tag

_DIFFERING, _ALIKE = 24, 12  # strips of each kind
_LISTED = 2000  # rows of the full list


def binding(result: Result) -> Content:
    every = groups(result.strategic, result.central)
    if not every:
        return tag("p", "No constraint binds in any hour, under either schedule.")
    unlike = differing(result.strategic, result.central)
    alike = [group for group in every if group.hours[0] == group.hours[1]]
    hours = result.study.periods
    keys = [("strategic", "upper: strategic only"), ("central", "lower: central only")]
    return [
        tag("p.leads", findings.pattern_summary(result)),
        legend(*keys * bool(unlike), ("both", "binds in both")),
        _strips("Where they differ", unlike, _DIFFERING, hours),
        _strips("Alike in every hour", alike, _ALIKE, hours),
        _list(unlike + alike),
    ]


def _strips(title: str, found: list[Group], most: int, hours: int) -> Html | None:
    if not found:
        return None
    rows = ([tag("span", group.label), _strip(group, hours)] for group in found[:most])
    rest = sum(len(group.names) for group in found[most:])
    return tag(
        "figure",
        tag("figcaption", title),
        tag("div.strips", rows, hour_axis(hours)),
        tag("p.aside", f"Not drawn: {counted(rest, 'more constraint')}.") if rest else None,
    )


def _strip(group: Group, hours: int) -> Html:
    both = sorted(set(group.hours[0]) & set(group.hours[1]))
    layers = [("both", both, 0, 2), ("strategic", group.only(0), 0, 1)]
    layers.append(("central", group.only(1), 1, 1))
    bars = [
        tag(f"path.{name}", d="".join(f"M{a},{top}H{b + 1}v{tall}H{a}z" for a, b in runs(when)))
        for name, when, top, tall in layers
        if when
    ]
    strategic, central = (spans(when, 80) if when else "none" for when in group.hours)
    label = f"{group.label}. Strategic hours: {strategic}. Central hours: {central}."
    return stretched("strip", hours, 2, label, tag("title", label), bars)


def _list(found: list[Group]) -> Html:
    rows = [[", ".join(g.names), *(spans(when, 200) for when in g.hours)] for g in found[:_LISTED]]
    rest = sum(len(group.names) for group in found[_LISTED:])
    foot = f"Not listed: {counted(rest, 'more constraint')}." if rest else ""
    count = counted(sum(len(group.names) for group in found), "binding constraint")
    return tag(
        "details",
        tag("summary", f"The list of {count}"),
        table(Table(["constraint", "strategic hours", "central hours"], rows, range(3), foot)),
    )
