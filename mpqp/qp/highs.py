"""HiGHS: one LP or MILP that is changed a little and solved again, from its last basis."""

import math
from typing import Any, Literal, Self

import numpy as np

from .._util.arrays import Floats, Ints
from ..errors import SolverError
from ..tolerances.qp import HIGHS_FEASIBILITY, HIGHS_ZERO, MILP_GAP
from .certificates import proves_descent, proves_infeasible
from .matrices import Entries, Matrix, entries, upper_triangle
from .program import Point, Program
from .stopping import TimeLimit, seconds_left, stop_request

Status = Literal["optimal", "infeasible", "unbounded", "no integer point", "stopped", "failed"]

_NONE = np.zeros(0, np.int32)
_NO_ENTRIES = (_NONE, _NONE, np.zeros(0))
_WATCHED = 20_000  # nonzeros from which a solve is long enough to listen for Ctrl-C
_QP_SECONDS = 60.0  # on a large QP, HiGHS can run for many minutes
_OPTIMAL, _INFEASIBLE, _UNBOUNDED, _EMPTY, _TIME, _INTERRUPT = 7, 8, 10, 6, 13, 17  # its statuses
_DUAL, _PRIMAL = 1, 4  # its simplex strategies
# Where a solve ends without a proof, these are tried from scratch.
_RETRIES: tuple[dict[str, Any], ...] = (
    {"simplex_strategy": _DUAL, "presolve": "off"},
    {"simplex_strategy": _PRIMAL, "presolve": "off"},
    {"simplex_strategy": _DUAL, "presolve": "on"},
    {"simplex_strategy": _DUAL, "presolve": "off", "simplex_scale_strategy": 0},
)


