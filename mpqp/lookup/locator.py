"""Finding θ's region, with as much preparation as the calls so far have earned."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from ..core.partition import Partition
from . import laws, sieve, tree, walk

_SCANS = 16  # connecting the regions costs about as much as this many scans
_SAMPLES_PER_REGION = 5
_MOST_SAMPLES = 100_000


class Tree(NamedTuple):
    """Node k leads to children[k, 1] if θ / scale is beyond planes[k], else to children[k, 0].

    A negative child is a leaf, whose walk starts in region ~child.
    """

    planes: Floats
    children: Ints
    tests: Ints  # the facet that each plane is a copy of, or -1


class Locator:
    """Scans for the first few points, then walks, then grows a tree. The answers are the same."""

    def __init__(self, partition: Partition, theta_lb: Floats, theta_ub: Floats) -> None:
        self.partition = partition
        self._box = theta_lb, theta_ub
        self._asked = 0

    def locate(self, points: Floats) -> Ints:
        partition = self.partition
        count = len(partition.centres)
        self._asked += len(points)
        start, scale = partition.facet_start, partition.scale
        if self._asked > count + 256 and count:
            found = _sifted(self._tables, points)
        else:
            found = np.full(len(points), walk.UNSETTLED, dtype=np.int64)
        if self._asked > _SCANS and count:
            walk.settle(start, self.rows, self.across, scale, points, found)
        walk.scan(start, partition.facets, partition.facet_kind, scale, points, found)
        return found

    def optimisers(self, points: Floats) -> Floats:
        x = np.empty((len(points), self.partition.laws.shape[1]))
        if len(self.partition.laws):
            laws.optimisers(self.partition.laws, points, self.locate(points), x)
        else:
            x[:] = np.nan
        return x

    def multipliers(self, points: Floats, found: Ints, is_inequality: Bools) -> Floats:
        partition = self.partition
        y = np.empty((len(points), len(is_inequality)))
        packed = partition.active_start, partition.active, partition.multipliers
        laws.multipliers(*packed, partition.twins, is_inequality, points, found, y)
        return y

    @cached_property
    def rows(self) -> Floats:
        """The facets in θ / scale, with length 1."""
        return scaled_facets(self.partition.facets, self.partition.scale)

    @cached_property
    def across(self) -> Ints:
        """For each facet a region beyond it, or UNKNOWN, or OUTSIDE."""
        partition = self.partition
        across = np.empty(len(self.rows), dtype=np.int32)
        links = np.ascontiguousarray(partition.links)
        walk.connect(partition.facet_start, self.rows, partition.facet_kind, links, across)
        return across

    @cached_property
    def tree(self) -> Tree:
        """Fitted to the centres, and then again to points that weigh regions by their volume."""
        centres, rng = self.partition.centres, np.random.default_rng(0)
        own = rng.permutation(len(centres))[:_MOST_SAMPLES]
        rough = self._fit(centres[own], own)
        samples, labels = self._samples(sieve.with_tree(self._plain, *rough[:2]), rng)
        order = rng.permutation(len(own) + len(labels))
        return self._fit(np.vstack([centres[own], samples])[order], np.append(own, labels)[order])

    @cached_property
    def _plain(self) -> sieve.Tables:
        partition = self.partition
        origin = np.median(partition.centres, axis=0)
        return sieve.tables(partition.facet_start, self.rows, self.across, origin, partition.scale)

    @cached_property
    def _tables(self) -> sieve.Tables:
        return sieve.with_tree(self._plain, *self.tree[:2])

    def _samples(self, tables: sieve.Tables, rng: np.random.Generator) -> tuple[Floats, Ints]:
        """Points from the box around the centres, drawn inwards until they are in a region."""
        centres = self.partition.centres
        count = min(_SAMPLES_PER_REGION * len(centres) + 2000, _MOST_SAMPLES)
        low, high = centres.min(axis=0), centres.max(axis=0)
        margin = 0.25 * (high - low)
        low, high = np.maximum(low - margin, self._box[0]), np.minimum(high + margin, self._box[1])
        points = low + (high - low) * rng.random((count, len(low)))
        labels, outside = np.full(count, -1), np.arange(count)
        for _ in range(6):
            labels[outside] = _sifted(tables, points[outside])
            outside = outside[labels[outside] < 0]
            points[outside] += 0.3 * (rng.choice(centres, len(outside)) - points[outside])
        return points[labels >= 0], labels[labels >= 0]

    def _fit(self, points: Floats, labels: Ints) -> Tree:
        tests = np.empty(len(points), dtype=np.int64)
        children = np.empty((len(points), 2), dtype=np.int32)
        z = points / self.partition.scale
        nodes = tree.grow(self.partition.facet_start, self.rows, z, labels, tests, children)
        if not nodes:
            return Tree(
                np.zeros((1, z.shape[1] + 1)), np.full((1, 2), ~0, np.int32), np.full(1, -1)
            )
        return Tree(self.rows[tests[:nodes]], children[:nodes].copy(), tests[:nodes].copy())


def _sifted(tables: sieve.Tables, points: Floats) -> Ints:
    found = np.empty(len(points), np.int64)
    sieve.sift(*tables, points, found)
    return found


def scaled_facets(facets: Floats, scale: Floats) -> Floats:
    """The same half-spaces in θ / scale, with normals of length 1."""
    rows = facets * np.append(scale, 1)
    rows /= np.sqrt(np.einsum("ij,ij->i", rows[:, :-1], rows[:, :-1]))[:, None]
    return rows


def violation(facets: Floats, scale: Floats, points: Floats) -> Floats:
    """How far each point is outside these facets, in units of the widest gap that is bridged."""
    rows, z = scaled_facets(facets, scale), points / scale
    with np.errstate(invalid="ignore"):
        excess = z @ rows[:, :-1].T - rows[:, -1] - walk.ROUNDING * abs(z) @ abs(rows[:, :-1]).T
    worst = excess.max(axis=1, initial=-np.inf) / walk.GAP
    return np.where(np.isfinite(points).all(axis=1), worst, np.inf)
