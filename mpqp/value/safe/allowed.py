"""The union of some pieces, as half-spaces that keep a box of θ inside it."""

from typing import NamedTuple

import numpy as np

from ..._util.arrays import Bools, Floats
from ...qp.stopping import seconds_left
from ...tolerances.safe import SAME_DECIMALS, TOUCHED, WIDEST_MARGIN
from ..degeneracy import edge_margin, kink_margin
from ..function import ValueFunction
from .box import ActionBox, Polyhedron, in_theta, polyhedra


class HalfSpace(NamedTuple):
    """The scaled box of one stage stays behind a plane if support @ scales ≤ room."""

    stage: int
    support: Floats
    room: float
    corner: Floats  # the θ, at full scale, that comes nearest to the plane
    beyond: int | None = None  # the piece behind the plane, if it is one known piece


class AllowedSet:
    """The `allowed` pieces of a value function, of which one must hold θ = 0.

    The pieces must be listed somewhat past the box. Where multipliers jump, a point on the
    boundary could take those of the other side, so the half-spaces stop short of it.

    Attributes
    ----------
    convex : bool
        Whether the union is convex within the box.
    edges : list of HalfSpace
        These keep the box where the follower is feasible.
    """

    def __init__(self, function: ValueFunction, allowed: Bools, box: ActionBox, stage: int) -> None:
        self._box, self._stage, self._margin = box, stage, WIDEST_MARGIN
        edge = self._within_reach(in_theta(function, function._edge))
        self._margin = edge_margin(function._follower, box.corner(edge.A))
        self.edges = self._half_spaces(self._within_reach(edge))
        self._barred: list[int] = []
        self._envelope: list[HalfSpace] | None = []
        self.convex = True
        if allowed.all():
            return

        self._pieces = pieces = polyhedra(function)
        centres = function._cells.centres @ np.linalg.pinv(function._reduce).T
        depth, self._points = map(np.array, zip(*map(box.inside, pieces, centres), strict=True))
        near = ~allowed & (depth > -WIDEST_MARGIN)
        self._margin = margin = kink_margin(function, allowed, near, box.deadline)
        if not (near := near & (depth > -max(margin, TOUCHED))).any():
            return
        entered, at_zero = depth > TOUCHED, np.array([(b >= -TOUCHED).all() for _, b in pieces])
        self._barred = np.flatnonzero(near & (entered | (~at_zero & (margin > 0)))).tolist()
        home = int(np.where(at_zero & allowed, depth, -np.inf).argmax())
        if entered[home]:
            self._home = self._points[home]
            self._envelope = self._hull(allowed & entered, entered)
            self.convex = self._envelope is not None
        else:  # θ can only slide along this piece's boundary
            self._home = centres[home]
            self._envelope = self._half_spaces(pieces[home])
            self.convex = bool((allowed & (depth > -TOUCHED)).sum() == 1)

    def tangents(self, scales: Floats, pieces: list[int] | None = None) -> list[HalfSpace]:
        """One for each barred piece, where a box of these proportions first meets it."""
        seconds_left(self._box.deadline)
        return [
            self._half_space(*self._box.separate(self._pieces[k], scales, self._home), k)
            for k in (self._barred if pieces is None else pieces)
        ]

    def polyhedron(self, scales: Floats) -> list[HalfSpace]:
        """The set if it is convex, else an inner approximation that suits these scales."""
        return self.edges + (self.tangents(scales) if self._envelope is None else self._envelope)

    def _hull(self, members: Bools, entered: Bools) -> list[HalfSpace] | None:
        """The facets that hold for all these pieces, if no barred piece is within them.

        That is so exactly when their union is convex (Bemporad, Fukuda and Torrisi, 2001).
        """
        box, own = self._box, [self._pieces[k] for k in np.flatnonzero(members)]
        facets = np.vstack([np.column_stack(piece) for piece in own])
        facets = facets[np.unique(facets.round(SAME_DECIMALS) + 0.0, axis=0, return_index=True)[1]]
        A, b = self._within_reach(Polyhedron(facets[:, :-1], facets[:, -1]))
        for point in self._points[members]:
            A, b = A[valid := A @ point <= b + TOUCHED], b[valid]
        others = self._points[[k for k in self._barred if entered[k]]]
        for piece in own:
            if (others @ A.T < b - TOUCHED).all(axis=1).any():
                return None
            A, b = A[valid := box.furthest(piece, A) <= b + TOUCHED], b[valid]
        for piece in (self._pieces[k] for k in self._barred):
            if box.inside(Polyhedron(np.vstack([A, piece.A]), np.append(b, piece.b)))[0] > TOUCHED:
                return None
        # With a jump, a piece that touches a mere corner of the box needs its own half-space.
        touched = [k for k in self._barred if not entered[k]]
        return self._half_spaces(Polyhedron(A, b)) + self.tangents(np.ones(len(box.low)), touched)

    def _within_reach(self, planes: Polyhedron) -> Polyhedron:
        met = self._box.support(planes.A).sum(axis=1) > planes.b - self._margin
        return Polyhedron(planes.A[met], planes.b[met])

    def _half_spaces(self, planes: Polyhedron) -> list[HalfSpace]:
        return list(map(self._half_space, *planes))

    def _half_space(self, normal: Floats, level: float, beyond: int | None = None) -> HalfSpace:
        room = float(level - self._margin) if level > self._margin + TOUCHED else 0.0
        box = self._box
        return HalfSpace(self._stage, box.support(normal), room, box.corner(normal), beyond)