class Highs:
    """Minimises cost·x within limits on x and on rows @ x. It starts empty.

    A matrix is dense, sparse, or a triple (rows, columns, values) with no place named twice.
    Limits and costs are arrays or scalars. `options` are HiGHS's own. Tolerances are absolute, so
    scale the data to order 1, or use `solve_linear`, which does.

    >>> lp = Highs()
    >>> lp.add_columns([-1.0, -2.0], 0.0, 3.0)
    >>> lp.add_rows(np.array([[1.0, 1.0]]), -np.inf, 4.0)
    >>> lp.solve(), lp.x.tolist(), lp.row_multipliers.tolist()
    ('optimal', [1.0, 3.0], [1.0])
    >>> lp.set_row_bounds(7.0, 8.0)
    >>> lp.solve()
    'infeasible'
    """

    def __init__(self, tolerance: float = HIGHS_FEASIBILITY, **options: Any) -> None:
        import highspy

        self._highs: Any = highspy.Highs()
        self._options: dict[str, Any] = {"simplex_strategy": _DUAL, "simplex_scale_strategy": 2}
        self.set_options(output_flag=False, presolve="off", large_matrix_value=math.inf)
        self.set_options(small_matrix_value=HIGHS_ZERO, mip_abs_gap=0.0)
        for kind in ("primal", "dual", "mip"):
            self.set_options(**{f"{kind}_feasibility_tolerance": tolerance})
        self.set_options(**options)
        self._presolve_given = "presolve" in options
        # HiGHS drops tiny entries, so certificates are checked against this copy of the program.
        self._entries: list[Entries] = [_NO_ENTRIES]
        self._columns, self._rows = np.zeros((3, 0)), np.zeros((2, 0))  # lower, upper (, cost)
        self._integer = self._curved = False
        self.certificate: Floats = np.zeros(0)  # after "infeasible": the rows' Farkas weights
        self.ray: Floats = np.zeros(0)  # after "unbounded": a direction in which the cost falls

    @classmethod
    def of(cls, program: Program, tolerance: float = HIGHS_FEASIBILITY, **options: Any) -> Self:
        """Loaded with a whole program."""
        highs, size = cls(tolerance, **options), len(program.cost)
        highs.add_columns(program.cost, program.lower[:size], program.upper[:size])
        highs.add_rows(program.rows, program.lower[size:], program.upper[size:])
        if not program.is_linear:
            starts, rows, values = upper_triangle(program.curvature, transposed=True)
            highs._highs.passHessian(size, len(values), 1, starts, rows, values)
            highs.set_options(qp_iteration_limit=20 * len(program.lower))
            highs._curved = True
        return highs

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self._rows.shape[1], self._columns.shape[1]

    def set_options(self, **options: Any) -> None:
        for name, value in options.items():
            _accepted(self._highs.setOptionValue(name, value), f"the option {name}")
        self._options |= options

    def add_columns(
        self, cost: Any, lower: Any, upper: Any, matrix: Any = _NO_ENTRIES, *, integer: bool = False
    ) -> None:
        """`matrix` is [existing row, new column]."""
        count, first = len(cost), self.shape[1]
        new = np.empty((3, count))
        new[0], new[1], new[2] = lower, upper, cost
        row, column, value = entries(matrix)
        packed = _compressed(column, row, value, count)
        _accepted(self._highs.addCols(count, new[2], new[0], new[1], *packed), "columns")
        self._entries.append((row.copy(), first + column, value.copy()))
        self._columns = np.concatenate([self._columns, new], axis=1)
        if integer:
            self.set_integer(first + np.arange(count))

    def add_rows(self, matrix: Matrix | Entries, lower: Any, upper: Any) -> None:
        """`matrix` is [new row, existing column]. With a triple, one limit must be an array."""
        count = np.broadcast(lower, upper).size if isinstance(matrix, tuple) else matrix.shape[0]
        new = np.empty((2, count))
        new[0], new[1] = lower, upper
        row, column, value = entries(matrix)
        packed = _compressed(row, column, value, count)
        _accepted(self._highs.addRows(count, new[0], new[1], *packed), "rows")
        self._entries.append((self.shape[0] + row, column.copy(), value.copy()))
        self._rows = np.concatenate([self._rows, new], axis=1)

    def delete_rows(self, rows: Ints) -> None:
        """Later rows move up."""
        self._rows = self._delete(0, rows, self._highs.deleteRows, self._rows)

    def delete_columns(self, columns: Ints) -> None:
        """Later columns move up."""
        self._columns = self._delete(1, columns, self._highs.deleteCols, self._columns)

    def set_costs(self, cost: Any, columns: Ints | None = None) -> None:
        """Of these columns, or of all."""
        at = np.arange(self.shape[1], dtype=np.int32) if columns is None else columns
        self._columns[2, at] = cost
        _accepted(self._highs.changeColsCost(len(at), at, self._columns[2, at]), "costs")

    def set_column_bounds(self, lower: Any, upper: Any, columns: Ints | None = None) -> None:
        _set_bounds(self._highs.changeColsBounds, self._columns, lower, upper, columns)

    def set_row_bounds(self, lower: Any, upper: Any, rows: Ints | None = None) -> None:
        _set_bounds(self._change_rows, self._rows, lower, upper, rows)

    def set_integer(self, columns: Ints) -> None:
        kinds = np.ones(len(columns), np.uint8)
        _accepted(self._highs.changeColsIntegrality(len(columns), columns, kinds), "integers")
        self._integer = self._integer or len(columns) > 0
        if self._integer and not self._presolve_given:
            self.set_options(presolve="on")

    def solve(
        self, deadline: TimeLimit | None = None, *, gap: float = MILP_GAP, start: Any = None
    ) -> Status:
        """How the solve ended. `gap` (relative) and `start` (a whole x) are for a MILP.

        "infeasible" and "unbounded" come only with a certificate that passed its check.
        "no integer point" ends a MILP; that is HiGHS's word, as its tree cannot be checked.
        """
        if self._integer:
            self.set_options(mip_rel_gap=gap)
            if start is not None:
                self._highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        status = self._run(deadline)
        for retry in () if status != "failed" or self._integer or self._curved else _RETRIES:
            usual = {name: self._options[name] for name in retry}
            self._highs.clearSolver()
            self.set_options(**retry)
            try:
                status = self._run(deadline)
            finally:
                self.set_options(**usual)
            if status != "failed":
                break
        return "infeasible" if status == "failed" and self._conflicts(deadline) else status

    @property
    def x(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    @property
    def has_x(self) -> bool:
        """Whether x is feasible, as it may be in a MILP that was stopped."""
        return bool(self._highs.getInfo().primal_solution_status == 2)

    @property
    def value(self) -> float:
        return float(self._highs.getObjectiveValue())

    @property
    def bound(self) -> float:
        """A value that no integer point can beat, also in a MILP that was stopped."""
        info = self._highs.getInfo()
        if self._integer:
            return float(info.mip_dual_bound) if info.valid else -math.inf
        return self.value if int(self._highs.getModelStatus()) == _OPTIMAL else -math.inf

    @property
    def row_multipliers(self) -> Floats:
        """Positive at the upper limit: minus the change of the value with the row's limit."""
        return -np.array(self._highs.getSolution().row_dual)

    @property
    def point(self) -> Point:
        """x, and the multipliers of the columns' limits and then of the rows."""
        found = self._highs.getSolution()
        return Point(np.array(found.col_value), -np.array(found.col_dual + found.row_dual))

    @property
    def basic(self) -> Ints:
        """The basic variables, as indices into (x, rows @ x)."""
        found = self._highs.getBasicVariables()[1]
        return np.where(found >= 0, found, self.shape[1] - 1 - found)

    @property
    def basis(self) -> Any:
        """An opaque record of the basis. Assign it later to start from there."""
        return self._highs.getBasis()

    @basis.setter
    def basis(self, basis: Any) -> None:
        _accepted(self._highs.setBasis(basis), "a basis")

    def _run(self, deadline: TimeLimit | None) -> Status:
        highs = self._highs
        left = math.inf if deadline is None else deadline.left
        if left <= 0:
            return "stopped"
        limit = min(left, _QP_SECONDS) if self._curved else left
        if limit < math.inf or self._options.get("time_limit", limit) < math.inf:
            # The simplex method counts the time of all earlier solves too.
            self.set_options(time_limit=limit + (0 if self._integer else highs.getRunTime()))
        asked = False
        if self._integer or highs.getNumNz() > _WATCHED:
            asked = self._run_watched(deadline)
        else:
            highs.run()
        code = int(highs.getModelStatus())
        if code == _OPTIMAL:
            return "optimal"
        if asked or code == _INTERRUPT or (code == _TIME and limit == left):
            return "stopped"
        if self._integer:
            return "no integer point" if code == _INFEASIBLE else "failed"
        return self._certified(code)

    def _run_watched(self, deadline: TimeLimit | None) -> bool:
        """Whether the solver was asked to stop."""
        highs = self._highs
        hook = highs.cbMipInterrupt if self._integer else highs.cbSimplexInterrupt
        with stop_request(deadline) as wanted:
            hook.subscribe(lambda event: event.interrupt(wanted()))
            try:
                highs.run()
            finally:
                hook.clear()
            return wanted()

    def _certified(self, code: int) -> Status:
        matrix = self._matrix()
        lower, upper = np.concatenate([self._columns[:2], self._rows], axis=1)
        if code == _UNBOUNDED and not self._curved:
            cost = self._columns[2]
            # HiGHS has no ray for a column that is in no row.
            alone = np.isinf(np.where(cost > 0, *self._columns[:2]))
            alone[matrix[1]] = False
            self.ray = -cost * alone if cost[alone].any() else self._highs.getPrimalRay()[2]
            if proves_descent(matrix, lower, upper, cost, self.ray):
                return "unbounded"
        elif code in (_INFEASIBLE, _EMPTY):
            # Nor has it one for a row that is in no column.
            excess = np.maximum(-self._rows[1], 0.0) - np.maximum(self._rows[0], 0.0)
            excess[matrix[0]] = 0.0
            if code == _EMPTY and not excess.any():
                return "optimal"
            self.certificate = excess if excess.any() else -self._highs.getDualRay()[2]
            if proves_infeasible(matrix, lower, upper, self.certificate):
                return "infeasible"
        return "failed"

    def _conflicts(self, deadline: TimeLimit | None) -> bool:
        """Whether the least violation gives a certificate, where HiGHS's ray did not."""
        elastic, each = Highs(), np.arange(2 * self.shape[0])
        elastic.add_columns(np.zeros(self.shape[1]), *self._columns[:2])
        elastic.add_rows(self._matrix(), *self._rows)
        elastic.add_columns(np.ones(len(each)), 0.0, np.inf, (each // 2, each, (-1.0) ** each))
        if elastic._run(deadline) != "optimal":
            return False
        self.certificate = elastic.row_multipliers
        limits = np.concatenate([self._columns[:2], self._rows], axis=1)
        return proves_infeasible(self._matrix(), limits[0], limits[1], self.certificate)

    def _matrix(self) -> Entries:
        if len(self._entries) > 1:
            row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
            self._entries = [(row, column, value)]
        return self._entries[0]

    def _delete(self, axis: int, indices: Ints, delete: Any, table: Floats) -> Floats:
        kept = np.ones(table.shape[1], bool)
        kept[indices] = False
        gone = np.flatnonzero(~kept)
        _accepted(delete(len(gone), gone), "a deletion")
        parts = [part[kept[self._matrix()[axis]]] for part in self._matrix()]
        parts[axis] = (np.cumsum(kept) - 1)[parts[axis]]
        self._entries = [(parts[0], parts[1], parts[2])]
        return table[:, kept]

    def _change_rows(self, count: int, rows: Ints, lower: Floats, upper: Floats) -> Any:
        if hasattr(self._highs, "changeRowsBounds"):  # not in older releases
            return self._highs.changeRowsBounds(count, rows, lower, upper)
        return min(map(self._highs.changeRowBounds, rows, lower, upper), key=int, default=0)


def highs_point(program: Program, deadline: TimeLimit | None = None) -> Point | None:
    """A basic optimum, or None for any other ending."""
    highs = Highs.of(program, presolve="choose")
    if highs.solve(deadline) == "optimal":
        return highs.point
    seconds_left(deadline)
    return None


def _accepted(status: Any, what: str) -> None:
    if int(status) < 0:
        raise SolverError(f"HiGHS refused {what}")


def _compressed(major: Ints, minor: Ints, value: Floats, count: int) -> tuple[Any, ...]:
    order = np.argsort(major, kind="stable")
    return len(value), np.searchsorted(major[order], np.arange(count)), minor[order], value[order]


def _set_bounds(change: Any, table: Floats, lower: Any, upper: Any, at: Ints | None) -> None:
    at = np.arange(table.shape[1], dtype=np.int32) if at is None else at
    table[0, at], table[1, at] = lower, upper
    _accepted(change(len(at), at, table[0, at], table[1, at]), "limits")
