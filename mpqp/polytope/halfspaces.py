"""Scaling, redundancy and interior points of systems A x ≤ b."""

from typing import Any

import numpy as np

from .._util.arrays import Floats, Ints, as_floats
from ..errors import InfeasibleError, InputError
from .lp import Support


def checked(A: Any, b: Any) -> tuple[Floats, Floats]:
    """Users' A and b, less the rows that say nothing. An empty set may be left as 0 ≤ -1."""
    A, b = as_floats("A", A), as_floats("b", b, infinite=True)
    if A.ndim != 2 or A.shape[1] == 0:
        raise InputError(f"A must be a matrix with at least one column, but has shape {A.shape}")
    if b.shape not in ((len(A),), (len(A), 1)):
        raise InputError(f"b must have shape ({len(A)},) to match A, but has {b.shape}")
    b = b.ravel()
    void = ~A.any(axis=1) | np.isinf(b)
    if (b[void] < 0).any():
        return np.zeros((1, A.shape[1])), -np.ones(1)
    return A[~void], b[~void]


def unit_rows(A: Floats, b: Floats) -> tuple[Floats, Floats]:
    length = np.linalg.norm(A, axis=1)
    length[length == 0] = 1
    return A / length[:, None], b / length


def balanced(A: Floats, b: Floats) -> tuple[Floats, Floats, Floats]:
    """The system in x / units, with rows of length 1 and sizes near 1, and those units."""
    units = np.ones(A.shape[1])
    for _ in range(4):
        largest = np.abs(unit_rows(A * units, b)[0]).max(axis=0, initial=0)
        units /= np.where(largest > 1e-13, largest, 1)
    distance = np.abs(unit_rows(A * units, b)[1])
    distance = distance[distance > 1e-13 * distance.max(initial=0)]
    units *= np.quantile(distance, 0.5, method="lower") if len(distance) else 1
    # Along an axis that is bounded both ways, the width is the better unit.
    support = Support(*unit_rows(A * units, b))
    for j, axis in enumerate(np.eye(len(units))):
        high, low = support(axis), -support(-axis)
        if np.isfinite([high, low]).all() and high - low > 1e-12 * max(abs(high), abs(low), 1):
            units[j] *= max(high - low, 1e-4 * max(abs(high), abs(low)))
    return *unit_rows(A * units, b), units


def ball(A: Floats, b: Floats, cap: float) -> tuple[Floats, float]:
    """The largest ball of radius up to `cap`. The radius is negative if the set is empty."""
    up = np.eye(A.shape[1] + 1)[-1]
    lifted = np.vstack([np.column_stack([A, np.linalg.norm(A, axis=1)]), up])
    support = Support(lifted, np.append(b, cap))
    radius = support(up)
    return (support.point[:-1] if np.isfinite(radius) else np.full(A.shape[1], np.nan)), radius


def needed(A: Floats, b: Floats, tolerance: float = 1e-9) -> Ints:
    """The rows that are left once each that the others imply is gone. Rows have length 1."""
    support = Support(A, b)
    keep = np.ones(len(b), dtype=bool)
    for i in reversed(range(len(b))):
        support.move(i, b[i] + 1 + abs(b[i]))
        keep[i] = not -np.inf < support(A[i]) <= b[i] + tolerance * (1 + abs(b[i]))
        support.move(i, b[i] if keep[i] else np.inf)
    return np.flatnonzero(keep)


def require_points(A: Floats, b: Floats) -> None:
    if ball(A, b, 1)[1] < -1e-9:
        raise InfeasibleError("the polyhedron is empty")


def chebyshev_ball(A: Any, b: Any) -> tuple[Floats, float]:
    """The centre and radius of the largest ball inside.

    If there are balls of every size, the radius is inf and the centre is some point inside.
    An empty polyhedron raises InfeasibleError.
    """
    A, b = unit_rows(*checked(A, b))
    *scaled, units = balanced(A, b)
    require_points(*scaled)
    size = units.min()
    centre, radius = ball(A, b / size, np.inf)
    if radius == np.inf:
        centre = ball(A, b / size, 1)[0]
    return centre * size, max(float(radius * size), 0.0)


def minimal(A: Any, b: Any) -> tuple[Floats, Floats]:
    """The same polyhedron without its redundant rows. An empty one raises InfeasibleError."""
    A, b = checked(A, b)
    scaled_A, scaled_b, _ = balanced(A, b)
    require_points(scaled_A, scaled_b)
    keep = needed(scaled_A, scaled_b)
    return A[keep], b[keep]
