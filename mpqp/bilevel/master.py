"""The master LP of column generation: each stage's θ is a mixture of known points."""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from .._util.deadline import Deadline
from ..qp import Highs
from ..tolerances.bilevel import MASTER_ZERO, WEIGHT
from .leader import Leader

_PENALTIES = (1e2, 1e4, 1e6)
_MAGNIFY = 100.0  # the costs, which makes HiGHS's dual tolerance that much finer
_PRIMAL_SIMPLEX = 4  # new columns keep the basis feasible


class Mixture(NamedTuple):
    """An optimum of the master."""

    value: float
    y: Floats
    prices: Floats  # (stages, P): the multipliers of θ = link @ y + offset
    levels: Floats  # [stage]: the least cost − prices·θ of its known points
    tags: Ints  # of the points with a positive weight
    points: Floats
    costs: Floats
    weights: Floats
    miss: float  # how far the mixtures are from any θ that the leader can set

    @property
    def leader_cost(self) -> float:
        """The least that the leader's own cost plus prices·θ can be."""
        return self.value - float(self.levels.sum())


class Master:
    """Missing the leader's θ is allowed at a penalty, so the LP always has an optimum.

    Each point bears a tag, such as its piece. Costs are in units of `cost_unit`.
    """

    def __init__(self, leader: Leader, cost_unit: float) -> None:
        self._leader = leader
        stages, width = leader.used.shape
        self._links = links = len(leader.offset)
        self._fixed = leader.size + 2 * links
        self._lp = lp = Highs(simplex_strategy=_PRIMAL_SIMPLEX, simplex_scale_strategy=0)
        size, none = leader.size, np.zeros(0, np.int64)
        lower = np.concatenate([leader.offset, leader.lower[size:], np.ones(stages)])
        upper = np.concatenate([leader.offset, leader.upper[size:], np.ones(stages)])
        lp.add_rows((none, none, np.zeros(0)), lower, upper)
        # Perturbing takes an eighth of the time, so it waits until the simplex stalls.
        lp.set_options(primal_simplex_bound_perturbation_multiplier=0.0)
        lp.set_options(simplex_iteration_limit=50 * (len(lower) + size))
        cost = _MAGNIFY * leader.cost / cost_unit
        lp.add_columns(cost, leader.lower[:size], leader.upper[:size], leader.entries)
        self._level = 0
        each, signs = np.arange(2 * links), np.repeat([1.0, -1.0], links)
        penalties = np.full(2 * links, _MAGNIFY * _PENALTIES[0])
        lp.add_columns(penalties, 0.0, np.inf, (each % max(links, 1), each, signs))

        self._rows = np.empty((stages, width + 1), np.int64)
        self._rows[:, :-1] = np.cumsum(leader.used).reshape(stages, width) - 1
        self._rows[:, -1] = len(lower) - stages + np.arange(stages)
        self.tags: Ints = none
        self._points: Floats = np.zeros((0, width))
        self._costs: Floats = np.zeros(0)
        self._open: Bools = np.zeros(0, bool)
        self._used: Ints = none  # the last solve in which each had a weight
        self._solves, self._room = 0, 12 * (links + stages)

    def add(self, stage: Ints, tags: Ints, points: Floats, costs: Floats) -> None:
        values = np.column_stack([points, np.ones(len(tags))])
        column, place = np.nonzero(np.abs(values) > MASTER_ZERO)
        matrix = self._rows[stage[column], place], column, values[column, place]
        self._lp.add_columns(_MAGNIFY * costs, 0.0, np.inf, matrix)
        self.tags = np.concatenate([self.tags, tags])
        self._points = np.concatenate([self._points, points])
        self._costs = np.concatenate([self._costs, costs])
        self._open = np.concatenate([self._open, np.ones(len(tags), bool)])
        self._used = np.concatenate([self._used, np.full(len(tags), self._solves)])

    def restrict(self, wanted: Bools) -> None:
        """Let only these points, in the order of `tags`, have weight."""
        changed = np.flatnonzero(wanted != self._open)
        if len(changed):
            upper = np.where(wanted[changed], np.inf, 0.0)
            self._lp.set_column_bounds(0.0, upper, self._fixed + changed)
            self._open = wanted

    def tidy(self) -> bool:
        """Forget the points that have gone longest without weight, if there are too many."""
        if len(self.tags) <= self._room or not self._solves:
            return False
        stale = self._used < np.median(self._used)
        basic = self._lp.basic - self._fixed
        stale[basic[(basic >= 0) & (basic < len(stale))]] = False
        self._lp.delete_columns(self._fixed + np.flatnonzero(stale))
        self.tags, self._points = self.tags[~stale], self._points[~stale]
        self._costs, self._open = self._costs[~stale], self._open[~stale]
        self._used = self._used[~stale]
        return True

    def penalise(self, harder: bool) -> bool:
        """Raise the penalty, or put it back to its least. False if that changes nothing."""
        level = min(self._level + 1, len(_PENALTIES) - 1) if harder else 0
        if level == self._level:
            return False
        self._level = level
        self._lp.set_costs(_MAGNIFY * _PENALTIES[level], np.arange(self._leader.size, self._fixed))
        return True

    def confine(self, centre: Floats, width: Floats) -> None:
        """Keep the prices within `width` of `centre`, in place of the penalty (boxstep)."""
        centre, width = centre[self._leader.used], width[self._leader.used]
        costs = _MAGNIFY * np.append(width + centre, width - centre)
        self._lp.set_costs(costs, np.arange(self._leader.size, self._fixed))
        self._level = -1

    def solve(self, deadline: Deadline) -> Mixture | None:
        """None if time is up, or if HiGHS fails from its last basis and from scratch."""
        lp, size = self._lp, self._leader.size
        if lp.solve(deadline) != "optimal":
            return None
        x, duals = lp.x, -lp.row_multipliers / _MAGNIFY
        weights = x[self._fixed :]
        support = np.flatnonzero(weights > WEIGHT)
        self._solves += 1
        self._used[support] = self._solves
        return Mixture(
            lp.value / _MAGNIFY,
            x[:size],
            self._leader.spread(duals[: self._links]),
            duals[-len(self._rows) :],
            self.tags[support],
            self._points[support],
            self._costs[support],
            weights[support],
            float(x[size : self._fixed].max(initial=0.0)),
        )
