"""Which constraints bind on each piece of a value function."""

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from ..tolerances.value import ALWAYS_TIGHT, IN_SPAN, INNER_MULTIPLIER, POINT_MULTIPLIER
from .function import ValueFunction


def constraints(function: ValueFunction) -> Ints:
    """The follower's numbers of the constraints that `binding` and `tight` speak of."""
    n = function._follower.n
    return np.append(np.arange(2 * n), 2 * n + function._rows)


def tight(function: ValueFunction) -> Bools:
    """[piece, constraint]: whether it is at its limit inside the piece. Equalities are not."""
    follower, (x, slack, _) = function._follower, function._inside
    choice, loose = follower.lower < follower.upper, function._rows >= follower.rows.equalities
    room = np.hstack([x - follower.lower, follower.upper - x, slack])
    return (room <= ALWAYS_TIGHT) & np.concatenate([choice, choice, loose])


def binding(function: ValueFunction, theta: Floats | None = None) -> Bools:
    """[piece, constraint]: whether it has a positive multiplier inside, or by the law at θ.

    Constraints that can stand in for each other on a whole piece, such as two equal rows, all do.
    """
    follower, A, n = function._follower, function._matrices[0], function._follower.n
    x, _, y = function._inside
    if theta is not None:
        y = function._multipliers(slice(None), theta)
    z = follower.cost + follower.curvature * x + y @ A
    at_limit = tight(function)
    multipliers = np.where(at_limit, np.hstack([z, -z, y]), 0.0)
    size = np.maximum(np.abs(multipliers).max(axis=1), np.abs(y).max(axis=1, initial=0.0))
    share = INNER_MULTIPLIER if theta is None else POINT_MULTIPLIER
    positive = multipliers > share * size[:, None]
    equal = function._rows < follower.rows.equalities
    for k in np.flatnonzero((at_limit & ~positive).any(axis=1)):
        # A bound with a multiplier takes its variable out of all the other constraints.
        left = (follower.lower < follower.upper) & ~positive[k, :n] & ~positive[k, n : 2 * n]
        priced = A[positive[k, 2 * n :] | equal][:, left]
        outside = np.eye(left.sum()) - np.linalg.pinv(priced, rcond=IN_SPAN) @ priced
        spanned = np.zeros(n, bool)
        spanned[left] = np.abs(outside).max(axis=1, initial=0.0) <= IN_SPAN
        rest = np.abs(A[:, left] @ outside).max(axis=1, initial=0.0)
        rows = rest <= IN_SPAN * np.abs(A).max(axis=1)
        positive[k] |= at_limit[k] & np.concatenate([spanned, spanned, rows])
    return positive
