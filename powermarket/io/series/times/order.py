"""Puts the rows of one series in order of time, and refuses gaps and repeats."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....errors import InputError
from ....model.study import Floats, Ints
from ..timeline import DAY, HOUR, Timeline, as_time, spelled
from .clock import Clock
from .stamps import Fault

# One zone for each common rule of daylight saving. A file with no offsets may skip or repeat an
# hour only if one of them does so at the same times, all through the file.
_ZONES = (
    "America/New_York", "Europe/Berlin", "Europe/London", "Europe/Helsinki", "Australia/Sydney",
    "Pacific/Auckland", "America/Mexico_City", "America/Santiago", "America/Sao_Paulo",
    "Asia/Jerusalem",
)  # fmt: skip


class Ordered(NamedTuple):
    rows: Ints
    timeline: Timeline | None
    notes: tuple[str, ...] = ()


class _Reading(NamedTuple):
    """One way to understand the times: when each row begins, in seconds."""

    instants: Ints  # by a clock that never changes
    clock: Ints  # by the file's own
    zone: str = ""


def put_in_order(clock: Clock, count: int, fault: Fault, period: int) -> Ordered:
    """`period` is the study's, in seconds."""
    if clock.seconds is None:
        rows = np.arange(count) if clock.counts is None else _by_count(clock.counts, fault, period)
        return Ordered(rows, None)
    if not clock.days:
        return Ordered(np.arange(count), _by_time_of_day(clock.seconds, fault, period))
    results, errors = [], []
    for days in clock.days:
        try:
            results.append(_by_date(clock, days, fault, period))
        except InputError as error:
            errors.append((np.ptp(days), error))
    if not results:
        raise min(errors, key=lambda pair: pair[0])[1]
    if errors:
        first = "day" if np.ptp(clock.days[0]) != errors[0][0] else "month"
        note = f"its dates are read with the {first} first, as only then do they follow each other."
        return results[0]._replace(notes=(*results[0].notes, note))
    return results[0] if len(results) == 1 else _undecided(clock, results, fault)


def _undecided(clock: Clock, results: list[Ordered], fault: Fault) -> Ordered:
    """Day and month can be swapped. That is harmless until a `start` is looked for."""
    row = (clock.days[0] != clock.days[1]).argmax()
    one, other = (f"{(t := as_time(days[row])).day} {t:%B %Y}" for days in clock.days)
    error = fault(
        row,
        f"the day and the month are ambiguous: this date may be {one} or {other}. "
        "Write dates with the year first, as in 2020-04-26.",
    )
    (rows, timeline, _), (other_rows, other_timeline, _) = results
    assert timeline is not None and other_timeline is not None
    if (rows != other_rows).any() or (timeline.edges != other_timeline.edges).any():
        raise error
    return Ordered(rows, replace(timeline, clock=None, ambiguity=str(error)))


