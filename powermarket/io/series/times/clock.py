"""Joins a table's time columns into one time for each row."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....model.study import Floats, Ints
from ..cells.sheet import Cells, as_text
from ..headings import count_in, marks_end, words
from ..timeline import DAY, HOUR
from .stamps import (
    Fault,
    Stamps,
    calendar_days,
    each_distinct,
    is_stamp,
    read_stamps,
    stamps_of_numbers,
)

_PERIODS_A_DAY = (24, 48, 96, 144, 288, 1440)


class Column(NamedTuple):
    role: str  # see `time_role`
    heading: str
    cells: Cells


class Clock(NamedTuple):
    """When each row holds, in seconds. With no time at all, only `counts` may be given."""

    days: list[Ints]  # midnight of each row's date; two lists if day and month can be swapped
    seconds: Ints | None = None  # since that midnight
    offsets: Ints | None = None  # from UTC
    ending: bool = False  # whether a row holds until its time, and not from it
    step: int | None = None  # the length of a row, if the columns themselves tell it
    counts: Floats | None = None  # the rows' own numbers
    notes: tuple[str, ...] = ()

    def take(self, rows: Ints) -> "Clock":
        parts = {name: getattr(self, name) for name in ("seconds", "offsets", "counts")}
        taken = {name: part[rows] for name, part in parts.items() if part is not None}
        return self._replace(days=[days[rows] for days in self.days], **taken)


def read_clock(columns: list[Column], fault: Fault, period: int, names: Ints) -> Clock:
    """`period` is the study's, in seconds. `names` tells the series of a long table apart."""
    stamped: list[tuple[str, Stamps]] = []
    numbered: dict[str, tuple[str, Floats]] = {}
    for role, heading, cells in sorted(columns, key=_preference):
        first = as_text(cells[0])
        if is_stamp(first):
            stamped.append((heading, read_stamps(cells, fault)))
        elif role == "month" and _month(first):
            numbered[role] = heading, each_distinct(cells, _month, "a month", fault)
        elif role in ("hour", "period") or not first.isalpha():  # a weekday's name adds nothing
            noun = {"hour": "an hour", "index": "a row's number"}.get(role, f"a {role}")
            numbers = each_distinct(cells, count_in, noun, fault)
            if stamps := stamps_of_numbers(numbers, fault):
                stamped.append((heading, stamps))
            else:
                numbered.setdefault("day" if role == "date" else role, (heading, numbers))

    days = next((stamps.days for _, stamps in stamped if stamps.days), [])
    if not days and {"year", "month", "day"} <= numbered.keys():
        year, month, day = (numbered[role][1].astype(np.int64) for role in ("year", "month", "day"))
        days = [calendar_days(year, month, day, fault)]
    # A date is often written with a time of midnight, which then tells nothing.
    timed = [
        (h, s) for h, s in stamped if s.seconds is not None and (s.seconds.any() or not s.days)
    ]
    if timed:
        heading, stamps = timed[0]
        assert stamps.seconds is not None
        days = stamps.days or days
        seconds, ending = _with_late_midnight(stamps.seconds, days, names, DAY), marks_end(heading)
        if ending is None:
            ending = bool(seconds.min() > 0 and seconds.max() >= DAY)
        several = sum(bool(other.days) for _, other in timed) > 1 and heading
        notes = (f'its times are those of the column "{heading}".',) if several else ()
        return Clock(days, seconds, stamps.offsets, ending, notes=notes)

    counted: list[tuple[str, str, Floats]] = [
        (role, *numbered[role]) for role in ("hour", "time", "period") if role in numbered
    ]
    hourly = bool(counted) and counted[0][0] != "period"
    if not days and not (hourly and ("minute" in numbered or (counted[0][2] % 1).any())):
        counts = counted[0][2] if counted else numbered.get("index", ("", None))[1]
        if len(counted) > 1:  # an hour and its part
            return _by_hour(days, counted, None)
        return Clock([], counts=counts)
    if hourly:
        counted[0] = *counted[0][:2], _with_late_midnight(counted[0][2], days, names, 24)
        return _by_hour(days, counted, numbered.get("minute", ("", None))[1])
    if counted:
        return _by_period(days, counted[0][2], period, fault)
    within = pd.DataFrame({"day": days[0], "name": names}).groupby(["day", "name"]).cumcount()
    if 2 * np.count_nonzero(within) >= len(within):  # the date stands on each row of its day
        return _by_period(days, within.to_numpy() + 1.0, period, fault)
    offsets = next((stamps.offsets for _, stamps in stamped), None)
    return Clock(days, np.zeros_like(days[0]), offsets, step=DAY if np.ptp(days[0]) == 0 else None)


