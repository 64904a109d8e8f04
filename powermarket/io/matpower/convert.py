"""A checked case as a `Grid`, by MATPOWER's DC model."""

from pathlib import Path
from typing import Any

import numpy as np

from ...errors import ClearingError, InputError
from ...model.study import DcLines, Floats, Ints, Lines
from ..grid import Grid, Polynomial, Unit, numbered
from ..limits import MAGNITUDE
from . import case as c
from .costs import read_cost
from .matlab.scanner import CellArray
from .unused import unused_tables

NO_RATING = 1e10  # MW: MATPOWER takes a rating this high as none


def make_grid(case: c.Case, file: Path | None, *, dc_lines: bool, floored: bool) -> Grid:
    """`dc_lines` and `floored` tell whether the study sets `dc_lines` and `min_quadratic_cost`."""
    numbers = case.bus[:, c.BUS_I].astype(np.int64)
    bus = case.bus[case.bus_on]
    positions = {number: i for i, number in enumerate(numbers[case.bus_on].tolist())}
    notes = unused_tables(case, used=("dcline",) * dc_lines)
    lines, lines_out = _lines(case, positions)
    links, links_out = _dc_lines(case, positions, notes) if dc_lines else (DcLines(), ())
    areas = bus[:, c.BUS_AREA].tolist() if bus.shape[1] > c.BUS_AREA else []
    return Grid(
        name=case.name,
        buses=list(positions),
        load=bus[None, :, c.PD],
        shunts=bus[None, :, c.GS],
        areas=[int(area) if area.is_integer() else None for area in areas] or None,
        lines=lines,
        dc_lines=links,
        units=_units(case, positions, floored),
        base_mva=case.base_mva,
        buses_out=tuple(numbers[~case.bus_on].tolist()),
        lines_out=lines_out + links_out,
        notes=tuple(notes),
        files=(file,) if file else (),
    )


def _named(
    kind: str, rows: Floats, on: Any, positions: dict[int, int]
) -> tuple[tuple[str, ...], tuple[str, ...], Ints, Ints]:
    """The names of the rows in service and of the others, and the ends of the former."""
    ends = rows[:, :2].astype(np.int64)
    names = np.array(numbered(f"{kind} {a}-{b}" for a, b in ends.tolist()), object)
    start, end = (np.array([positions[b] for b in side], np.int64) for side in ends[on].T.tolist())
    return tuple(names[on]), tuple(names[~on]), start, end


def _lines(case: c.Case, positions: dict[int, int]) -> tuple[Lines, tuple[str, ...]]:
    names, out, start, end = _named("line", case.branch, case.branch_on, positions)
    rows = case.branch[case.branch_on]
    reactance = rows[:, c.BR_X] * np.where(rows[:, c.TAP] == 0, 1, rows[:, c.TAP]) / case.base_mva
    shift = np.radians(rows[:, c.SHIFT])
    rating = np.where(rows[:, c.RATE_A] > 0, rows[:, c.RATE_A], np.inf)
    emergency = np.where(rows[:, c.RATE_C] > 0, rows[:, c.RATE_C], rating)
    rating[rating >= NO_RATING] = emergency[emergency >= NO_RATING] = np.inf
    lower, upper = _angle_limits(rows, reactance, shift)
    lower, upper = np.maximum(lower, -rating), np.minimum(upper, rating)
    if (empty := lower > upper).any():
        raise ClearingError(
            f"{case.name}: the market cannot clear in any hour: no flow on "
            f"{names[empty.argmax()]} meets both its rating and its angle limits."
        )
    return Lines(names, start, end, reactance, shift, lower, upper, emergency), out


def _angle_limits(rows: Floats, reactance: Floats, shift: Floats) -> Floats:
    """[lower or upper, line] in MW. MATPOWER takes a lone angle limit of 0 as a limit."""
    low, high = rows[:, c.ANGMIN], rows[:, c.ANGMAX]
    free = (low == 0) & (high == 0)
    least = np.where(free | (low <= -360), -np.inf, np.radians(low)) - shift
    most = np.where(free | (high >= 360), np.inf, np.radians(high)) - shift
    # With no reactance the angle difference is the shift, which allows every flow or none.
    tied = reactance == 0
    open_ = np.where((least <= 0) & (most >= 0), np.inf, -np.inf)
    with np.errstate(over="ignore"):
        flows = np.sort(np.array([least, most]) / np.where(tied, 1, reactance), axis=0)
    return np.where(tied, [-open_, open_], flows)


def _dc_lines(
    case: c.Case, positions: dict[int, int], notes: list[str]
) -> tuple[DcLines, tuple[str, ...]]:
    rows = c.read_matrix(case.fields, "dcline", 11, case.name)
    if not len(rows):
        notes.append(f"dc_lines changes nothing here: {case.name} has no mpc.dcline.")
    start, end, status, low, high = rows[:, [0, 1, 2, 9, 10]].T
    case.check_known("dcline", start)
    case.check_known("dcline", end)
    case.refuse("dcline", np.isnan(status), "the status is not a number")
    on = (status > 0) & (start != end) & case.connected(start) & case.connected(end)
    possible = (low <= high) & (low < MAGNITUDE) & (high > -MAGNITUDE)
    case.refuse("dcline", on & ~possible, "no flow lies between Pmin and Pmax")
    if rows[on, 15:17].any():
        notes.append(f"{case.name}: the losses of its DC lines (mpc.dcline) are left out.")
    names, out, first, second = _named("dc line", rows, on, positions)
    low, high = _unbounded(low[None, on]), _unbounded(high[None, on])
    return DcLines(names, first, second, low, high, np.zeros_like(low)), out


def _unbounded(bounds: Floats) -> Floats:
    return np.where(np.abs(bounds) >= MAGNITUDE, np.copysign(np.inf, bounds), bounds)


def _units(case: c.Case, positions: dict[int, int], floored: bool) -> list[Unit]:
    low, high = _unbounded(case.gen[:, [c.PMIN, c.PMAX]]).T.tolist()
    buses, costs = case.gen[:, c.GEN_BUS].astype(np.int64).tolist(), case.gencost.tolist()
    labels = _labels(case)
    units, loads = [], 0
    for row, on in enumerate(case.gen_on.tolist()):
        loads += (elastic := low[row] < 0 == high[row])
        fault = ""
        try:
            cost = read_cost(costs[row], case.row("gencost", row), floored)
        except InputError as error:
            if on:
                raise
            cost, fault = Polynomial(), str(error)
        if buses[row] not in positions:
            fault = f"its bus {buses[row]} is out of service (type 4 in the case)."
        elif np.isnan(low[row]):
            fault = f"{case.row('gen', row)}: Pmin is not a number."
        name = f"load {loads}" if elastic else f"gen {row + 1}"
        bus = positions.get(buses[row], 0)
        units.append(Unit(name, bus, low[row], high[row], cost, labels[row], on, fault))
    return units


def _labels(case: c.Case) -> list[str]:
    """The first column of mpc.gen_name, if it has a name for each generator."""
    given = case.fields.get("gen_name", ())
    names = np.array(given.rows if isinstance(given, CellArray) else given, object, ndmin=1)
    if names.ndim == 2:
        names = names[:, 0] if len(names) == len(case.gen) else names.ravel()
    if names.shape != (len(case.gen),):
        return [""] * len(case.gen)
    return [str(name[0] if isinstance(name, list) else name).strip() for name in names]
