"""The laws of the value, the multipliers and the binary variables, from a partition."""

import numpy as np

from .._util.arrays import Floats, Ints
from .partition import Partition
from .problem import Problem

_BATCH = 512  # regions whose multipliers are held as dense arrays at one time


def value_laws(problem: Problem, laws: Floats) -> Floats:
    """For each law of x, the symmetric V for which the cost is [θ, 1] @ V @ [θ, 1]."""
    half = np.swapaxes(laws, -1, -2) @ (
        0.5 * problem.Q @ laws + np.column_stack([problem.H, problem.c])
    )
    return 0.5 * (half + np.swapaxes(half, -1, -2))


def costs(problem: Problem, x: Floats, points: Floats) -> Floats:
    """½ xᵀQx + (c + Hθ)ᵀx for each row of x and of the points θ."""
    with np.errstate(invalid="ignore"):
        slope = 0.5 * x @ problem.Q + problem.c + points @ problem.H.T
    return np.einsum("ij,ij->i", slope, x)


def assignment_numbers(problem: Problem, partition: Partition) -> Ints:
    """For each region, the number of its assignment. Those of one assignment are consecutive."""
    if not len(problem.binary):
        return np.broadcast_to(0, len(partition.centres))
    values = partition.laws[:, problem.binary, -1]
    return np.cumsum(np.diff(values, axis=0, prepend=values[:1]).any(axis=1))


def multiplier_laws(
    partition: Partition, assignments: Ints, first: int, last: int
) -> tuple[Ints, Ints, Floats]:
    """The active constraints of the regions `first:last`: the region, row and law of each.

    Of two opposite rows, the one whose multiplier is positive at the region's centre is given.
    """
    start = partition.active_start[first : last + 1]
    owner = np.repeat(np.arange(first, last), np.diff(start))
    rows = partition.active[start[0] : start[-1]].astype(np.int64)
    laws = partition.multipliers[start[0] : start[-1]]
    opposite, ratio = partition.twins[2 * assignments[owner] + np.array([[0], [1]]), rows]
    if len(paired := (opposite >= 0).nonzero()[0]):
        y = (laws[paired, :-1] * partition.centres[owner[paired]]).sum(axis=1) + laws[paired, -1]
        turned, laws = paired[y < 0], laws.copy()
        laws[turned] *= -ratio[turned, None]
        rows[turned] = opposite[turned]
    return owner, rows, laws


def dense_multiplier_laws(partition: Partition, assignments: Ints, first: int, last: int) -> Floats:
    """The same with a law for every constraint: shape (regions, constraints, p + 1)."""
    owner, rows, laws = multiplier_laws(partition, assignments, first, last)
    dense = np.zeros((last - first, partition.twins.shape[1], laws.shape[1]))
    dense[owner - first, rows] = laws
    return dense


def weighted_multiplier_laws(partition: Partition, assignments: Ints, weights: Floats) -> Floats:
    """Every region's law of `weights @ y`."""
    count, p = partition.centres.shape
    result = np.empty((count, len(weights), p + 1))
    for first in range(0, count, _BATCH):
        last = min(first + _BATCH, count)
        result[first:last] = weights @ dense_multiplier_laws(partition, assignments, first, last)
    return result
