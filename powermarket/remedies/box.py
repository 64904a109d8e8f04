"""The box of one hour's draws: which regions it meets, and the planes that keep it out of them.

Each battery can be at either end of its range whatever the others do, so the box is exactly what
the storage can draw in that hour. It grows in proportion to each site's capacity.
"""

import numpy as np

import mpqp
from mpqp.qp.backends import simplex
from mpqp.qp.program import Program

from ..model.study import Floats
from ._old.parametric import Hour

TOUCH = 1e-7  # MW: a region that the box enters no deeper is only touched
_FAR = 1e5  # a multiple of the box that stands for "never"


class OutOfTime(Exception):
    """The deadline has passed."""


class Box:
    """A plane is (normal, level), with a normal of length 1. It keeps normal @ θ ≤ level."""

    def __init__(self, hour: Hour, deadline: mpqp.Deadline | None = None) -> None:
        self.reduce, self._deadline = hour.reduce, deadline
        self.low, self.high = hour.reach.low[hour.hour], hour.reach.high[hour.hour]

    def swings(self, normals: Floats) -> Floats:
        """[..., site]: the most that each site adds to normal @ θ: Proposition 2's ξ·B."""
        gains = normals @ self.reduce
        gains = np.where(np.abs(gains) > 1e-10, gains, 0.0)
        return np.maximum(gains * self.low, gains * self.high)

    def corner(self, normal: Floats) -> Floats:
        """[site]: the draws that go furthest along the normal."""
        return np.where(normal @ self.reduce > 0, self.high, self.low)

    def deepest(self, region: mpqp.Region) -> tuple[float, Floats]:
        """How far inside the region the draws can go, and those draws.

        If they fall short, the depth is negative, and may be nearer to 0 than the true one.
        """
        best = float((region.b + self.swings(-region.A).sum(axis=1)).min())
        if best < -1e-2:
            return best, np.zeros(len(self.low))
        return self.depth(region.A, region.b)

    def depth(self, A: Floats, b: Floats) -> tuple[float, Floats]:
        """The same for any rows of length 1."""
        sites = len(self.low)
        x = self._minimiser(
            np.append(np.zeros(sites), -1.0),
            np.column_stack([A @ self.reduce, np.ones(len(b))]),
            np.concatenate([self.low, np.full(1 + len(b), -np.inf)]),
            np.concatenate([self.high, [np.inf], b]),
        )
        return float(x[-1]), x[:-1]

    def furthest(self, region: mpqp.Region, normal: Floats, pad: float = 0.0) -> float:
        """The most that normal @ θ can be for the draws in a region, widened by `pad`."""
        if not len(self.low):  # no storage, and HiGHS takes no empty program
            return 0.0
        gain, free = normal @ self.reduce, np.full(len(region.b), -np.inf)
        bounds = np.append(self.low, free), np.append(self.high, region.b + pad)
        return float(gain @ self._minimiser(-gain, region.A @ self.reduce, *bounds))

    def fence(self, region: mpqp.Region, scales: Floats, home: Floats) -> tuple[Floats, float]:
        """The plane that keeps the region out, and lets the box of these scales [site] grow most.

        It is a sum of the region's own facets, so the region is behind it however well the LP is
        solved. If the region holds θ = 0, the plane also keeps the point `home` clear.
        """
        A, b, sites = region.A, region.b, len(self.low)
        # A facet that stays far from the box is as good as any other plane, and needs no LP.
        far = np.flatnonzero((b < -TOUCH) & (-b > 2 * self.swings(-A) @ scales))
        if len(far):
            facet = far[(self.swings(-A[far]) @ scales / -b[far]).argmin()]
            return -A[facet], float(-b[facet])

        # The variables are the facets' weights, and then each site's swing.
        gains, none = -(A @ self.reduce).T, np.zeros(sites)
        level, swing = np.append(-b, none), np.append(np.zeros(len(b)), scales)
        rows = [np.hstack([-gains * end[:, None], np.eye(sites)]) for end in (self.low, self.high)]
        if (b >= -TOUCH).all():
            level = np.where(np.abs(level) > TOUCH, level, 0.0)
            cost, last, ends = swing, np.append(A @ home - b, none), ([0.0, 1.0], [np.inf, 1.0])
        else:
            cost, last, ends = -level, swing, ([-np.inf, 0], [_FAR, 1])
        count = len(level) + 2 * sites
        weights = self._minimiser(
            cost,
            np.vstack([*rows, level, last]),
            np.append(np.zeros(count), ends[0]),
            np.append(np.full(count, np.inf), ends[1]),
        )[: len(b)].clip(0.0)
        length = np.linalg.norm(weights @ A)
        return -(weights @ A) / length, float(-(weights @ b) / length)

    def _minimiser(self, cost: Floats, rows: Floats, lower: Floats, upper: Floats) -> Floats:
        if self._deadline and self._deadline.passed:
            raise OutOfTime
        return simplex(Program(np.zeros(len(cost)), cost, rows, lower, upper)).x
