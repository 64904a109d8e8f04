"""Tied multipliers: the polyhedron of a program's optimal multipliers, and choices within it."""

from copy import copy
from typing import NamedTuple, Self

import numpy as np

from .._util.arrays import Bools, Floats
from ..errors import SolverError
from ..tolerances.multipliers import CLEARLY_POSITIVE, CONE_COMPONENT, RANK
from ..tolerances.qp import TIGHT
from .errors import Infeasible
from .program import Point, Program
from .solvers import solve
from .stopping import TimeLimit

Limits = tuple[Floats, Floats, Floats]  # rows, lower, upper

_MOST_PIECES = 4096  # of a reward, within one polyhedron


class Reward(NamedTuple):
    """The function linear·z + weights·max(0, hinges @ z). The weights may have either sign."""

    linear: Floats
    hinges: Floats
    weights: Floats


def null_space(rows: Floats) -> Floats:
    """Orthonormal columns that span the vectors z with rows @ z = 0."""
    _, values, right = np.linalg.svd(rows, full_matrices=rows.shape[0] < rows.shape[1])
    return right[np.count_nonzero(values > RANK) :].T


class TiedMultipliers:
    """The multipliers z that meet `conditions`. They give the prices basis @ z.

    Each choice returns a narrower set, so choices can be made in order of priority.

    Parameters
    ----------
    basis : ndarray
        [price, multiplier].
    conditions : tuple of ndarray
        (rows, lower, upper), for lower ≤ rows @ z ≤ upper.
    point : ndarray
        One such z.
    free : ndarray
        Orthonormal columns that span the changes of z which keep the conditions' equalities.
    zero : float
        The difference between multipliers that counts as none.
    deadline : Deadline, optional

    Examples
    --------
    One multiplier, which may be anything from 10 to 30:

    >>> one = np.eye(1)
    >>> conditions = one, np.array([10.0]), np.array([30.0])
    >>> tied = TiedMultipliers(one, conditions, np.array([10.0]), one, 1e-9)
    >>> tied.are_unique(), tied.nearest(np.array([99.0])).point.round(9).tolist()
    (False, [30.0])
    """

    def __init__(
        self,
        basis: Floats,
        conditions: Limits,
        point: Floats,
        free: Floats,
        zero: float,
        deadline: TimeLimit | None = None,
    ) -> None:
        self.point = point
        self._basis, self._conditions, self._zero = basis, conditions, zero
        self._deadline = deadline
        self._allow(free)

    def are_unique(self, also: Floats | None = None) -> bool:
        """Whether the prices, and `also @ z` if it is given, are the same throughout the set."""
        rows, lower, upper = self._room()
        cone = rows, np.where(lower < 0, -np.inf, 0.0), np.where(upper > 0, np.inf, 0.0)
        axes = list(np.eye(self._moves.shape[1])[: self._rank])
        for change in () if also is None else also @ self._moves:
            if (length := np.linalg.norm(change)) > RANK:
                axes.append(change / length)
        return not any(self._leads(cone, sign * axis) for axis in axes for sign in (1, -1))

    def maximisers(self, reward: Reward) -> list[Self]:
        """Polyhedra whose union is where the reward is greatest. None of them if it has no limit.

        The reward is linear wherever no hinge changes sign, so each such piece takes one LP.
        """
        pieces = [(self, reward.linear)]
        for hinge, weight in zip(reward.hinges, reward.weights, strict=True):
            if weight:
                pieces = [
                    (side, slope + positive * weight * hinge)
                    for piece, slope in pieces
                    for side, positive in piece._sides(hinge)
                ]
            if len(pieces) > _MOST_PIECES:
                raise SolverError("too many options have tied prices to try every case")
        faces, values = [], []
        for piece, slope in pieces:
            if (face := piece._face(slope)) is None:
                return []
            faces.append(face)
            values.append(slope @ face.point)
        least = max(values) - self._zero * np.abs(reward.weights).sum()
        return [face for face, value in zip(faces, values, strict=True) if value >= least]

    def nearest(self, target: Floats) -> Self:
        """The multipliers whose prices are nearest to `target`, by least squares."""
        if not self._rank:
            return self
        priced = np.arange(self._moves.shape[1]) < self._rank
        pull = np.zeros(len(priced))
        pull[priced] = (target - self._basis @ self.point) @ self._price_moves
        near = self._moved(self._minimise(priced.astype(float), -pull, self._room()).x)
        near._moves, near._rank = self._moves[:, ~priced], 0
        return near

    def least_norm(self, first: int) -> Floats:
        """The z with the prices of `point` whose entries from `first` on have the least norm."""
        moves = self._moves[:, self._rank :]
        if not moves.size:
            return self.point
        across, triangle = np.linalg.qr(moves[first:])
        turned = copy(self)
        turned._moves = moves @ np.linalg.inv(triangle)
        cost = self.point[first:] @ across
        return turned._moved(self._minimise(np.ones(len(cost)), cost, turned._room()).x).point

    def _sides(self, hinge: Floats) -> list[tuple[Self, bool]]:
        """The set, cut in two if hinge·z takes both signs; and whether it is positive in each."""
        reached = {}
        for sign in (1, -1):
            side = self
            if sign * hinge @ self.point <= self._zero:
                capped = self._within(sign * hinge, CLEARLY_POSITIVE * self._zero)
                side = copy(self)
                side.point = (capped._face(sign * hinge) or self).point
            if sign * hinge @ side.point > self._zero:
                reached[sign] = side
        if len(reached) < 2:
            return [(self, 1 in reached)]
        return [(side._within(-sign * hinge, 0.0), sign > 0) for sign, side in reached.items()]

    def _face(self, slope: Floats) -> Self | None:
        """Where slope·z is greatest. None if it has no limit."""
        gain = slope @ self._moves
        if np.abs(gain).max(initial=0.0) <= TIGHT:
            return self
        gain /= np.linalg.norm(gain)
        rows, lower, upper = self._room()
        rays = rows, np.where(np.isinf(lower), lower, 0), np.where(np.isinf(upper), upper, 0)
        if self._leads(rays, gain):
            return None
        best = self._minimise(np.zeros(len(gain)), -gain, (rows, lower, upper))
        face, held = self._moved(best.x), np.abs(best.multipliers[len(gain) :]) > RANK
        face._allow(np.linalg.qr(self._moves @ null_space(rows[held]))[0])
        return face

    def _allow(self, free: Floats) -> None:
        """Moves that span `free`: the first change the prices orthonormally, the rest do not."""
        changes = self._basis @ free
        left, values, right = np.linalg.svd(changes, full_matrices=len(changes) < free.shape[1])
        self._rank: int = int(np.count_nonzero(values > RANK))
        self._price_moves = left[:, : self._rank]
        self._moves = free @ right.T
        self._moves[:, : self._rank] /= values[: self._rank]

    def _moved(self, step: Floats) -> Self:
        moved = copy(self)
        moved.point = self.point + self._moves @ step
        return moved

    def _within(self, row: Floats, most: float) -> Self:
        rows, lower, upper = self._conditions
        part = copy(self)
        part._conditions = np.vstack([rows, row]), np.append(lower, -np.inf), np.append(upper, most)
        return part

    def _room(self) -> Limits:
        """The limits on a step along the moves. Staying put meets them exactly."""
        conditions, lower, upper = self._conditions
        rows = conditions @ self._moves
        lengths = np.linalg.norm(rows, axis=1)
        kept = np.flatnonzero(lengths > RANK * np.abs(self._moves).max(initial=0.0))
        now, lengths = conditions[kept] @ self.point, lengths[kept]
        lower, upper = lower[kept] - now, upper[kept] - now
        lower[lower > -self._zero] = 0.0
        upper[upper < self._zero] = 0.0
        return rows[kept] / lengths[:, None], lower / lengths, upper / lengths

    def _minimise(self, curvature: Floats, cost: Floats, room: Limits) -> Point:
        """The best step. It is found in units that suit the solvers' absolute tolerances."""
        (rows, lower, upper), unit = room, CLEARLY_POSITIVE * self._zero
        cost = cost / unit if curvature.any() else cost
        program = Program.linear(cost, rows, lower / unit, upper / unit)
        x, multipliers = solve(program._replace(curvature=curvature), self._deadline)
        return Point(x * unit, multipliers)

    def _leads(self, cone: Limits, direction: Floats) -> bool:
        """Whether some vector of the cone has a positive component along this unit direction."""
        rows, lower, upper = cone
        faces = (lower == 0) | (upper == 0)
        program = Program.linear(-direction, rows[faces], lower[faces], upper[faces])
        projection = solve(program._replace(curvature=np.ones(len(direction))), self._deadline).x
        return bool(np.linalg.norm(projection) > CONE_COMPONENT)


