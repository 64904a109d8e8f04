"""The convex program that is left once each follower's binding constraints are fixed."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Bools, Floats, Ints
from ..._util.deadline import Deadline
from ...errors import SolverError
from ...qp import Highs, Point, Program, clarabel_point, daqp_point, is_optimal, with_lazy_rows
from ...qp.matrices import dense, entries, matrix
from ...qp.polish import polish
from ...tolerances.bilevel import INSET_REWARD
from ...tolerances.homotopy import MULTIPLIER
from ...tolerances.value import VIOLATED
from ..leader import Decisions
from .pricing import Columns, Pricer

_DENSE = 150  # variables up to which an active-set method is quicker
_WATCHED_PRICE = 0.2  # of a follower's price: multipliers below this may well change their sign


class Decision(NamedTuple):
    """A feasible y, with every follower's optimum there."""

    value: float
    y: Floats
    optima: list[Columns]  # one column each
    prices: list[Floats] | None = None  # of θ, at which the leader and each face would choose it


class Faces:
    """A follower's *face* is where the constraints that have a multiplier at one optimum bind."""

    def __init__(self, given: Decisions, pricers: Sequence[Pricer], deadline: Deadline) -> None:
        self._given, self._pricers, self._deadline = given, pricers, deadline
        # The variables whose limits a face has had to respect, though they had no multiplier.
        self.watched: list[set[int]] = [set() for _ in pricers]

    def optimum(
        self, samples: Sequence[Columns], margin: float = 0.0, deadline: Deadline | None = None
    ) -> Decision | None:
        """The best y on the faces of these optima. None proves nothing.

        With a `margin`, it keeps so far from the limits that the samples are at, where it can.
        """
        deadline = deadline or self._deadline

        def solve() -> Decision:
            builder = _Builder(self._given)
            parts = zip(self._pricers, samples, self.watched, strict=True)
            faces = [_Face(builder, t, *part, margin) for t, part in enumerate(parts)]
            point = _solved(builder.program(), deadline)
            y = np.clip(point.x, builder.lower, builder.upper)[: len(self._given.cost)]
            theta, duals = self._given.theta(y), point.multipliers[len(point.x) :]
            optima = [face.optimum(point.x, own) for face, own in zip(faces, theta, strict=True)]
            paid = sum(p.payments(one)[0] for p, one in zip(self._pricers, optima, strict=True))
            prices = [face.prices(duals) for face in faces]
            return Decision(float(paid + self._given.cost @ y), y, optima, prices)

        def add(limits: list[tuple[int, int]]) -> None:
            for stage, variable in limits:
                self.watched[stage].add(variable)

        try:
            return with_lazy_rows(solve, self._violated, add)
        except SolverError:
            return None

    def _violated(self, found: Decision) -> list[tuple[int, int]]:
        limits = []
        for t, (pricer, one) in enumerate(zip(self._pricers, found.optima, strict=True)):
            working = pricer.working
            if len(rows := working.broken(one.x, one.x[:, pricer.theta])[1]):
                working.add(rows)
            (x,), (z,) = working.padded(one.x, one.z)
            wrong = np.minimum(x - working.lower, working.upper - x) < -VIOLATED
            small, choice = MULTIPLIER * working.system.price, working.lower < working.upper
            wrong |= choice & np.where(x < working.upper - VIOLATED, z < -small, False)
            wrong |= choice & np.where(x > working.lower + VIOLATED, z > small, False)
            wrong[pricer.theta] = False
            if self.watched[t].intersection(new := wrong.nonzero()[0].tolist()):
                raise SolverError("a face's optimum breaks a limit that it was given")
            limits += [(t, variable) for variable in new]
        return limits


class _Builder:
    """A sparse separable program that starts with the leader's y and rows."""

    def __init__(self, given: Decisions) -> None:
        self.given, size = given, len(given.cost)
        self._columns = [[np.zeros(size), given.cost, given.lower[:size], given.upper[:size]]]
        self._rows = [[given.lower[size:], given.upper[size:]]]
        self._entries = [entries(given.rows)]
        self.width, self.height = size, given.rows.shape[0]
        self.link = entries(given.link)
        self.lower = self.upper = np.zeros(0)

    def columns(self, curvature: Floats, cost: Floats, lower: Floats, upper: Floats) -> Ints:
        self._columns.append([curvature, cost, lower, upper])
        self.width += len(cost)
        return np.arange(self.width - len(cost), self.width)

    def rows(self, lower: Floats, upper: Floats, *blocks: tuple[Floats, Ints]) -> Ints:
        """Each block is a dense matrix and its columns."""
        for block, columns in blocks:
            row, place = block.nonzero()
            self.put(self.height + row, columns[place], block[row, place])
        self._rows.append([lower, upper])
        self.height += len(lower)
        return np.arange(self.height - len(lower), self.height)

    def put(self, rows: Ints, columns: Ints, values: Floats) -> None:
        self._entries.append((rows, columns, values))

    def program(self) -> Program:
        curvature, cost, self.lower, self.upper = map(
            np.concatenate, zip(*self._columns, strict=True)
        )
        low, high = map(np.concatenate, zip(*self._rows, strict=True))
        rows = matrix((self.height, self.width), *self._entries)
        return Program(
            curvature, cost, rows, np.append(self.lower, low), np.append(self.upper, high)
        )


