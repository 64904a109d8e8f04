"""Vertices and rays, by cdd.

cdd works in floating point with a fixed tolerance, so it is only shown a round, bounded polytope:
a section of the cone {(x, t) : A x ≤ b t, t ≥ 0}, whose edges are the vertices and rays sought.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from .._util.arrays import Floats
from ..errors import InputError, SolverError
from ..tolerances.polytope import CANCELLED, EMPTY, EXACT, ON_FACET, VERTEX_ERROR
from .halfspaces import ball, needed
from .lp import Support
from .scaling import checked, scaled


def vertices(A: Any, b: Any) -> Floats:
    """The vertices of the bounded polyhedron A x ≤ b.

    Parameters
    ----------
    A, b : array_like
        Shapes (m, n) and (m,). An entry of b of 1e20 or more is no limit.

    Returns
    -------
    ndarray
        One vertex per row, sorted; none if the polyhedron is empty.

    Raises
    ------
    InputError
        If the polyhedron is unbounded, the shapes disagree or a number is NaN.
    SolverError
        If no result passes the check by linear programs.

    Examples
    --------
    >>> vertices([[1], [-1], [1]], [2, 1, 1e20]).round(9).tolist()
    [[-1.0], [2.0]]
    """
    points, rays = generators(A, b)
    if len(rays):
        raise InputError("the polyhedron is unbounded: generators() gives its vertices and rays")
    return points


def generators(A: Any, b: Any) -> tuple[Floats, Floats]:
    """Points and rays: A x ≤ b is the convex hull of the one plus the cone of the other.

    Parameters
    ----------
    A, b : array_like
        Shapes (m, n) and (m,). An entry of b of 1e20 or more is no limit.

    Returns
    -------
    points, rays : ndarray
        One per row; the rays have length 1. A line counts as two opposite rays. With lines there
        are no true vertices, and each point stands for a smallest face.

    Raises
    ------
    InputError
        If the shapes disagree or a number is NaN.
    SolverError
        If no result passes the check by linear programs.

    Examples
    --------
    >>> [part.tolist() for part in generators([[-1]], [-2])]
    [[[2.0]], [[1.0]]]
    """
    A, b = checked(A, b)
    system = scaled(A, b)
    A, b, far = A[system.rows], b[system.rows], system.far
    points, rays = _generators(system.A[~far], system.b[~far], system.units)
    if not far.any() or not len(points):
        return points, rays
    # Seen from the far rows, the vertices of the near ones are one point, so both views are used.
    whole = scaled(A, b, gap=np.inf)
    outer, rays = _generators(whole.A, whole.b, whole.units)
    if np.linalg.matrix_rank(system.A[~far]) < np.linalg.matrix_rank(system.A):
        return outer, rays
    outer = outer[(outer @ A[far].T >= (1 - VERTEX_ERROR) * b[far]).any(axis=1)]
    points = np.vstack(
        [points[(points @ A[far].T < (1 - VERTEX_ERROR) * b[far]).all(axis=1)], outer]
    )
    return _sorted(points, system.units), rays


def _sorted(points: Floats, units: Floats) -> Floats:
    return points[np.lexsort((points / units / ON_FACET).round().T[::-1])]


def _generators(A: Floats, b: Floats, units: Floats) -> tuple[Floats, Floats]:
    origin, radius = ball(A, b, 1)
    if radius < -EMPTY:
        return np.zeros((0, len(units))), np.zeros((0, len(units)))
    keep = needed(A, b, EXACT)
    A, slack = A[keep], b[keep] - A[keep] @ origin
    _, singular, basis = np.linalg.svd(A)
    span, lines = np.split(basis, [np.count_nonzero(singular > EXACT)])
    cone = np.vstack([np.column_stack([-A @ span.T, slack]), np.eye(len(span) + 1)[-1]])
    edges = _edges(cone, solid=slack.min(initial=1) > EXACT) if len(span) else np.ones((1, 1))
    finite = edges[:, -1] > CANCELLED * np.abs(edges).max(axis=1)
    points = (origin + edges[finite, :-1] / edges[finite, -1:] @ span) * units
    rays = np.vstack([edges[~finite, :-1] @ span, lines, -lines]) * units
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    return _sorted(points, units), rays


def _edges(cone: Floats, solid: bool) -> Floats:
    """The extreme rays of the pointed cone {y : cone y ≥ 0}, which holds the last axis."""
    cone = cone / np.linalg.norm(cone, axis=1, keepdims=True)
    centre = np.eye(cone.shape[1])[-1]
    frame = np.linalg.svd(cone.sum(axis=0)[None])[2][1:].T
    rows = cone
    if solid:
        # Newton's method finds the section's analytic centre, seen from which it is round.
        for _ in range(200):
            rows = cone / (cone @ centre)[:, None]
            step = np.linalg.lstsq(rows @ frame, np.ones(len(rows)), rcond=None)[0]
            decrement = np.linalg.norm(rows @ frame @ step)
            if decrement < 0.1:
                break
            centre = centre + frame @ step / (1 + decrement)
        frame = frame @ np.linalg.inv(np.linalg.qr(rows @ frame, mode="r"))
    A, b = -rows @ frame, rows @ centre
    corners = _corners(A, b)
    edges = centre + corners @ frame.T
    edges[b[-1] - corners @ A[-1] < CANCELLED, -1] = 0
    return edges


def _corners(A: Floats, b: Floats) -> Floats:
    """The vertices of a bounded polytope that holds the origin."""
    rng = np.random.default_rng(0)
    for corners in _attempts(A, b, rng):
        if len(corners) and np.isfinite(corners).all() and _is_whole(A, b, corners, rng):
            return corners
    raise SolverError("could not list the vertices: the polyhedron is too nearly degenerate")


def _attempts(A: Floats, b: Floats, rng: np.random.Generator) -> Iterator[Floats]:
    """What cdd loses depends on the order of the rows. Qhull copes with close vertices."""
    import cdd

    for stretch in (1.0, 1e3, 1e5, 1e-2, 1e2, 1e4):
        rows = stretch * np.column_stack([b, -A])[rng.permutation(len(b))]
        matrix = cdd.matrix_from_array(rows.tolist(), rep_type=cdd.RepType.INEQUALITY)
        with suppress(RuntimeError):
            found = np.array(cdd.copy_generators(cdd.polyhedron_from_matrix(matrix)).array)
            if len(found) and (found[:, 0] == 1).all():
                yield found[:, 1:]

    from scipy.spatial import HalfspaceIntersection, KDTree

    for options in ("Qx", "Qx Q12", "QJ"):
        with suppress(RuntimeError, ValueError):
            meet = HalfspaceIntersection(np.column_stack([A, -b]), 0 * A[0], qhull_options=options)
            pairs = KDTree(meet.intersections).query_pairs(ON_FACET, output_type="ndarray")
            yield np.delete(meet.intersections, pairs[:, 1], axis=0)


def _is_whole(A: Floats, b: Floats, corners: Floats, rng: np.random.Generator) -> bool:
    """Whether the corners are inside, end each other's edges, and reach as far as LPs do."""
    slack = b - corners @ A.T
    if slack.min() < -VERTEX_ERROR:
        return False
    tight = slack < ON_FACET
    simple = tight.sum(axis=1) == A.shape[1]
    ends: dict[bytes, list[int]] = {}
    for i in np.flatnonzero(simple).tolist():
        for row in np.flatnonzero(tight[i]):
            ends.setdefault((tight[i] & (np.arange(len(b)) != row)).tobytes(), []).append(i)
    for edge, known in ends.items():
        if (
            len(known) == 1
            and (slack[:, np.frombuffer(edge, bool)] < VERTEX_ERROR).all(axis=1).sum() < 2
        ):
            return False
    support = Support(A, b)
    directions = np.vstack([-A, rng.standard_normal((8 * A.shape[1], A.shape[1]))])
    return all(
        support(d) <= (corners @ d).max() + VERTEX_ERROR * np.abs(d).sum() for d in directions
    )
