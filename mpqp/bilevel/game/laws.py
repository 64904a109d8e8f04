"""A follower's slope at one θ, with the region around it where the slope is affine."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._util.arrays import Floats, Ints
from ...kernel.bilevel.homotopy import OPTIMAL
from ...tolerances.bilevel import NUDGE
from ...tolerances.game import IN_BOX, IN_PIECE
from ...value import Follower, ValueFunction
from ..stage import Payment
from ..unlisted.face import Face
from ..unlisted.faces import _is_optimum
from ..unlisted.pricing import Columns, Pricer


class Extent(NamedTuple):
    """Where a law holds. A step d is the change of θ, and then of the follower's tied variables."""

    gain: Floats  # [p, p]: the change of the slope per change of θ
    equal: Floats  # equal @ d = 0
    facets: Floats  # facets @ d ≤ room
    room: Floats


class Law(NamedTuple):
    """One valid slope of a follower's value at `theta`."""

    theta: Floats
    slope: Floats
    multipliers: tuple[Ints, Floats]  # some rows, and theirs
    extent: Callable[[], Extent]


class SharedFollower:
    """A follower that all the players buy from. `allowed` is as in `Stage`."""

    def __init__(self, source: Follower | ValueFunction, allowed: Any) -> None:
        self.source, self.allowed = source, allowed
        self.follower = source if isinstance(source, Follower) else source._follower
        patterns = allowed if source is self.follower else None
        self._pricer = Pricer(self.follower, Payment(), patterns, np.zeros(0, np.int64), 0)
        system = self._pricer.working.system
        self.size, self.price = system.size, system.price

    @property
    def rows(self) -> Ints:
        """Those that have been met so far. An extent knows of no others."""
        return self._pricer.working.rows

    def laws(self, theta: Floats, ways: Floats) -> list[Law]:
        """The allowed laws at θ: at least the one that lies along each of these directions."""
        low, high = self.follower.theta_lb, self.follower.theta_ub
        if not self.follower.enclosed and np.abs(theta - theta.clip(low, high)).max() > IN_BOX:
            return []
        if isinstance(self.source, ValueFunction):
            return self._listed(self.source, theta)
        pricer, working = self._pricer, self._pricer.working
        length = np.abs(ways).max(axis=1, keepdims=True, initial=0.0)
        steps = (NUDGE * self.size * ways / np.where(length > 0, length, 1.0))[length[:, 0] > 0]
        x, z, status = working.optimise(theta + np.vstack([0 * theta, steps, 2 * steps]))
        if status[0] != OPTIMAL:
            return []
        near, far = np.split(np.arange(1, len(z)), 2)
        # Two steps give the multipliers that the law beyond a kink has at the kink itself.
        beyond = (2 * z[near] - z[far])[(status[near] == OPTIMAL) & (status[far] == OPTIMAL)]
        laws: list[Law] = []
        for own in (*z[:1], *beyond):
            sample = Columns(x[:1], own[None], np.zeros(1, np.int64))
            if laws and (own == z[0]).all():
                continue
            if pricer.restricted and (pricer.root_flags() & ~pricer.signs(sample)).any(1).all():
                continue
            if _is_optimum(pricer, sample):
                multipliers = working.rows, own[working.first_slack :]
                extent = partial(self._extent, sample, {})
                laws.append(Law(theta, own[pricer.theta], multipliers, extent))
        return laws

    def _extent(self, sample: Columns, known: dict[int, Extent]) -> Extent:
        if len(self.rows) not in known:
            known[len(self.rows)] = self._face(sample)
        return known[len(self.rows)]

    def _face(self, sample: Columns) -> Extent:
        face = Face(self._pricer, sample, True)
        size = len(face.reduce)

        def on_theta(rows: Floats) -> Floats:
            return np.hstack([rows[:, :size] @ face.reduce, rows[:, size:]])

        gain = face._dz[self._pricer.theta, :size] @ face.reduce
        return Extent(gain, on_theta(face.equal), -on_theta(face.facets), face.room)

    def _listed(self, function: ValueFunction, theta: Floats) -> list[Law]:
        inside = function._outside(theta[None])[0] <= IN_PIECE
        laws = []
        for k in np.flatnonzero(inside if self.allowed is None else inside & self.allowed).tolist():
            multipliers = function._multipliers(k, theta)
            slope, extent = (
                -multipliers @ function._matrices[1],
                partial(_piece, function, k, theta),
            )
            laws.append(Law(theta, slope, (function._rows, multipliers), extent))
        return laws


def _piece(function: ValueFunction, index: int, theta: Floats) -> Extent:
    piece = function._piece(index)
    gain = -function._matrices[1].T @ function._laws[index, :, :-1] @ function._reduce
    return Extent(gain, piece.A[:0], piece.A, piece.b - piece.A @ theta)
