"""When a study begins, how many periods it has, and its series over those periods."""

from contextlib import suppress
from datetime import date, datetime, time
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.study import Floats
from ...tolerances.reading import WHOLE_SECOND
from .. import limits
from ..files import shown
from ..grid import Grid
from ..series.names import Series
from ..series.timeline import DAY, HOUR, Horizon, Timeline, Window, as_time, spelled
from .table import SERIES_KEYS, KeyTable, is_list

Files = dict[str, list[Series]]  # by the key that names them


def read_start(table: KeyTable) -> datetime | None:
    if "start" not in table:
        return None
    value = table.get("start")
    if isinstance(value, str | np.datetime64):
        with suppress(ValueError):
            value = datetime.fromisoformat(str(value))
    if not isinstance(value, date) or value != value:  # pandas' missing time is a datetime
        raise table.error(
            '"start" must be a date such as 2020-04-26, or a date and time such as '
            f"2020-04-26T06:00:00, not {shown(value)}."
        )
    return datetime.combine(value, value.timetz() if isinstance(value, datetime) else time())


def period_minutes(study: KeyTable, grid: Grid) -> float:
    """By default a network's own, unless it has one snapshot and the study brings the periods."""
    timed = any(key in study for key in ("hours", "start", "scenario", *SERIES_KEYS))
    if "minutes" not in study:
        return grid.minutes if grid.snapshots > 1 or not timed else 60
    seconds = 60 * study.number("minutes", least=0)
    if not 1 <= round(seconds) <= 366 * DAY or abs(seconds - round(seconds)) > WHOLE_SECOND:
        raise study.error(
            f'"minutes" must be a whole number of seconds, from a second to a year, not '
            f"{seconds / 60:g}."
        )
    return round(seconds) / 60 if round(seconds) % 60 else round(seconds) // 60


def given_periods(study: KeyTable, seconds: int) -> int | None:
    """The number that `hours` or `start` sets."""
    if "hours" not in study and "start" not in study:
        return None
    length = HOUR * study.number("hours", 24, least=0)
    periods = round(length / seconds)
    if periods < 1 or abs(length - periods * seconds) > WHOLE_SECOND:
        raise study.error(
            f'"hours" must be a whole number of periods of {seconds / 60:g} minutes, and at least '
            f"one, not {length / HOUR:g}."
        )
    limits.check_size(study.where, periods, 1, "buses")
    return periods


def timelines(grid: Grid, files: Files, seconds: int) -> dict[str, Timeline]:
    """Of the files and of the grid's snapshots, by name. A row with no time is one period."""
    found = {
        series.name: series.timeline or Timeline.regular(len(series.values), seconds)
        for listed in files.values()
        for series in listed
    }
    if grid.snapshots > 1:
        clock = None if grid.times is None else grid.times.astype("M8[s]").astype(np.int64)
        found[grid.name] = Timeline.regular(grid.snapshots, round(60 * grid.minutes), clock)
    return found


