"""The worst error of single precision, measured where it is largest: at the regions' borders."""

from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Ints
from ...core.facets import scaled_facets
from ...core.partition import Partition
from ...errors import SolverError
from ...lookup.extent import bounding_boxes
from ...lookup.locator import Locator
from ...tolerances.io import DEFINITE, JUMP, PARALLEL
from . import replica
from .tables import CTables

_SHOTS_PER_REGION, _FEWEST_SHOTS, _MOST_SHOTS = 30, 4000, 60_000
_CHUNK = 2000  # shots at one time
_CLIMBS, _CLIMBERS, _TRIES = 3, 100, 60  # rounds of tries around each of the worst points


class Accuracy(NamedTuple):
    worst_error: float
    points: int  # the θ tried
    jumps: bool  # whether the optimiser was seen to jump
    unbounded: bool  # whether θ can be larger than any that was tried


def measure(exact: Locator, outputs: Ints, tables: CTables) -> Accuracy:
    """Compare the C code with the solution, both at θ and at θ rounded to single precision."""
    partition, rng = exact.partition, np.random.default_rng(0)
    count = len(partition.centres)
    shots = np.clip(_SHOTS_PER_REGION * count, _FEWEST_SHOTS, max(_MOST_SHOTS, count))
    comparison = _Comparison(exact, outputs, tables)
    for regions in np.array_split(np.arange(shots) % count, -(-shots // _CHUNK)):
        comparison.add(_border_points(partition, regions, rng))
    for _ in range(_CLIMBS):
        points = np.repeat(comparison.worst, _TRIES, axis=0)
        steps = np.finfo(np.float32).eps * 10 ** rng.uniform(-1, 4, (len(points), 1))
        comparison.add(points * (1 + steps * rng.standard_normal(points.shape)))
    worst, unbounded = comparison.errors.max(initial=0), np.isinf(bounding_boxes(partition)).any()
    return Accuracy(float(worst), comparison.count, comparison.jumps, bool(unbounded))


class _Comparison:
    """Keeps the points with the largest errors."""

    def __init__(self, exact: Locator, outputs: Ints, tables: CTables) -> None:
        self.exact, self.outputs, self.tables = exact, outputs, tables
        problem = exact.problem
        self.worst, self.errors = np.zeros((0, problem.p)), np.zeros(0)
        self.count, self.jumps = 0, False
        self.laws = tables.laws.reshape(-1, len(outputs), problem.p + 1).astype(float)
        # A strictly convex QP has a continuous optimiser. Others may jump by more than the
        # steepest law could change over a few roundings of θ.
        size = np.sqrt(np.where(problem.Q.diagonal() > 0, problem.Q.diagonal(), 1))
        curved = np.linalg.eigvalsh(problem.Q / size / size[:, None])[0] > DEFINITE
        self.may_jump = len(problem.binary) > 0 or not curved
        self.steepest = np.abs(self.laws[..., :-1]).sum(axis=2).max(axis=0)

    def add(self, points: Floats) -> None:
        points = np.vstack([points, points.astype(np.float32)])
        expected = self.exact.optimisers(points)[:, self.outputs]
        feasible = ~np.isnan(expected[:, 0])
        points, expected, tables = points[feasible], expected[feasible], self.tables
        found, x = replica.evaluate(tables, points)
        if (found < 0).any():
            raise SolverError(
                f"in single precision, θ = {points[found.argmin()].tolist()} would be in no "
                'region: use precision="double"'
            )
        if self.may_jump:
            z = np.column_stack([(points - tables.origin) * tables.stretch, np.ones(len(points))])
            laws = self.laws[tables.law_of[found]]
            chosen = np.einsum("kij,kj->ki", laws, z)
            reach = tables.limits[1] + tables.limits[3] * np.abs(z[:, :-1]).sum(axis=1)
            allowed = np.outer(reach, self.steepest) + tables.limits[3] * np.abs(laws[..., -1])
            jumped = (np.abs(chosen - expected) > JUMP * allowed).any(axis=1)
            expected[jumped] = chosen[jumped].clip(*tables.bounds.T)
            self.jumps |= bool(jumped.any())
        errors = np.append(self.errors, np.abs(x - expected).max(axis=1))
        kept = np.argsort(-errors, kind="stable")[:_CLIMBERS]
        self.worst, self.errors = np.vstack([self.worst, points])[kept], errors[kept]
        self.count += len(points)


def _border_points(partition: Partition, regions: Ints, rng: np.random.Generator) -> Floats:
    """From each region's centre to a facet, then along it to a smaller face, and so to a vertex.

    A step that would go far beyond all centres is cut to length 1 in θ / scale.
    """
    start, p = partition.facet_start, len(partition.scale)
    sizes = (start[regions + 1] - start[regions])[:, None]
    places = np.arange(sizes.max() + 1)
    rows = np.vstack([scaled_facets(partition.facets, partition.scale), np.eye(p + 1)[-1]])
    rows = rows[np.where(places < sizes, start[regions, None] + places, -1)]
    z, each = partition.centres[regions] / partition.scale, np.arange(len(regions))
    visited, free = [z], np.tile(np.eye(p), (len(z), 1, 1))  # projects on the face reached
    far = 2 * np.linalg.norm(1 + np.ptp(partition.centres, axis=0) / partition.scale)
    for _ in range(p):
        direction = _unit(np.einsum("kij,kj->ki", free, rng.standard_normal(z.shape)))
        rate = np.einsum("kfj,kj->kf", rows[..., :p], direction)
        slack = (rows[..., p] - np.einsum("kfj,kj->kf", rows[..., :p], z)).clip(0)
        steps = np.where(rate > PARALLEL, slack / rate.clip(PARALLEL), np.inf)
        facet, step = steps.argmin(axis=1), steps.min(axis=1, keepdims=True)
        z = z + np.where(step < far, step, 1) * direction
        normal = _unit(np.einsum("kij,kj->ki", free, rows[each, facet, :p])) * (step < far)
        free -= normal[:, :, None] * normal[:, None]
        visited.append(z)
    return np.vstack([visited[0], visited[1], visited[-1]]) * partition.scale


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(PARALLEL)
