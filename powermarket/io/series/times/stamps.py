"""The time columns of a table, as a reading of the clock for each row."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....errors import InputError
from ....model.study import Floats, Ints
from ...files import shown
from ..cells.sheet import Cells, as_text
from ..headings import count_in
from ..timeline import DAY, HOUR, as_seconds

Fault = Callable[[Any, str], InputError]  # the error for a row, given its cause

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_DATE = (
    rf"[0-9]{{1,4}}[-/.][0-9]{{1,2}}[-/.][0-9]{{1,4}}"
    rf"|[0-9]{{1,2}}[- ]?{_MONTH}[- ,]{{0,2}}[0-9]{{2,4}}"
    rf"|{_MONTH} [0-9]{{1,2}},? [0-9]{{4}}|(?:19|20)[0-9]{{6}}(?=[T: ])"
)
# With no year, or in another language: it shows that a column is one of times, but dates nothing.
_VAGUE_DATE = (
    r"[0-9]{1,2}[-/.][0-9]{1,2}\.?|(?:[0-9]{1,2}\.?[- ]?)?[^\W\d]{2,10}\.?(?:[- ,]+[0-9]{1,4}){0,2}"
)
_TIME = (
    r"[0-9]{1,2}(?::[0-9]{2}){1,2}(?:[.,][0-9]+)?(?: ?[ap]\.?m\.?)?|[0-9]{1,2} ?[ap]\.?m\.?"
    r"|(?<=[0-9][T: ])[0-9]{2}(?:[0-9]{2}){0,2}"
)
# A weekday may lead. Of an interval, "00:00 - 01:00", the beginning counts.
_STAMP = re.compile(
    r"(?i)(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
    rf"(?:(?P<date>{_DATE})|(?P<vague>{_VAGUE_DATE})(?=,? +[0-9]{{1,2}}:))?"
    r"(?:(?<=[0-9])[T:_]|,? +)?"
    rf"(?:(?P<time>{_TIME})(?: ?(?P<zone>Z|(?:UTC|GMT)?[-+][0-9]{{1,2}}(?::?[0-9]{{2}})?|UTC|GMT))?"
    r"(?: ?\(?[A-Z]{2,5}\)?| ?\*|\[[\w/]+\])?(?P<until> (?:-|to) [0-9].{3,30})?)?"
)
_SERIAL_DAYS = (20_000, 80_000)  # as spreadsheets count, from 1954 to 2119
_SERIAL_1970 = 25_569
_UNIX_SECONDS = (10**8, 4 * 10**9)  # from 1973 to 2096


class Stamps(NamedTuple):
    """One column, in seconds. A part that the column does not have is None."""

    days: list[Ints]  # midnight of each row's date: none, or by each reading that is possible
    seconds: Ints | None  # since that midnight
    offsets: Ints | None  # from UTC


def is_stamp(cell: str) -> bool:
    match = _STAMP.fullmatch(cell)
    return bool(match and (match["date"] or match["time"]))


def has_vague_date(cell: str) -> bool:
    match = _STAMP.fullmatch(cell)
    return bool(match and re.search("[0-9]", match["vague"] or ""))


def is_serial(cell: str) -> bool:
    return _SERIAL_DAYS[0] < (count_in(cell) or 0) < _SERIAL_DAYS[1]


def each_distinct(cells: Any, read: Callable[[str], Any], noun: str, fault: Fault) -> Any:
    """[row, ...]: what `read` makes of each cell, which is None for one that is not the noun."""
    codes, distinct = pd.factorize(np.asarray(cells, object))
    results = [read(as_text(cell)) for cell in distinct]
    if None in results:
        wrong = results.index(None)
        text = as_text(distinct[wrong])
        cause = f"{shown(text)} is not {noun}." if text else f"a cell is empty. It needs {noun}."
        raise fault((codes == wrong).argmax(), cause)
    return np.array(results, object if isinstance(results[0], tuple) else None)[codes]


def read_stamps(cells: Cells, fault: Fault) -> Stamps:
    """From text: dates, times of day, or both."""
    codes, distinct = pd.factorize(cells)  # a long table gives each time once for every name
    days, *rest = _distinct_stamps(distinct, lambda i, cause: fault((codes == i).argmax(), cause))
    seconds, offsets = (None if part is None else part[codes] for part in rest)
    return Stamps([reading[codes] for reading in days], seconds, offsets)


def _distinct_stamps(cells: Cells, fault: Fault) -> Stamps:
    dates, times, zones = each_distinct(cells, _parts, "a date or a time", fault).T
    days = _read_dates(dates, fault) if any(dates) else []
    # Spreadsheets drop the time at midnight.
    seconds = each_distinct(times, _time_of_day, "a time of day", fault) if any(times) else None
    if not any(zones):
        return Stamps(days, seconds, None)
    if not all(zones):
        raise fault((zones == "").argmax(), "this time has no offset from UTC, but others have.")
    return Stamps(days, seconds, each_distinct(zones, _offset, "an offset from UTC", fault))


def stamps_of_numbers(numbers: Floats, fault: Fault) -> Stamps | None:
    """From spreadsheet serials, Unix times or 20200426, if the first number is one of those."""
    first = numbers[0]
    compact = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
    if (form := compact.get(len(digits := f"{first:.0f}"))) and digits[:2] in ("19", "20"):
        times = pd.to_datetime(numbers.astype(np.int64).astype(str), format=form, errors="coerce")
        valid, seconds = times.notna(), times.to_numpy("M8[s]").astype(np.int64)
    elif _SERIAL_DAYS[0] < first < _SERIAL_DAYS[1]:
        valid = (_SERIAL_DAYS[0] < numbers) & (numbers < _SERIAL_DAYS[1])
        seconds = 60 * np.round((numbers - _SERIAL_1970) * DAY / 60)  # serials have few decimals
    else:
        seconds = np.round(numbers / 1000 if first > _UNIX_SECONDS[1] else numbers)
        valid = (_UNIX_SECONDS[0] < seconds) & (seconds < _UNIX_SECONDS[1])
        if not valid[0]:
            return None
    if not valid.all():
        raise fault(valid.argmin(), f"{numbers[valid.argmin()]:.15g} is not a date.")
    seconds = seconds.astype(np.int64)
    return Stamps([seconds - seconds % DAY], seconds % DAY, None)


def calendar_days(year: Ints, month: Ints, day: Ints, fault: Fault) -> Ints:
    parts = {"year": np.where(year < 100, year + 2000, year), "month": month, "day": day}
    within = (year < 10_000) & (month <= 12) & (day <= 31)
    dates = pd.to_datetime({key: part * within for key, part in parts.items()}, errors="coerce")
    if dates.isna().any():
        row = dates.isna().argmax()
        raise fault(row, f"there is no day {day[row]} in month {month[row]} of {year[row]}.")
    return dates.to_numpy("M8[s]").astype(np.int64)


def _parts(cell: str) -> tuple[str, str, str] | None:
    match = _STAMP.fullmatch(cell)
    if not match or not (match["date"] or match["time"]):
        return None
    # With no date, 01:00-02:00 is an interval and not an offset.
    zone = match["zone"] if match["date"] else None
    return match["date"] or "", match["time"] or "", zone or ""


def _read_dates(dates: Cells, fault: Fault) -> list[Ints]:
    """Day first and month first, as far as every row allows them and they differ."""
    readings: list[Ints] = []
    errors = []
    for day_first in (True, False):
        try:
            days = each_distinct(dates, lambda text: _date(text, day_first), "a date", fault)  # noqa: B023
        except InputError as error:
            errors.append((sum(_date(text, day_first) is None for text in set(dates)), error))
            continue
        if not readings or (readings[0] != days).any():
            readings.append(days)
    if not readings:
        raise min(errors, key=lambda pair: pair[0])[1]
    return readings


def _date(text: str, day_first: bool) -> int | None:
    parts = re.findall(
        r"[0-9]+|[A-Za-z]{3}(?=[a-zA-Z]*)", re.sub(r"(?i)([a-z]{3})[a-z]+", r"\1", text)
    )
    if len(parts) == 1 or (parts and len(parts[0]) == 4):
        forms = ["%Y %m %d", "%Y%m%d"]
    elif any(map(str.isalpha, parts)):
        months = re.findall("[a-z]{3}", _MONTH)
        day_first = parts[0].isdigit()
        parts = [str(months.index(p.lower()) + 1) if p.isalpha() else p for p in parts]
        forms = [f"{'%d %m' if day_first else '%m %d'} {year}" for year in ("%Y", "%y")]
    else:
        # Nobody writes the month first between dots.
        forms = [f"{'%d %m' if day_first or '.' in text else '%m %d'} {y}" for y in ("%Y", "%y")]
    for form in forms:
        with suppress(ValueError):
            return as_seconds(datetime.strptime(" ".join(parts), form))
    return None


def _time_of_day(text: str) -> int | None:
    clock, half = re.findall(r"([0-9:.,]*) ?([ap]?)", text.lower())[0]
    parts = clock.replace(",", ".").split(":") if ":" in clock else re.findall("..?", clock)
    hour, minute, second = (*map(float, parts), 0, 0, 0)[:3]
    if hour > (12 if half else 25) or minute >= 60 or second >= 61:
        return None
    return round(HOUR * (hour % 12 + 12 * (half == "p") if half else hour) + 60 * minute + second)


def _offset(text: str) -> int | None:
    if not (match := re.search(r"([-+])([0-9]{1,2}?):?([0-9]{2})?$", text)):
        return 0
    seconds = HOUR * int(match[2]) + 60 * int(match[3] or 0)
    return int(f"{match[1]}{seconds}") if seconds <= 14 * HOUR else None
