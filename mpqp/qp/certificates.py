"""Checks of the proofs that a program has no optimum. A solver's status alone proves nothing."""

from collections.abc import Iterator

import numpy as np

from .._util.arrays import Floats
from ..tolerances.qp import CANCELLED, CONTRADICTION, DESCENT, RAY_NOISE
from .matrices import Entries, Matrix, entries


def proves_infeasible(
    rows: Matrix | Entries, lower: Floats, upper: Floats, weights: Floats
) -> bool:
    """Whether a weighted sum of the rows contradicts lower ≤ (x, rows @ x) ≤ upper (Farkas).

    A row's weight is positive where its upper limit is used, and negative for its lower limit.

    >>> rows, free = np.array([[1.0], [1.0]]), np.inf
    >>> lower, upper = np.array([-free, -free, 2.0]), np.array([free, 1.0, free])
    >>> proves_infeasible(rows, lower, upper, np.array([1.0, -1.0]))  # x ≤ 1 and x ≥ 2
    True
    """
    if (lower > upper).any():
        return True
    row, column, value = entries(rows)
    size = len(lower) - len(weights)
    # A row with one entry limits its variable, which then need not cancel exactly.
    alone = (np.bincount(row, minlength=len(weights))[row] == 1) & (value != 0)
    ends = np.sort(np.array([lower, upper])[:, size + row[alone]] / value[alone], axis=0)
    lower, upper = lower.copy(), upper.copy()
    np.maximum.at(lower, column[alone], ends[0])
    np.minimum.at(upper, column[alone], ends[1])
    usable = np.isfinite(np.where(weights > 0, upper[size:], lower[size:]))
    for y in _without_noise(np.where(usable, weights, 0.0)):
        # These weights make the sum of x and rows @ x vanish, so its upper limit is at least 0.
        every = np.append(-_sums(column, value * y[row], size), y)
        used = every != 0
        terms = every[used] * np.where(every > 0, upper, lower)[used]
        if terms.sum() < -CONTRADICTION * np.abs(terms).sum():
            return True
    return False


def proves_descent(
    rows: Matrix | Entries, lower: Floats, upper: Floats, cost: Floats, ray: Floats
) -> bool:
    """Whether cost·x falls along the ray, and no limit on (x, rows @ x) stops it."""
    row, column, value = entries(rows)
    for d in _without_noise(ray):
        change = np.append(d, _sums(row, value * d[column], len(lower) - len(d)))
        blocked = ((change > 0) & (upper < np.inf)) | ((change < 0) & (lower > -np.inf))
        if not blocked.any() and cost @ d < -DESCENT * (np.abs(cost) @ np.abs(d)):
            return True
    return False


def _sums(group: np.ndarray, terms: Floats, count: int) -> Floats:
    """The sum of each group's terms, and exactly zero where they cancel."""
    total = np.bincount(group, terms, count)
    return np.where(
        np.abs(total) > CANCELLED * np.bincount(group, np.abs(terms), count), total, 0.0
    )


def _without_noise(ray: Floats) -> Iterator[Floats]:
    size = np.abs(ray)
    if np.isfinite(size).all():
        for share in RAY_NOISE:
            yield np.where(size > share * size.max(initial=0.0), ray, 0.0)
