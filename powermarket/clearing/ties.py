"""The valid multipliers of one congested hour, as a polyhedron, and choices within it."""

import numpy as np

from mpqp.qp.program import TIGHT, Point, Program
from mpqp.qp.solvers import solve

from ..model.study import Floats

RANK = 1e-9  # a smaller singular value, or sensitivity of a price to a multiplier, is rounding


def null_space(rows: Floats) -> Floats:
    """Orthonormal columns that span what the rows do not see."""
    _, values, right = np.linalg.svd(rows, full_matrices=rows.shape[0] < rows.shape[1])
    return right[np.count_nonzero(values > RANK) :].T


class Ties:
    """The multipliers z with lower ≤ conditions @ z ≤ upper, which give the prices basis @ z.

    `point` is one of them and `free` spans the changes that keep the equalities. Choices move
    `point`.
    """

    def __init__(
        self,
        basis: Floats,
        conditions: tuple[Floats, Floats, Floats],
        point: Floats,
        free: Floats,
        zero: float,
    ) -> None:
        self.point = point
        self._basis, self._zero = basis, zero
        self._conditions, self._lower, self._upper = conditions
        # Rotate so that the first moves change the prices orthonormally, and the rest do not.
        left, values, right = np.linalg.svd(basis @ free, full_matrices=len(basis) < free.shape[1])
        self._rank = np.count_nonzero(values > RANK)
        self._price_moves = left[:, : self._rank]
        self._moves = free @ right.T
        self._moves[:, : self._rank] /= values[: self._rank]

    def unique_prices(self) -> bool:
        rows, lower, upper = self._room(self._moves)
        cone = rows, np.where(lower < 0, -np.inf, 0.0), np.where(upper > 0, np.inf, 0.0)
        axes = np.eye(self._moves.shape[1])[: self._rank]
        return not any(_leads(cone, sign * axis) for axis in axes for sign in (1, -1))

    def approach(self, target: Floats, reward: Floats | None = None) -> bool:
        """Move to the prices nearest to `target` among those that maximise reward @ prices.

        If that has no maximum, ignore the reward and return False.
        """
        if not self._rank:
            return True
        bounded, held = True, None
        if reward is not None and np.abs(gain := self._along(reward)).max() > TIGHT:
            gain /= np.linalg.norm(gain)
            rows, lower, upper = self._room(self._moves)
            rays = rows, np.where(np.isinf(lower), lower, 0), np.where(np.isinf(upper), upper, 0)
            bounded = not _leads(rays, gain)
            if bounded:
                best = _minimise(np.zeros(len(gain)), -gain, (rows, lower, upper))
                self.point = self.point + self._moves @ best.x
                held = np.abs(best.multipliers[len(gain) :]) > RANK
        rows, lower, upper = self._room(self._moves)
        if held is not None:
            lower[held] = upper[held] = 0.0
        curvature = (np.arange(self._moves.shape[1]) < self._rank).astype(float)
        pull = self._along(target - self._basis @ self.point)
        self.point = self.point + self._moves @ _minimise(curvature, -pull, (rows, lower, upper)).x
        return bounded

    def spread(self, first_line: int) -> None:
        """Keep the prices, and move to the line multipliers of least norm."""
        moves = self._moves[:, self._rank :]
        if moves.size:
            across, triangle = np.linalg.qr(moves[first_line:])
            moves = moves @ np.linalg.inv(triangle)
            cost = self.point[first_line:] @ across
            self.point = (
                self.point + moves @ _minimise(np.ones(len(cost)), cost, self._room(moves)).x
            )

    def _along(self, prices: Floats) -> Floats:
        """A direction in the prices, in the coordinates of the moves."""
        return np.append(prices @ self._price_moves, np.zeros(self._moves.shape[1] - self._rank))

    def _room(self, moves: Floats) -> tuple[Floats, Floats, Floats]:
        """The conditions on a step along `moves`. Staying put meets them exactly."""
        rows = self._conditions @ moves
        lengths = np.linalg.norm(rows, axis=1)
        felt = lengths > RANK * np.abs(moves).max()
        now = self._conditions @ self.point
        lower, upper = self._lower - now, self._upper - now
        lower[lower > -self._zero] = 0.0
        upper[upper < self._zero] = 0.0
        lengths = lengths[felt]
        return rows[felt] / lengths[:, None], lower[felt] / lengths, upper[felt] / lengths


def _minimise(curvature: Floats, cost: Floats, room: tuple[Floats, Floats, Floats]) -> Point:
    rows, lower, upper = room
    wide = np.full(len(cost), np.inf)
    return solve(Program(curvature, cost, rows, np.append(-wide, lower), np.append(wide, upper)))


def _leads(cone: tuple[Floats, Floats, Floats], direction: Floats) -> bool:
    """Whether some vector of the cone has a positive component along this unit direction."""
    projection = _minimise(np.ones(len(direction)), -direction, cone).x
    return bool(np.linalg.norm(projection) > 1e-7)