def _preference(column: Column) -> tuple[bool, bool]:
    """Beginnings come before ends, and local times before UTC."""
    return bool(marks_end(column.heading)), bool({"utc", "gmt"} & {*words(column.heading)})


def _with_late_midnight(times: Any, days: list[Ints], names: Ints, day: int) -> Any:
    """Some files write 23:00 and then 00:00 under one date. That midnight is the day's end."""
    if not days or not (times == 0).any():
        return times
    before = pd.DataFrame({"time": times, "day": days[0]}).groupby(names).shift()
    late = (times == 0) & (before["day"] == days[0]) & (before["time"] >= day * 23 / 24)
    return np.where(late, day, times)


def _month(text: str) -> int | None:
    months = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
    return months.index(text[:3].lower()) + 1 if text[:3].lower() in months else None


def _by_hour(
    days: list[Ints], counted: list[tuple[str, str, Floats]], minutes: Floats | None
) -> Clock:
    """Hours from 1 are hours ending, and hours from 0 are hours beginning."""
    role, heading, hours = counted[0]
    whole = not (hours % 1).any()
    if role == "time" and not whole and hours.max() <= 1:  # a spreadsheet's share of a day
        hours = hours * 24
    ending = marks_end(heading)
    if ending is None:
        ending = bool(hours.min() > 0 and (hours.max() >= 24 or (whole and minutes is None)))
    if days and whole and hours.max() > 25 and np.ptp(hours) < len(hours) and np.ptp(days[0]):
        hours = (hours - ending) % 24 + ending  # the count runs on from day to day
    step = None
    if minutes is not None:
        if minutes.max() == 60:  # the minute at which a row ends, within its hour
            hours, ending = hours - ending, True
        elif ending and minutes.min() == 0 and (minutes[hours == hours.max()] > 0).any():
            hours, ending = hours - 1, False  # minutes into the hour that ends then
        hours = hours + minutes / 60
        ending = ending or bool(hours.min() > 0 and hours.max() == 24)
    elif len(counted) > 1 and counted[-1][0] == "period" and 0 < counted[-1][2].max() <= 12:
        parts = counted[-1][2] - min(counted[-1][2].min(), 1)
        hours, ending = hours - ending + parts / (parts.max() + 1), False
    elif whole:
        step = HOUR if len(steps := np.diff(np.unique(hours))) < 3 or steps.min() == 1 else None
        if days:
            # Some markets call the repeated hour of autumn 25, and list it where it happens.
            early = np.flatnonzero((hours[1:-1] == 25) & (hours[:-2] < hours[2:]) & (hours[2:] < 6))
            hours = hours.copy()
            hours[early + 1] = hours[early]
    return Clock(
        days, 60 * np.round(np.minimum(hours, 10**7) * 60).astype(np.int64), None, ending, step
    )


def _by_period(days: list[Ints], periods: Floats, period: int, fault: Fault) -> Clock:
    """A day's periods fill it. If the file has only a part of one day, they are the study's."""
    periods = periods + (periods.min() == 0)
    longest = pd.Series(periods).groupby(days[0]).max().astype(int)
    common = max(
        Counter(longest.iloc[:-1].tolist() or longest.tolist()).most_common(), key=lambda p: p[::-1]
    )[0]
    # A day on which the clocks change is an hour longer or shorter.
    usual = [n for n in _PERIODS_A_DAY if abs(common - n) <= n // 24]
    if usual or (len(longest) > 1 and DAY % common == 0):
        step = DAY // (usual[0] if usual else common)
    elif len(longest) == 1 and common * period <= DAY:
        note = f"it has no whole day, so each of its periods is taken as {period / 60:g} minutes."
        return Clock(days, (periods * period).astype(np.int64), None, True, period, notes=(note,))
    else:
        row = np.flatnonzero(periods == common)[0]
        raise fault(row, f"this day ends with period {common}, and that many do not fill a day.")
    return Clock(days, (np.minimum(periods, 10**7) * step).astype(np.int64), None, True, step)
