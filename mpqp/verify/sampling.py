"""Where to check: at random, and wherever a quick look at the whole solution raises doubt."""

import numpy as np

from .._util.arrays import Floats, Ints
from ..core.partition import INNER
from ..errors import SolverError
from ..lookup.walk import UNKNOWN
from ..polytope.halfspaces import ball
from ..polytope.lp import Support
from ..solution import Solution


def _some(doubt: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Up to `count` indices: a quarter those most in doubt, if any are, and the rest at random."""
    order = rng.permutation(len(doubt))
    suspects = order[np.argsort(-doubt[order], kind="stable")[: -(-count // 4)]]
    suspects = suspects[doubt[suspects] > 0]
    return np.sort(np.append(suspects, order[~np.isin(order, suspects)])[:count])


def regions(solution: Solution, count: int, rng: np.random.Generator) -> Ints:
    """Those in doubt are the furthest from meeting the optimality conditions at their centres."""
    problem, centres = solution.problem, solution._partition.centres
    G, w, S = problem.constraints
    doubt = np.zeros(len(centres))
    for part in np.array_split(np.arange(len(centres)), 1 + len(centres) * len(w) // 1_000_000):
        theta, laws = centres[part], solution.laws[part]
        x = np.einsum("rij,rj->ri", laws[:, :, :-1], theta) + laws[:, :, -1]
        y = solution._locator.multipliers(theta, part, solution._is_inequality)
        slack = (w + theta @ S.T - x @ G.T)[:, w < np.inf]
        size = (np.abs(w) + np.abs(theta) @ np.abs(S.T) + np.abs(x) @ np.abs(G.T))[:, w < np.inf]
        loose = np.where(y[:, w < np.inf] != 0, np.abs(slack), -slack) / (size + 1e-9)
        terms = np.stack([x @ problem.Q, problem.c + theta @ problem.H.T, y @ G])
        slope = np.abs(terms.sum(axis=0)).max(axis=1) / (np.abs(terms).max(axis=(0, 2)) + 1e-9)
        if solution._merged is not None:
            slope[solution._merged[part]] = 0
        doubt[part] = np.maximum(loose.max(axis=1, initial=0), slope)
    return _some(doubt - 1e-9, count, rng)


def around_facets(
    solution: Solution, origin: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """Pairs of points in θ / scale, just within and just beyond the middle of facets.

    Those in doubt are the inner facets with no known region beyond them.
    """
    partition, rows = solution._partition, solution._locator.rows
    start, points = partition.facet_start, []
    for facet in _some(1.0 * (solution._locator.across == UNKNOWN), count, rng):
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
        step *= 1 + 1e-2 * np.abs(middle - origin).max()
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
