"""A MATPOWER case: the columns that the DC model uses, checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.study import Bools, Floats
from ...model.suggest import did_you_mean
from .. import limits

BUS_I, BUS_TYPE, PD, GS, BUS_AREA = 0, 1, 2, 4, 6
GEN_BUS, GEN_STATUS, PMAX, PMIN = 0, 7, 8, 9
F_BUS, T_BUS, BR_X, RATE_A, RATE_C = 0, 1, 3, 5, 7
TAP, SHIFT, BR_STATUS, ANGMIN, ANGMAX = 8, 9, 10, 11, 12
ISOLATED = 4

FIELDS = ("baseMVA", "bus", "gen", "branch", "gencost", "switch", "version")


@dataclass(frozen=True, eq=False)
class Case:
    """Every row is kept, in service or not, because names go by row."""

    name: str
    base_mva: float
    bus: Floats
    gen: Floats
    branch: Floats  # the rows of mpc.branch, then those of mpc.switch
    gencost: Floats
    switches: int
    fields: Mapping[str, Any]  # all that the case holds, unchecked

    @cached_property
    def bus_on(self) -> Bools:
        return self.bus[:, BUS_TYPE] != ISOLATED

    @cached_property
    def gen_on(self) -> Bools:
        return (self.gen[:, GEN_STATUS] > 0) & self.connected(self.gen[:, GEN_BUS])

    @cached_property
    def branch_on(self) -> Bools:
        start, end, status = self.branch[:, [F_BUS, T_BUS, BR_STATUS]].T
        return (status != 0) & (start != end) & self.connected(start) & self.connected(end)

    def connected(self, buses: Floats) -> Bools:
        if self.bus_on.all():
            return np.ones(len(buses), bool)
        return ~np.isin(buses, self.bus[~self.bus_on, BUS_I])

    def row(self, matrix: str, row: int) -> str:
        """A row, counted from 0, as a message names it."""
        if matrix == "branch" and row >= (branches := len(self.branch) - self.switches):
            matrix, row = "switch", row - branches
        return f"{self.name}: mpc.{matrix} row {row + 1}"

    def refuse(self, matrix: str, wrong: Bools, cause: str) -> None:
        if wrong.any():
            raise InputError(f"{self.row(matrix, int(wrong.argmax()))}: {cause}.")

    def check_known(self, matrix: str, buses: Floats) -> None:
        numbers = self.bus[:, BUS_I]
        if (unknown := ~np.isin(buses, numbers)).any():
            number = buses[unknown][0]
            near = np.isfinite(number)
            hint = did_you_mean(int(number), numbers.astype(int).tolist()) if near else ""
            place = self.row(matrix, int(unknown.argmax()))
            raise InputError(f"{place}: there is no bus {number:.15g}.{hint}")


def make_case(fields: Mapping[str, Any], name: str) -> Case:
    for key in ("bus", "gen", "branch", "baseMVA"):
        if key not in fields:
            raise InputError(f"{name}: the case has no mpc.{key}.")
    base = read_matrix(fields, "baseMVA", 1, name)
    if base.size != 1 or not 1 / limits.MAGNITUDE < base.item() < limits.MAGNITUDE:
        raise InputError(f"{name}: mpc.baseMVA must be one positive number.")
    bus = read_matrix(fields, "bus", GS + 1, name)
    limits.check_size(name, 1, len(bus), "buses")
    gen = read_matrix(fields, "gen", PMIN + 1, name)
    branch = read_matrix(fields, "branch", BR_STATUS + 1, name)
    if str(fields.get("version")) == "1" or branch.shape[1] == BR_STATUS + 1:
        # Version 1 has no angle limits, and may hold solved flows in their place.
        branch = np.hstack([branch[:, :ANGMIN], np.zeros((len(branch), 2))])
    if branch.shape[1] <= ANGMAX:
        raise InputError(f"{name}: mpc.branch has a column for angmin but none for angmax.")
    gencost = read_matrix(fields, "gencost", 4, name)
    if len(gen) and not len(gencost):
        raise InputError(f"{name}: the case has no costs (mpc.gencost), so no market can clear.")
    if len(gencost) not in (len(gen), 2 * len(gen)):
        raise InputError(
            f"{name}: mpc.gencost has {len(gencost)} rows, but mpc.gen has {len(gen)}. It needs "
            "one row per generator, or two with reactive costs."
        )
    switches = _switches(fields, name)
    branch = np.vstack([branch[:, : ANGMAX + 1], switches])
    case = Case(name, base.item(), bus, gen, branch, gencost[: len(gen)], len(switches), fields)
    _check_buses(case)
    _check_values(case)
    return case


def read_matrix(fields: Mapping[str, Any], key: str, columns: int, name: str) -> Floats:
    value = fields.get(key)
    if isinstance(value, Exception):
        raise InputError(f"{name}: mpc.{key} cannot be read: {value}.")
    try:
        matrix = np.atleast_2d(np.real_if_close([] if value is None else value))
    except (ValueError, TypeError):
        matrix = None
    if matrix is None or matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError(f"{name}: mpc.{key} must be numbers, in rows of equal length.")
    if not matrix.size:
        return np.zeros((0, columns))
    if matrix.shape[1] < columns:
        raise InputError(
            f"{name}: mpc.{key} has {matrix.shape[1]} columns, but needs at least {columns}."
        )
    return matrix.astype(float)


def _switches(fields: Mapping[str, Any], name: str) -> Floats:
    """PowerModels' switches, as branches with no reactance."""
    start, end, _, _, closed, rating, status = read_matrix(fields, "switch", 7, name)[:, :7].T
    rows = np.zeros((len(start), ANGMAX + 1))
    rows[:, [F_BUS, T_BUS, RATE_A, BR_STATUS]] = np.transpose([start, end, rating, closed * status])
    return rows


