"""When the rows of a series hold, and their mean over each period of a study."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...model.study import Floats, Ints

HOUR, DAY = 3600, 86400
_EPOCH = datetime(1970, 1, 1)


def as_seconds(time: datetime) -> int:
    """Since 1970, by the time's own clock."""
    return (time.replace(tzinfo=None) - _EPOCH) // timedelta(seconds=1)


def as_time(seconds: int) -> datetime:
    return _EPOCH + timedelta(seconds=int(seconds))


def spelled(seconds: int) -> str:
    return str(np.datetime64(int(seconds), "s")).replace("T", " ").removesuffix(":00")


class Horizon(NamedTuple):
    start: datetime | None  # None takes each series from its first row
    periods: int
    seconds: int  # of one period

    @property
    def length(self) -> int:
        return self.periods * self.seconds


@dataclass(frozen=True, eq=False)
class Timeline:
    """Row i holds from edges[i] to edges[i + 1]. All times are in seconds."""

    edges: Ints  # [row + 1]: time elapsed since the first row began
    clock: Ints | None = None  # [row]: what the file's clock read then; None with no dates
    offset: int | None = None  # of the first row's clock from UTC, if the file gives it
    holes: tuple[tuple[int, str], ...] = ()  # (row, cause): rows that run on over missing time
    ambiguity: str = ""  # why the file's dates, though it has some, cannot be used

    @classmethod
    def regular(cls, rows: int, step: int, clock: Ints | None = None) -> "Timeline":
        return cls(step * np.arange(rows + 1), clock)

    def locate(self, start: datetime | None) -> int | None:
        """The time elapsed at `start`, or None if no row holds it. A repeated time is its first."""
        if start is None or self.clock is None:
            return 0
        if (offset := start.utcoffset()) is not None and self.offset is not None:
            since = as_seconds(start - offset) - (int(self.clock[0]) - self.offset)
            return since if 0 <= since < self.edges[-1] else None
        into = as_seconds(start) - self.clock
        rows = np.flatnonzero((into >= 0) & (into < np.diff(self.edges)))
        return int(self.edges[rows[0]] + into[rows[0]]) if len(rows) else None

    def reading(self, elapsed: int) -> int:
        """What the clock reads after this long."""
        assert self.clock is not None
        row = np.clip(self.edges.searchsorted(elapsed, "right"), 1, len(self.clock)) - 1
        return int(self.clock[row] + elapsed - self.edges[row])

    def window(self, horizon: Horizon, name: str) -> "Window":
        """The rows that the horizon covers. `name` is the file's."""
        if self.ambiguity and horizon.start is not None:
            raise InputError(self.ambiguity)
        first = self.locate(horizon.start)
        if first is None or first + horizon.length > self.edges[-1]:
            raise InputError(self._too_short(horizon, name))
        for row, cause in self.holes:
            if first < self.edges[row + 1] and first + horizon.length > self.edges[row + 1] - DAY:
                raise InputError(cause)
        bounds = first + horizon.seconds * np.arange(horizon.periods + 1)
        inner = self.edges[slice(*self.edges.searchsorted(bounds[[0, -1]]))]
        cuts = np.union1d(bounds, inner)
        rows = self.edges.searchsorted(cuts[:-1], "right") - 1
        return Window(rows, np.diff(cuts) / horizon.seconds, cuts.searchsorted(bounds[:-1]))

    def _too_short(self, horizon: Horizon, name: str) -> str:
        hours = f"{horizon.length / HOUR:g}"
        if horizon.start is None or self.clock is None:
            return f'"hours" is {hours}, but {name} has only {self.edges[-1] / HOUR:g}.'
        start, begins, ends = (
            as_seconds(horizon.start),
            self.reading(0),
            self.reading(self.edges[-1]),
        )
        if begins < start < ends and self.locate(horizon.start) is None:
            return f"{name} has no time {spelled(start)}: its clock skips it."
        return (
            f"{name} runs from {spelled(begins)} to {spelled(ends)}, "
            f"but the study needs {hours} hours from {spelled(start)}."
        )


class Window(NamedTuple):
    """A horizon cut into pieces, each within one row and one period."""

    rows: Ints  # [piece]
    shares: Floats  # [piece]: of its period
    firsts: Ints  # [period]: its first piece

    def mean(self, values: Any) -> Floats:
        """[period, ...] from [row, ...]."""
        pieces = np.asarray(values, float)[self.rows]
        if len(self.rows) == len(self.firsts):
            return pieces
        return np.add.reduceat((pieces.T * self.shares).T, self.firsts)
