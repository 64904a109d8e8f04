"""Branch and price for followers whose regions are not listed.

At any prices of θ, the leader's cheapest y plus each follower's cheapest θ is a lower bound.
Column generation finds the best prices. If the master then mixes optima of a follower at which
one constraint is slack and has a multiplier in turn, the node is split on that constraint.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._util.arrays import Floats
from ..._util.deadline import Deadline
from ...kernel.complementarity import AT_LOWER, ZERO_LOWER
from ...tolerances.bilevel import IMPROVING, MISS, NOISE, NUDGE
from ...tolerances.homotopy import MULTIPLIER, SLACK
from ..branch_and_bound import BranchAndBound
from ..leader import Decisions
from .columns import Blend, Mixer
from .faces import Decision, Faces
from .pricing import Columns, Fixings, Pricer

Map = Callable[[Callable[[int], Any], Iterable[int]], Iterable[Any]]

_ROUNDS = 400  # of column generation in one node
_SMOOTHING = 0.6  # the weight of the best prices so far, against the master's own
_PATIENCE = 0.2
_RIPE = 0.15  # of what a node lacks to be ruled out: once its bound is this sure, it is split


@dataclass(eq=False)
class Branch:
    """The decisions that meet some fixings."""

    fixings: list[Fixings]
    bound: float = -np.inf
    prices: list[Floats] | None = None  # those that gave `bound`
    leader_cost: float = 0.0  # the leader's part of it


class BranchAndPrice(BranchAndBound[Branch]):
    """`run` finds `best`."""

    def __init__(
        self,
        given: Decisions,
        pricers: Sequence[Pricer],
        gap: float,
        deadline: Deadline,
        report: Callable[[], object],
        each: Map = map,
    ) -> None:
        super().__init__(deadline, report)
        self._given, self._pricers, self._gap, self._each = given, pricers, gap, each
        self._mixer, self.faces = Mixer(given, pricers), Faces(given, pricers, deadline)
        self._noise = NOISE * len(pricers) * self._mixer.cost_unit
        self._tried: dict[bytes, Decision | None] = {}
        self._priced: list[tuple[Fixings, Floats, float] | None] = [None] * len(pricers)
        self.best: Decision | None = None
        self.cutoff = np.inf  # a node with this bound holds nothing that matters
        self.rounds = 0

    def run(self, start: Floats | None) -> None:
        root = Branch([pricer.everything for pricer in self._pricers])
        if start is not None:
            self._offer(self._cleared(start, root))
        for t, pricer in enumerate(self._pricers):
            if self._deadline.passed:
                break
            self._add(t, pricer.at(_samples(pricer), pricer.everything)[1])
        self._explore(root)

    def _visit(self, node: Branch) -> list[Branch]:
        blend = None
        if node.bound < self.cutoff:
            self.nodes += 1
            blend = self._relax(node)
        if node.bound >= self.cutoff:
            self._closed = min(self._closed, node.bound)
            return []
        if self._deadline.passed:
            return [node]
        children = self._split(node, blend) if blend else []
        if not children:
            self._unsettled = min(self._unsettled, node.bound)
        return children

    def _relax(self, node: Branch) -> Blend | None:
        """Generate columns until the node is ruled out, or until only branching can help."""
        mixer, ledgers = self._mixer, self._mixer.ledgers
        mixer.restrict(node.fixings)
        if node.prices is not None:
            self._sweep(node, node.prices, node.leader_cost)
        for t, (pricer, ledger) in enumerate(zip(self._pricers, ledgers, strict=True)):
            lacking = not ledger.open.any() and node.bound < self.cutoff
            if lacking and self._price(t, np.zeros(len(pricer.low)), node.fixings[t])[0] == np.inf:
                node.bound = np.inf
        smoothing, tried = _SMOOTHING, np.inf
        for _ in range(_ROUNDS):
            if node.bound >= self.cutoff or not all(ledger.open.any() for ledger in ledgers):
                return None
            if (blend := mixer.solve(self._deadline)) is None:
                return None
            self.rounds += 1
            doubt, lack = blend.value - node.bound, self.cutoff - blend.value
            if blend.miss <= MISS:
                pure = self._conflict(blend) is None
                ripe = doubt <= _RIPE * min(lack, abs(blend.value)) or doubt <= self._noise
                # The program of fixed faces costs several rounds, so it waits for progress.
                if ripe or (doubt <= 0.1 * tried and (self.nodes == 1 or pure)):
                    tried = doubt
                    if self._improve(node, blend):
                        continue
                if ripe and not pure:
                    return blend
            before = [ledger.level(p) for ledger, p in zip(ledgers, blend.prices, strict=True)]
            for share in (smoothing, 0.0) if node.prices is not None else (0.0,):
                prices, leader_cost = blend.prices, blend.leader_cost
                if share and node.prices is not None:
                    pairs = zip(node.prices, prices, strict=True)
                    prices = [share * old + (1 - share) * new for old, new in pairs]
                    leader_cost += share * (node.leader_cost - leader_cost)
                self._sweep(node, prices, leader_cost)
                after = [ledger.level(p) for ledger, p in zip(ledgers, blend.prices, strict=True)]
                if after != before or node.bound >= self.cutoff:
                    break
            else:
                if blend.miss <= MISS:
                    if not self._improve(node, blend):
                        return blend
                elif not mixer.harder():
                    if blend.value - node.bound <= 1e-3 * abs(blend.value):
                        node.bound = np.inf  # no mixture of its optima is feasible
                    return None
            if self.nodes == 1:
                self._report()
        return blend

    def _sweep(self, node: Branch, prices: list[Floats], leader_cost: float) -> None:
        """Price every follower, and raise the node's bound."""
        priced = self._each(lambda t: self._ask(t, prices[t], node.fixings[t]), range(len(prices)))
        bound = leader_cost
        for t, (floor, columns) in enumerate(list(priced)):
            bound += floor
            if columns is not None:
                self._add(t, columns)
        if bound > node.bound or node.prices is None:
            node.prices, node.leader_cost = prices, leader_cost
            node.bound = max(node.bound, -np.inf if np.isnan(bound) else bound)

    def _ask(self, t: int, prices: Floats, fixings: Fixings) -> tuple[float, Columns | None]:
        if self._deadline.passed:
            return -np.inf, None
        level = self._mixer.ledgers[t].level(prices) - IMPROVING * self._mixer.cost_unit
        if (last := self._priced[t]) and last[0] is fixings:
            pricer, change = self._pricers[t], last[1] - prices
            floor = last[2] + float(np.minimum(change * pricer.low, change * pricer.high).sum())
            if floor >= level - IMPROVING * self._mixer.cost_unit:
                return floor, None
        floor, columns = self._pricers[t].price(prices, level, _PATIENCE, fixings, self._deadline)
        self._priced[t] = fixings, prices, floor
        return floor, columns

    def _price(self, t: int, prices: Floats, fixings: Fixings) -> tuple[float, Columns | None]:
        floor, columns = self._ask(t, prices, fixings)
        if columns is not None:
            self._add(t, columns)
        return floor, columns

    def _add(self, t: int, columns: Columns) -> None:
        self._mixer.add(t, columns)
        small = MULTIPLIER * self._pricers[t].working.system.price
        self._mixer.watch(t, set((np.abs(columns.z) > small).any(axis=0).nonzero()[0].tolist()))

    def _offer(self, found: Decision | None) -> None:
        if found is None:
            return
        for t, optimum in enumerate(found.optima):
            self._add(t, optimum)
        if self.best is None or found.value < self.best.value:
            self.best = found
            self.cutoff = found.value - max(self._gap * abs(found.value), self._noise)
            self._report()

    def _cleared(self, y: Floats, node: Branch) -> Decision | None:
        """The decision y, if every follower has an optimum there that the patterns allow."""
        optima = []
        for pricer, theta in zip(self._pricers, self._given.theta(y), strict=True):
            good, optimum = pricer.at(theta[None], pricer.everything)
            if not good.all():
                return None
            optima.append(optimum)
        paid = sum(p.payments(one)[0] for p, one in zip(self._pricers, optima, strict=True))
        return Decision(float(paid + self._given.cost @ y), y, optima)

    def _improve(self, node: Branch, blend: Blend) -> bool:
        """Solve on the faces that suit a mixture. False if that changes nothing in the master."""
        samples = []
        for t, theta in enumerate(self._given.theta(blend.y)):
            mean, broken = self._mean(blend, t)
            samples.append(self._beyond(t, theta, mean) if broken.any() else mean)
        changed, last = False, np.inf
        while not self._deadline.passed:
            key = b"".join(_face_key(*pair) for pair in zip(self._pricers, samples, strict=True))
            if key in self._tried:
                break
            found = self._tried[key] = self.faces.optimum(samples)
            self._tried[key] = None
            changed |= any([self._mixer.watch(*pair) for pair in enumerate(self.faces.watched)])
            if found is None or found.prices is None:
                break
            self._offer(found)
            changed = True
            if any(pricer.working.curved for pricer in self._pricers):
                parts = zip(found.prices, self._given.theta(found.y), strict=True)
                own = self._given.cost @ found.y + sum(p[: len(at)] @ at for p, at in parts)
                self._sweep(node, found.prices, own)
            if found.value > last - self._noise or found is not self.best:
                break
            last = found.value
            samples = [
                self._beyond(t, one.x[0, self._pricers[t].theta], one, only_better=True)
                for t, one in enumerate(found.optima)
            ]
        return changed

    def _beyond(self, t: int, theta: Floats, known: Columns, only_better: bool = False) -> Columns:
        """The follower's optimum a little from θ towards the leader's position, else `known`."""
        pricer = self._pricers[t]
        way = pricer.targets[known.root[0]] - theta
        step = NUDGE * pricer.working.system.size / (np.abs(way).max() or 1.0)
        for point in (theta + step * way,) if only_better else (theta + step * way, theta):
            good, found = pricer.at(point[None], pricer.everything)
            if good.all():
                found.x[:, pricer.theta] = theta
                gain = pricer.payments(known)[0] - pricer.payments(found)[0]
                return known if only_better and gain <= 1e3 * self._noise else found
        return known

    def _mean(self, blend: Blend, t: int) -> tuple[Columns, Floats]:
        """A stage's mixture, and by how much it breaks complementarity [variable, bound]."""
        working, weights = self._pricers[t].working, blend.weights[t]
        x, z, root = self._mixer.ledgers[t].take(blend.places[t])
        mean = Columns(weights @ x[None], weights @ z[None], root[[weights.argmax()]])
        if len(weights) == 1:
            return mean, np.zeros((0, 2))
        slack = np.stack([x - working.lower, working.upper - x], axis=2)
        price = np.stack([z, -z], axis=2)
        slack *= slack > SLACK * working.system.size
        price *= price > MULTIPLIER * working.system.price
        broken = np.tensordot(weights, slack, 1) * np.tensordot(weights, price, 1)
        broken[self._pricers[t].theta] = 0.0
        return mean, self._pricers[t].weight * broken

    def _conflict(self, blend: Blend) -> tuple[int, int] | None:
        """The stage and the decision to branch on, with −1 for its root. None if there is none."""
        best, worst = None, 0.0
        for t, places in enumerate(blend.places):
            if len(places) > 1:
                broken = self._mean(blend, t)[1]
                if broken.sum() > worst:
                    best, worst = (t, int(broken.argmax())), broken.sum()
                elif best is None and np.ptp(self._mixer.ledgers[t].columns.root[places]):
                    best = t, -1
        return best

    def _split(self, node: Branch, blend: Blend) -> list[Branch]:
        if (conflict := self._conflict(blend)) is None:
            return []
        t, decision = conflict
        ledger, own = self._mixer.ledgers[t], node.fixings[t]
        support = ledger.take(blend.places[t])
        if decision < 0:
            chosen = np.arange(len(own.roots)) == support.root[blend.weights[t].argmax()]
            parts = [own._replace(roots=own.roots & side) for side in (chosen, ~chosen)]
        else:
            variable, upper = divmod(decision, 2)
            parts = [own.with_flag(variable, flag << upper) for flag in (AT_LOWER, ZERO_LOWER)]
        parts.sort(key=lambda part: -blend.weights[t] @ ledger.fits(support, part))
        before, after = node.fixings[:t], node.fixings[t + 1 :]
        return [replace(node, fixings=[*before, part, *after]) for part in parts]


def _samples(pricer: Pricer) -> Floats:
    """A few θ that spread over the box, which give the master sensible first prices."""
    follower = pricer.working.follower
    middle = (follower.theta_ub + follower.theta_lb) / 2
    half = (follower.theta_ub - follower.theta_lb) / 2
    ways = [np.ones((1, follower.p))]
    if len(follower.moving) <= 12:
        ways.append(np.eye(follower.p)[follower.moving])
    steps = np.vstack(ways) * half
    return middle + np.vstack([0 * middle, steps, -steps])


def _face_key(pricer: Pricer, sample: Columns) -> bytes:
    z = sample.z[0]
    priced = np.abs(z) > MULTIPLIER * pricer.working.system.price
    priced[pricer.working.n : pricer.theta.stop] = False
    at = priced.nonzero()[0]
    return np.append(2 * at + (z[at] < 0), -1 - sample.root).tobytes()
