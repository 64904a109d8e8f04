"""A search tree that needs no walk: it cuts the regions until each leaf has one label.

This is the tree of Tøndel, Johansen and Bemporad (Automatica 39, 2003). Regions that share a law
get one label, and so are never told apart. It can grow exponentially with p, so it has a budget.
"""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from ..core.selection import gather
from ..tolerances.lookup import ON_PLANE, ROUNDING
from .cells import NO_ROOM, TOO_COMPLEX, clip_all, cones_around, empty_stack

_CANDIDATES = 48  # planes tried at a node
_MOST_WORK = 20_000_000  # generators, summed over the nodes


class _Parts(NamedTuple):
    """Parts of regions, as in `cells`."""

    rows: Floats
    masks: Ints
    ends: Ints
    regions: Ints


class _OverBudget(Exception):
    pass


def exact_tree(
    start: Ints, planes: Floats, box: Floats, labels: Ints, borders: Bools, most_nodes: int
) -> Ints | None:
    """Rows {facet, child within it, child beyond it}, where a child c < 0 is the label ~c.

    The regions have the `planes` [a, -b] and fill a convex set within the box. `borders` marks the
    facets that are known to part two labels. The result is None if the tree gets too large.
    """
    try:
        return _Growth(start, planes, labels, borders).grow(box, most_nodes)
    except _OverBudget:
        return None


class _Growth:
    def __init__(self, start: Ints, planes: Floats, labels: Ints, borders: Bools) -> None:
        self.start, self.planes, self.labels, self.borders = start, planes, labels, borders
        self.stack, self.rng = empty_stack(planes.shape[1] - 1), np.random.default_rng(0)

    def grow(self, box: Floats, most_nodes: int) -> Ints:
        cones, width = cones_around(box), self.planes.shape[1]
        regions = np.repeat(np.argsort(self.labels, kind="stable"), len(cones))
        rows = np.tile(cones.reshape(-1, width), (len(self.labels), 1))
        masks = np.tile((1 << np.arange(width)).sum() - (1 << np.arange(width)), len(regions))
        whole = _Parts(rows, masks, width * np.arange(len(regions) + 1), regions)
        spans = np.column_stack([self.start[regions], self.start[regions + 1]])
        nodes, work = [[-1, ~0, ~0]], 0  # the root's parent, which is the tree if it has no other
        waiting = [(self._clipped(whole, self.planes, spans), 0, 1)]
        while waiting:
            parts, parent, side = waiting.pop()
            work += len(parts.rows)
            if work > _MOST_WORK or len(nodes) > most_nodes:
                raise _OverBudget
            facet = self._best_facet(parts)
            if facet < 0:
                nodes[parent][side] = ~self._label(parts)
                continue
            nodes[parent][side] = len(nodes) - 1
            spans = np.tile([0, 1], (len(parts.regions), 1))
            for side, sign in ((1, 1.0), (2, -1.0)):
                half = self._clipped(parts, sign * self.planes[[facet]], spans)
                waiting.append((half, len(nodes), side))
            nodes.append([facet, 0, 0])
        return np.array(nodes[1:] or nodes)

    def _label(self, parts: _Parts) -> int:
        """That of a leaf. If rounding left two, the parts coincide and either will do."""
        if not len(parts.regions):
            raise _OverBudget
        return int(self.labels[parts.regions[0]])

    def _best_facet(self, parts: _Parts) -> int:
        """The one that leaves the fewest labels on its two sides; -1 if there is just one."""
        labels = self.labels[parts.regions]
        if not len(labels) or labels[0] == labels[-1]:
            return -1
        facets = self.rng.permutation(gather(self.start, parts.regions)[0])
        facets = facets[np.argsort(~self.borders[facets], kind="stable")]
        runs = np.flatnonzero(np.diff(labels, prepend=-1))
        margin = ON_PLANE + ROUNDING * np.abs(parts.rows).sum(axis=1)
        for first in range(0, len(facets), _CANDIDATES):
            tried = facets[first : first + _CANDIDATES]
            heights = self.planes[tried] @ parts.rows.T
            sides = np.array([heights < -margin, heights > margin])
            counts = np.logical_or.reduceat(sides, parts.ends[runs], axis=2).sum(axis=2)
            cost = np.where(counts.all(axis=0), (counts**2).sum(axis=0), np.inf)
            if cost.min() < np.inf:
                return int(tried[np.lexsort((cost, ~self.borders[tried], cost == np.inf))[0]])
        return -1

    def _clipped(self, parts: _Parts, planes: Floats, spans: Ints) -> _Parts:
        room, ends = 2 * len(parts.rows) + 64, np.zeros(len(parts.ends), np.int64)
        while room < _MOST_WORK:
            rows, masks = np.empty((room, planes.shape[1])), np.empty(room, np.int64)
            status = clip_all(*parts[:3], planes, spans, self.stack, rows, masks, ends)
            if status == TOO_COMPLEX:
                break
            if status != NO_ROOM:
                left = np.flatnonzero(np.diff(ends))
                kept = np.append(0, ends[left + 1])
                return _Parts(rows[: ends[-1]], masks[: ends[-1]], kept, parts.regions[left])
            room *= 4
        raise _OverBudget
