"""The pieces of a value function as the critical regions of a smaller problem.

That problem has few of the follower's rows. A row joins it if some region's optimiser brings the
row to its limit within θ's box, until none does.
"""

import warnings

import numpy as np

from .._util.arrays import Floats, Ints
from .._util.deadline import Deadline
from ..core.problem import Problem
from ..qp import Program, Stopped, may_be_feasible, with_lazy_rows
from ..solution import Solution
from ..solving import solve
from ..tolerances.qp import TIGHT
from ..tolerances.value import PAD, PAD_SHARE
from .follower import Follower
from .function import Cells, Inside, ValueFunction, sliced, unfinished
from .reduction import merge_columns, reduce_parameter

_CELLS = 2_000_000  # in one array of the rows' laws
_MOST_ROWS = 12  # at a time: so many often make the problem too large to list
_MOST_PARAMETERS = 12


def region_pieces(
    follower: Follower, deadline: Deadline, work: float, workers: int | None
) -> ValueFunction:
    """Incomplete if time runs out, or if regions times the square of φ's size exceed `work`."""
    kept = sorted({*range(follower.rows.equalities), *follower.likely.tolist()})
    try:
        return with_lazy_rows(
            lambda: _Restricted(
                follower, np.array(sorted(kept), np.int64), deadline, work, workers
            ),
            _Restricted.reached,
            kept.extend,
        ).function()
    except Stopped:
        return unfinished(follower)


class _Restricted:
    """The follower with only these rows, solved explicitly."""

    def __init__(
        self, follower: Follower, rows: Ints, deadline: Deadline, work: float, workers: int | None
    ) -> None:
        self._follower, self._rows, self._deadline = follower, rows, deadline
        self._A, F = follower.rows.take(rows)
        moving = follower.theta_lb < follower.theta_ub
        self._reduce, self._basis = reduce, basis = reduce_parameter(F, moving)
        self._merged = merged = merge_columns(follower, self._A)
        self._fixed = np.where(moving, 0.0, follower.theta_lb)
        self._b = follower.rows.b[rows] + F @ self._fixed
        p, size, equal = basis.shape[1], len(reduce), follower.rows.equalities
        if p > _MOST_PARAMETERS or deadline.passed:
            raise Stopped
        # θ's box projects to a zonotope. The rows' own ranges cut the corners off φ's box.
        cuts = basis if 1 < size < moving.sum() else basis[:0]
        gains = np.vstack([reduce, np.zeros((p - size, follower.p)), cuts[:, :size] @ reduce])
        self._low, self._high = low, high = follower.extremes(gains)
        pad = PAD + PAD_SHARE * (high - low)
        low, high = low - pad, high + pad
        A, b = self._A[:, merged.first], self._b - self._A @ merged.fixed
        parts = {"A_eq": A[:equal], "b_eq": b[:equal], "F_eq": basis[:equal]}
        if len(rows) > equal:
            parts |= {"A": A[equal:], "b": b[equal:], "F": basis[equal:]}
        if len(cuts):
            parts |= {"A_theta": np.vstack([cuts, -cuts]), "b_theta": np.append(high[p:], -low[p:])}
        parts |= {"theta_lb": low[:p], "theta_ub": high[:p], "lb": merged.lower, "ub": merged.upper}
        problem = Problem(Q=np.diag(merged.curvature), c=merged.cost, **parts)
        most = None if work == np.inf else max(int(work // max(p * p, 12)), 1)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # `complete` says the same
            self._solution: Solution = solve(
                problem, workers=workers, time_limit=deadline.left, max_regions=most
            )
        if not self._solution.complete:
            raise Stopped

    def reached(self) -> list[int]:
        """Some of the other rows that come to their limit in the box. Empty only if none does."""
        follower, solution, merged = self._follower, self._solution, self._merged
        rows, size = follower.rows, len(self._reduce)
        left = np.isfinite(rows.b)
        left[self._rows] = False
        if not len(others := left.nonzero()[0]):
            return []
        if len(others) * (len(merged.first) + follower.p) > 10 * _CELLS:
            raise Stopped
        A, F = rows.take(others)
        room = rows.b[others] + F @ self._fixed - A @ merged.fixed - TIGHT
        A, F = A @ merged.spread, F * (follower.theta_lb < follower.theta_ub)
        found: list[int] = []
        step = 1 + _CELLS // max(F.size, 1)
        for first in range(0, len(solution.laws), step):
            laws = A @ solution.laws[first : first + step]
            gains, needed = laws[:, :, :size] @ self._reduce - F, room - laws[:, :, -1]
            # A law's extreme over the box only raises a suspicion: it may lie outside its region.
            region, row = np.nonzero(follower.extremes(gains)[1] >= needed)
            if not len(row):
                continue
            # Most suspicions fall to a bound on the region for the part of the row that φ tells.
            told = F @ np.linalg.pinv(self._reduce)
            aims = laws[region, row, :-1]
            aims[:, :size] -= told[row]
            excess = solution.support(first + region, aims) - needed[region, row]
            excess += follower.extremes(told @ self._reduce - F)[1][row]
            for k in np.argsort(-excess)[: np.count_nonzero(excess >= 0)].tolist():
                at = region[k], row[k]
                if others[row[k]] not in found and self._may(first + at[0], gains[at], needed[at]):
                    found.append(int(others[row[k]]))
                    if len(found) == _MOST_ROWS:
                        return found
        return found

    def _may(self, index: int, gain: Floats, level: float) -> bool:
        """False if a certificate shows that gain @ θ < level for all θ of the box in a region."""
        follower, region = self._follower, self._solution.regions[index]
        if len(self._reduce) == len(follower.moving):  # φ tells all of θ, so the bound was exact
            return True
        rows = np.vstack([region.A[:, : len(self._reduce)] @ self._reduce, -gain])
        limits = np.append(region.b + TIGHT, -level)
        program = Program.linear(0.0, rows, -np.inf, limits, follower.theta_lb, follower.theta_ub)
        return may_be_feasible(program, self._deadline)

    def function(self) -> ValueFunction:
        follower, solution, merged = self._follower, self._solution, self._merged
        partition, size = solution._partition, len(self._reduce)
        count, equal = len(self._rows), follower.rows.equalities
        order = [*range(count - equal, count), *range(count - equal)]
        laws = solution.dual_laws(np.eye(count, len(solution.problem.constraints.w))[order])
        points = np.column_stack([partition.centres, np.ones(len(laws))])[:, :, None]
        x = merged.fixed + (partition.laws @ points)[:, :, 0] @ merged.spread.T
        slack = self._b + partition.centres @ self._basis.T - x @ self._A.T
        whole = ValueFunction(
            follower,
            self._rows,
            self._reduce,
            self._basis,
            Cells(partition.facet_start, partition.facets, partition.facet_kind, partition.centres),
            laws,
            ((follower.cost + 0.5 * follower.curvature * x) * x).sum(axis=1),
            Inside(x, slack, (laws @ points)[:, :, 0]),
        )
        if size == self._basis.shape[1]:
            return whole
        return sliced(whole, self._low[:size], self._high[:size])
