"""The page for many days: one HTML file with no script, in the style of the report on one."""

from pathlib import Path, PurePath

from ...remedies.days import Days
from ..files.saving import write_files
from ..findings.verdict import is_small
from ..html.document import document, header
from ..html.markup import Content, Html, table, tag
from ..wording.study import size_of
from ..wording.table import TextTable
from ..wording.words import money, share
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
        "Owners": table(owners),
        "By month": table(findings.month_table(found)) if len(found.months) > 1 else None,
        "Every day": _linked(findings.day_table(found.days, wide=True)),
        "Notes": _notes(found),
    }
    return document(
        f"{name}: {findings.headline(found)}",
        _header(found, name),
        sections,
        Path(__file__).with_name("calendar.css").read_text(encoding="utf-8"),
    )


def _header(found: Days, name: str) -> Html:
    totals, worst = found.totals, findings.worst_days(found, 1)
    small = is_small(totals.welfare_lost, totals.storage_benefit)
    tone = "calm" if small else "alarm" if totals.manipulated else "doubt"
    figures = {
        "of the storage's benefit is lost": share(totals.welfare_lost, totals.storage_benefit),
        "days with manipulation": f"{totals.manipulated:,} of {totals.days:,}",
        "lost on the worst day": money(sum(day.welfare_lost or 0 for day in worst)),
        "days proved optimal": f"{found.counts['optimal']:,} of {len(found.days):,}",
    }
    where = f", {findings.span(found)}: {size_of(found.study)}"
    remarks = [*findings.caveats(found), *(("Note", note) for note in found.notes)]
    tone = tone if found.complete and totals.days else "doubt"
    claim = " ".join(findings.stakes(found))
    return header(tone, findings.headline(found), claim, (name, where), figures, remarks)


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


def _linked(days: TextTable) -> Html:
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
