"""The followers' optima found so far, and the master LP that mixes them, in the user's units."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Bools, Floats, Ints
from ..._util.deadline import Deadline
from ..leader import Decisions, Frame, Leader
from ..master import Master
from .face import priced
from .pricing import Columns, Fixings, Pricer


class Blend(NamedTuple):
    """An optimum of the master."""

    value: float
    y: Floats
    prices: list[Floats]
    leader_cost: float  # the least that the leader's own cost plus prices·θ can be
    places: list[Ints]  # for each stage, its columns that have weight
    weights: list[Floats]
    miss: float


class Ledger:
    """One follower's columns."""

    def __init__(self, pricer: Pricer) -> None:
        self.pricer, self.parts = pricer, [pricer.joined([])]
        self.tags, self.costs = np.zeros(0, np.int64), np.zeros(0)
        self.points = np.zeros((0, len(pricer.low)))
        self.open: Bools = np.zeros(0, bool)
        self.rows: set[int] = set()  # through which the master sees θ

    @property
    def columns(self) -> Columns:
        self.parts = [self.pricer.joined(self.parts)]
        return self.parts[0]

    def take(self, places: Ints | Bools) -> Columns:
        return self.columns.take(places)

    def fits(self, columns: Columns, fixings: Fixings) -> Bools:
        fit = fixings.roots[columns.root]
        if len(fixings.flags):
            fit &= ~(fixings.flags & ~self.pricer.signs(columns, fixings.variables)).any(axis=1)
        return fit

    def level(self, prices: Floats) -> float:
        """The least cost − prices·θ of the open columns."""
        return float((self.costs - self.points @ prices)[self.open].min(initial=np.inf))


