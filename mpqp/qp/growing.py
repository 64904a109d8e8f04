"""A sequence of programs that share their matrix, each solved from the basis of the last."""

from contextlib import suppress

import numpy as np

from .._util.arrays import Ints
from .highs import Highs
from .matrices import entries
from .polish import polish
from .program import Point, Program, is_optimal
from .solvers import solve
from .stopping import TimeLimit


class GrowingProgram:
    """Solves programs that each have the rows and columns of the last one, and perhaps more.

    Costs and limits may change freely. Answers and errors are those of `solve`. Only LPs gain.

    >>> sequence = GrowingProgram()
    >>> rows = np.array([[0.0, 1.0], [1.0, 1.0]])
    >>> first = Program.linear([2, 1], rows[1:], 3, 3, lower=0)
    >>> sequence.solve(first, np.array([7]), np.arange(2)).x.tolist()
    [0.0, 3.0]
    >>> second = Program.linear([2, 1], rows, [0, 3], [1, 3], lower=0)
    >>> sequence.solve(second, np.array([4, 7]), np.arange(2)).x.tolist()
    [2.0, 1.0]
    """

    def __init__(self) -> None:
        self._highs: Highs | None = None
        self._rows: Ints = np.zeros(0, np.int64)
        self._columns: Ints = np.zeros(0, np.int64)

    def solve(
        self, program: Program, rows: Ints, columns: Ints, deadline: TimeLimit | None = None
    ) -> Point:
        """`rows` and `columns` are labels: distinct numbers that each keeps in later programs."""
        if not program.is_linear:
            return solve(program, deadline)
        highs = self._highs = self._highs or Highs()
        (height, width), size = highs.shape, len(columns)
        self._rows, row_at = _placed(self._rows, rows)
        self._columns, column_at = _placed(self._columns, columns)
        if (height, width) != (len(rows), size):
            row, column, value = entries(program.rows)
            row, column = row_at[row], column_at[column]
            new = (row < height) & (column >= width)
            part = row[new], column[new] - width, value[new]
            highs.add_columns(np.zeros(size - width), 0.0, 0.0, part)
            new = row >= height
            part = row[new] - height, column[new], value[new]
            highs.add_rows(part, np.zeros(len(rows) - height), 0.0)
        by_row, by_column = size + np.argsort(row_at), np.argsort(column_at)
        highs.set_costs(program.cost[by_column])
        highs.set_column_bounds(program.lower[by_column], program.upper[by_column])
        highs.set_row_bounds(program.lower[by_row], program.upper[by_row])
        if highs.solve(deadline) == "optimal":
            x, multipliers = highs.point
            point = Point(x[column_at], multipliers[np.append(column_at, size + row_at)])
            if is_optimal(program, point):
                return point
            with suppress(np.linalg.LinAlgError, RuntimeError):
                if polished := polish(program, point, deadline):
                    return polished
        return solve(program, deadline)


def _placed(known: Ints, labels: Ints) -> tuple[Ints, Ints]:
    """The known labels followed by the new ones, and where each of `labels` is among them."""
    if len(labels) > len(known):
        known = np.append(known, labels[~np.isin(labels, known)])
    order = np.argsort(known)
    return known, order[np.searchsorted(known, labels, sorter=order)]
