"""Vertices and rays, by cdd.

cdd works in floating point with a fixed tolerance, so it is only shown a round, bounded polytope:
a section of the cone {(x, t) : A x ≤ b t, t ≥ 0}, whose edges are the vertices and rays sought.
"""

from typing import Any

import numpy as np

from .._util.arrays import Floats
from ..errors import InputError, SolverError
from .halfspaces import balanced, ball, checked, needed
from .lp import Support


def vertices(A: Any, b: Any) -> Floats:
    """The vertices of a bounded polyhedron, one per row and sorted; none if it is empty."""
    points, rays = generators(A, b)
    if len(rays):
        raise InputError("the polyhedron is unbounded: generators() gives its vertices and rays")
    return points


def generators(A: Any, b: Any) -> tuple[Floats, Floats]:
    """(vertices, rays): the polyhedron is the convex hull of the one plus the cone of the other.

    A line counts as two opposite rays. With lines there are no true vertices, and each point
    returned stands for a smallest face.
    """
    A, b, units = balanced(*checked(A, b))
    origin, radius = ball(A, b, 1)
    if radius < -1e-9:
        return np.zeros((0, len(units))), np.zeros((0, len(units)))
    keep = needed(A, b, 1e-12)
    A, slack = A[keep], b[keep] - A[keep] @ origin
    _, singular, basis = np.linalg.svd(A)
    span, lines = np.split(basis, [np.count_nonzero(singular > 1e-12)])
    cone = np.vstack([np.column_stack([-A @ span.T, slack]), np.eye(len(span) + 1)[-1]])
    edges = _edges(cone, solid=slack.min(initial=1) > 1e-12) if len(span) else np.ones((1, 1))
    finite = edges[:, -1] > 1e-11 * np.abs(edges).max(axis=1)
    points = (origin + edges[finite, :-1] / edges[finite, -1:] @ span) * units
    rays = np.vstack([edges[~finite, :-1] @ span, lines, -lines]) * units
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    return points[np.lexsort((points / units).round(9).T[::-1])], rays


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
    edges[b[-1] - corners @ A[-1] < 1e-11, -1] = 0
    return edges


def _corners(A: Floats, b: Floats) -> Floats:
    """The vertices of a bounded polytope. What cdd loses depends on the order of the rows."""
    import cdd

    rng = np.random.default_rng(0)
    for stretch in (1.0, 1e3, 1e5, 1e-2, 1e2, 1e4):
        rows = stretch * np.column_stack([b, -A])[rng.permutation(len(b))]
        matrix = cdd.matrix_from_array(rows.tolist(), rep_type=cdd.RepType.INEQUALITY)
        try:
            found = np.array(cdd.copy_generators(cdd.polyhedron_from_matrix(matrix)).array)
        except RuntimeError:
            continue
        if len(found) and (found[:, 0] == 1).all() and _is_whole(A, b, found[:, 1:], rng):
            return found[:, 1:]
    raise SolverError("cdd could not list the vertices: the polyhedron is too nearly degenerate")


def _is_whole(A: Floats, b: Floats, corners: Floats, rng: np.random.Generator) -> bool:
    """Whether the corners are inside, end each other's edges, and reach as far as LPs do."""
    slack = b - corners @ A.T
    if slack.min() < -1e-7:
        return False
    tight = slack < 1e-9
    simple = tight.sum(axis=1) == A.shape[1]
    ends: dict[bytes, list[int]] = {}
    for i in np.flatnonzero(simple).tolist():
        for row in np.flatnonzero(tight[i]):
            ends.setdefault((tight[i] & (np.arange(len(b)) != row)).tobytes(), []).append(i)
    for edge, known in ends.items():
        if len(known) == 1 and (slack[:, np.frombuffer(edge, bool)] < 1e-7).all(axis=1).sum() < 2:
            return False
    support = Support(A, b)
    directions = np.vstack([-A, rng.standard_normal((8 * A.shape[1], A.shape[1]))])
    return all(support(d) <= (corners @ d).max() + 1e-7 * np.abs(d).sum() for d in directions)
