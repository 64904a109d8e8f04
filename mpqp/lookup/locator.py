"""Finding θ's region, with as much preparation as the calls so far have earned."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..partition import Partition
from . import tree, walk

_SCANS = 16  # connecting the regions costs about as much as this many scans
_SAMPLES_PER_REGION = 24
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
        if self._asked <= _SCANS or count == 0:
            found: Ints = np.full(len(points), walk.UNSETTLED, dtype=np.int64)
        else:
            found = self._search(self.tree if self._asked > count + 256 else self._stump, points)[0]
        walk.scan(partition.facet_start, partition.facets, partition.scale, points, found)
        return found

    def optimisers(self, points: Floats) -> Floats:
        laws = self.partition.laws
        x = np.empty((len(points), laws.shape[1]))
        walk.optimisers(laws.reshape(-1, laws.shape[2]), points, self.locate(points), x)
        return x

    def multipliers(self, points: Floats, found: Ints, is_inequality: Bools) -> Floats:
        partition = self.partition
        y = np.empty((len(points), len(is_inequality)))
        laws = partition.active_start, partition.active, partition.multipliers
        walk.multipliers(*laws, partition.twins, is_inequality, points, found, y)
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
        samples = self._samples(rng)
        labels = np.concatenate([own, self._search(rough, samples)[1]])
        order = rng.permutation(len(labels))
        return self._fit(np.concatenate([centres[own], samples])[order], labels[order])

    @cached_property
    def _stump(self) -> Tree:
        planes = np.zeros((1, len(self.partition.scale) + 1))
        return Tree(planes, np.full((1, 2), ~0, dtype=np.int32), np.full(1, -1))

    def _samples(self, rng: np.random.Generator) -> Floats:
        """Half from the box around the centres, half from between pairs of centres."""
        centres = self.partition.centres
        count = min(_SAMPLES_PER_REGION * len(centres) + 2000, _MOST_SAMPLES) // 2
        low, high = centres.min(axis=0), centres.max(axis=0)
        margin = 0.25 * (high - low)
        low, high = np.maximum(low - margin, self._box[0]), np.minimum(high + margin, self._box[1])
        spread = low + (high - low) * rng.random((count, len(low)))
        one, other = centres[rng.integers(len(centres), size=(2, count))]
        return np.concatenate([spread, one + 0.5 * rng.random((count, 1)) * (other - one)])

    def _fit(self, points: Floats, labels: Ints) -> Tree:
        tests = np.empty(len(points), dtype=np.int64)
        children = np.empty((len(points), 2), dtype=np.int32)
        z = points / self.partition.scale
        nodes = tree.grow(self.partition.facet_start, self.rows, z, labels, tests, children)
        tests = tests[:nodes].copy()
        return Tree(self.rows[tests], children[:nodes].copy(), tests) if nodes else self._stump

    def _search(self, guide: Tree, points: Floats) -> tuple[Ints, Ints]:
        found, last = np.empty(len(points), np.int64), np.empty(len(points), np.int64)
        start, scale = self.partition.facet_start, self.partition.scale
        walk.search(start, self.rows, self.across, *guide[:2], scale, points, found, last)
        return found, last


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
