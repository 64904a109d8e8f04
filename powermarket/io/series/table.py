"""The rows of a table, wide or long, as numbers in order of time."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.study import Bools, Floats, Ints
from .. import limits
from ..files import shown
from . import headings as h
from .cells.numbers import is_number, read_numbers
from .cells.sheet import Cells, Sheet, as_text
from .layout import find_layout, unheaded
from .names import Names, Series
from .timeline import HOUR, Timeline, spelled
from .times.clock import Clock, Column, read_clock
from .times.order import Ordered, put_in_order
from .times.stamps import Fault, each_distinct, is_stamp
from .units import in_market_units
from .untimed import rows_of_periods


class SeriesTable:
    """The arguments are those of `read_series`."""

    def __init__(self, sheet: Sheet, names: Names | None, period: int, rows: int | None) -> None:
        self.sheet, self.names, self.period, self.expected = sheet, names, period, rows
        self.layout = layout = find_layout(sheet, names)
        self.header = layout.first if layout.header is None else layout.header
        self.notes: list[str] = []
        self.rows: Ints = np.arange(layout.first, len(sheet.lines))
        if len(self.rows) > limits.PERIODS and layout.name is None and self._begins_hourly():
            self._check_length(len(self.rows) - sheet.worded_tail)
        keys = [*layout.times, *([] if layout.name is None else [layout.name])]
        self.keys = dict(zip(keys, sheet.cells(keys).T, strict=True)) if keys else {}
        self._drop_summaries()

    def series(self, path: Path | None) -> Series:
        sheet, layout, names = self.sheet, self.layout, self.names
        across = names is None and len(self.rows) == 1 and layout.header is None
        if across and len(filled := np.flatnonzero(sheet.top[layout.first])) > 2:
            rows, timeline, columns = np.full((len(filled), 1), layout.first), None, [0]
            places = filled[:, None]
        elif layout.name is None:
            order, timeline, _ = self._ordered(self._clock(np.zeros_like(self.rows)), self.rows)
            self.rows = self.rows[order]
            columns, used = self._wide_columns()
            if not layout.times:
                self.rows = rows_of_periods(
                    sheet, layout, self.rows, used, names is None, self.expected
                )
            rows, places = self.rows[:, None], np.array([used])
        else:
            columns, rows, timeline = self._long_rows()
            places = np.array([layout.values])
        if layout.undated and (timeline is None or timeline.clock is None):
            cause = sheet.error(layout.first, f'{layout.undated}, so "start" cannot be found.')
            timeline = timeline or Timeline.regular(len(rows), self.period)
            timeline = replace(timeline, ambiguity=str(cause))
        rows, places = np.broadcast_arrays(rows, places)
        hours = np.diff(timeline.edges)[:, None] / HOUR if timeline else self.period / HOUR
        values = self._values(rows, places, hours)
        notes = tuple(f"{sheet.name}: {note}" for note in dict.fromkeys(self.notes))
        return Series(sheet.name, path, columns, values, timeline, notes)

    def _fault(self, rows: Ints) -> Fault:
        return lambda row, cause: self.sheet.error(rows[row], cause)

    def _begins_hourly(self) -> bool:
        """Whether the top rows show that each takes an hour or more, or counts as a period."""
        top = np.array(self.sheet.top, object)[self.layout.first :]
        headings, rows = self.layout.headings, self.rows[: len(top)]
        columns = [Column(role, headings[c], top[:, c]) for c, role in self.layout.times.items()]
        try:
            clock = read_clock(columns, self._fault(rows), self.period, np.zeros_like(rows))
            timeline = put_in_order(clock, len(rows), self._fault(rows), self.period).timeline
        except InputError:
            return False
        return timeline is None or (not clock.notes and timeline.edges[1] >= HOUR)

    def _check_length(self, hours: float) -> None:
        if hours > limits.PERIODS:
            raise InputError(
                f"{self.sheet.name}: the file is over the limit of {limits.PERIODS:,} hours."
            )

    def _drop_summaries(self) -> None:
        """Rows of totals, and notes below the table."""

        def is_summary(label: str) -> bool:
            named = self.names is not None and self.names.has(label)
            return bool(h.TOTAL.fullmatch(label) or h.SUMMARY.fullmatch(label)) and not named

        sheet, layout, rows = self.sheet, self.layout, self.rows
        for cells in self.keys.values():
            codes, labels = pd.factorize(cells[rows])
            worded = [isinstance(x, str) and x[:1] > "9" and is_summary(x.strip()) for x in labels]
            rows = rows[~np.array(worded, bool)[codes]]
        if len(sheet.lines) <= limits.PERIODS or not layout.times:
            cells = sheet.cells(list(range(sheet.width)))
            while len(rows) > 1:
                first, *rest = last = [as_text(cell) for cell in cells[rows[-1]]]
                if not layout.times and any(map(h.TOTAL.fullmatch, last)):
                    rows = rows[:-1]
                elif 0 in layout.times and not any(rest) and " " in first and not _is_time(first):
                    layout.titles.append(first)
                    rows = rows[:-1]
                else:
                    break
        if not len(rows):
            raise sheet.error(self.header, "the file has no numbers below this header.")
        self.rows = rows

    def _clock(self, names: Ints) -> Clock:
        columns = [
            Column(role, self.layout.headings[column], self.keys[column][self.rows])
            for column, role in self.layout.times.items()
        ]
        clock = read_clock(columns, self._fault(self.rows), self.period, names)
        self.notes += clock.notes
        return clock

    def _ordered(self, clock: Clock, rows: Ints) -> Ordered:
        ordered = put_in_order(clock, len(rows), self._fault(rows), self.period)
        timeline = ordered.timeline
        self._check_length(min(timeline.edges[-1] / HOUR, len(rows)) if timeline else len(rows))
        self.notes += ordered.notes
        return ordered

    def _wide_columns(self) -> tuple[list[int], list[int]]:
        """The position of what each series is for, and its column."""
        sheet, layout, names = self.sheet, self.layout, self.names
        used = list(layout.values)
        for column, cells in zip(layout.others, self._cells(layout.others), strict=True):
            # The top of the file may show no number where the rest has some.
            if numbers := [c for c in pd.unique(cells) if is_number(as_text(c))][:1]:
                if not layout.headings[column]:
                    raise unheaded(sheet, self.rows[(cells == numbers[0]).argmax()], column)
                used.append(column)
        if names is None:
            if len(used) != 1:
                raise sheet.error(
                    self.header,
                    f"a load profile has one column of multipliers, but this has {len(used)}. "
                    "Only columns of times may stand beside it.",
                )
            return [0], used
        found: dict[int, int] = {}
        for column in used:
            if not names.fits(heading := layout.headings[column]):
                raise sheet.error(
                    self.header,
                    f"the heading {shown(heading)} of column {column + 1} is not {names.noun}."
                    f"{names.hint(heading)}",
                )
            position = names.find(
                heading, f"{sheet.at_line(sheet.lines[self.header])} (the header)"
            )
            if found.setdefault(position, column) != column:
                raise sheet.error(self.header, f"{names.kind} {shown(heading)} has two columns.")
        if not found:
            raise sheet.error(self.header, f"no heading here is {names.noun}.{names.hint('')}")
        blank = [p for p, c in found.items() if not any(r[c] for r in sheet.top[layout.first :])]
        for position, cells in zip(blank, self._cells([found[p] for p in blank]), strict=True):
            if len(found) > 1 and len(cells) > 1 and not any(map(as_text, cells)):
                heading = layout.headings[found.pop(position)]
                self.notes.append(f"the column {shown(heading)} is empty, and is left out.")
        return list(found), list(found.values())

    def _cells(self, columns: list[int]) -> Any:
        """[column, row of data]."""
        return self.sheet.cells(columns)[self.rows].T if columns else []

    def _long_rows(self) -> tuple[list[int], Ints, Any]:
        """The position of what each series is for, its rows as [time, series], and the times."""
        sheet, names, rows = self.sheet, self.names, self.rows
        assert names is not None and self.layout.name is not None
        labels = self.keys[self.layout.name][rows]
        codes, distinct = pd.factorize(
            each_distinct(labels, lambda x: x or None, "a name", self._fault(rows))
        )
        firsts = rows[np.unique(codes, return_index=True)[1]]
        positions = [
            names.find(str(label), sheet.at_line(sheet.lines[row]))
            for label, row in zip(distinct, firsts, strict=True)
        ]
        of_row = np.array(positions)[codes]
        clock, groups = self._clock(of_row), pd.Series(of_row).groupby(of_row, sort=False).indices
        found = {p: (own, self._ordered(clock.take(own), rows[own])) for p, own in groups.items()}
        full, longest = max(found.values(), key=lambda pair: len(pair[0]))
        for own, ordered in found.values():
            if len(own) != len(full) or _extent(ordered) != _extent(longest):
                one, other = (shown(as_text(labels[group[0]])) for group in (own, full))
                raise sheet.error(
                    rows[own[-1]],
                    f"there is a gap: {one} has {_extent(ordered)}, but {other} has "
                    f"{_extent(longest)}. Every name needs a row for each time.",
                )
        table = np.transpose([rows[own[ordered.rows]] for own, ordered in found.values()])
        return [int(position) for position in found], table, longest.timeline

    def _values(self, rows: Ints, places: Ints, hours: Any) -> Floats:
        """The numbers in these cells, as MW or as multipliers."""
        sheet, layout, names = self.sheet, self.layout, self.names

        def fault(index: int, cause: str) -> InputError:
            return sheet.error(
                rows.flat[index], cause.replace("{column}", f"{places.flat[index] + 1}")
            )

        columns = np.unique(places[0] if names else places)
        cells: Cells = sheet.cells(columns.tolist())[rows, columns.searchsorted(places)].ravel()
        bounds = names is not None and names.kind == "generator"
        values, typed = read_numbers(cells, sheet.delimiter, fault, unbounded=bounds)
        negative: Bools = values < 0
        if (names is None or bounds) and negative.any():
            noun = "the most that a generator can give" if bounds else "a multiplier"
            at = int(negative.argmax())
            raise fault(at, f"{as_text(cells[at])} is negative, but it is {noun}.")
        if typed is None and layout.unit is not None:
            typed = sheet.cells([layout.unit])[rows, 0]
        typed = None if typed is None else typed.reshape(rows.shape)
        return in_market_units(
            values.reshape(rows.shape),
            typed,
            places[0],
            hours,
            sheet,
            layout,
            names is None,
            self.notes,
        )


def _is_time(cell: str) -> bool:
    return is_stamp(cell) or h.count_in(cell) is not None or not re.search("[A-Za-z]{3}", cell)


def _extent(ordered: Ordered) -> str:
    timeline, rows = ordered.timeline, f"{len(ordered.rows)} rows"
    if timeline is None or timeline.clock is None:
        return rows
    return f"{rows} from {spelled(timeline.clock[0])} to {spelled(timeline.clock[-1])}"
