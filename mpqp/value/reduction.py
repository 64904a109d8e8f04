"""Fewer parameters and fewer variables, for a follower that keeps only some of its rows."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from ..tolerances.value import EQUAL_DECIMALS, RANK, REDUCTION_NOISE
from .follower import Follower


class Reduction(NamedTuple):
    """The rows see θ's moving entries only through φ = reduce @ θ: their F θ is basis @ φ.

    After those of φ, `basis` has a column for each further way in which the fixed entries could
    move the rows. Where multipliers are tied, the regions on either side then hold the extremes.
    """

    reduce: Floats
    basis: Floats


def reduce_parameter(F: Floats, moving: Bools) -> Reduction:
    """φ is made of the entries of θ that differ most, which keeps its box tight."""
    return _reduction(F.tobytes(), F.shape, moving.tobytes())


@lru_cache(maxsize=64)
def _reduction(data: bytes, shape: tuple[int, int], mask: bytes) -> Reduction:
    F, moving = np.frombuffer(data).reshape(shape), np.frombuffer(mask, bool)
    seen = F * moving
    basis = F[:, _independent(seen)]
    inverse = np.linalg.pinv(basis)
    reduce = inverse @ seen
    reduce[np.abs(reduce) < REDUCTION_NOISE] = 0.0
    extra = F[:, _independent((F - basis @ inverse @ F) * ~moving)]
    basis = np.hstack([basis, extra / np.abs(extra).max(axis=0, initial=0.0)])
    return Reduction(reduce, basis if basis.shape[1] else np.zeros((len(F), 1)))


def _independent(columns: Floats) -> Ints:
    """Columns that span the rest."""
    lengths = np.linalg.norm(columns, axis=0)
    if min(len(columns), int(np.count_nonzero(lengths > RANK))) <= 1:
        return np.argsort(-lengths, kind="stable")[: int(lengths.max(initial=0.0) > RANK)]
    from scipy.linalg import qr

    triangle, order = qr(columns, mode="r", pivoting=True)
    return np.sort(order[: np.count_nonzero(np.abs(triangle.diagonal()) > RANK)])


class Merged(NamedTuple):
    """Variables that stand for the follower's: x = fixed + spread @ merged."""

    first: Ints  # a member of each
    curvature: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    spread: Floats
    fixed: Floats


def merge_columns(follower: Follower, A: Floats) -> Merged:
    """Join the variables that these rows cannot tell apart, and that start and end at one cost."""
    q, c, lower, upper = follower.curvature, follower.cost, follower.lower, follower.upper
    choice = lower < upper
    free = choice.nonzero()[0] if choice.any() else np.arange(1)  # a problem needs a variable
    fixed, spread = lower.copy(), np.zeros((len(c), len(free)))
    fixed[free], spread[free, np.arange(len(free))] = 0.0, 1.0
    alone = Merged(free, q[free], c[free], lower[free], upper[free], spread, fixed)
    if len(set(alone.cost.tolist())) == len(free):
        return alone
    width = alone.upper - alone.lower
    bounded = width < np.inf
    low, width = np.where(bounded, alone.lower, 0.0), np.where(bounded, width, 1.0)
    start, rise = alone.cost + alone.curvature * low, alone.curvature * width
    apart = np.where(bounded, -1, free)
    traits = np.round(np.vstack([A[:, free], start, rise, apart]).T, EQUAL_DECIMALS) + 0.0
    groups: dict[bytes, int] = {}
    group = np.array([groups.setdefault(row.tobytes(), len(groups)) for row in traits])
    place = np.unique(group, return_index=True)[1]
    least, total = np.bincount(group, low), np.bincount(group, width)
    share = width / total[group]
    spread = np.zeros((len(c), len(place)))
    spread[free, group], fixed[free] = share, low - share * least[group]
    curvature = rise[place] / total
    lower, upper = (np.bincount(group, side).astype(float) for side in (alone.lower, alone.upper))
    return Merged(
        free[place], curvature, start[place] - curvature * least, lower, upper, spread, fixed
    )
