"""Convex polygons, as their corners in anticlockwise order: for slices through pieces."""

import numpy as np

from .._util.arrays import Floats
from ..qp import Program, simplex
from ..tolerances.safe import ON_LINE, SLIVER


def area(corners: Floats) -> float:
    x, y = (corners - corners[0]).T
    return float(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2)


def clipped(corners: Floats, A: Floats, b: Floats) -> Floats:
    """The part of a polygon with A z ≤ b. It has no corners if it has no area."""
    for normal, level in zip(A, b, strict=True):
        height = corners @ normal - level
        inside, kept = height <= ON_LINE, []
        if not inside.any():
            return corners[:0]
        for k, corner in enumerate(corners):
            if inside[k - 1] != inside[k]:
                share = height[k] / (height[k] - height[k - 1])
                kept.append(corner + share * (corners[k - 1] - corner))
            if inside[k]:
                kept.append(corner)
        corners = np.array(kept)
    return corners if area(corners) > SLIVER * np.ptp(corners, axis=0).max() else corners[:0]


def projected(program: Program, plane: Floats, near: float) -> Floats:
    """The set of plane @ x over a linear program's feasible x: a point, a segment or a polygon.

    Each side is pushed outwards until it moves by less than `near`.
    """

    def furthest(direction: Floats) -> Floats:
        return plane @ simplex(program._replace(cost=-direction @ plane)).x

    corners, k = [furthest(way) for way in np.vstack([np.eye(2), -np.eye(2)])], 0
    while k < len(corners) > 1:
        side = corners[(k + 1) % len(corners)] - corners[k]
        if (length := np.linalg.norm(side)) <= near:
            del corners[k]
            continue
        outwards = np.array([side[1], -side[0]]) / length
        if outwards @ ((point := furthest(outwards)) - corners[k]) > near:
            corners.insert(k + 1, point)
        else:
            k += 1
    return np.array(corners)
