"""A sequence of programs that share their rows, each solved from the basis of the last."""

import numpy as np

from .highs import Highs
from .program import Point, Program, is_optimal
from .solvers import solve
from .stopping import TimeLimit


class GrowingProgram:
    """Solves programs whose dense `rows` are those of the last one, with rows or columns appended.

    Costs and limits may change freely. Answers and errors are those of `solve`.

    >>> sequence = GrowingProgram()
    >>> rows = np.array([[1.0, 1.0], [0.0, 1.0]])
    >>> sequence.solve(Program.linear([2, 1], rows[:1], 3, 3, lower=0)).x.tolist()
    [0.0, 3.0]
    >>> sequence.solve(Program.linear([2, 1], rows, [3, 0], [3, 1], lower=0)).x.tolist()
    [2.0, 1.0]
    """

    def __init__(self) -> None:
        self._highs: Highs | None = None

    def solve(self, program: Program, deadline: TimeLimit | None = None) -> Point:
        if not program.is_linear:
            return solve(program, deadline)
        highs = self._highs = self._highs or Highs()
        (height, width), size = highs.shape, len(program.cost)
        if width < size:
            highs.add_columns(np.zeros(size - width), 0.0, 0.0, program.rows[:height, width:])
        if height < len(program.rows):
            highs.add_rows(program.rows[height:], 0.0, 0.0)
        highs.set_costs(program.cost)
        highs.set_column_bounds(program.lower[:size], program.upper[:size])
        highs.set_row_bounds(program.lower[size:], program.upper[size:])
        if highs.solve(deadline) == "optimal" and is_optimal(program, point := highs.point):
            return point
        return solve(program, deadline)
