"""A good decision: solve within the current pieces, cross the facets that hold it back, repeat."""

from collections.abc import Iterator

import numpy as np

from ..._util.arrays import Ints
from ..._util.deadline import Deadline
from ...tolerances.bilevel import NEAR_PIECE, NOISE, PROGRESS
from ..leader import Leader
from .fixed import Candidate, optimum
from .pieces import Pieces


def walk(
    pieces: Pieces,
    leader: Leader,
    among: Ints,
    chosen: Ints,
    seen: dict[bytes, Candidate | None],
    deadline: Deadline,
) -> Iterator[Candidate]:
    """The optimum of each choice of pieces on the way, for as long as the cost falls.

    `seen` keeps the optima of earlier walks.
    """
    value = np.inf
    while not deadline.passed:
        if (key := chosen.tobytes()) not in seen:
            seen[key] = optimum(pieces, leader, chosen, deadline)
        point = seen[key]
        if point is None or not point.value < value - PROGRESS:
            return
        yield point
        value, chosen = point.value, cross(pieces, among, point)


def cross(pieces: Pieces, among: Ints, point: Candidate) -> Ints:
    """For each stage, the most promising piece that touches its θ and costs no more there."""
    assert point.duals is not None
    here = pieces.costs_at(point.chosen, point.theta, np.inf)
    stage = pieces.table.stage[among]
    near = among[pieces.costs_at(among, point.theta, NEAR_PIECE) <= here[stage] + 10 * NEAR_PIECE]
    near = np.union1d(near, point.chosen)
    floors = pieces.price(near, point.duals.prices).floors
    floors[near.searchsorted(point.chosen)] -= NOISE  # stay, unless there is something to gain
    return near[pieces.least(near, floors)]