def _check_buses(case: Case) -> None:
    numbers = case.bus[:, BUS_I]
    whole = (numbers >= 0) & (numbers < limits.MAGNITUDE) & (numbers == np.floor(numbers))
    case.refuse("bus", ~whole, "the bus number must be a whole number, and not negative")
    _, firsts = np.unique(numbers, return_index=True)
    repeated = np.ones(len(numbers), bool)
    repeated[firsts] = False
    if repeated.any():
        case.refuse("bus", repeated, f"bus {numbers[repeated][0]:.0f} is listed twice")
    typed = (case.bus[:, [BUS_TYPE]] == (1, 2, 3, ISOLATED)).any(axis=1)
    case.refuse("bus", ~typed, "the type must be 1, 2, 3 or 4")
    if not case.bus_on.any():
        raise InputError(f"{case.name}: the case has no bus in service.")
    for matrix, column in (("gen", GEN_BUS), ("branch", F_BUS), ("branch", T_BUS)):
        case.check_known(matrix, getattr(case, matrix)[:, column])


def _check_values(case: Case) -> None:
    """Rows out of service may hold anything but an unreadable status."""
    gen_on, branch_on = case.gen_on, case.branch_on
    every = np.True_
    # matrix, rows, the columns that must be finite, the columns that may be infinite
    for matrix, rows, finite, bounds in (
        ("bus", case.bus_on, {"Pd": PD, "Gs": GS}, {}),
        ("gen", every, {"status": GEN_STATUS}, {}),
        ("gen", gen_on, {}, {"Pmax": PMAX, "Pmin": PMIN}),
        ("branch", every, {"status": BR_STATUS}, {}),
        ("branch", branch_on, {"x": BR_X, "ratio": TAP, "angle": SHIFT}, {}),
        ("branch", branch_on, {}, {"rateA": RATE_A, "angmin": ANGMIN, "angmax": ANGMAX}),
    ):
        data = getattr(case, matrix)
        for label, column in finite.items():
            wrong = ~(np.abs(data[:, column]) < limits.MAGNITUDE)
            case.refuse(matrix, rows & wrong, f"{label} must be a finite number below 1e15")
        for label, column in bounds.items():
            case.refuse(matrix, rows & np.isnan(data[:, column]), f"{label} is not a number")
    low, high = case.gen[:, PMIN], case.gen[:, PMAX]
    case.refuse("gen", gen_on & (low > high), "Pmin is above Pmax")
    huge = (low >= limits.MAGNITUDE) | (high <= -limits.MAGNITUDE)
    case.refuse("gen", gen_on & huge, "no finite output lies between Pmin and Pmax")
    case.refuse("branch", branch_on & (case.branch[:, RATE_A] < 0), "rateA is negative")
    crossed = case.branch[:, ANGMIN] > case.branch[:, ANGMAX]
    case.refuse("branch", branch_on & crossed, "angmin is above angmax")
