"""A study whose files have all been read, from which the `Study` of any date is made."""

from dataclasses import replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...model.study import Bools, Floats, Offers, Scenario, Storage, Study
from ..grid import Grid
from ..series.timeline import DAY, HOUR, as_seconds, as_time
from .buses import make_buses
from .demand import fixed_load
from .digest import digest
from .holdings import (
    bounded,
    dc_flowgates_as_options,
    make_flowgates,
    make_rights,
    make_storage,
    read_owners,
)
from .horizon import Sampler, period_minutes, read_start, timelines
from .network import find_islands, make_contingencies, make_dc_lines, make_lines
from .offers import make_offers
from .scenarios import moved_to, read_futures
from .series_files import read_files
from .table import KeyTable


class StudySource:
    """Make one with `open_study`. It can be pickled, and it never opens a file again.

    Attributes
    ----------
    name : str
        The study's file or built-in name.
    files : tuple of Path
        All that it was read from.
    """

    def __init__(
        self,
        keys: KeyTable,
        grid: Grid,
        file: Path | None = None,
        text: str = "",
        notes: tuple[str, ...] = (),
        needs_storage: bool = True,
    ) -> None:
        """If storage is not needed, a network's own that cannot be used is only noted."""
        self.name = keys.where
        self._keys, self._grid, self._text, self._needs_storage = keys, grid, text, needs_storage
        self._notes = [*notes, *grid.notes]
        self._buses = buses = make_buses(grid, keys, self._notes)
        self._lines = make_lines(grid, keys, buses)
        self._dc_lines = make_dc_lines(grid, keys, buses)
        self._island = find_islands(len(buses), self._lines)
        self._joined = self._island
        if self._dc_lines.names:
            self._joined = find_islands(len(buses), self._lines, self._dc_lines)
        self._contingencies = make_contingencies(grid, keys, self._lines, self._notes)
        self._cap, self._floor = _price_limits(keys)
        self._owners = read_owners(keys, text)
        self._minutes = period_minutes(keys, grid)
        self._seconds = round(60 * self._minutes)
        self._futures = read_futures(keys)
        tables = [future.keys for future in self._futures]
        self._series = read_files(
            tables, file.parent if file else Path(), grid, buses, self._seconds
        )
        read = [series for files in self._series for listed in files.values() for series in listed]
        self._notes += [note for series in read for note in series.notes]
        paths = [
            *([file] if file else []),
            *grid.files,
            *(series.path for series in read if series.path),
        ]
        self.files = tuple(dict.fromkeys(path.absolute() for path in paths))

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 of the study and of all the data that was read, wherever the files lie."""
        return digest([self._text, self._keys.values, self._grid, self._series])

    @property
    def dates(self) -> tuple[date, date] | None:
        """The first and last day whose horizon every dated series covers. None if none is dated."""
        firsts, lasts = [], []
        futures = moved_to(as_time(0).date(), self._keys, self._futures)
        for future, files in zip(futures, self._series, strict=True):
            start = as_seconds(read_start(future.keys) or as_time(0))
            length = round(HOUR * future.keys.number("hours", 24))
            for timeline in timelines(self._grid, files, self._seconds).values():
                if timeline.clock is not None:
                    firsts.append(-((start - timeline.reading(0)) // DAY))
                    lasts.append((timeline.reading(timeline.edges[-1] - length) - start) // DAY)
        if not firsts:
            return None
        return as_time(DAY * max(firsts)).date(), as_time(DAY * min(lasts)).date()

    def study(self, day: date | None = None) -> Study:
        """The study as it is written, or moved to start on another date.

        Parameters
        ----------
        day : datetime.date, optional
            The study's `start` moves to this date, and keeps its time of day. The `start` of a
            scenario moves by as many days, so "the day before" stays the day before.

        Returns
        -------
        Study

        Raises
        ------
        InputError
            If a key is not valid, or a series does not cover the horizon.

        Examples
        --------
        >>> from powermarket.io import open_study
        >>> open_study("three-bus").study().periods
        2
        """
        keys, grid, buses, notes = self._keys, self._grid, self._buses, list(self._notes)
        futures = self._futures if day is None else moved_to(day, keys, self._futures)
        samplers = [
            Sampler(future.keys, grid, files, self._seconds, notes)
            for future, files in zip(futures, self._series, strict=True)
        ]
        horizon = samplers[0].horizon
        loads, demands, offers = [], [], []
        for future, sampler in zip(futures, samplers, strict=True):
            if sampler.horizon.periods != horizon.periods:
                raise future.keys.error(
                    f"it has {sampler.horizon.length / HOUR:g} hours, but the first scenario has "
                    f"{horizon.length / HOUR:g}. All scenarios must have the same length."
                )
        for future, files, sampler in zip(futures, self._series, samplers, strict=True):
            demands.append(demand := fixed_load(grid, future.keys, buses, files, sampler))
            loads.append(float(demand.sum(axis=1).max()))
            if grid.shunts is not None:
                demand[:, : len(grid.buses)] += sampler.of_grid(grid.shunts)
            offers.append(make_offers(grid, future.keys, buses, files, sampler))

        used = np.any([demand.any(axis=0) for demand in demands], axis=0)
        used[np.concatenate([own.bus for own in offers])] = True
        live = np.isin(self._joined, self._joined[used])
        self._note_islands(live, notes)
        most = max(_size(demand, own) for demand, own in zip(demands, offers, strict=True))
        storage = bounded(self._storage(live, max(loads), notes), most, horizon, notes)
        rights = make_rights(keys, buses, self._joined, horizon.periods, self._owners)
        flowgates = make_flowgates(
            keys, grid, self._lines, self._dc_lines, self._contingencies, horizon.periods,
            self._owners,
        )  # fmt: skip
        rights, flowgates = dc_flowgates_as_options(keys, rights, flowgates, self._dc_lines)
        studies = [
            Study(
                name=self.name,
                buses=buses.array(),
                island=self._island,
                demand=demand,
                lines=_over_periods(self._lines, sampler, "derating"),
                offers=own,
                storage=storage,
                rights=rights,
                notes=tuple(dict.fromkeys(notes)),
                files=self.files,
                minutes=self._minutes,
                start=sampler.start,
                dc_lines=_over_periods(self._dc_lines, sampler, "lower", "upper", "cost"),
                price_cap=self._cap,
                price_floor=self._floor,
                contingencies=self._contingencies,
                flowgates=flowgates,
                owners=self._owners,
            )
            for sampler, demand, own in zip(samplers, demands, offers, strict=True)
        ]
        scenarios = tuple(
            Scenario(future.name, future.probability, study)
            for future, study in zip(futures, studies, strict=True)
            if future.name
        )
        return replace(studies[0], scenarios=scenarios)

    def _note_islands(self, live: Bools, notes: list[str]) -> None:
        if not live.all():
            empty = [str(self._buses.names[bus]) for bus in np.flatnonzero(~live)]
            more = f" and {len(empty) - 5} more" * (len(empty) > 5)
            notes.append(
                f"No generator or load is connected to bus {', '.join(empty[:5])}{more}, so no "
                "market is there."
            )
        if (islands := len(set(self._island[live].tolist()))) > 1:
            but = " but for its DC lines" * bool(self._dc_lines.names)
            notes.append(f"The network has {islands} islands, and each balances alone{but}.")

    def _storage(self, live: Bools, peak: float, notes: list[str]) -> Storage:
        """The study's own, or else the network's."""
        keys, grid = self._keys, self._grid
        storage = make_storage(keys, self._buses, live, peak, self._owners)
        if not grid.storage_refusal and (grid.storage is None or not len(grid.storage.bus)):
            return storage
        if len(storage.bus):
            notes.append(f"The storage of {grid.name} stays idle, as the study has its own.")
        elif grid.storage_refusal and self._needs_storage:
            raise keys.error(grid.storage_refusal)
        elif grid.storage_refusal or grid.storage is None:
            notes.append(f"The storage of {grid.name} stays idle.")
        elif len(self._owners) > 1:
            raise keys.error(f"the storage of {grid.name} has no owner. Give [[storage]] tables.")
        else:
            notes += grid.storage_notes
            return grid.storage
        return storage


def _size(demand: Floats, offers: Offers) -> float:
    """The MW of all fixed load and all bounded offers together, in the period that has most."""
    sizes = np.abs(np.hstack([demand, offers.lower, offers.upper]))
    return float(sizes.sum(axis=1, where=np.isfinite(sizes)).max())


def _price_limits(keys: KeyTable) -> tuple[float | None, float | None]:
    cap = keys.number("price_cap", np.inf, none=np.inf)
    floor = keys.number("price_floor", -np.inf, none=-np.inf)
    if floor >= cap:
        raise keys.error(f'"price_floor" ({floor:g}) must be below "price_cap" ({cap:g}).')
    return cap if cap < np.inf else None, floor if floor > -np.inf else None


def _over_periods(table: Any, sampler: Sampler, *names: str) -> Any:
    """A copy in which these arrays have a row per period, not per snapshot."""

    def sampled(array: Floats | None) -> Floats | None:
        if array is None or array.size:
            return array if array is None else sampler.of_grid(array)
        return np.zeros((sampler.horizon.periods, 0))

    return replace(table, **{name: sampled(getattr(table, name)) for name in names})
