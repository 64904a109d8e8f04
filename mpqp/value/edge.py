"""Whether θ's box reaches the edge of the set on which a follower is feasible."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from .._util.arrays import Floats
from .._util.deadline import Deadline
from ..core.partition import EDGE
from ..kernel.bilevel.homotopy import INFEASIBLE, OPTIMAL
from ..tolerances.qp import TIGHT
from ..tolerances.value import VIOLATED
from .follower import Follower
from .function import ValueFunction
from .policy import PolicySearch
from .working import WorkingSet

_FEW_ENTRIES = 9  # of θ, up to which the corners are quicker than a policy
_MOST_ENTRIES = 14  # up to which they are the last resort
_MOST_WATCHED = 16  # rows to which a policy reacts
_MOST_CELLS = 30_000_000  # entries of θ times rows, in the check of a policy
_BATCH = 64


def listed_reaches_edge(function: ValueFunction) -> bool:
    """From the facets of a listing, beyond which there is no optimum."""
    edge = function._cells.facets[function._cells.facet_kind == EDGE]
    if not len(edge):
        return False
    most = function._follower.extremes(edge[:, :-1] @ function._reduce)[1]
    return bool((most >= edge[:, -1] - TIGHT).any())


def reaches_edge(followers: Sequence[Follower], deadline: Deadline) -> bool | None:
    """Whether any of them does. None if that could be neither shown nor ruled out.

    The followers must have the same matrices, and differ only in their limits. The limits under
    which a box is feasible form a convex set, so those between two that are need no solve.
    """
    levels = [float(one.rows.b[: one.rows.equalities].sum()) for one in followers]
    order, policy, known = np.argsort(levels).tolist(), PolicySearch(), True
    proved: deque[tuple[float, Floats]] = deque(maxlen=4)
    for turn in range(len(order)):
        k = order.pop(0 if turn % 2 else -1)  # from both ends inwards
        level, limits = levels[k], _limits(followers[k])
        if any(
            low < level < high
            and (((high - level) * a + (level - low) * b) / (high - low) <= limits + VIOLATED).all()
            for (low, a), (high, b) in permutations(proved, 2)
        ):
            continue
        feasible = _box_is_feasible(followers[k], policy, deadline, hopeful=known)
        if feasible is False:
            return True
        proved += [(level, limits)] * bool(feasible)
        known &= bool(feasible)
    return False if known else None


def _limits(one: Follower) -> Floats:
    """Raising any of these makes it easier for the box to be feasible."""
    b = one.rows.b
    parts = b, -b[: one.rows.equalities], -one.lower, one.upper, one.theta_lb, -one.theta_ub
    return np.concatenate(parts)


def _box_is_feasible(
    follower: Follower, policy: PolicySearch, deadline: Deadline, hopeful: bool
) -> bool | None:
    """With a little to spare. Unless `hopeful`, no great effort goes into proving that it is."""
    moving, middle = follower.moving, (follower.theta_ub + follower.theta_lb) / 2
    half = np.zeros(follower.p)
    half[moving] = follower.theta_ub[moving] - middle[moving] + 2 * TIGHT
    if deadline.passed:
        return None
    working = WorkingSet(replace(follower, curvature=0 * follower.cost, cost=0 * follower.cost))

    def feasible(steps: Floats) -> bool | None:
        for first in range(0, len(steps), _BATCH):
            if deadline.passed:
                return None
            status = working.optimise(middle + half * steps[first : first + _BATCH]).status
            if (status != OPTIMAL).any():
                return False if (status == INFEASIBLE).any() else None
        return True

    if len(moving) > _FEW_ENTRIES:
        # The corners that strain a row most are the likeliest to lie outside.
        strains = np.sign(working.system.A[:, working.theta])
        if feasible(np.unique(np.vstack([strains, -strains]), axis=0)) is False:
            return False
        while follower.p * len(follower.rows.b) <= _MOST_CELLS:
            if policy.holds(follower, middle, half, deadline):
                return True
            if feasible(np.array([signs for _, signs in policy.cuts])) is False:
                return False
            if not (hopeful and len(policy.watched) < _MOST_WATCHED and policy.widen()):
                break
        if len(moving) > _MOST_ENTRIES:
            return None
    count, corners = np.arange(2 ** len(moving)), np.zeros((2 ** len(moving), follower.p))
    gray = (count ^ count >> 1)[:, None] >> np.arange(len(moving)) & 1  # one flip a step
    corners[:, moving] = 2.0 * gray - 1.0
    return feasible(corners)
