"""Feasible decisions: at a given y, and the best within given pieces."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Ints
from ..._util.deadline import Deadline
from ..leader import Leader
from .pieces import Pieces
from .programs import FixedPieces, condensed, sparse

_hasty = partial(sparse, careful=False)


class Duals(NamedTuple):
    prices: Floats  # of θ, at which the leader, and each stage within its piece, would choose it
    floor: float  # no decision's θ costs less at those prices
    facet_multipliers: Floats  # the multipliers of the pieces' facets


class Candidate(NamedTuple):
    """A feasible decision."""

    value: float
    chosen: Ints  # [stage]: its piece
    y: Floats
    theta: Floats  # (stages, P)
    duals: Duals | None = None  # if the point is the best for `chosen`


def point_at(pieces: Pieces, leader: Leader, among: Ints, y: Floats) -> Candidate | None:
    """The decision y with each stage's cheapest piece there, if every stage has one."""
    theta = leader.theta(y)
    costs = pieces.costs_at(among, theta)
    best = pieces.least(among, costs)
    value = float(costs[best].sum() + leader.cost @ y / pieces.cost_unit)
    return Candidate(value, among[best], y, theta) if value < np.inf else None


def facets_of(pieces: Pieces, chosen: Ints, margin: float = 0.0) -> tuple[Floats, Ints]:
    """The facets of the chosen pieces, and the stage of each."""
    start = pieces.table.start
    sizes = start[chosen + 1] - start[chosen]
    owner = np.repeat(np.arange(len(chosen)), sizes)
    rows = np.arange(len(owner)) + (start[chosen] + sizes - np.cumsum(sizes))[owner]
    facets = pieces.table.facets[rows]
    if margin:
        facets[:, 0] -= pieces.depths([margin] * pieces.stages)[rows]
    return facets, owner


def optimum(
    pieces: Pieces, leader: Leader, chosen: Ints, deadline: Deadline | None, margin: float = 0.0
) -> Candidate | None:
    """The best decision within these pieces. None proves nothing: the solver may have failed."""
    facets, owner = facets_of(pieces, chosen, margin)
    cost = leader.cost / pieces.cost_unit
    program = FixedPieces(
        cost, pieces.table.quadratic[chosen], pieces.table.linear[chosen], facets, owner
    )
    for method in (condensed if leader.dense else _hasty, sparse):
        found = method(leader, program, deadline)
        if found is None or not leader.allows(found.y):
            continue
        theta = leader.theta(found.y)
        value = float(pieces.costs_at(chosen, theta).sum() + cost @ found.y)
        if value < np.inf:
            prices = np.einsum("tij,tj->ti", program.quadratic, theta) + program.linear
            np.subtract.at(prices, owner, found.facet_multipliers[:, None] * facets[:, 1:])
            floor = leader.floor(prices, cost, found.row_multipliers, found.y)
            return Candidate(
                value, chosen, found.y, theta, Duals(prices, floor, found.facet_multipliers)
            )
    return None
