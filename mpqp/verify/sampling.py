"""Where to check. Neither the links nor the search tree are used."""

import numpy as np

from ..arrays import Floats, Ints
from ..errors import SolverError
from ..partition import INNER, Partition
from ..polytope.halfspaces import ball
from ..polytope.lp import Support


def some(count: int, most: int, rng: np.random.Generator) -> Ints:
    return np.sort(rng.choice(count, min(count, most), replace=False))


def around_facets(
    partition: Partition, rows: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """Pairs of points in θ / scale, just within and just beyond the middle of facets."""
    start, points = partition.facet_start, []
    for facet in some(len(rows), count, rng):
        region = np.searchsorted(start, facet, side="right") - 1
        centre = partition.centres[region] / partition.scale
        others = np.delete(rows[start[region] : start[region + 1]], facet - start[region], axis=0)
        normal = rows[facet, :-1]
        middle = centre + normal * (rows[facet, -1] - normal @ centre)
        plane = np.linalg.svd(normal[None])[2][1:].T
        try:
            shift = ball(others[:, :-1] @ plane, others[:, -1] - others[:, :-1] @ middle, 1)[0]
        except SolverError:
            shift = np.zeros(plane.shape[1])
        middle = middle + plane @ np.nan_to_num(shift)
        # Beyond the edge, a solver needs a clear step to tell that no optimum exists.
        step = 10 ** rng.uniform(-5.5, -3) if partition.facet_kind[facet] == INNER else 1e-3
        step *= 1 + 1e-2 * np.abs(middle).max()
        points += [middle + 1e-3 * (centre - middle), middle + step * normal]
    return np.reshape(points, (-1, len(partition.scale)))


def at_random(domain: Floats, centres: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Points of the parameter set: spread over it, near the regions, and far out if it is open."""
    A, b = domain[:, :-1], domain[:, -1]
    p = A.shape[1]
    support = Support(A, b)
    low, high = np.array([(-support(-axis), support(axis)) for axis in np.eye(p)]).T
    anchors = centres if len(centres) else ball(A, b, 1)[0][None]
    origins = anchors[rng.integers(len(anchors), size=count)]
    reach = 10 ** np.where(
        np.arange(count) % 4, rng.uniform(-1, 1, count), rng.uniform(1, 5, count)
    )
    points = origins + reach[:, None] * rng.standard_normal((count, p))
    bounded = np.isfinite(low) & np.isfinite(high)
    points[::2, bounded] = rng.uniform(low[bounded], high[bounded], points[::2, bounded].shape)
    # A point outside is drawn back towards its origin, to somewhere inside.
    slack, advance = b - origins @ A.T, (points - origins) @ A.T
    leaves = advance > np.maximum(slack, 0)
    share = np.where(leaves, slack / np.where(leaves, advance, 1), 1).min(axis=1, initial=1)
    share = np.where(share < 1, share * rng.random(count) ** (1 / p), 1)
    return origins + share[:, None] * (points - origins)
