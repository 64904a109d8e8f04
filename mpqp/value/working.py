"""A follower as the compiled solver sees it: its free columns, and the rows met so far."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._util.arrays import Floats, Ints
from ..kernel.bilevel.homotopy import LOWER, OPTIMAL, UPPER, Iterate, optimise
from ..kernel.bilevel.null_space import System, scratch
from ..qp import with_lazy_rows
from ..tolerances.homotopy import FAR, SLACK
from ..tolerances.value import VIOLATED
from .follower import Follower

_NONE = np.zeros(0, np.int64)
_CELLS = 4_000_000  # in one array of all the rows' slacks


class Optima(NamedTuple):
    """The follower solved at several θ. The variables are those of `WorkingSet`."""

    x: Floats  # [case, variable]
    z: Floats  # reduced costs, or a Farkas certificate
    status: Ints  # as in `kernel.bilevel.homotopy`


class WorkingSet:
    """Its variables are the free entries of x, then θ, then a slack for each of `rows`.

    The system is A x − F θ + slack = b, so the slope of the value function is θ's reduced cost.
    The `doubled` entries of θ have a second variable each, just before θ, which is held at zero.
    """

    def __init__(self, follower: Follower, doubled: Ints = _NONE) -> None:
        self.follower, self.doubled = follower, doubled
        free = follower.lower < follower.upper
        self.free, self.n, self.p = free.nonzero()[0], int(free.sum()), follower.p
        self.fixed_x = np.where(free, 0.0, follower.lower)
        self.first_slack = self.n + len(doubled) + self.p
        self.theta = slice(self.first_slack - self.p, self.first_slack)
        lower = np.concatenate([follower.lower[free], 0 * doubled, follower.theta_lb])
        upper = np.concatenate([follower.upper[free], 0 * doubled, follower.theta_ub])
        cost, curvature = follower.cost[free], follower.curvature[free]
        sizes = np.abs(np.concatenate([lower, upper, follower.rows.b[: follower.rows.equalities]]))
        sizes = sizes[(sizes > 0) & (sizes < np.inf)]
        size = _typical(sizes)
        price = _typical(np.abs(cost) + curvature * size)
        self.near = min(VIOLATED, SLACK * size)  # by how much a row may be broken
        self.far = FAR * float(max(sizes.max(initial=size), size))
        self.infinite = np.array([lower == -np.inf, upper == np.inf])
        self.lower, self.upper = np.maximum(lower, -self.far), np.minimum(upper, self.far)
        self.cost = np.append(cost, np.zeros(len(lower) - self.n))
        curvature = np.append(curvature, np.zeros(len(lower) - self.n))
        self.curved = bool(curvature.any())
        self.rows: Ints = np.zeros(0, np.int64)
        self.system = System(
            np.zeros((0, len(lower))),
            np.zeros((len(lower), 0)),
            np.zeros(0),
            curvature,
            size,
            price,
        )
        self.side = np.where(np.abs(lower) <= np.abs(upper), LOWER, UPPER).astype(np.int8)
        self._reference: tuple[Floats, Floats] | None = None
        self.add(np.union1d(np.arange(follower.rows.equalities), follower.likely))

    def add(self, rows: Ints | list[int]) -> None:
        rows, given = np.asarray(rows, np.int64), self.follower.rows
        A, F = given.take(rows)
        system, count = self.system, len(rows)
        b = given.b[rows] - A @ self.fixed_x
        A = np.vstack([system.A, np.hstack([A[:, self.free], -F[:, self.doubled], -F])])
        A = np.ascontiguousarray(A)  # another layout would have the solver compiled again
        self.system = system._replace(A=A, columns=A.T.copy(), b=np.append(system.b, b))
        loose = rows >= given.equalities
        self.rows = np.append(self.rows, rows)
        self.cost = np.append(self.cost, np.zeros(count))
        self.lower = np.append(self.lower, np.zeros(count))
        self.upper = np.append(self.upper, np.where(loose, self.far + abs(b), 0.0))
        self.infinite = np.hstack([self.infinite, [np.zeros(count, bool), loose]])
        self.side = np.append(self.side, np.zeros(count, np.int8))
        self.scratch = scratch(self.system)
        cost, lower, upper, x, z = np.zeros((5, 2, len(self.cost)))
        self.iterate = Iterate(cost, lower, upper, np.zeros(x.shape, np.int8), x, z)

    def whole(self, x: Floats) -> Floats:
        """[case, entry of the follower's x], from the variables."""
        if self.n == len(self.fixed_x):
            return x[:, : self.n]
        whole = self.fixed_x + np.zeros((len(x), 1))
        whole[:, self.free] = x[:, : self.n]
        return whole

    def values(self, x: Floats) -> Floats:
        """[case]: the follower's cost."""
        follower, whole = self.follower, self.whole(x)
        return np.einsum("ij,ij->i", follower.cost + 0.5 * follower.curvature * whole, whole)

    def padded(self, x: Floats, z: Floats) -> tuple[Floats, Floats]:
        """Solutions from before the last rows were added, with those rows' entries."""
        first, old = self.first_slack, x.shape[1] - self.first_slack
        if old == len(self.rows):
            return x, z
        slack = self.system.b[old:] - x[:, :first] @ self.system.A[old:].T
        return np.hstack([x, slack]), np.hstack([z, np.zeros(slack.shape)])

    def slacks(self, x: Floats, theta: Floats) -> Iterator[tuple[int, Floats]]:
        """The slacks [case, row] of the rows left out, in blocks, each with its first case."""
        rows = self.follower.rows
        size = 1 + _CELLS // (1 + len(rows.b))
        for first in range(0, len(x), size):
            some = slice(first, first + size)
            slack = rows.b - rows.apply(self.whole(x[some]), theta[some])
            slack[:, self.rows] = np.inf
            yield first, slack

    def broken(self, x: Floats, theta: Floats, ignored: Sequence[Ints] = ()) -> tuple[Ints, Ints]:
        """The cases that break a row left out, and for each the row that it meets first.

        `ignored` may give each case some rows that do not count.
        """
        cases, rows = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        for first, slack in self.slacks(x, theta) if len(self.follower.rows.b) else ():
            for own, skipped in zip(slack, ignored[first:], strict=False):
                own[skipped] = np.inf
            over = np.flatnonzero(slack.min(axis=1) < -self.near)
            if len(over):
                room: Floats | float = 0.0
                if self._reference:
                    room = np.maximum(next(self.slacks(*self._reference))[1], 0.0)
                excess = np.maximum(-slack[over] - self.near, 0.0)
                cases.append(first + over)
                rows.append((excess / (room + self.system.size)).argmax(axis=1))
        return np.concatenate(cases), np.concatenate(rows)

    def optimise(self, theta: Floats) -> Optima:
        """The optimum at each row of θ, with every row of the follower."""
        theta = np.ascontiguousarray(theta, dtype=float)
        shape = len(theta), len(self.cost)
        found = Optima(np.zeros(shape), np.zeros(shape), np.zeros(len(theta), np.int64))
        todo = np.arange(len(theta))

        def solve() -> Optima:
            nonlocal found
            found = Optima(*self.padded(found.x, found.z), found.status)
            it, (x, z) = self.iterate, np.empty((2, len(todo), len(self.cost)))
            it.cost[0], it.lower[0], it.upper[0] = self.cost, self.lower, self.upper
            it.side[0], status = self.side, np.empty(len(todo), np.int64)
            optimise(self.system, it, self.scratch, theta[todo], x, z, status)
            self.side = it.side[0].copy()
            found.x[todo], found.z[todo], found.status[todo] = x, z, status
            return found

        def violated(found: Optima) -> list[int]:
            nonlocal todo
            todo = todo[found.status[todo] == OPTIMAL]
            cases, rows = self.broken(found.x[todo], theta[todo])
            if self._reference is None and len(cases) < len(todo):
                good = np.delete(todo, cases)[:1]
                self._reference = found.x[good], theta[good]
            todo = todo[cases]
            return list(dict.fromkeys(rows.tolist()))

        return with_lazy_rows(solve, violated, self.add)


def _typical(sizes: Floats) -> float:
    sizes = np.sort(sizes[sizes > 0])
    return float(sizes[len(sizes) // 2]) if len(sizes) else 1.0
