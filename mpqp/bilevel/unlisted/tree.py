"""Branch and price for followers whose regions are not listed.

At any prices of θ, the leader's cheapest y plus each follower's cheapest θ is a lower bound.
Column generation finds the best prices. If the master then mixes optima of a follower at which
one constraint is slack and has a multiplier in turn, the node is split on that constraint.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..._util.arrays import Floats
from ..._util.deadline import Deadline
from ...tolerances.bilevel import IMPROVING, MISS, NOISE
from ...tolerances.qp import TIGHT
from ..branch_and_bound import BranchAndBound
from ..leader import Decisions
from .branching import Branch, Conflict, conflicts, split
from .columns import Blend, Mixer
from .faces import Decision
from .pricing import Columns, Fixings, Pricer
from .rounding import Rounding

Map = Callable[[Callable[[int], Any], Iterable[int]], Iterable[Any]]

_ROUNDS = 600  # of column generation in one node
_SMOOTHING = 0.6  # the weight of the best prices so far, against the master's own
_EFFORT = 50  # solves in one pricing, at first, so that hard prices hold nothing up
_RIPE = 0.2  # of what a node lacks to be ruled out: once its bound is this sure, it is split
_FIRST_WIDTH = 0.03  # of a follower's price: the box in which the root's prices start to move
_CRAMPED = 0.1
_PLUNGE = 0.3  # of the gap: a child whose bound is within this of the least is visited next
_THREADED = 150  # solves in one sweep from which threads pay


class BranchAndPrice(BranchAndBound[Branch]):
    """`run` finds `best`."""

    def __init__(
        self,
        given: Decisions,
        pricers: Sequence[Pricer],
        gap: float,
        deadline: Deadline,
        report: Callable[[], object],
        threads: Map = map,
    ) -> None:
        super().__init__(deadline, report)
        self._given, self._pricers, self._gap, self._threads = given, pricers, gap, threads
        self._mixer = Mixer(given, pricers)
        self._noise = NOISE * len(pricers) * self._mixer.cost_unit
        self.rounding = Rounding(given, pricers, self._noise, deadline)
        self._priced: list[tuple[Fixings, Floats, float] | None] = [None] * len(pricers)
        self._solves = _THREADED  # in the last sweep
        self._next_dive, self._next_rounding = 1, 0  # in nodes
        self._diving = True
        self._effort: float = _EFFORT
        self._paused = False  # whether some pricing of the last sweep did not finish
        self.best: Decision | None = None
        self.cutoff = np.inf  # a node with this bound holds nothing that matters

    def run(self, start: Floats | None, known: Sequence[Any]) -> None:
        """`known` may give each follower's slope at `start`."""
        root = self._current = Branch([pricer.everything for pricer in self._pricers])
        first = None if start is None else self.rounding.cleared(start)
        self._offer(first)
        given = self._given
        if (
            start is not None
            and start.any()
            and (given.lower <= 0).all()
            and (given.upper >= 0).all()
        ):
            self._offer(self.rounding.cleared(0 * start))  # doing nothing may be better
            if self.best is not first:
                first, known = self.best, [None] * len(known)
        if first:
            for decision in self.rounding.descent(first.optima, np.inf):
                self._offer(decision)
            # The followers' own slopes are prices at which their trees stay small.
            slopes = []
            for t, (pricer, one) in enumerate(zip(self._pricers, first.optima, strict=True)):
                slope = one.z[0, pricer.theta] if known[t] is None else known[t]
                slopes.append(np.append(pricer.weight * slope, 0 * pricer.working.doubled))
                tight = np.flatnonzero(one.x[0, pricer.working.first_slack :] <= TIGHT)
                self._mixer.watch(t, self.rounding.faces.watched[t] | set(tight.tolist()))
            self._sweep(root, slopes, self._given.least(slopes, self._deadline))
        for t, pricer in enumerate(self._pricers):
            if not self._deadline.passed:
                self._mixer.add(t, pricer.at(_samples(pricer))[1])
        self._explore(root)

    def _goes_deeper(self, child: Branch) -> bool:
        least = min(child.bound, self._open[0][0] if self._open else np.inf)
        self._diving |= self.nodes >= self._next_dive or self.best is None
        return self._diving or child.bound - least <= _PLUNGE * (self.cutoff - least)

    def _visit(self, node: Branch) -> list[Branch]:
        found = None
        if node.bound < self.cutoff:
            self.nodes += 1
            found = self._relax(node)
        if found and node.bound < self.cutoff:
            blend, conflict = found
            return split(node, self._mixer.ledgers[conflict.stage], blend, conflict)
        if self._diving:
            self._diving, self._next_dive = False, 3 * self.nodes
        if node.bound >= self.cutoff:
            self._closed = min(self._closed, node.bound)
        elif self._deadline.passed:
            return [node]
        else:
            self._unsettled = min(self._unsettled, node.bound)
        return []

    def _relax(self, node: Branch) -> tuple[Blend, Conflict] | None:
        """Generate columns until only branching can help. None if the node has come to an end."""
        mixer, ledgers = self._mixer, self._mixer.ledgers
        mixer.restrict(node.fixings)
        self._open_up(node)
        width = _FIRST_WIDTH if self.nodes == 1 and self.best and node.prices else np.inf
        rounded = np.inf  # the doubt when a mixture was last rounded
        for _ in range(_ROUNDS):
            if node.bound >= self.cutoff or not all(ledger.open.any() for ledger in ledgers):
                break
            if (blend := mixer.solve(self._deadline, node.prices, width)) is None:
                break
            doubt, lack = blend.value - node.bound, self.cutoff - blend.value
            if width < np.inf and blend.miss > MISS:
                # Widen the box once little is left to gain within it.
                cramped = doubt <= _CRAMPED * (self.cutoff - node.bound) < np.inf
                if cramped or not self._generate(node, blend):
                    width = 3 * width if width < 1 else np.inf
                self._report()
                continue
            ripe = doubt <= max(_RIPE * min(lack, abs(blend.value)), self._noise)
            found: list[Conflict] = []
            if blend.miss <= MISS and (ripe or doubt < min(lack, rounded / 10)):
                found, rounded = conflicts(ledgers, blend), doubt
                if self._round(node, blend, found):
                    continue
                if ripe and found:
                    return blend, found[0]
            if self._generate(node, blend):
                if self.nodes == 1:
                    self._report()
            elif blend.miss > MISS:
                if not mixer.harder():
                    if 1000 * (blend.value - node.bound) <= abs(blend.value):
                        node.bound = np.inf  # no mixture of its optima is feasible
                    break
            elif found := conflicts(ledgers, blend):
                return blend, found[0]
            elif not self._round(node, blend, found):
                break
        return None

    def _open_up(self, node: Branch) -> None:
        """Price a child at its parent's prices, and see that every follower has a column."""
        zeros = [np.zeros(len(pricer.low)) for pricer in self._pricers]
        again = self.nodes > 1 and node.prices is not None
        while again or not all(ledger.open.any() for ledger in self._mixer.ledgers):
            self._sweep(node, node.prices or zeros, node.leader_cost if node.prices else -np.inf)
            if not self._paused or self._deadline.passed or node.bound >= self.cutoff:
                return
            again = False

    def _generate(self, node: Branch, blend: Blend) -> bool:
        """Price between the master's prices and the best so far. False if it gains nothing."""

        def levels() -> list[float]:
            return [one.level(p) for one, p in zip(self._mixer.ledgers, blend.prices, strict=True)]

        before = levels()
        if node.prices is not None:
            pairs = zip(node.prices, blend.prices, strict=True)
            prices = [new + _SMOOTHING * (old - new) for old, new in pairs]
            own = blend.leader_cost + _SMOOTHING * (node.leader_cost - blend.leader_cost)
            self._sweep(node, prices, own)
            if node.bound >= self.cutoff or levels() != before:
                return True
        self._sweep(node, blend.prices, blend.leader_cost)
        if node.bound >= self.cutoff or levels() != before:
            return True
        self._effort *= 1 + self._paused
        return self._paused and not self._deadline.passed

    def _sweep(self, node: Branch, prices: list[Floats], leader_cost: float) -> None:
        """Price every follower, and raise the node's bound."""
        each = self._threads if self._solves >= _THREADED else map
        self._paused = False
        before = sum(pricer.solves for pricer in self._pricers)
        priced = list(
            each(lambda t: self._price(t, prices[t], node.fixings[t]), range(len(prices)))
        )
        self._solves = sum(pricer.solves for pricer in self._pricers) - before
        for t, (_, columns) in enumerate(priced):
            if columns is not None:
                self._mixer.add(t, columns)
        floors = [floor for floor, _ in priced]
        bound = np.inf if np.inf in floors else leader_cost + sum(floors)
        if bound > node.bound or (node.prices is None and leader_cost > -np.inf):
            node.bound, node.prices, node.leader_cost = bound, prices, leader_cost

    def _price(self, t: int, prices: Floats, fixings: Fixings) -> tuple[float, Columns | None]:
        if self._deadline.passed:
            return -np.inf, None
        pricer, least = self._pricers[t], IMPROVING * self._mixer.cost_unit
        level = self._mixer.ledgers[t].level(prices) - least
        if (last := self._priced[t]) and last[0] is fixings:
            change = last[1] - prices
            floor = last[2] + float(np.minimum(change * pricer.low, change * pricer.high).sum())
            if floor >= level - least:
                return floor, None
        floor, columns, done = pricer.price(prices, level, fixings, self._effort, self._deadline)
        self._paused = self._paused or not done
        self._priced[t] = fixings, prices, floor
        return floor, columns

    def _round(self, node: Branch, blend: Blend, found: list[Conflict]) -> bool:
        """Turn a mixture into decisions. False if that changes nothing in the master."""
        if found and 1 < self.nodes < self._next_rounding:
            return False
        record, changed = self.best, False
        for decision in self.rounding.decisions(self._mixer.ledgers, blend, found, self.cutoff):
            changed = True
            self._offer(decision)
            curved = any(pricer.working.curved for pricer in self._pricers)
            if curved and decision.prices and not found:
                # The master's own prices would only creep towards these.
                parts = zip(decision.prices, self._given.theta(decision.y), strict=True)
                own = self._given.cost @ decision.y + sum(p[: len(at)] @ at for p, at in parts)
                self._sweep(node, decision.prices, float(own))
        if found:  # rounding that has stopped finding better decisions is tried less often
            self._next_rounding = self.nodes + (
                1 if self.best is not record else 3 + self.nodes // 10
            )
        for t, rows in enumerate(self.rounding.faces.watched):
            changed |= self._mixer.watch(t, rows)
        return changed

    def _offer(self, found: Decision | None) -> None:
        if found is None:
            return
        for t, optimum in enumerate(found.optima):
            self._mixer.add(t, optimum)
        if self.best is None or found.value < self.best.value:
            self.best = found
            self.cutoff = found.value - max(self._gap * abs(found.value), self._noise)
            self._report()


def _samples(pricer: Pricer) -> Floats:
    """A few θ that spread over the box, which give the master sensible first prices."""
    follower = pricer.working.follower
    half = (follower.theta_ub - follower.theta_lb) / 2
    axes = np.eye(follower.p)[[] if pricer.wide else follower.moving]
    steps = np.vstack([half, axes * half])
    return follower.theta_lb + half + np.vstack([0 * half, steps, -steps])