class Mixer:
    """The master LP over all the followers' columns."""

    def __init__(self, given: Decisions, pricers: Sequence[Pricer]) -> None:
        self._given = given.with_negative_parts([pricer.working.doubled for pricer in pricers])
        self._size, self.ledgers = len(given.cost), [Ledger(pricer) for pricer in pricers]
        self._fixings = [pricer.everything for pricer in pricers]
        self._count = self._entered = 0  # tags given out, and those that the master has
        self._master: Master | None = None
        self._confined = False
        sizes = [one.weight * one.working.system.price * _half(one).sum() for one in pricers]
        self.cost_unit = float(np.median(sizes)) or 1.0

    def add(self, stage: int, columns: Columns) -> None:
        ledger, count = self.ledgers[stage], len(columns.root)
        if count:
            pricer, fixings = ledger.pricer, self._fixings[stage]
            ledger.parts.append(columns)
            ledger.costs = np.concatenate([ledger.costs, pricer.payments(columns)])
            ledger.points = np.concatenate([ledger.points, pricer.points(columns)])
            ledger.tags = np.concatenate([ledger.tags, np.arange(self._count, self._count + count)])
            ledger.open = np.concatenate([ledger.open, ledger.fits(columns, fixings)])
            self._count += count
            if pricer.wide:
                rows = priced(pricer, columns.z)[:, pricer.working.first_slack :]
                self.watch(stage, set(rows.nonzero()[1].tolist()))

    def watch(self, stage: int, rows: set[int]) -> bool:
        """Let the master see θ through these rows too. False if it did already."""
        ledger = self.ledgers[stage]
        if not ledger.pricer.wide or rows <= ledger.rows:
            return False
        ledger.rows |= rows
        self._master = None
        return True

    def restrict(self, fixings: Sequence[Fixings]) -> None:
        if self._master:
            self._master.penalise(harder=False)
            self._enter(self._master)
            if self._master.tidy():
                for ledger in self.ledgers:
                    kept = np.isin(ledger.tags, self._master.tags)
                    ledger.parts, ledger.tags = [ledger.take(kept)], ledger.tags[kept]
                    ledger.costs, ledger.open = ledger.costs[kept], ledger.open[kept]
                    ledger.points = ledger.points[kept]
        for ledger, old, new in zip(self.ledgers, self._fixings, fixings, strict=True):
            if new is not old:
                ledger.open = ledger.fits(ledger.columns, new)
        self._fixings = list(fixings)

    def harder(self) -> bool:
        """Raise the penalty on missing the leader's θ. False if it is at its highest."""
        return self._master is None or self._master.penalise(harder=True)

    def solve(self, deadline: Deadline, centre: list[Floats] | None, width: float) -> Blend | None:
        """A finite `width` keeps the prices so near to `centre`, in the followers' own prices."""
        master = self._master = self._master or self._built()
        if centre is not None and width < np.inf:
            scaled, widths = np.zeros((2, *self._frame.used.shape))
            for t, (ledger, inverse) in enumerate(zip(self.ledgers, self._inverses, strict=True)):
                scaled[t, : inverse.shape[1]] = centre[t] @ inverse
                widths[t] = width * ledger.pricer.weight * ledger.pricer.working.system.price
            master.confine(*(part * self._frame.half / self.cost_unit for part in (scaled, widths)))
        elif self._confined:
            master.penalise(harder=False)
        self._confined = centre is not None and width < np.inf
        self._enter(master)
        wanted = np.zeros(self._count, bool)
        for ledger in self.ledgers:
            wanted[ledger.tags] = ledger.open
        master.restrict(wanted[master.tags])
        if (found := master.solve(deadline)) is None:
            return None
        frame, unit = self._frame, self.cost_unit
        slopes = unit * found.prices / frame.half
        prices = [own[: len(R)] @ R for own, R in zip(slopes, frame.reduce, strict=True)]
        weight = np.zeros(self._count)
        weight[found.tags] = found.weights
        places: list[Ints] = [weight[ledger.tags].nonzero()[0] for ledger in self.ledgers]
        weights = [weight[one.tags[at]] for one, at in zip(self.ledgers, places, strict=True)]
        leader_cost = unit * found.leader_cost + float((slopes * frame.middle).sum())
        y = self._leader.unscaled(found.y)[: self._size]
        return Blend(unit * found.value, y, prices, leader_cost, places, weights, found.miss)

    def _built(self) -> Master:
        reductions, boxes = [], []
        for ledger in self.ledgers:
            working = ledger.pricer.working
            low, high = ledger.pricer.low, ledger.pricer.high
            reduce = np.eye(len(low))[low < high]
            if ledger.pricer.wide:
                rows = sorted(ledger.rows | set(range(working.follower.rows.equalities)))
                reduce = working.system.A[rows, working.theta] @ reduce.T @ reduce
            reductions.append(reduce)
            middle, half_range = reduce @ (high + low) / 2, np.abs(reduce) @ (high - low) / 2
            boxes.append((middle - half_range, middle + half_range))
        self._frame, self._entered = Frame(boxes, reductions), 0
        self._inverses = [np.linalg.pinv(reduce) for reduce in reductions]
        self._leader = Leader(self._frame, self._given)
        return Master(self._leader, self.cost_unit)

    def _enter(self, master: Master) -> None:
        """Give the master the columns that it lacks."""
        frame, parts = self._frame, []
        for t, ledger in enumerate(self.ledgers):
            new = slice(ledger.tags.searchsorted(self._entered), None)
            if count := len(ledger.tags[new]):
                points = np.zeros((count, frame.used.shape[1]))
                points[:, frame.used[t]] = ledger.points[new] @ frame.reduce[t].T
                points = (points - frame.middle[t]) / frame.half[t]
                parts.append((np.full(count, t), ledger.tags[new], points, ledger.costs[new]))
        if parts:
            stage, tags, points, costs = map(np.concatenate, zip(*parts, strict=True))
            master.add(stage, tags, points, costs / self.cost_unit)
        self._entered = self._count


def _half(pricer: Pricer) -> Floats:
    follower = pricer.working.follower
    return (follower.theta_ub - follower.theta_lb) / 2
