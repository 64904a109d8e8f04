"""Stages that share one θ, joined into one.

Apart, each could mix its own points to meet that θ. The overlay of their pieces rules that out,
which tightens the bound, and it keeps the master as small as for one stage.
"""

import numpy as np

from ..._util.arrays import Floats
from ...kernel.bilevel.pricing import recentre
from ...kernel.exploration.workspace import lp_workspace
from ...tolerances.value import TOUCH, VERTEX
from ...value.function import Cells
from .piece_sets import PieceSet

_MOST_PAIRS = 60_000  # of cells whose boxes meet
_MOST_CELLS = 5_000


def overlay(one: PieceSet, other: PieceSet, reach: float) -> PieceSet | None:
    """A cell for each pair that has a common point. None if they are too many.

    `reach` is the size of the set that both piece sets' cells lie in.
    """
    (low, high), (least, most) = _boxes(one.cells, reach), _boxes(other.cells, reach)
    meet, size = np.outer(one.constant < np.inf, other.constant < np.inf), low.shape[1]
    for k in range(size):
        meet &= (low[:, None, k] <= most[:, k]) & (high[:, None, k] >= least[:, k])
    a, b = meet.nonzero()
    if not 0 < len(a) <= _MOST_PAIRS:
        return None
    first, second = one.cells.take(a), other.cells.take(b)
    owner = np.append(first.owners, second.owners)
    facets, kind = (
        np.vstack([first.facets, second.facets]),
        np.append(first.facet_kind, second.facet_kind),
    )
    # Both cells lie in their own boxes, so a facet that is clear of their overlap is redundant.
    low, high = np.maximum(low[a], least[b]), np.minimum(high[a], most[b])
    reached = np.maximum(facets[:, :-1] * low[owner], facets[:, :-1] * high[owner])
    needed = reached.sum(axis=1) >= facets[:, -1]
    order = np.flatnonzero(needed)[np.argsort(owner[needed], kind="stable")]
    owner, facets = owner[order], facets[order]
    start, radii = owner.searchsorted(np.arange(len(a) + 1)), np.empty(len(a))
    centres = np.column_stack([np.ones(len(a)), first.centres / reach])
    spaces = np.column_stack([facets[:, -1] / reach, -facets[:, :-1]])
    space = lp_workspace(int(np.diff(start).max()) + 2, size)
    recentre(start, np.full(len(a), size), spaces, centres, space, radii)
    # If the cells are apart, the facets that are left may still hold points outside that overlap.
    points = reach * centres[:, 1:]
    kept = np.flatnonzero((radii >= -TOUCH) & ((points >= low) & (points <= high)).all(axis=1))
    if not 0 < len(kept) <= _MOST_CELLS:
        return None
    facets[:, -1] += reach * np.maximum(-radii, 0.0)[owner]
    a, b = a[kept], b[kept]
    return PieceSet(
        one.stage,
        one.sources + other.sources,
        np.hstack([one.origins[a], other.origins[b]]),
        Cells(start, facets, kind[order], points).take(kept),
        one.quadratic[a] + other.quadratic[b],
        one.linear[a] + other.linear[b],
        one.constant[a] + other.constant[b],
    )


def _boxes(cells: Cells, reach: float) -> tuple[Floats, Floats]:
    """[cell, coordinate] twice: limits a little wider than each cell."""
    count, size = cells.centres.shape
    axes = np.tile(np.vstack([-np.eye(size), np.eye(size)]), (count, 1))
    extents = cells.support(np.repeat(np.arange(count), 2 * size), axes, reach)
    below, above = (extents.reshape(count, 2, size) + 100 * VERTEX * reach).transpose(1, 0, 2)
    return -below, above
