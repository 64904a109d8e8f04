"""The hour and time columns of a CSV file, which must agree that each row is one hour."""

import re
from itertools import pairwise

from ..files import shown
from .sheet import Row, Sheet, whole_number

_HEADING = re.compile(
    r"(?i)(?:hours?|hr|he|h|t|time|timestamp|date|datetime|day|month|year|period|interval|step"
    r"|index|snapshot|unnamed|stunde|zeit|uhrzeit|datum|heure|hora|fecha|ora|uur)(?![a-z]).{0,20}"
)
_CALENDAR = re.compile(r"(?i)(?:day|month|year|dat(?:e|um))\b")
_TIME = re.compile(
    r"(?i)(?<![0-9])([0-9]{1,2})(?::([0-9]{2})(?::[0-9]{2}(?:\.[0-9]+)?)?|(?= ?[ap]m))"
    r" ?(?:([ap])\.?m)?(?:([-+][0-9]{2}):?([0-9]{2})$)?"
)
_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}")


def is_clock_heading(cell: str) -> bool:
    return bool(_HEADING.fullmatch(cell)) and not re.search(r"(?i)load|profile|factor|mw", cell)


def is_time(cell: str) -> bool:
    return bool(_TIME.search(cell) or _DATE.match(cell))


def _count(cell: str) -> int | None:
    return whole_number(re.sub(r"(?i)^(?:hour|he|h|t) ?", "", cell))


def counts_hours(cells: list[str]) -> bool:
    """True for 1, 2, 3, ... and for 0, 1, 2, ..."""
    counts = [_count(cell) for cell in cells]
    return any(counts == list(range(first, first + len(cells))) for first in (0, 1))


def in_order(sheet: Sheet, rows: list[Row], headings: dict[int, str]) -> list[Row]:
    """The rows by hour, given the headings of the clock columns."""
    timed = False
    dated = []
    for column, heading in headings.items():
        first = rows[0].cells[column]
        if _TIME.search(first):
            _check_times(sheet, rows, column)
            timed = True
        elif _DATE.match(first) or _CALENDAR.match(heading):
            dated.append(column)
        else:
            rows = _by_count(sheet, rows, column)
            timed = True
    dates = {tuple(row.cells[column] for column in dated) for row in rows[:3]}
    if not timed and len(dates) == len(rows[:3]) > 1:
        raise sheet.error(rows[1], "the date changes with each row, but a row must be one hour.")
    return rows


def _by_count(sheet: Sheet, rows: list[Row], column: int) -> list[Row]:
    counts = []
    for row in rows:
        if (count := _count(row.cells[column])) is None:
            raise sheet.error(row, f"{shown(row.cells[column])} is not an hour.")
        counts.append(count)
    first = min(*counts, 1)
    if sorted(counts) == list(range(first, first + len(rows))):
        return [row for _, row in sorted(zip(counts, rows, strict=True))]
    daily = max(counts) < first + 24  # the count may start again each day
    for place, (row, count) in enumerate(zip(rows, counts, strict=True)):
        if count != (due := first + (place % 24 if daily else place)):
            raise sheet.error(
                row, f"this is hour {count}, but hour {due} is due. Give one row for each hour."
            )
    return rows


def _check_times(sheet: Sheet, rows: list[Row], column: int) -> None:
    minutes = []
    for row in rows:
        if match := _TIME.search(row.cells[column]):
            hour, minute, half, zone, zone_minute = match.groups()
            hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
            offset = 60 * int(zone) + int(zone[0] + zone_minute) if zone else 0
            minutes.append(60 * hours + int(minute or 0) - offset)
        elif _DATE.fullmatch(row.cells[column]):
            minutes.append(0)  # spreadsheets drop midnight
        else:
            raise sheet.error(row, f"{shown(row.cells[column])} is not a time.")
    for (before, row), (then, now) in zip(pairwise(rows), pairwise(minutes), strict=True):
        if (now - then) % (24 * 60) != 60:
            raise sheet.error(
                row,
                f"{shown(row.cells[column])} is not one hour after {shown(before.cells[column])}. "
                "Give one row for each hour, in order.",
            )
