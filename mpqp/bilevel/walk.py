"""A good decision: solve within the current pieces, cross the facets that hold it back, repeat."""

from collections.abc import Iterator

import numpy as np

from .._util.arrays import Ints
from .._util.deadline import Deadline
from .fixed import Point, optimum
from .leader import Leader
from .pieces import Pieces

_NEAR = 1e-6  # an interior-point answer stops about this short of the facets that hold it


def walk(
    pieces: Pieces,
    leader: Leader,
    among: Ints,
    chosen: Ints,
    seen: dict[bytes, Point | None],
    deadline: Deadline,
) -> Iterator[Point]:
    """The optimum of each choice of pieces on the way, for as long as the cost falls.

    `seen` keeps the optima of earlier walks.
    """
    value = np.inf
    while not deadline.passed:
        if (key := chosen.tobytes()) not in seen:
            seen[key] = optimum(pieces, leader, chosen, deadline.left)
        point = seen[key]
        if point is None or not point.value < value - 1e-10:
            return
        yield point
        value, chosen = point.value, cross(pieces, among, point)


def cross(pieces: Pieces, among: Ints, point: Point) -> Ints:
    """For each stage, the most promising piece that touches its θ and costs no more there."""
    assert point.duals is not None
    here = pieces.costs_at(point.chosen, point.theta, np.inf)
    stage = pieces.table.stage[among]
    near = among[pieces.costs_at(among, point.theta, _NEAR) <= here[stage] + 10 * _NEAR]
    near = np.union1d(near, point.chosen)
    floors = pieces.price(near, point.duals.prices).floors
    floors[near.searchsorted(point.chosen)] -= 1e-9  # stay, unless there is something to gain
    return near[pieces.least(near, floors)]