def _by_count(counts: Floats, fault: Fault, period: int) -> Ints:
    first, places = min(counts.min(), 1), np.arange(len(counts))
    if (np.sort(counts) == first + places).all():
        return np.argsort(counts)
    # The count may start again each day.
    day = next((n for n in (24, DAY // period) if counts.max() < first + n), len(counts))
    due = first + places % day
    if (wrong := counts != due).any():
        row = wrong.argmax()
        raise fault(
            row,
            f"this is hour {counts[row]:.15g}, but hour {due[row]:.15g} is due. "
            "Give one row for each period, with no gap and no repeat.",
        )
    return places


def _step(differences: Ints, default: int) -> int:
    """The most common difference."""
    values, counts = np.unique(differences[differences > 0], return_counts=True)
    return int(values[counts.argmax()]) if len(values) else default


def _by_time_of_day(seconds: Ints, fault: Fault, period: int) -> Timeline:
    differences = np.diff(seconds) % DAY
    step = _step(differences, period)
    if (wrong := differences != step).any():
        row = wrong.argmax() + 1
        now, due = (spelled(time)[11:] for time in (seconds[row], seconds[row - 1] + step))
        raise fault(row, f"this is {now}, but {due} is due. Give times in order, a step apart.")
    return Timeline.regular(len(seconds), step)


def _by_date(clock: Clock, days: Ints, fault: Fault, period: int) -> Ordered:
    assert clock.seconds is not None
    labels = days + clock.seconds
    instants = labels if clock.offsets is None else labels - clock.offsets
    step = clock.step or _step(np.diff(np.sort(instants)), period)
    early = step * clock.ending
    best = _Reading(instants - early, labels - early)
    rows, wrong = _irregular(best, step)
    if len(wrong) and clock.offsets is None and step <= HOUR:
        for reading in _daylight_saving(labels, days, early):
            if len((tried := _irregular(reading, step))[1]) < len(wrong):
                best, (rows, wrong) = reading, tried
            if not len(wrong):
                break
    begins, reads = best.instants[rows], best.clock[rows]
    end = begins[-1] + step
    months = reads.astype("M8[s]").astype("M8[M]")
    if len(rows) > 1 and (months == reads.astype("M8[s]")).all() and (np.diff(months) == 1).all():
        end = begins[-1] + (months[-1] + 1).astype("M8[s]").astype(np.int64) - reads[-1]
    elif len(wrong) and not (step > HOUR and (np.diff(reads) == step).all()):
        raise fault(rows[wrong[0] + 1], _cause(reads[wrong[0] :], begins[wrong[0] :], step))
    holes = tuple(
        (int(row), str(fault(rows[row + 1], "the file leaves out 29 February, which is needed.")))
        for row in np.flatnonzero(_skips_leap_day(begins, reads, step))
    )
    offset = None if clock.offsets is None else int(clock.offsets[rows[0]])
    note = f"an hour that it skips or repeats is read as daylight saving, as in {best.zone}."
    timeline = Timeline(np.append(begins, end) - begins[0], reads, offset, holes)
    return Ordered(rows, timeline, (note,) * bool(best.zone))


def _irregular(reading: _Reading, step: int) -> tuple[Ints, Ints]:
    """The rows in order, and the places in that order after which the next row is not due."""
    rows = np.argsort(reading.instants, kind="stable")
    begins = reading.instants[rows]
    skips = _skips_leap_day(begins, reading.clock[rows], step)
    return rows, np.flatnonzero((np.diff(begins) != step) & ~skips)


def _skips_leap_day(begins: Ints, reads: Ints, step: int) -> np.ndarray:
    """[row]: many data sets give every year 365 days."""
    skips = (np.diff(begins) == step + DAY) & (step <= DAY)
    skips[skips] = [spelled(due)[5:] == "02-29 00:00" for due in reads[:-1][skips] + step]
    return skips


def _daylight_saving(labels: Ints, days: Ints, early: int) -> Iterator[_Reading]:
    """The times as each zone would have them. `early` is a row's length if its end is given."""

    def in_utc(times: Ints, zone: str) -> Ints:
        index = pd.DatetimeIndex(times.astype("M8[s]"))
        summer = ~index.duplicated("first" if labels[0] <= labels[-1] else "last")
        local = index.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
        return local.tz_convert(None).to_numpy("M8[s]").astype(np.int64)

    if labels.min() < 0 or labels.max() > 200 * 365 * DAY:
        return
    for zone in _ZONES:
        # The clock's reading when a row begins; when it ends; or periods counted from midnight.
        ways: list[tuple[Ints, Any]] = [
            (labels - early, 0),
            (labels, -early),
            (days, labels - days - early),
        ]
        for times, later in ways if early else ways[:1]:
            if (utc := in_utc(times, zone)).min() > -DAY:  # else a time does not exist there
                begins = pd.to_datetime(utc + later, unit="s", utc=True).tz_convert(zone)
                reads = begins.tz_localize(None).to_numpy("M8[s]").astype(np.int64)
                yield _Reading(utc + later, reads, zone)


def _cause(reads: Ints, begins: Ints, step: int) -> str:
    """Why the second of these rows cannot follow the first."""
    if (apart := begins[1] - begins[0]) == 0:
        return f"the time from {spelled(reads[1])} is repeated. Give one row for each time."
    length = f"{step / HOUR:g} h" if step >= HOUR else f"{step / 60:g} min"
    what = "there is a gap before this row" if apart > step else "this row comes too soon"
    return (
        f"{what}: it begins at {spelled(reads[1])}, but {spelled(reads[0] + step)} is due, as "
        f"the rows are {length} apart."
    )