class Sampler:
    """Settles the horizon of a study or of one scenario, and takes any series over it."""

    def __init__(
        self, study: KeyTable, grid: Grid, files: Files, seconds: int, notes: list[str]
    ) -> None:
        self.study, self.notes = study, notes
        self.timelines = timelines(grid, files, seconds)
        periods = given_periods(study, seconds) or self._own_periods(seconds)
        self.horizon = Horizon(read_start(study), periods, seconds)
        self.start = self._check_dates(strict=bool(files.keys() - {"load_profile", "bus_loads"}))
        self.windows = {name: self._window(name) for name in self.timelines}
        self._snapshots = self.windows[grid.name] if grid.snapshots > 1 else None

    def of_file(self, series: Series) -> Floats:
        """[period, column]."""
        return self.windows[series.name].mean(series.values)

    def of_grid(self, values: Any) -> Floats:
        """[period, ...], from a number or an array with a row per snapshot or one for all."""
        values = np.atleast_1d(values)
        if self._snapshots is None or len(values) == 1:
            return np.repeat(values.astype(float), self.horizon.periods, axis=0)
        return self._snapshots.mean(values)

    def _own_periods(self, seconds: int) -> int:
        """The length of the series, which must agree."""
        study = self.study
        lengths = {name: int(timeline.edges[-1]) for name, timeline in self.timelines.items()}
        if "load_profile" in study:
            if is_list(profile := study.get("load_profile")):
                if not len(profile):
                    raise study.error('"load_profile" is an empty list.')
                lengths = {'"load_profile"': len(profile) * seconds} | lengths
            elif is_named_profile(profile):
                lengths = {'"load_profile"': DAY} | lengths
        (first, length), *others = lengths.items() or [("", seconds)]
        for name, other in others:
            if other != length:
                raise study.error(
                    f"{first} has {length / HOUR:g} hours, but {name} has {other / HOUR:g}. "
                    'Make them equal, or set "hours".'
                )
        if length % seconds:
            raise study.error(
                f"{first} has {length / HOUR:g} hours, which is no whole number of periods of "
                f'{seconds / 60:g} minutes. Set "hours" or "minutes".'
            )
        limits.check_size(study.where, length // seconds, 1, "buses")
        return length // seconds

    def _check_dates(self, strict: bool) -> datetime | None:
        """When the first period begins, if anything is dated."""
        begins = {name: t.reading(0) for name, t in self.timelines.items() if t.clock is not None}
        if self.horizon.start is not None:
            if not self.timelines:
                self.notes.append("start selects nothing here: no series of the study has dates.")
            return self.horizon.start
        if len(set(begins.values())) > 1:
            times = ", ".join(f"{name} at {spelled(first)}" for name, first in begins.items())
            if strict:
                raise self.study.error(
                    f'the series begin at different times: {times}. Set "start".'
                )
            self.notes.append(f"The series begin at different times: {times}. Set start.")
        return next(map(as_time, begins.values()), None)

    def _window(self, name: str) -> Window:
        timeline, horizon = self.timelines[name], self.horizon
        try:
            window = timeline.window(horizon, name)
        except InputError as error:
            raise self.study.error(str(error)) from None
        if horizon.start is not None and timeline.clock is None:
            self.notes.append(f"{name} has no dates, so it is taken from its first row.")
        if horizon.start is None or timeline.clock is None:
            if timeline.edges[-1] > horizon.length:
                used, whole = horizon.length / HOUR, timeline.edges[-1] / HOUR
                self.notes.append(
                    f"Only the first {used:g} of the {whole:g} hours in {name} are used."
                )
        elif np.ptp(timeline.clock[window.rows] - timeline.edges[window.rows]):
            self.notes.append(
                f"The clock of {name} changes within the horizon, which is "
                f"{horizon.length / HOUR:g} hours as they pass."
            )
        return window


# The weekday columns of the IEEE Reliability Test System, in percent of the daily peak.
PROFILES = {
    "rts-winter-weekday": (
        67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95, 95, 95, 93, 94, 99, 100, 100, 96, 91, 83,
        73, 63,
    ),
    "rts-summer-weekday": (
        64, 60, 58, 56, 56, 58, 64, 76, 87, 95, 99, 100, 99, 100, 100, 97, 96, 96, 93, 92, 92, 93,
        87, 72,
    ),
}  # fmt: skip


def is_named_profile(value: object) -> bool:
    return isinstance(value, str) and value in PROFILES


def named_profile(name: str, start: datetime | None, horizon: Horizon) -> Floats:
    """[period]. The profile repeats each day, and follows the time of day of `start`."""
    begin = datetime.combine(as_time(0), start.time() if start else time())
    hours = 25 + horizon.length // HOUR
    timeline = Timeline.regular(hours, HOUR, HOUR * np.arange(hours))
    window = timeline.window(horizon._replace(start=begin), name)
    return window.mean(np.resize(PROFILES[name], hours)) / 100
