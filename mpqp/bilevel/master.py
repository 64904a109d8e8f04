"""The master LP of column generation: each stage's θ is a mixture of known points."""

from typing import Any, NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from .leader import Leader

_PENALTIES = (1e2, 1e4, 1e6)
_WEIGHT = 100.0  # on the costs, which makes HiGHS's dual tolerance that much finer


class Mixture(NamedTuple):
    """An optimum of the master."""

    value: float
    y: Floats
    prices: Floats  # (stages, P): the multipliers of θ = link @ y + offset
    levels: Floats  # [stage]: the least cost − prices·θ of its known points
    pieces: Ints  # of the points with a positive weight
    points: Floats
    costs: Floats
    weights: Floats
    miss: float  # how far the mixtures are from any θ that the leader can set


class Master:
    """Missing the leader's θ is allowed at a penalty, so the LP always has an optimum."""

    def __init__(self, leader: Leader) -> None:
        import highspy

        self._leader = leader
        stages, width = leader.used.shape
        self._links = links = len(leader.offset)
        self._fixed = leader.size + 2 * links
        self._optimal = highspy.HighsModelStatus.kOptimal
        lp: Any = highspy.Highs()
        self._lp = lp
        lp.setOptionValue("output_flag", False)
        lp.setOptionValue("presolve", "off")
        lp.setOptionValue("simplex_strategy", 4)  # primal: new columns keep the basis feasible
        lp.setOptionValue("simplex_scale_strategy", 0)
        lp.setOptionValue("primal_feasibility_tolerance", 1e-9)
        lp.setOptionValue("dual_feasibility_tolerance", 1e-9)
        lp.setOptionValue("small_matrix_value", 1e-12)

        lower = np.concatenate([leader.offset, leader.lower[leader.size :], np.ones(stages)])
        upper = np.concatenate([leader.offset, leader.upper[leader.size :], np.ones(stages)])
        none = np.zeros(0, np.int32)
        lp.addRows(len(lower), lower, upper, 0, none, none, np.zeros(0))
        # Perturbing takes an eighth of the time, so it waits until the simplex stalls.
        lp.setOptionValue("primal_simplex_bound_perturbation_multiplier", 0.0)
        lp.setOptionValue("simplex_iteration_limit", 50 * len(lower))
        size, (row, column, value) = leader.size, leader.entries
        bounds, starts = (
            (leader.lower[:size], leader.upper[:size]),
            column.searchsorted(range(size)),
        )
        lp.addCols(size, np.zeros(size), *bounds, len(row), starts, row, value)
        self._level = 0
        each = np.arange(2 * links, dtype=np.int32)
        signs = np.repeat([1.0, -1.0], links)
        self._add(np.full(2 * links, _PENALTIES[0]), each, each % links, signs)

        self._rows = np.empty((stages, width + 1), np.int32)
        self._rows[:, :-1] = np.cumsum(leader.used).reshape(stages, width) - 1
        self._rows[:, -1] = len(lower) - stages + np.arange(stages)
        self._piece: Ints = np.zeros(0, np.int64)
        self._points: Floats = np.zeros((0, width))
        self._costs: Floats = np.zeros(0)
        self._open: Bools = np.zeros(0, bool)
        self._used: Ints = np.zeros(0, np.int64)  # the last solve in which each had a weight
        self._solves, self._room = 0, 12 * (links + stages)

    def add(self, stage: Ints, piece: Ints, points: Floats, costs: Floats) -> None:
        values = np.column_stack([points, np.ones(len(piece))])
        present = np.abs(values) > 1e-12
        sizes = present.sum(axis=1)
        self._add(costs, np.cumsum(sizes) - sizes, self._rows[stage][present], values[present])
        self._piece = np.concatenate([self._piece, piece])
        self._points = np.concatenate([self._points, points])
        self._costs = np.concatenate([self._costs, costs])
        self._open = np.concatenate([self._open, np.ones(len(piece), bool)])
        self._used = np.concatenate([self._used, np.full(len(piece), self._solves)])

    def restrict(self, allowed: Bools) -> None:
        """Let only the points of these pieces have weight."""
        wanted = allowed[self._piece]
        changed = np.flatnonzero(wanted != self._open)
        if len(changed):
            upper = np.where(wanted[changed], np.inf, 0.0)
            self._lp.changeColsBounds(len(upper), self._fixed + changed, 0 * changed, upper)
            self._open = wanted

    def tidy(self) -> None:
        """Forget the points that have gone longest without weight, if there are too many."""
        if len(self._piece) > self._room:
            stale = self._used < np.median(self._used)
            basic = self._lp.getBasicVariables()[1] - self._fixed
            stale[basic[basic >= 0]] = False
            self._lp.deleteCols(int(stale.sum()), self._fixed + np.flatnonzero(stale))
            self._piece, self._points = self._piece[~stale], self._points[~stale]
            self._costs, self._open = self._costs[~stale], self._open[~stale]
            self._used = self._used[~stale]

    def penalise(self, harder: bool) -> bool:
        """Raise the penalty, or put it back to its least. False if that changes nothing."""
        level = min(self._level + 1, len(_PENALTIES) - 1) if harder else 0
        if level == self._level:
            return False
        self._level = level
        columns = np.arange(self._leader.size, self._fixed)
        costs = np.full(len(columns), _WEIGHT * _PENALTIES[level])
        self._lp.changeColsCost(len(columns), columns, costs)
        return True

    def solve(self) -> Mixture | None:
        """None if HiGHS fails, from its last basis and from scratch."""
        lp, size = self._lp, self._leader.size
        lp.run()
        if lp.getModelStatus() != self._optimal:
            lp.setOptionValue("primal_simplex_bound_perturbation_multiplier", 1.0)
            lp.setOptionValue("simplex_iteration_limit", 2**31 - 1)
            lp.clearSolver()
            lp.run()
            if lp.getModelStatus() != self._optimal:
                return None
        solution = lp.getSolution()
        x, duals = np.array(solution.col_value), np.array(solution.row_dual) / _WEIGHT
        weights = x[self._fixed :]
        support = np.flatnonzero(weights > 1e-9)
        self._solves += 1
        self._used[support] = self._solves
        return Mixture(
            lp.getObjectiveValue() / _WEIGHT,
            x[:size],
            self._leader.spread(duals[: self._links]),
            duals[-len(self._rows) :],
            self._piece[support],
            self._points[support],
            self._costs[support],
            weights[support],
            float(x[size : self._fixed].max()),
        )

    def _add(self, costs: Floats, starts: Ints, rows: Ints, values: Floats) -> None:
        count = len(costs)
        bounds = np.zeros(count), np.full(count, np.inf)
        self._lp.addCols(count, _WEIGHT * costs, *bounds, len(rows), starts, rows, values)
