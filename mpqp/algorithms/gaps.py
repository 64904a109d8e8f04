"""A search for gaps and overlaps between regions, for solves in which rounding was in doubt."""

import numpy as np

from ..core.partition import Partition
from ..tolerances.kernel import GAP

_STEPS = 8  # points along each link
_MOST_PRODUCTS = 1 << 20  # of a point with a facet, which bounds the time and the memory


def gaps_and_overlaps(partition: Partition) -> tuple[int, int]:
    """How many sampled points are in no region, and how many are well inside several.

    They lie on lines between centres of regions. The θ with an optimum form a convex set, so a
    complete solution has each of them in one region.
    """
    start, facets, centres = partition.facet_start, partition.facets, partition.centres
    if len(centres) < 2 or not np.diff(start).all():
        return 0, int(len(centres) > 1)  # a region with no facet holds all the others
    pairs = np.column_stack(
        [start.searchsorted(partition.links[:, 0], "right") - 1, partition.links[:, 1]]
    )
    pairs = pairs[:: len(pairs) * _STEPS * len(facets) // _MOST_PRODUCTS + 1]
    here, there = centres[pairs.T]
    shares = np.arange(_STEPS)[:, None, None] / _STEPS
    points = (here + shares * (there - here)).reshape(-1, centres.shape[1])
    lengths = np.linalg.norm(facets[:, :-1] * partition.scale, axis=1)
    beyond = (points @ facets[:, :-1].T - facets[:, -1]) / lengths
    outside = np.maximum.reduceat(beyond, start[:-1], axis=1)
    margin = GAP * (1 + np.abs(points / partition.scale).max(axis=1, keepdims=True))
    gaps, overlaps = (outside > margin).all(axis=1), (outside < -margin).sum(axis=1) > 1
    return int(gaps.sum()), int(overlaps.sum())
