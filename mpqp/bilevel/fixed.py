"""The convex QP that is left once each stage's piece is fixed."""

from functools import partial
from typing import NamedTuple

import numpy as np

from .._util.arrays import Floats, Ints
from .backends import Program, active_set, interior_point
from .leader import Leader
from .pieces import Pieces

_hasty = partial(interior_point, careful=False)


class Duals(NamedTuple):
    prices: Floats  # of θ, at which the leader, and each stage within its piece, would choose it
    floor: float  # no decision's θ costs less at those prices
    pressure: Floats  # the multipliers of the pieces' facets


class Point(NamedTuple):
    """A feasible decision."""

    value: float
    chosen: Ints  # [stage]: its piece
    y: Floats
    theta: Floats  # (stages, P)
    duals: Duals | None = None  # if the point is the best for `chosen`


def point_at(pieces: Pieces, leader: Leader, among: Ints, y: Floats) -> Point | None:
    """The decision y with each stage's cheapest piece there, if every stage has one."""
    theta = leader.theta(y)
    costs = pieces.costs_at(among, theta)
    best = pieces.least(among, costs)
    value = float(costs[best].sum())
    return Point(value, among[best], y, theta) if value < np.inf else None


def facets_of(pieces: Pieces, chosen: Ints) -> tuple[Floats, Ints]:
    """The facets of the chosen pieces, and the stage of each."""
    start = pieces.table.start
    sizes = start[chosen + 1] - start[chosen]
    owner = np.repeat(np.arange(len(chosen)), sizes)
    rows = np.arange(len(owner)) + (start[chosen] + sizes - np.cumsum(sizes))[owner]
    return pieces.table.facets[rows], owner


def optimum(pieces: Pieces, leader: Leader, chosen: Ints, seconds: float) -> Point | None:
    """The best decision within these pieces. None proves nothing: the solver may have failed."""
    facets, owner = facets_of(pieces, chosen)
    program = Program(pieces.table.quadratic[chosen], pieces.table.linear[chosen], facets, owner)
    for method in (active_set if leader.dense else _hasty, interior_point):
        found = method(leader, program, seconds)
        if found is None or not leader.allows(found.y):
            continue
        theta = leader.theta(found.y)
        value = float(pieces.costs_at(chosen, theta).sum())
        if value < np.inf:
            prices = np.einsum("tij,tj->ti", program.quadratic, theta) + program.linear
            np.subtract.at(prices, owner, found.pressure[:, None] * facets[:, 1:])
            floor = leader.floor(prices, found.row_multipliers, found.y)
            return Point(value, chosen, found.y, theta, Duals(prices, floor, found.pressure))
    return None