def with_signs(
    rows: Floats,
    offset: Floats,
    strict: Bools,
    weak: Bools,
    zero: float,
    deadline: TimeLimit | None = None,
) -> Floats | None:
    """A z for which each entry of rows @ z − offset has a sign that the masks [side, row] allow.

    An entry must be negative if strict[0] and may be if weak[0]; side 1 is for positive. An entry
    within `zero` of 0 has no sign. None if there is no such z.
    """
    equal = ~(strict | weak).any(axis=0)
    free = null_space(rows[equal])
    # Pinning the free directions makes the system regular, with the same rank as `free` assumes.
    system, right = np.vstack([rows[equal], free.T]), np.append(offset[equal], 0 * free[0])
    point = np.linalg.lstsq(system, right, rcond=None)[0].astype(float)
    values = rows @ point - offset
    if (np.abs(values[equal]) > zero).any():
        return None
    sign = np.where(strict.any(axis=0), strict[1] * 1.0 - strict[0], weak[1] * 1.0 - weak[0])
    needed, slopes, values = strict.any(axis=0), sign[:, None] * rows @ free, sign * values
    slopes[np.abs(slopes) < RANK] = 0.0
    wrong = np.where(needed, values <= zero, values < -zero)
    movable = slopes.any(axis=1)
    if not wrong.any():
        return point
    if (wrong & ~movable).any():
        return None
    # Maximise the least of the strict entries. It may be negative, but the weak ones may not.
    last = np.arange(free.shape[1] + 1) == free.shape[1]
    program = Program.linear(
        -1.0 * last,
        np.column_stack([slopes, -1.0 * needed])[movable],
        row_lower=-values[movable],
        upper=np.where(last, CLEARLY_POSITIVE * zero, np.inf),
    )
    try:
        x = solve(program, deadline).x
    except Infeasible:
        return None
    return point + free @ x[:-1] if x[-1] > zero else None
