"""The data of a program inside HiGHS, and the changes that can be made to it."""

import math
from typing import Any, Self

import numpy as np

from .._util.arrays import Floats, Ints
from ..errors import SolverError
from ..tolerances.qp import HIGHS_FEASIBILITY, HIGHS_ZERO
from .matrices import Entries, Matrix, entries, upper_triangle
from .program import Program

DUAL, PRIMAL = 1, 4  # HiGHS's simplex strategies
_NONE = np.zeros(0, np.int32)
_NO_ENTRIES = (_NONE, _NONE, np.zeros(0))


class HighsModel:
    """The half of `Highs` that builds and changes the program."""

    def __init__(self, tolerance: float = HIGHS_FEASIBILITY, **options: Any) -> None:
        import highspy

        self._highs: Any = highspy.Highs()
        self._options: dict[str, Any] = {"simplex_strategy": DUAL, "simplex_scale_strategy": 2}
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

    def delete_columns(self, columns: Ints) -> None:
        """Later columns move up."""
        kept = np.ones(self._columns.shape[1], bool)
        kept[columns] = False
        gone = np.flatnonzero(~kept)
        _accepted(self._highs.deleteCols(len(gone), gone), "a deletion")
        row, column, value = self._matrix()
        left = kept[column]
        self._entries = [(row[left], (np.cumsum(kept) - 1)[column[left]], value[left])]
        self._columns = self._columns[:, kept]

    def set_costs(self, cost: Any, columns: Ints | None = None) -> None:
        """Of these columns, or of all."""
        costs, where = self._columns[2], slice(None) if columns is None else columns
        costs[where] = cost
        at = np.arange(len(costs), dtype=np.int32) if columns is None else columns
        _accepted(self._highs.changeColsCost(len(at), at, costs[where]), "costs")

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

    @property
    def basis(self) -> Any:
        """An opaque record of the basis. Assign it later to start from there."""
        return self._highs.getBasis()

    @basis.setter
    def basis(self, basis: Any) -> None:
        _accepted(self._highs.setBasis(basis), "a basis")

    def _matrix(self) -> Entries:
        if len(self._entries) > 1:
            row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
            self._entries = [(row, column, value)]
        return self._entries[0]

    def _change_rows(self, count: int, rows: Ints, lower: Floats, upper: Floats) -> Any:
        if hasattr(self._highs, "changeRowsBounds"):  # not in older releases
            return self._highs.changeRowsBounds(count, rows, lower, upper)
        return min(map(self._highs.changeRowBounds, rows, lower, upper), key=int, default=0)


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
