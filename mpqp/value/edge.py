"""Whether θ's box reaches the edge of the set on which a follower is feasible."""

from dataclasses import replace

import numpy as np

from .._util.arrays import Floats
from .._util.deadline import Deadline
from ..kernel.homotopy import INFEASIBLE, OPTIMAL
from ..tolerances.qp import TIGHT
from .follower import Follower
from .function import ValueFunction
from .working import WorkingSet

_MOST_GROUP = 10  # entries of θ whose corners are all tried
_BATCH = 64


def listed_reaches_edge(function: ValueFunction) -> bool:
    edge = function._edge
    most = function._follower.extremes(edge[:, :-1] @ function._reduce)[1]
    return bool((most >= edge[:, -1] - TIGHT).any())


def reaches_edge(follower: Follower, deadline: Deadline) -> bool | None:
    """None if it could not be decided in time.

    The feasible set is convex, so it holds the box if it holds its corners. It does so too if θ's
    entries are split into g groups, and it holds each group's corners at g times their distance.
    """
    moving = follower.moving
    middle = (follower.theta_ub + follower.theta_lb) / 2
    half = np.zeros(follower.p)
    half[moving] = follower.theta_ub[moving] - middle[moving] + 2 * TIGHT
    working = WorkingSet(replace(follower, curvature=0 * follower.cost, cost=0 * follower.cost))

    def feasible(steps: Floats) -> bool | None:
        for first in range(0, len(steps), _BATCH):
            if deadline.passed:
                return None
            status = working.optimise(middle + half * steps[first : first + _BATCH]).status
            if (status != OPTIMAL).any():
                return False if (status == INFEASIBLE).any() else None
        return True

    def corners(groups: int) -> Floats:
        parts = []
        for group in np.array_split(moving, groups):
            count = np.arange(2 ** len(group))
            gray = (count ^ count >> 1)[:, None] >> np.arange(len(group)) & 1  # one flip a step
            parts.append(np.zeros((len(count), follower.p)))
            parts[-1][:, group] = groups * (2.0 * gray - 1.0)
        return np.vstack(parts)

    fewest = max(-(-len(moving) // _MOST_GROUP), 1)
    if len(moving) > 5 and feasible(corners(max(fewest, 2))):
        return False
    # The corners that strain a row most are the likeliest to lie outside.
    strains = np.sign(working.system.A[:, working.theta])
    if feasible(np.vstack([strains, -strains])) is False:
        return True
    held = feasible(corners(1)) if fewest == 1 else None
    return None if held is None else not held
