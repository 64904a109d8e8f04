"""Many linear programs over one polyhedron."""

import numpy as np

from .._util.arrays import Floats
from ..errors import SolverError
from ..qp.highs import Highs
from ..tolerances.qp import HIGHS_FINEST


class Support:
    """Maximises linear functions over lower ≤ A x ≤ b, each from the basis of the last."""

    def __init__(self, A: Floats, b: Floats, lower: Floats | None = None) -> None:
        self._lp = Highs(HIGHS_FINEST, simplex_iteration_limit=10_000 + 200 * sum(A.shape))
        self._lp.add_columns(np.zeros(A.shape[1]), -np.inf, np.inf)
        self._lp.add_rows(A, -np.inf if lower is None else lower, b)

    def __call__(self, direction: Floats) -> float:
        """The maximum: inf if there is none, and -inf if the polyhedron is empty."""
        self._lp.set_costs(direction / -(np.abs(direction).max(initial=0) or 1.0))
        status = self._lp.solve()
        if status == "optimal":
            return float(direction @ self.point)
        if status in ("unbounded", "infeasible"):
            return np.inf if status == "unbounded" else -np.inf
        raise SolverError("HiGHS could not solve an LP over a polyhedron: it is too badly scaled")

    @property
    def point(self) -> Floats:
        """Where the last maximum was reached."""
        return self._lp.x

    def move(self, row: int, bound: float) -> None:
        self._lp.set_row_bounds(-np.inf, bound, np.array([row]))

    def add(self, A: Floats, b: Floats) -> None:
        self._lp.add_rows(A, -np.inf, b)
