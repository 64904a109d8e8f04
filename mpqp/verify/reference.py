"""The problem at one θ, solved by methods that share nothing with the engine."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from .. import qp
from .._util.arrays import Bools, Floats
from ..core.problem import Problem
from ..errors import SolverError
from ..polytope.lp import Support
from ..tolerances.verify import (
    CANCELLED,
    DESCENT,
    DUAL,
    FLOOR,
    LEAST_SIZE,
    NEGLIGIBLE,
    PRIMAL,
    RANK,
)


class ReferenceAnswer(NamedTuple):
    status: str  # "optimal", "infeasible", "unbounded" or "unsettled"
    x: Floats | None = None


class Reference:
    """HiGHS decides feasibility and solves LPs. OSQP solves QPs, backed by DAQP and Clarabel.

    A QP solver's word is not taken: its answer must meet the optimality conditions.
    """

    def __init__(self, problem: Problem, is_inequality: Bools, scale: Floats) -> None:
        self._problem = problem
        G, w, S = problem.constraints
        finite = w < np.inf
        G, w, S, self._equal = G[finite], w[finite], S[finite], ~is_inequality[finite]
        units = _units(G, np.abs(w) + np.abs(S) @ scale)
        # In x = frame @ u the Hessian is diagonal, with entries 1 and 0.
        size = np.sqrt(problem.Q.diagonal().clip(0))
        usual = np.median((size * units)[size > 0]) if size.any() else 1
        size = np.where(size > 0, size, usual / units)
        curvature, axes = np.linalg.eigh(problem.Q / size / size[:, None])
        self._curved = curvature > NEGLIGIBLE * problem.n
        self._frame = axes / size[:, None] / np.sqrt(np.where(self._curved, curvature, 1))
        if not self._curved.any():
            self._frame = np.diag(units)
        self._units, self._rows = units, (G, w, S)

    def solve(self, theta: Floats) -> ReferenceAnswer:
        try:
            return self._solve(theta)
        except (SolverError, np.linalg.LinAlgError):
            return ReferenceAnswer("unsettled")

    def _solve(self, theta: Floats) -> ReferenceAnswer:
        G, w, S = self._rows
        bound, cost = w + S @ theta, self._problem.c + self._problem.H @ theta
        bound[np.abs(bound) < CANCELLED * (np.abs(w) + np.abs(S) @ np.abs(theta))] = 0
        A, b = self._normalised(G * self._units, bound)
        size = np.abs(self._violation(b)).max(initial=0) or 1.0
        # HiGHS's tolerances are absolute, so the distance from 0 to the set is brought near 1.
        size = size if size > 1 else max(size, LEAST_SIZE)
        support = Support(A, b / size, np.where(self._equal, b / size, -np.inf))
        if support(np.zeros(len(cost))) == -np.inf:
            return ReferenceAnswer("infeasible")
        if not self._curved.any():
            best = support(-cost * self._units)
            if np.isfinite(best):
                return ReferenceAnswer("optimal", support.point * size * self._units)
            return ReferenceAnswer("unbounded" if best > 0 else "unsettled")
        A, b = self._normalised(G @ self._frame, bound)
        q = cost @ self._frame
        if not self._curved.all() and self._falls_for_ever(A, q):
            return ReferenceAnswer("unbounded")
        size = max(np.abs(q).max(), self._violation(b).max(initial=0)) or 1.0
        q, b = q / size, b / size
        for u, y in self._attempts(q, A, b):
            if np.isfinite(u).all() and np.isfinite(y).all():
                optimum = self._polished(q, A, b, u, y)
                if optimum is not None:
                    return ReferenceAnswer("optimal", self._frame @ optimum * size)
        return ReferenceAnswer("unsettled")

    @staticmethod
    def _normalised(A: Floats, b: Floats) -> tuple[Floats, Floats]:
        return A / _lengths(A)[:, None], b / _lengths(A)

    def _violation(self, slack: Floats) -> Floats:
        return np.where(self._equal, np.abs(slack), np.maximum(-slack, 0))

    def _falls_for_ever(self, A: Floats, q: Floats) -> bool:
        flat = A[:, ~self._curved]
        count = flat.shape[1]
        rows = np.vstack([flat, np.eye(count)])
        lower = np.append(np.where(self._equal, 0, -np.inf), -np.ones(count))
        support = Support(rows, np.append(np.zeros(len(A)), np.ones(count)), lower)
        return support(-q[~self._curved]) > DESCENT * np.abs(q).max()

    def _attempts(self, q: Floats, A: Floats, b: Floats) -> Iterator[tuple[Floats, Floats]]:
        program = qp.Program.linear(q, A, np.where(self._equal, b, -np.inf), b)
        program = program._replace(curvature=self._curved.astype(float))
        # Where many rows nearly meet, only an active-set method tells which of them bind.
        exact = partial(qp.daqp_point, primal_tol=CANCELLED)
        fine = partial(
            qp.clarabel_point, tol_gap_abs=NEGLIGIBLE, tol_gap_rel=NEGLIGIBLE, tol_feas=NEGLIGIBLE
        )
        for method in (qp.osqp_point, exact, fine):
            if point := method(program):
                yield point.x, point.multipliers[len(q) :]

    def _polished(self, q: Floats, A: Floats, b: Floats, u: Floats, y: Floats) -> Floats | None:
        """The exact optimum on the rows that a solver found active, if it is the optimum."""
        from scipy.linalg import null_space
        from scipy.optimize import nnls

        active = self._equal | (y > np.maximum(b - A @ u, NEGLIGIBLE))
        for _ in range(8):
            face = A[active]
            point = u + np.linalg.lstsq(face, b[active] - face @ u, rcond=RANK)[0]
            free = null_space(face, rcond=RANK) if len(face) else np.eye(len(q))
            curvature, axes = np.linalg.eigh(free.T * self._curved @ free)
            bowl = free @ axes[:, curvature > NEGLIGIBLE]
            point -= bowl @ ((self._curved * point + q) @ bowl / curvature[curvature > NEGLIGIBLE])
            slack = b - A @ point
            allowed = PRIMAL * (np.abs(b) + np.abs(point).max()) + FLOOR
            broken = self._violation(slack) - allowed
            if (broken[~active] > 0).any():
                active[np.where(active, -np.inf, broken).argmax()] = True
                continue
            tight = slack <= allowed
            normals = np.vstack([A[tight], -A[self._equal], np.zeros(len(q))])
            gradient = self._curved * point + q
            try:
                weights, residual = nnls(normals.T, -gradient, maxiter=50 * len(normals))
            except RuntimeError:
                return None
            residual -= CANCELLED * weights.max()  # the rounding of very large multipliers
            if (broken <= 0).all() and residual <= DUAL * (np.abs(point) + np.abs(q)).max() + FLOOR:
                return point
            active = self._equal.copy()
            active[tight] |= weights[: tight.sum()] > 0
        return None


def _units(G: Floats, right: Floats) -> Floats:
    """Sizes of the variables at which the terms of each row are alike, by median polish."""
    with np.errstate(divide="ignore"):
        logs = np.ma.masked_invalid(np.log2(np.abs(np.column_stack([G, right]))))
    columns = np.zeros(logs.shape[1])
    for _ in range(8 if logs.count() else 0):
        rows = np.ma.median(logs + columns, axis=1)
        columns = -np.ma.median(logs - rows[:, None], axis=0).filled(0)
    return 2.0 ** np.round(columns[:-1] - columns[-1])


def _lengths(A: Floats) -> Floats:
    lengths = np.linalg.norm(A, axis=1)
    return np.where(lengths > 0, lengths, 1)