class _Face:
    """One follower's part of the program: θ, its free x and, if it is curved, its multipliers.

    On a face the payment is Σ (cost + curvature·x)·x over the free x, plus a term that is linear
    in the multipliers.
    """

    def __init__(
        self,
        to: _Builder,
        t: int,
        pricer: Pricer,
        sample: Columns,
        watched: set[int],
        margin: float,
    ) -> None:
        self._pricer, self._root = pricer, sample.root
        working, weight = pricer.working, pricer.weight
        (A, b, q, _, price), n, first = working.system, working.n, working.first_slack
        (x,), (z,) = working.padded(sample.x, sample.z)
        bound = (np.abs(z) > MULTIPLIER * price) | (working.lower == working.upper)
        bound[pricer.theta] = True
        self._x = np.where(bound, np.where(z < 0, working.upper, working.lower), 0.0)
        self._moving = moving = working.follower.moving
        at = pricer.theta.start + moving
        self._x[at], self._z = 0.0, z
        watch = np.zeros(len(x), bool)
        watch[list(watched)] = True
        self._free, self._active = free, active = (~bound[:n]).nonzero()[0], bound[first:]
        lower, upper = np.where(
            working.infinite, [[-np.inf], [np.inf]], [working.lower, working.upper]
        )

        zeros = np.zeros(len(moving))
        theta = to.columns(zeros, zeros, zeros - np.inf, zeros + np.inf)
        self._links = to.rows(zeros, zeros)
        to.put(self._links, theta, zeros + 1)
        place = np.full(to.given.ends[-1], -1)
        place[to.given.ends[t] - working.p + moving] = self._links
        own = place[to.link[0]] >= 0
        to.put(place[to.link[0][own]], to.link[1][own], -to.link[2][own])

        self._own = to.columns(
            2 * weight * q[free], weight * working.cost[free], *(lower[free], upper[free])
        )
        right = b - A @ self._x[:first]
        near = x[first:] <= margin + VIOLATED
        rows = np.flatnonzero(active | watch[first:] | near)
        blocks = (A[rows][:, free], self._own), (A[rows][:, at], theta)
        added = to.rows(np.where(active[rows], right[rows], -np.inf), right[rows], *blocks)
        if margin:
            self._inset(to, added[(near & ~active)[rows]], x, margin)
        if working.curved:
            signed = bound[:n] & (watch[:n] | (np.abs(z[:n]) < _WATCHED_PRICE * price))
            self._add_multipliers(to, signed.nonzero()[0], upper[first:] == 0)

    def _inset(self, to: _Builder, rows: Ints, x: Floats, margin: float) -> None:
        working, free = self._pricer.working, self._free
        for sign, limit in ((-1.0, working.lower[free]), (1.0, working.upper[free])):
            near = np.flatnonzero(np.abs(x[free] - limit) <= margin + VIOLATED)
            block = sign * np.eye(len(near)), self._own[near]
            rows = np.append(rows, to.rows(near - np.inf, sign * limit[near], block))
        ones = np.ones(len(rows))
        reward = INSET_REWARD * self._pricer.weight * working.system.price
        to.put(rows, to.columns(0 * ones, -reward * ones, 0 * ones, margin * ones), ones)

    def _add_multipliers(self, to: _Builder, signed: Ints, equal: Bools) -> None:
        pricer, free, active = self._pricer, self._free, self._active
        working = pricer.working
        A, q = working.system.A[active], working.system.curvature
        fixed = np.append(self._x[: pricer.theta.start], pricer.targets[self._root[0]])
        cost = pricer.weight * (working.system.b[active] - A @ fixed)
        lower = np.where(equal[active], -np.inf, 0.0)
        self._multipliers = to.columns(0 * cost, cost, lower, cost + np.inf)
        blocks = (A[:, free].T, self._multipliers), (np.diag(q[free]), self._own)
        to.rows(-working.cost[free], -working.cost[free], *blocks)
        level, low = (
            -(working.cost + 0.0)[signed] - q[signed] * self._x[signed],
            self._z[signed] > 0,
        )
        limits = np.where(low, level, -np.inf), np.where(low, np.inf, level)
        to.rows(*limits, (A[:, signed].T, self._multipliers))

    def optimum(self, solved: Floats, theta: Floats) -> Columns:
        working = self._pricer.working
        (A, b, q, *_), first = working.system, working.first_slack
        x, multipliers = self._x[:first].copy(), self._z[first:] * self._active
        x[self._free], x[self._pricer.theta] = solved[self._own], theta
        if working.curved:
            multipliers[self._active] = solved[self._multipliers]
        z = working.cost[:first] + q * x + multipliers @ A
        z[self._free] = 0.0
        return Columns(np.append(x, b - A @ x)[None], np.append(z, multipliers)[None], self._root)

    def prices(self, duals: Floats) -> Floats:
        prices = np.zeros(len(self._pricer.low))
        prices[self._moving] = -duals[self._links]
        return prices


def _solved(program: Program, deadline: Deadline) -> Point:
    point: Point | None = None
    if program.is_linear:
        lp = Highs.of(program)
        point = lp.point if lp.solve(deadline) == "optimal" else None
    else:
        if len(program.cost) <= _DENSE:
            point = daqp_point(program._replace(rows=dense(program.rows)), deadline)
        if point is None or not is_optimal(program, point):
            point = point or clarabel_point(program, deadline)
            with suppress(np.linalg.LinAlgError, RuntimeError):
                point = point and (polish(program, point, deadline) or point)
    if point is None:
        raise SolverError("no optimum was found on the faces")
    return point
