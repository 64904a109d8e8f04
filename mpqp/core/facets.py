"""What the facets of a partition say about it."""

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from ..tolerances.core import SAME_FACET
from .partition import Partition
from .problem import Problem


def scaled_facets(facets: Floats, scale: Floats) -> Floats:
    """The same half-spaces in θ / scale, with normals of length 1."""
    rows = facets * np.append(scale, 1)
    rows /= np.sqrt(np.einsum("ij,ij->i", rows[:, :-1], rows[:, :-1]))[:, None]
    return rows


def parameter_set(problem: Problem) -> Floats:
    """The problem's own limits on θ, as rows [a, b] that mean a·θ ≤ b."""
    identity = np.eye(problem.p)
    A = np.vstack([problem.A_theta, -identity, identity])
    b = np.concatenate([problem.b_theta, -problem.theta_lb, problem.theta_ub])
    return np.column_stack([A, b])[A.any(axis=1) & (b < np.inf)]


def adjacent_pairs(partition: Partition) -> Ints:
    """The regions that share part of a facet, both ways round and sorted: shape (2, ·)."""
    links, count = partition.links, max(len(partition.centres), 1)
    here = np.searchsorted(partition.facet_start, links[:, 0], side="right") - 1
    there = links[:, 1].astype(np.int64)
    keys = np.stack([here * count + there, there * count + here])[:, here != there]
    return np.stack(np.divmod(np.unique(keys), count))


def neighbours(pairs: Ints, region: int) -> list[int]:
    """The regions that `adjacent_pairs` lists beside this one."""
    first, last = np.searchsorted(pairs[0], [region, region + 1])
    return pairs[1, first:last].tolist()


def distinct_facets(partition: Partition, chosen: Bools) -> Floats:
    """The chosen facets, each half-space once."""
    rows = partition.facets[chosen]
    if len(rows) < 2:
        return rows
    scaled = scaled_facets(rows, partition.scale)
    scaled[:, -1] = np.arcsinh(scaled[:, -1])  # far facets are compared relatively
    return rows[distinct_rows(scaled, SAME_FACET)[0]]


def distinct_rows(rows: Floats, tolerance: float) -> tuple[Ints, Ints]:
    """The first of each set of nearly equal rows, in order, and each row's place among those."""
    # Equal rows end up side by side when sorted along a direction in general position.
    order = np.argsort(rows @ np.sin(np.arange(1.0, rows.shape[1] + 1) ** 2))
    is_new = np.abs(np.diff(rows[order], axis=0, prepend=np.inf)).max(axis=1) > tolerance
    first = np.empty(len(rows), np.int64)
    first[order] = np.minimum.reduceat(order, np.flatnonzero(is_new))[is_new.cumsum() - 1]
    return np.unique(first, return_inverse=True)
