"""Where regions meet a line or a plane, clipped to a window."""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Floats
from ..core.facets import scaled_facets
from ..core.partition import Partition
from ..tolerances.plot import HAIRLINE, ON_FACET, ONE_POINT, TRUE_CORNER


class RegionSlice(NamedTuple):
    shapes: dict[int, Floats]  # by region: the two ends of a segment, or a polygon's corners
    limits: Floats  # (axes, 2)


def cut(partition: Partition, axes: list[int], at: Floats, limits: Floats | None) -> RegionSlice:
    """Slice along `axes` through the point `at`. The default window shows every corner."""
    scale, fixed = partition.scale[axes], at / partition.scale
    fixed[axes] = 0
    rows = scaled_facets(partition.facets, partition.scale)
    A, b = rows[:, axes], rows[:, -1] - rows[:, :-1] @ fixed
    start = partition.facet_start

    def shapes_in(window: Floats, regions: list[int]) -> dict[int, Floats]:
        box = window.T
        if len(axes) == 2:
            box = np.column_stack([window[0, [0, 1, 1, 0]], window[1, [0, 0, 1, 1]]])
        parts = {r: slice(start[r], start[r + 1]) for r in regions}
        clipped = {r: _clip(box, A[part], b[part]) for r, part in parts.items()}
        return {r: shape for r, shape in clipped.items() if shape is not None}

    regions = list(range(len(partition.centres)))
    if limits is None:
        far = 1e4 * (1 + np.abs(partition.centres[:, axes] / scale).max())
        shapes = shapes_in(np.array([[-far, far]] * len(axes)), regions)
        regions = list(shapes)
        if not regions:
            return RegionSlice({}, np.zeros((len(axes), 2)))
        window = _window(list(shapes.values()), far)
    else:
        window = limits / scale[:, None]
    shapes = {r: shape * scale for r, shape in shapes_in(window, regions).items()}
    return RegionSlice(shapes, window * scale[:, None])


def _window(shapes: list[Floats], far: float) -> Floats:
    """Around the true corners, with room on each side on which the regions go on for ever."""
    corners = np.concatenate(shapes)
    sides = np.concatenate([np.roll(shape, -1, axis=0) - shape for shape in shapes])
    seen = corners[np.abs(corners).max(axis=1) < TRUE_CORNER * far]
    if not len(seen):  # only parallel lines: show where each passes the origin
        shares = (corners * sides).sum(axis=1) / (sides**2).sum(axis=1).clip(np.finfo(float).tiny)
        feet = corners - shares[:, None] * sides
        seen = feet[np.abs(feet).max(axis=1) < 0.5 * far]
    seen = seen if len(seen) else np.zeros((1, corners.shape[1]))
    low, high = seen.min(axis=0), seen.max(axis=0)
    room = np.where(high - low > ONE_POINT, 0.5 * (high - low), 1)
    low, high = np.maximum(low - room, corners.min(0)), np.minimum(high + room, corners.max(0))
    return np.column_stack([low, high])


def _clip(shape: Floats, A: Floats, b: Floats) -> Floats | None:
    """The part of a segment or convex polygon with A z ≤ b, unless that has no length or area."""
    for normal, bound in zip(A, b, strict=True):
        height = shape @ normal - bound
        inside = height <= ON_FACET
        if not inside.any():
            return None
        if inside.all():
            continue
        kept = []
        for i in range(len(shape)):
            if inside[i - 1] != inside[i]:
                share = height[i - 1] / (height[i - 1] - height[i])
                kept.append(shape[i - 1] + share * (shape[i] - shape[i - 1]))
            if inside[i]:
                kept.append(shape[i])
        shape = np.array(kept)
    if shape.shape[1] == 1:
        return np.array([[shape.min()], [shape.max()]]) if np.ptp(shape) > HAIRLINE else None
    x, y = (shape - shape[0]).T
    area = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1))
    return shape if area > HAIRLINE * np.ptp(shape, axis=0).max() else None
