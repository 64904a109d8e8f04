"""Many linear programs over one polyhedron, by HiGHS."""

import numpy as np

from .._util.arrays import Floats
from ..errors import SolverError


class Support:
    """Maximises linear functions over lower ≤ A x ≤ b, each from the basis of the last."""

    def __init__(self, A: Floats, b: Floats, lower: Floats | None = None) -> None:
        import highspy

        self._status = highspy.HighsModelStatus
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("primal_feasibility_tolerance", 1e-10)
        highs.setOptionValue("dual_feasibility_tolerance", 1e-10)
        highs.setOptionValue("small_matrix_value", 1e-12)
        highs.setOptionValue("simplex_iteration_limit", 1000 + 200 * sum(A.shape))
        m, n = A.shape
        self._columns = np.arange(n, dtype=np.int32)
        highs.addVars(n, np.full(n, -np.inf), np.full(n, np.inf))
        rows, columns = np.nonzero(A)
        start = np.searchsorted(rows, np.arange(m)).astype(np.int32)
        lower = np.full(m, -np.inf) if lower is None else lower
        highs.addRows(m, lower, b, len(rows), start, columns.astype(np.int32), A[rows, columns])

    def __call__(self, direction: Floats) -> float:
        """The maximum: inf if there is none, and -inf if the polyhedron is empty."""
        highs, status = self._highs, self._status
        size = np.abs(direction).max(initial=0) or 1.0
        highs.changeColsCost(len(self._columns), self._columns, -direction / size)
        # The dual simplex; then from scratch the primal, and the dual after presolving.
        for strategy, presolve in ((1, "off"), (4, "off"), (1, "on")):
            highs.setOptionValue("simplex_strategy", strategy)
            highs.setOptionValue("presolve", presolve)
            highs.run()
            outcome = highs.getModelStatus()
            if outcome == status.kOptimal:
                return float(direction @ self.point)
            if outcome in (status.kUnbounded, status.kInfeasible):
                return np.inf if outcome == status.kUnbounded else -np.inf
            highs.clearSolver()
        raise SolverError(f"HiGHS could not solve an LP: {highs.modelStatusToString(outcome)}")

    @property
    def point(self) -> Floats:
        """Where the last maximum was reached."""
        return np.array(self._highs.getSolution().col_value)

    def move(self, row: int, bound: float) -> None:
        self._highs.changeRowBounds(row, -np.inf, bound)
