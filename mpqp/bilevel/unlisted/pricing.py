"""One follower's complementarity tree, which finds its cheapest θ at any prices.

The tree only grows. Its leaves keep their bounds from call to call, so that a small change of the
prices solves few of them again.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._util.arrays import Bools, Floats, Ints
from ..._util.deadline import Deadline
from ...kernel.bilevel import complementarity as kernel
from ...kernel.bilevel.complementarity import (
    AT_LOWER,
    AT_UPPER,
    ZERO_LOWER,
    ZERO_UPPER,
    Fixings,
    Flags,
)
from ...kernel.bilevel.homotopy import OPTIMAL
from ...tolerances.homotopy import MULTIPLIER, SLACK
from ...value import Follower
from ...value.working import WorkingSet
from ..stage import Pattern, Payment

_NEW_COLUMNS = 3  # from one call
_CHECKS = 96  # solutions between two checks of the rows left out
_SOLVES = 60  # between two looks at the clock
_PATIENCE = 0.3  # as in `kernel.refine`
_FIRST_REACH = 0.3  # of the distance from θ to the position: how far x̂ may pass a limit at first
_NO_LEVEL = -1e200  # at this level, only the leaves that have no bound at all are solved
_FIRST_ROOM = 32


class Columns(NamedTuple):
    """Optima of a follower, with their multipliers. The variables are the working set's."""

    x: Floats  # [column, variable]
    z: Floats
    root: Ints

    def take(self, places: Ints | Bools) -> "Columns":
        return Columns(self.x[places], self.z[places], self.root[places])


