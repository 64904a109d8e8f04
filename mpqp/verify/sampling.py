"""Where to check: at random, and wherever a quick look at the whole solution raises doubt."""

from typing import Protocol

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from ..core.facets import scaled_facets
from ..core.partition import INNER, Partition
from ..core.problem import Problem
from ..errors import SolverError
from ..polytope.halfspaces import ball
from ..polytope.lp import Support
from ..tolerances.verify import CLEAR_STEP, SMALL_STEP, STEP_GROWTH, SUSPECT


class Lookup(Protocol):
    """The point location whose answers are checked."""

    def locate(self, points: Floats) -> Ints: ...
    def multipliers(self, points: Floats, found: Ints) -> Floats: ...
    def dead_ends(self) -> Bools: ...


def _some(doubt: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Up to `count` indices: a quarter those most in doubt, if any are, and the rest at random."""
    order = rng.permutation(len(doubt))
    suspects = order[np.argsort(-doubt[order], kind="stable")[: -(-count // 4)]]
    suspects = suspects[doubt[suspects] > 0]
    return np.sort(np.append(suspects, order[~np.isin(order, suspects)])[:count])


def regions(
    problem: Problem,
    partition: Partition,
    merged: Bools,
    lookup: Lookup,
    count: int,
    rng: np.random.Generator,
) -> Ints:
    """Those in doubt are the furthest from meeting the optimality conditions at their centres."""
    centres = partition.centres
    G, w, S = problem.constraints
    doubt = np.zeros(len(centres))
    for part in np.array_split(np.arange(len(centres)), 1 + len(centres) * len(w) // 1_000_000):
        theta, laws = centres[part], partition.laws[part]
        x = np.einsum("rij,rj->ri", laws[:, :, :-1], theta) + laws[:, :, -1]
        y = lookup.multipliers(theta, part)
        slack = (w + theta @ S.T - x @ G.T)[:, w < np.inf]
        size = (np.abs(w) + np.abs(theta) @ np.abs(S.T) + np.abs(x) @ np.abs(G.T))[:, w < np.inf]
        y_binds = (y != 0) & np.delete(G, problem.binary, axis=1).any(axis=1)
        loose = np.where(y_binds[:, w < np.inf], np.abs(slack), -slack) / (size + SUSPECT)
        terms = np.stack([x @ problem.Q, problem.c + theta @ problem.H.T, y @ G])
        slope = np.abs(terms.sum(axis=0)).max(axis=1) / (np.abs(terms).max(axis=(0, 2)) + SUSPECT)
        slope[merged[part]] = 0
        doubt[part] = np.maximum(loose.max(axis=1, initial=0), slope)
    return _some(doubt - SUSPECT, count, rng)


def around_facets(
    partition: Partition, lookup: Lookup, origin: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """Pairs of points in θ / scale, just within and just beyond the middle of facets.

    Those in doubt are the inner facets with no known region beyond them.
    """
    rows = scaled_facets(partition.facets, partition.scale)
    start, points = partition.facet_start, []
    for facet in _some(lookup.dead_ends().astype(float), count, rng):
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
        step = CLEAR_STEP
        if partition.facet_kind[facet] == INNER:
            step *= (SMALL_STEP / CLEAR_STEP) ** rng.random()
        step *= 1 + STEP_GROWTH * np.abs(middle - origin).max()
        points += [middle + CLEAR_STEP * (centre - middle), middle + step * normal]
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
