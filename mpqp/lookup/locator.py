"""Finding θ's region, with more preparation the more points have been asked for."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from ..core.facets import scaled_facets
from ..core.laws import assignment_numbers, value_laws
from ..core.partition import Partition
from ..core.problem import Problem
from ..core.selection import starts
from ..kernel import jit
from ..tolerances.lookup import BOX_MARGIN, GAP, ROUNDING
from . import float32, laws, overlap, tree, walk
from .extent import bounding_boxes

_SCANS = 16  # connecting the regions costs about as much as this many scans
_SAMPLES_PER_REGION = 5
_MOST_SAMPLES = 100_000


class SearchTree(NamedTuple):
    """Node k leads to children[k, 1] if θ / scale is beyond planes[k], else to children[k, 0].

    A negative child is a leaf, whose walk starts in region ~child.
    """

    planes: Floats
    children: Ints
    tests: Ints  # the facet that each plane is a copy of, or -1


class Locator:
    """Scans for the first few points, then walks, then grows a tree. The answers are the same."""

    def __init__(self, problem: Problem, partition: Partition) -> None:
        self.problem, self.partition = problem, partition
        self._asked = 0

    def locate(self, points: Floats) -> Ints:
        partition = self.partition
        count = len(partition.centres)
        self._asked += len(points)
        start, scale = partition.facet_start, partition.scale
        if self._asked > count + 256 and count and not jit.DISABLED:
            found = _in_float32(self._tables, points)
        else:
            found = np.full(len(points), walk.UNSETTLED, dtype=np.int64)
        if self._asked > _SCANS and count:
            walk.settle(start, self.rows, self.across, scale, points, found)
        walk.scan(start, partition.facets, partition.facet_kind, scale, points, found)
        return found

    def optimisers(self, points: Floats) -> Floats:
        return self._optimisers(points, self.locate(points))

    def _optimisers(self, points: Floats, found: Ints) -> Floats:
        x = np.empty((len(points), self.partition.laws.shape[1]))
        if len(self.partition.laws):
            laws.optimisers(self.partition.laws, points, found, x)
        else:
            x[:] = np.nan
        return x

    def multipliers(self, points: Floats, found: Ints) -> Floats:
        """The multipliers at each point by the law of the region found for it."""
        return self._multipliers(points, found, 0)

    def _multipliers(self, points: Floats, found: Ints, assignment: int) -> Floats:
        partition, is_inequality = self.partition, self.problem._is_inequality
        twins = partition.twins[2 * assignment : 2 * assignment + 2]
        y = np.empty((len(points), len(is_inequality)))
        packed = partition.active_start, partition.active, partition.multipliers
        laws.multipliers(*packed, twins, is_inequality, points, found, y)
        return y

    def dead_ends(self) -> Bools:
        """The inner facets with no known region beyond them."""
        return self.across == walk.UNKNOWN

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
    def tree(self) -> SearchTree:
        """Fitted to the centres, and then again to points that weigh regions by their volume."""
        centres, rng = self.partition.centres, np.random.default_rng(0)
        own = rng.permutation(len(centres))[:_MOST_SAMPLES]
        rough = self._fit(centres[own], own)
        guess = partial(_in_float32, float32.with_tree(self._plain, *rough[:2]))
        samples, labels = self._samples(self.locate if jit.DISABLED else guess, rng)
        order = rng.permutation(len(own) + len(labels))
        return self._fit(np.vstack([centres[own], samples])[order], np.append(own, labels)[order])

    @cached_property
    def _plain(self) -> float32.Tables:
        partition = self.partition
        origin = np.median(partition.centres, axis=0)
        return float32.tables(
            partition.facet_start, self.rows, self.across, origin, partition.scale
        )

    @cached_property
    def _tables(self) -> float32.Tables:
        return float32.with_tree(self._plain, *self.tree[:2])

    def _samples(
        self, guess: Callable[[Floats], Ints], rng: np.random.Generator
    ) -> tuple[Floats, Ints]:
        """Points from the box around the centres, drawn inwards until they are in a region."""
        centres = self.partition.centres
        count = min(_SAMPLES_PER_REGION * len(centres) + 2000, _MOST_SAMPLES)
        low, high = centres.min(axis=0), centres.max(axis=0)
        margin = 0.25 * (high - low)
        low = np.maximum(low - margin, self.problem.theta_lb)
        high = np.minimum(high + margin, self.problem.theta_ub)
        points = low + (high - low) * rng.random((count, len(low)))
        labels, outside = np.full(count, -1), np.arange(count)
        for _ in range(6):
            labels[outside] = guess(points[outside])
            outside = outside[labels[outside] < 0]
            points[outside] += 0.3 * (rng.choice(centres, len(outside)) - points[outside])
        return points[labels >= 0], labels[labels >= 0]

    def _fit(self, points: Floats, labels: Ints) -> SearchTree:
        tests = np.empty(len(points), dtype=np.int64)
        children = np.empty((len(points), 2), dtype=np.int32)
        z = points / self.partition.scale
        nodes = tree.grow(self.partition.facet_start, self.rows, z, labels, tests, children)
        if not nodes:
            return SearchTree(
                np.zeros((1, z.shape[1] + 1)), np.full((1, 2), ~0, np.int32), np.full(1, -1)
            )
        return SearchTree(self.rows[tests[:nodes]], children[:nodes].copy(), tests[:nodes].copy())


class OverlapLocator(Locator):
    """For a problem with binary variables: finds the cheapest of the regions that hold θ."""

    def __init__(self, problem: Problem, partition: Partition) -> None:
        super().__init__(problem, partition)
        self._assignments = assignment_numbers(problem, partition)
        self.groups = starts(np.bincount(self._assignments))
        units = np.append(partition.scale, 1)
        self._values = value_laws(problem, partition.laws) * units * units[:, None]

    def locate(self, points: Floats) -> Ints:
        partition, found = self.partition, np.full(len(points), -1)
        if len(partition.centres):
            packed = partition.facet_start, self.rows, partition.facet_kind, self.groups
            overlap.cheapest(*packed, self._boxes, self._values, points / partition.scale, found)
        return found

    def multipliers(self, points: Floats, found: Ints) -> Floats:
        y = np.full((len(points), self.partition.twins.shape[1]), np.nan)
        groups = np.append(self._assignments, -1)[found]
        for group in np.unique(groups[groups >= 0]):
            own = groups == group
            y[own] = self._multipliers(points[own], found[own], group)
        # Two rows can be opposite but for their binary entries. Where a multiplier passes from one
        # to the other, those of the binaries' bounds leave their laws, so they are corrected here.
        problem, binary = self.problem, self.problem.binary
        lb, ub = (rows[binary] for rows in problem._bound_rows)
        pull = self._optimisers(points, found) @ problem.Q[:, binary] + problem.c[binary]
        pull += points @ problem.H[binary].T + y @ problem.constraints.G[:, binary]
        net = y[:, ub] - y[:, lb] - pull
        y[:, ub], y[:, lb] = np.maximum(net, 0), np.maximum(-net, 0)
        return y

    @cached_property
    def _boxes(self) -> Floats:
        """A roomy box in θ / scale around each assignment's regions."""
        boxes, first = bounding_boxes(self.partition) / self.partition.scale, self.groups[:-1]
        low, high = np.minimum.reduceat(boxes[:, 0], first), np.maximum.reduceat(boxes[:, 1], first)
        room = BOX_MARGIN * (1 + np.abs(self.partition.centres[first] / self.partition.scale))
        return np.stack([low - room, high + room], axis=1)


def locator(problem: Problem, partition: Partition) -> Locator:
    """The kind of locator that the problem needs."""
    return (OverlapLocator if len(problem.binary) else Locator)(problem, partition)


def _in_float32(tables: float32.Tables, points: Floats) -> Ints:
    found = np.empty(len(points), np.int64)
    float32.locate(*tables, points, found)
    return found


def violation(facets: Floats, scale: Floats, points: Floats) -> Floats:
    """How far each point is outside these facets, in units of the widest gap that is bridged."""
    rows, z = scaled_facets(facets, scale), points / scale
    with np.errstate(invalid="ignore"):
        excess = z @ rows[:, :-1].T - rows[:, -1] - ROUNDING * abs(z) @ abs(rows[:, :-1]).T
    worst = excess.max(axis=1, initial=-np.inf) / GAP
    return np.where(np.isfinite(points).all(axis=1), worst, np.inf)
