"""A box of θ against polyhedra: how deep it enters one, and the planes that keep it out."""

from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats
from ..._util.deadline import Deadline
from ...core.partition import DOMAIN
from ...errors import SolverError
from ...qp import Highs, Program, Stopped
from ...tolerances.safe import APART, NEVER, NORMAL_NOISE, TOUCHED
from ..function import ValueFunction


class Polyhedron(NamedTuple):
    """A θ ≤ b, with rows of length 1."""

    A: Floats
    b: Floats


def in_theta(function: ValueFunction, facets: Floats) -> Polyhedron:
    """Some of a value function's facets, on θ itself."""
    normals = facets[:, :-1] @ function._reduce
    normals[np.abs(normals) <= NORMAL_NOISE] = 0.0
    lengths = np.linalg.norm(normals, axis=1)
    lengths[lengths == 0] = 1.0
    return Polyhedron(normals / lengths[:, None], facets[:, -1] / lengths)


def polyhedra(function: ValueFunction) -> list[Polyhedron]:
    """Its pieces, without the facets that only end the box in which they were listed."""
    cells = function._cells
    own = cells.facet_kind != DOMAIN
    ends = cells.owners[own].searchsorted(np.arange(1, len(cells.centres)))
    A, b = in_theta(function, cells.facets[own])
    return list(map(Polyhedron, np.split(A, ends), np.split(b, ends)))


class ActionBox:
    """The θ with low ≤ θ ≤ high, which include 0. Its *scales* stretch each entry's range.

    Once the deadline has passed, a method that needs an LP raises `Stopped`.
    """

    def __init__(self, low: Floats, high: Floats, deadline: Deadline | None = None) -> None:
        self.low, self.high, self.deadline = low, high, deadline

    def support(self, normals: Floats) -> Floats:
        """[..., entry]: the most that each entry of θ adds to normal @ θ."""
        normals = np.where(np.abs(normals) > NORMAL_NOISE, normals, 0.0)
        return np.maximum(normals * self.low, normals * self.high)

    def corner(self, normal: Floats) -> Floats:
        """The θ that goes furthest along the normal."""
        return np.where(normal > 0, self.high, self.low)

    def inside(self, piece: Polyhedron, guess: Floats | None = None) -> tuple[float, Floats]:
        """How deep in the piece some θ of the box is, and that θ.

        It is the guess if that enters the piece, and else the deepest. If the box falls short, the
        depth is negative, and may be nearer to 0 than the true one.
        """
        (A, b), size = piece, len(self.low)
        point = np.zeros(size) if guess is None else guess.clip(self.low, self.high)
        if (depth := float((b - A @ point).min(initial=1.0))) > APART or not size:
            return depth, point
        if (depth := float((b + self.support(-A).sum(axis=1)).min())) < -APART:
            return depth, point
        cost, rows = np.append(np.zeros(size), -1.0), np.column_stack([A, np.ones(len(b))])
        bounds = np.append(self.low, -np.inf), np.append(self.high, np.inf)
        x = self._optimum(Highs.of(Program.linear(cost, rows, -np.inf, b, *bounds)))
        return float(x[-1]), x[:-1]

    def furthest(self, piece: Polyhedron, normals: Floats) -> Floats:
        """[normal]: the most that normal @ θ is where the box and the piece meet."""
        lp = Highs.of(Program.linear(0.0, piece.A, -np.inf, piece.b, self.low, self.high))
        most = np.zeros(len(normals))
        for k, normal in enumerate(normals):
            lp.set_costs(-normal)
            most[k] = normal @ self._optimum(lp)
        return most

    def separate(self, piece: Polyhedron, scales: Floats, home: Floats) -> tuple[Floats, float]:
        """The normal @ θ ≤ level that keeps the piece out, and lets the scaled box grow most.

        It is a sum of the piece's own facets, so the piece is behind it however well the LP is
        solved. If the piece holds θ = 0, the plane also keeps the point `home` clear.
        """
        (A, b), size = piece, len(self.low)
        if len(facing := np.flatnonzero(b < -TOUCHED)):
            shares = self.support(-A[facing]) @ scales / -b[facing]
            facet, share = facing[shares.argmin()], shares.min()
            # No LP is needed if a facet stays far away, or the box's corner meets it in the piece.
            corner = self.corner(-A[facet]) * scales
            if share < 0.5 or (A @ corner <= share * (b + NORMAL_NOISE)).all():
                return -A[facet], float(-b[facet])

        # The variables are the facets' weights, and then each entry's support.
        none = np.zeros(size)
        level, total = np.append(-b, none), np.append(np.zeros(len(b)), scales)
        rows = [np.hstack([A.T * end[:, None], np.eye(size)]) for end in (self.low, self.high)]
        if len(facing):
            cost, last, lower, upper = -level, total, [-np.inf, 0.0], [NEVER, 1.0]
        else:
            level = np.where(np.abs(level) > TOUCHED, level, 0.0)
            cost, last, lower, upper = total, np.append(A @ home - b, none), [0, 1], [np.inf, 1]
        limits = np.append(np.zeros(2 * size), lower), np.append(np.full(2 * size, np.inf), upper)
        program = Program.linear(cost, np.vstack([*rows, level, last]), *limits, 0.0)
        weights = self._optimum(Highs.of(program))[: len(b)].clip(0.0)
        length = np.linalg.norm(weights @ A)
        return -(weights @ A) / length, float(-(weights @ b) / length)

    def _optimum(self, lp: Highs) -> Floats:
        status = lp.solve(self.deadline)
        if status == "stopped":
            raise Stopped
        if status != "optimal":
            raise SolverError(f"an LP on the box of θ and a piece ended as {status}")
        return lp.x