class Pricer:
    """A *root* is a way to exercise the options, within one of the allowed patterns.

    Prices are on a *point*: θ, and then the negative part of its `signed` entries.
    """

    def __init__(
        self,
        follower: Follower,
        payment: Payment,
        patterns: Sequence[Pattern] | None,
        signed: Ints,
        memory: int,
    ) -> None:
        self.working = working = WorkingSet(follower, signed)
        self.low = np.append(follower.theta_lb, 0 * signed)
        self.high = np.append(follower.theta_ub, -follower.theta_lb[signed])
        self.weight, self._memory = payment.weight, memory
        none = np.zeros(0, np.int64)
        targets = payment._targets(follower.p)
        self._patterns = [Pattern(none, none)] if patterns is None else list(patterns)
        self.restricted = patterns is not None
        self.targets = np.tile(targets, (len(self._patterns), 1))
        self._pattern = np.repeat(np.arange(len(self._patterns)), len(targets))
        self._ignored = [self._rows_of(one.unpriced) for one in self._patterns]
        needed = np.concatenate([none, *(self._rows_of(one.binding) for one in self._patterns)])
        if len(needed := np.setdiff1d(needed, working.rows)):
            working.add(needed)
        self.theta = working.theta
        self.everything = Fixings(none, none, np.ones(len(self.targets), bool))
        self.wide = follower.wide
        self._box = follower.theta_lb, follower.theta_ub
        distances = np.maximum(follower.theta_ub - targets, targets - follower.theta_lb)
        self._reach = _FIRST_REACH * float(np.linalg.norm(distances, axis=1).max()) or working.far
        self.out_of_memory = False
        self.solves = 0
        self._counts = np.array([len(self.targets), 0, 0, 0])
        self._leaves: kernel.Leaves | None = None
        self._findings: kernel.Findings

    @property
    def leaves(self) -> int:
        return int(self._counts[kernel.LEAVES])

    def root_flags(self) -> Flags:
        """[root, variable]: what holds before any branching."""
        working, n = self.working, self.working.follower.n
        flags = np.tile([ZERO_LOWER, ZERO_UPPER] @ working.infinite, (len(self._patterns), 1))
        if self.restricted:
            nowhere = np.full(working.first_slack - working.n, -1)
            lower = np.concatenate([working.free, nowhere, 2 * n + working.rows])
            upper = np.concatenate([n + working.free, nowhere, -1 - working.rows])
            for own, (binding, unpriced) in zip(flags, self._patterns, strict=True):
                own |= AT_LOWER * np.isin(lower, binding) | AT_UPPER * np.isin(upper, binding)
                own |= ZERO_LOWER * np.isin(lower, unpriced) | ZERO_UPPER * np.isin(upper, unpriced)
        return flags[self._pattern].astype(np.int8)

    def signs(self, columns: Columns, at: Ints | slice = slice(None)) -> Flags:
        """[column, variable]: every flag that each column could bear."""
        working, (x, z) = self.working, self.working.padded(columns.x, columns.z)
        near, small = SLACK * working.system.size, MULTIPLIER * working.system.price
        x, z, lower, upper = x[:, at], z[:, at], working.lower[at], working.upper[at]
        flags = AT_LOWER * (x <= lower + near) | AT_UPPER * (x >= upper - near)
        return (flags | ZERO_LOWER * (z <= small) | ZERO_UPPER * (z >= -small)).astype(np.int8)

    def points(self, columns: Columns) -> Floats:
        theta = columns.x[:, self.theta]
        return np.concatenate([theta, np.maximum(-theta[:, self.working.doubled], 0.0)], axis=1)

    def payments(self, columns: Columns) -> Floats:
        gap = columns.x[:, self.theta] - self.targets[columns.root]
        return self.weight * np.einsum("ij,ij->i", columns.z[:, self.theta], gap)

    def at(self, theta: Floats) -> tuple[Bools, Columns]:
        """Which of these θ have an optimum that a root allows, and those optima."""
        x, z, status = self.working.optimise(theta)
        found = Columns(x, z, np.zeros(len(x), np.int64))
        good = status == OPTIMAL
        if len(self.targets) > 1 or self.restricted:
            costs = -z[:, self.theta] @ self.targets.T
            if self.restricted:
                lacking = self.root_flags() & ~self.signs(found)[:, None]
                costs[lacking.any(axis=2)] = np.inf
            found = found._replace(root=costs.argmin(axis=1))
            good &= costs.min(axis=1) < np.inf
        return good, found.take(good)

    def price(
        self, prices: Floats, level: float, fixings: Fixings, effort: float, deadline: Deadline
    ) -> tuple[float, Columns | None, bool]:
        """A floor under payment − prices·point, optima below `level`, and whether it finished.

        The floor is infinite if the fixings leave nothing. The search pauses after `effort` solves.
        """
        working, counts, weight = self.working, self._counts, self.weight
        found, last = None, self.solves + effort
        # In the kernel a signed entry is the sum of a part below zero and a part above.
        signed, below = working.doubled, slice(working.n, self.theta.start)
        prices = np.append(prices[signed] - prices[working.p :], prices[: working.p]) / weight
        while True:
            leaves, out = self._ready()
            counts[kernel.COLUMNS :] = 0
            floor, done = kernel.refine(
                *(working.system, self._data, leaves, fixings, prices, level / weight),
                *(_PATIENCE, _SOLVES, working.iterate, working.scratch, out),
            )
            theta = working.iterate.x[0, self.theta].copy()
            theta[signed] += working.iterate.x[0, below]
            self.solves += counts[kernel.SOLVES]
            count, rows = counts[kernel.COLUMNS], signed[:0]
            x, z = out.points[:count, 0].copy(), out.points[:count, 1].copy()
            if count and len(signed):
                x[:, self.theta.start + signed] += x[:, below]
                x[:, below] = 0.0
            new = Columns(x, z, out.sources[:count].copy())
            if count or counts[kernel.CHECKS]:
                cases, wrong, rows = self._checked(leaves, out, x)
            if len(rows):
                working.add(rows)
                new = new.take(np.delete(np.arange(count), cases))
                if len(wrong):
                    leaves.base[wrong], leaves.rent[wrong], floor = -np.inf, np.nan, -np.inf
            if len(new.root):
                found = new
            done = done and not len(rows)
            if done or deadline.passed or self._is_full() or self.solves >= last + effort:
                break
            if self.solves >= last and level > _NO_LEVEL:
                # The follower's optimum near a cheap leaf is worth having.
                found = found or self.at(np.clip(theta[None], *self._box))[1]
                level = _NO_LEVEL
        empty = floor > kernel.EMPTY / 2
        return (
            np.inf if empty else weight * floor,
            found,
            (done and level > _NO_LEVEL) or self.out_of_memory,
        )

    def joined(self, parts: Sequence[Columns]) -> Columns:
        count = len(self.working.cost)
        parts = [
            one if one.x.shape[1] == count else Columns(*self.working.padded(*one[:2]), one.root)
            for one in parts
        ]
        parts = parts or [Columns(np.zeros((0, count)), np.zeros((0, count)), self._pattern[:0])]
        if len(parts) == 1:
            return parts[0]
        return Columns(*map(np.concatenate, zip(*parts, strict=True)))

    def _rows_of(self, constraints: Ints) -> Ints:
        rows = np.asarray(constraints, np.int64) - 2 * self.working.follower.n
        return rows[rows >= 0]

    def _checked(
        self, leaves: kernel.Leaves, out: kernel.Findings, x: Floats
    ) -> tuple[Ints, Ints, Ints]:
        """The columns and the leaves that break a row left out, and the rows to bring in."""
        working, n, count = self.working, self.working.n, self._counts[kernel.CHECKS]
        checked = out.checked[:count]
        points, theta = x[:, :n], x[:, self.theta]
        ignored = []
        if count:
            # A leaf that was split lives on as one of its children, so its last x̂ counts.
            last = {leaf: k for k, leaf in enumerate(checked.tolist()) if leaf < self.leaves}
            checked, roots = np.array(list(last), np.int64), leaves.root[list(last)]
            points = np.concatenate([points, out.hedges[list(last.values())]])
            theta = np.concatenate([theta, self.targets[roots]])
            if self.restricted:
                ignored = [checked[:0]] * len(x) + [self._ignored[k] for k in self._pattern[roots]]
        cases, rows = working.broken(points, theta, ignored)
        return cases[cases < len(x)], checked[cases[cases >= len(x)] - len(x)], np.unique(rows)

    def _is_full(self) -> bool:
        assert self._leaves is not None
        if self.leaves < len(self._leaves.base):
            return False
        self.out_of_memory = 2 * sum(part.nbytes for part in self._leaves) > self._memory
        return self.out_of_memory

    def _ready(self) -> tuple[kernel.Leaves, kernel.Findings]:
        """The arrays, with room for more leaves and for the rows added since the last call."""
        working, old, used = self.working, self._leaves, self.leaves
        count, p = len(working.cost), len(self.low)
        grown = old is None or (used == len(old.base) and not self.out_of_memory)
        if old is not None and not grown and old.flags.shape[1] == count:
            return old, self._findings
        room = max(_FIRST_ROOM, 2 * used) if grown or old is None else len(old.base)
        self._leaves = new = kernel.Leaves(
            np.zeros((room, count), np.int8),
            np.zeros((room, 2, count), np.int8),
            np.zeros(room, np.int64),
            np.full(room, min(self._reach, working.far)),
            np.full(room, -np.inf),
            np.zeros((room, p)),
            np.full(room, np.nan),
            np.zeros(room),
            np.zeros(room, np.int64),
        )
        new.root[:used] = np.arange(used) if old is None else old.root[:used]
        new.flags[:used] = self.root_flags()[new.root[:used]]
        if old is None:
            new.side[:used] = working.side
        else:
            arrays: list[Any] = list(zip(new, old, strict=True))
            for target, source in arrays:
                target[(slice(used), *map(slice, source.shape[1:]))] = source[:used]
        group = working.follower.group[working.free]
        lower, signed = working.lower.copy(), self.theta.start + working.doubled
        lower[working.n : self.theta.start], lower[signed] = lower[signed], 0.0
        targets = np.hstack([np.zeros((len(self.targets), len(signed))), self.targets])
        self._data = kernel.Data(
            working.cost, lower, working.upper, group, targets, working.far, working.curved
        )
        self._findings = kernel.Findings(
            self._counts,
            np.empty((_NEW_COLUMNS, 2, count)),
            np.empty(_NEW_COLUMNS),
            np.empty(_NEW_COLUMNS, np.int64),
            np.empty((_CHECKS, working.n)),
            np.empty(_CHECKS, np.int64),
            np.empty((2, 2, count)),
        )
        return new, self._findings
