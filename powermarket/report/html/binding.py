"""Which constraints bind when: strategic above, central below."""

from ...model.result import Result
from ..findings.patterns import Group, differing, groups
from ..findings.scenarios import CHANCES, chance_table
from ..findings.verdict import pattern_summary
from ..wording.periods import Periods
from ..wording.table import TextTable
from ..wording.words import counted, runs, spans
from .charts import stretched, time_axis
from .markup import Content, Html, legend, table, tag

_DIFFERING, _ALIKE = 24, 12  # strips of each kind
_LISTED = 2000  # rows of the full list


def binding(result: Result) -> Content:
    every = groups(result.strategic, result.central)
    clock = Periods(result.study)
    if not every:
        return tag("p", f"No constraint binds in any {clock.noun}, under either schedule.")
    unlike = differing(result.strategic, result.central)
    alike = [group for group in every if group.periods[0] == group.periods[1]]
    chances = None
    if result.study.scenarios:
        named = {"strategic": result.strategic, "central": result.central}
        chances = [
            table(chance_table(result.study, named, _DIFFERING), CHANCES),
            tag("p.aside", "Below, a constraint counts as binding if it binds in any scenario."),
        ]
    keys = [("strategic", "upper: strategic only"), ("central", "lower: central only")]
    return [
        tag("p.leads", pattern_summary(result)),
        chances,
        legend(*keys * bool(unlike), ("both", "binds in both")),
        _strips("Where they differ", unlike, _DIFFERING, clock),
        _strips(f"Alike in every {clock.noun}", alike, _ALIKE, clock),
        _list(unlike + alike, clock),
    ]


def _strips(title: str, found: list[Group], most: int, clock: Periods) -> Html | None:
    if not found:
        return None
    rows = ([tag("span", group.label), _strip(group, clock)] for group in found[:most])
    rest = sum(len(group.names) for group in found[most:])
    return tag(
        "figure",
        tag("figcaption", title),
        tag("div.strips", rows, time_axis(clock)),
        tag("p.aside", f"Not drawn: {counted(rest, 'more constraint')}.") if rest else None,
    )


def _strip(group: Group, clock: Periods) -> Html:
    both = sorted(set(group.periods[0]) & set(group.periods[1]))
    layers = [("both", both, 0, 2), ("strategic", group.only(0), 0, 1)]
    layers.append(("central", group.only(1), 1, 1))
    bars = [
        tag(f"path.{name}", d="".join(f"M{a},{top}H{b + 1}v{tall}H{a}z" for a, b in runs(when)))
        for name, when, top, tall in layers
        if when
    ]
    strategic, central = (spans(when, 80) if when else "none" for when in group.periods)
    label = (
        f"{group.label}. Strategic {clock.plural}: {strategic}. Central {clock.plural}: {central}."
    )
    return stretched("strip", clock.count, 2, label, tag("title", label), bars)


def _list(found: list[Group], clock: Periods) -> Html:
    rows = [
        [", ".join(g.names), *(spans(when, 200) for when in g.periods)] for g in found[:_LISTED]
    ]
    rest = sum(len(group.names) for group in found[_LISTED:])
    foot = f"Not listed: {counted(rest, 'more constraint')}." if rest else ""
    count = counted(sum(len(group.names) for group in found), "binding constraint")
    head = ["constraint", f"strategic {clock.plural}", f"central {clock.plural}"]
    return tag(
        "details",
        tag("summary", f"The list of {count}"),
        table(TextTable(head, rows, range(3), foot)),
    )
