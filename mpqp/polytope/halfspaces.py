"""Redundancy and interior points of systems A x ≤ b."""

from typing import Any

import numpy as np

from .._util.arrays import Floats, Ints
from ..errors import InfeasibleError
from ..tolerances.polytope import EMPTY, REDUNDANT
from .lp import Support
from .scaling import Scaled, checked, scaled, unit_rows


def ball(A: Floats, b: Floats, cap: float) -> tuple[Floats, float]:
    """The largest ball of radius up to `cap`. The radius is negative if the set is empty."""
    up = np.eye(A.shape[1] + 1)[-1]
    lifted = np.vstack([np.column_stack([A, np.linalg.norm(A, axis=1)]), up])
    support = Support(lifted, np.append(b, cap))
    radius = support(up)
    return (support.point[:-1] if np.isfinite(radius) else np.full(A.shape[1], np.nan)), radius


def needed(A: Floats, b: Floats, tolerance: float = REDUNDANT) -> Ints:
    """The rows that are left once each that the others imply is gone. Rows have length 1."""
    support = Support(A, b)
    keep = np.ones(len(b), dtype=bool)
    for i in reversed(range(len(b))):
        support.move(i, b[i] + 1 + abs(b[i]))
        keep[i] = not -np.inf < support(A[i]) <= b[i] + tolerance * (1 + abs(b[i]))
        support.move(i, b[i] if keep[i] else np.inf)
    return np.flatnonzero(keep)


def nonempty(A: Floats, b: Floats) -> Scaled:
    """The scaled system, or an InfeasibleError."""
    system = scaled(A, b)
    if ball(system.A[~system.far], system.b[~system.far], 1)[1] < -EMPTY:
        raise InfeasibleError("the polyhedron is empty")
    return system


def chebyshev_ball(A: Any, b: Any) -> tuple[Floats, float]:
    """The largest ball inside the polyhedron A x ≤ b.

    Parameters
    ----------
    A, b : array_like
        Shapes (m, n) and (m,). An entry of b of 1e20 or more is no limit.

    Returns
    -------
    centre : ndarray
    radius : float
        If there are balls of every size, it is inf and the centre is some point inside.

    Raises
    ------
    InfeasibleError
        If the polyhedron is empty.
    InputError
        If the shapes disagree or a number is NaN.

    Examples
    --------
    >>> centre, radius = chebyshev_ball([[-1, 0], [0, -1], [3, 4]], [0, 0, 12])
    >>> centre.round(9).tolist(), round(radius, 9)
    ([1.0, 1.0], 1.0)
    """
    A, b = unit_rows(*checked(A, b))
    system = nonempty(A, b)
    size, near = system.units.min(), system.rows[~system.far]
    centre, radius = ball(A[near], b[near] / size, np.inf)
    if radius == np.inf and system.far.any():
        size, near = b[system.rows[system.far]].min(), system.rows
        centre, radius = ball(A[near], b[near] / size, np.inf)
    if radius == np.inf:
        return ball(A[near], b[near] / size, 1)[0] * size, np.inf
    if system.far.any() and (A @ centre + radius > b / size)[system.rows[system.far]].any():
        centre, radius = ball(A[system.rows], b[system.rows] / size, np.inf)
    # The ball keeps within the rounded repeats too.
    return centre * size, max(float((b - A @ centre * size).min()), 0.0)


def minimal(A: Any, b: Any) -> tuple[Floats, Floats]:
    """The polyhedron A x ≤ b without its redundant rows.

    Parameters
    ----------
    A, b : array_like
        Shapes (m, n) and (m,). An entry of b of 1e20 or more is no limit.

    Returns
    -------
    A, b : ndarray
        The rows that stay, unchanged and in order. A row that repeats an earlier one to single
        precision is redundant.

    Raises
    ------
    InfeasibleError
        If the polyhedron is empty.
    InputError
        If the shapes disagree or a number is NaN.

    Examples
    --------
    >>> minimal([[1], [2], [-1]], [1, 5, 0])[1].tolist()
    [1.0, 0.0]
    """
    A, b = checked(A, b)
    system = nonempty(A, b)
    keep = system.rows[needed(system.A, system.b)]
    return A[keep], b[keep]
