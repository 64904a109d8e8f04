"""The page for many days: one HTML file with no script, in the style of the report on one."""

from pathlib import Path, PurePath

from ...remedies.days import Days
from ..files.saving import write_files
from ..html.document import document
from ..html.markup import Content, Html, table, tag, typeset
from ..wording.table import Table
from ..wording.words import money, size_of
from . import findings
from .calendar import calendar


def write_page(found: Days, path: Path) -> None:
    write_files({path: days_page(found).encode(errors="replace")}, found.study.files)


def days_page(found: Days) -> str:
    name, owners = PurePath(found.study.name).name, findings.owner_table(found)
    sections: dict[str, Content] = {
        "Calendar": calendar(found),
        "Worst days": _worst(found),
        "Constraints": _constraints(found),
        "Owners": table(owners) if owners.rows else None,
        "By month": table(findings.month_table(found)) if len(found.months) > 1 else None,
        "Every day": _linked(findings.day_table(found.days, wide=True)),
        "Notes": _notes(found),
    }
    return document(
        f"{name}: {findings.headline(found)}",
        _header(found, name),
        {title: content for title, content in sections.items() if content},
        Path(__file__).with_name("calendar.css").read_text(encoding="utf-8"),
    )


def _header(found: Days, name: str) -> Html:
    totals, worst = found.totals, findings.worst_days(found, 1)
    tone = "alarm" if totals.manipulated and worst else "calm"
    figures = {
        "of the storage's benefit is lost": findings.share(
            totals.welfare_lost, totals.storage_benefit
        ),
        "days with manipulation": f"{totals.manipulated:,} of {totals.days:,}",
        "lost on the worst day": money(sum(day.welfare_lost or 0 for day in worst)),
        "days proved optimal": f"{found.counts['optimal']:,} of {len(found.days):,}",
    }
    where = f", {findings.span(found)}: {size_of(found.study)}"
    remarks = [*findings.caveats(found), *(("Note", note) for note in found.notes)]
    return tag(
        f"header.{tone if found.complete and totals.days else 'doubt'}",
        tag(
            "div.verdict",
            tag("h1", findings.headline(found)),
            tag("p.claim", typeset(" ".join(findings.stakes(found)))),
            tag("p.study", tag("b", tag("bdi", name)), where),
        ),
        tag("dl.figures", (tag("div", tag("dt", k), tag("dd", v)) for k, v in figures.items())),
        tag("ul.remarks", (tag("li", tag("b", f"{k}: "), typeset(v)) for k, v in remarks)),
    )


def _worst(found: Days) -> Content:
    if not (days := findings.worst_days(found, 10)):
        return tag("p", "No day loses welfare.") if found.totals.days else None
    more = (
        "The benefit is what the storage would add that day under central dispatch. For a page on "
        "one day, with its prices and schedule: "
    )
    command = tag("code", f"powermarket solve STUDY --start {days[0].date} --report day.html")
    return table(findings.day_table(days, wide=True)), tag("p.aside", more, command)


def _constraints(found: Days) -> Content:
    if not (tables := findings.constraint_tables(found, 10)):
        return tag("p", "No day with manipulation was found.") if found.totals.days else None
    return tag("p", findings.involvement(found)), [table(v, k) for k, v in tables.items()]


def _linked(days: Table) -> Html:
    """The calendar's days link to these rows."""
    markup = str(table(days))
    for date, *_ in days.rows:
        markup = markup.replace(f">{date}</th>", f' id="d{date}">{date}</th>', 1)
    return Html(markup)


def _notes(found: Days) -> Content:
    when: dict[str, list] = {}
    for day in found.days:
        for note in day.notes:
            when.setdefault(note, []).append(day.date)
    notes = [
        *found.study.notes,
        *(f"{findings.dates(days)}: {note}" for note, days in when.items()),
    ]
    return tag("ul.notes", (tag("li", note) for note in notes)) if notes else None
