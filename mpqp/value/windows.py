"""The parts of one set of regions that each of several followers can reach."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from ..core.partition import DOMAIN
from ..kernel.bilevel.pricing import recentre
from ..kernel.exploration.workspace import lp_workspace
from ..tolerances.value import RANK, VERTEX
from .follower import Follower
from .function import Cells


class Boxes(NamedTuple):
    """The boxes of θ of some followers, as [follower, entry]. The same entries move in each."""

    moving: Bools  # [entry]
    fixed: Floats  # zero where it moves
    middle: Floats  # zero where it is fixed
    half: Floats

    @classmethod
    def of(cls, followers: Sequence[Follower]) -> "Boxes":
        low = np.array([one.theta_lb for one in followers])
        half = (np.array([one.theta_ub for one in followers]) - low) / 2
        moving = half[0] > 0
        return cls(moving, low * ~moving, (low + half) * moving, half)

    def extremes(self, gains: Floats) -> tuple[Floats, Floats]:
        """[..., follower, row]: the least and most that the moving entries add to gains @ θ."""
        gains = gains.swapaxes(-1, -2)
        middle, half_range = self.middle @ gains, self.half @ np.abs(gains)
        return middle - half_range, middle + half_range


class Seen(NamedTuple):
    """A cell for each region that meets each window, in order of window."""

    cells: Cells  # each less its window's shift
    window: Ints
    region: Ints


def seen_through(regions: Cells, normals: Floats, windows: Floats, shifts: Floats) -> Seen:
    """Window k is windows[0, k] ≤ normals @ φ ≤ windows[1, k]. The first normals are φ's axes.

    The regions' own outer limits must be the widest of the windows'.
    """
    count, p = regions.centres.shape
    if len(shifts) == 1:
        return Seen(regions, np.zeros(count, np.int64), np.arange(count))
    lengths = np.linalg.norm(normals, axis=1)
    normals, windows = normals[lengths > RANK], windows[:, :, lengths > RANK]
    walls = np.vstack([normals, -normals])
    lengths = np.linalg.norm(walls, axis=1)
    walls, levels = walls / lengths[:, None], np.hstack([windows[1], -windows[0]]) / lengths
    middle, half = (windows[1] + windows[0])[:, :p] / 2, (windows[1] - windows[0])[:, :p] / 2
    scale = half.max(axis=0)
    each = np.repeat(np.arange(count), len(walls))
    extents = regions.support(each, np.tile(walls, (count, 1)), scale).reshape(count, -1)
    extents += VERTEX * scale.max()
    window, region = (np.roll(extents, len(normals), 1) > -levels[:, None]).all(axis=2).nonzero()

    # A pair keeps the region's facets that cut the window, and the walls that cut the region.
    own = regions.take(region)
    owner, sides = own.owners, own.facets[:, :-1]
    most = (sides * middle[window[owner]] + np.abs(sides) * half[window[owner]]).sum(axis=1)
    kept = (own.facet_kind != DOMAIN) & (most >= own.facets[:, -1])
    pair, wall = (extents[region] >= levels[window]).nonzero()
    owner = np.append(owner[kept], pair)
    order = np.argsort(owner, kind="stable")
    added = np.column_stack([walls[wall], levels[window[pair], wall]])
    owner, facets = owner[order], np.vstack([own.facets[kept], added])[order]
    kind = np.append(own.facet_kind[kept], np.full(len(pair), DOMAIN, np.int8))[order]
    start = owner.searchsorted(np.arange(len(region) + 1))

    room = facets[:, -1] - (facets[:, :-1] * middle[window[owner]]).sum(axis=1)
    spaces = np.column_stack([room, -facets[:, :-1] * scale])
    spaces /= np.linalg.norm(spaces[:, 1:], axis=1, keepdims=True)
    centres = np.column_stack([np.ones(len(region)), (own.centres - middle[window]) / scale])
    radii, space = np.empty(len(region)), lp_workspace(int(np.diff(start).max()) + 2, p)
    recentre(start, np.full(len(region), p), spaces, centres, space, radii)
    facets[:, -1] -= (facets[:, :-1] * shifts[window[owner]]).sum(axis=1)
    cells = Cells(start, facets, kind, (middle - shifts)[window] + scale * centres[:, 1:])
    inside = np.flatnonzero(radii > 0)
    return Seen(cells.take(inside), window[inside], region[inside])
