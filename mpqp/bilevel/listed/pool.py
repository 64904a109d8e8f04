"""The best decisions found so far."""

import numpy as np

from ..._util.arrays import Ints
from ...tolerances.bilevel import NOISE, ROUNDING
from ..leader import Leader
from .fixed import Candidate
from .pieces import Pieces


class Pool:
    """Keeps the `top` best points, no two of which have the same labels."""

    def __init__(self, top: int, gap: float, labels: Ints, pieces: Pieces, leader: Leader) -> None:
        self.labels = labels
        self.found: list[Candidate] = []  # best first
        self.last = np.inf  # the value that a point must beat to enter
        size, paid = leader.size, leader.cost.nonzero()[0]
        own = np.abs(leader.cost[paid] * [leader.lower[:size][paid], leader.upper[:size][paid]])
        # A node with this bound holds nothing that matters.
        self.cutoff = pieces.highest + float(own.sum()) / pieces.cost_unit
        self._top, self._gap, self._noise = top, gap, NOISE * pieces.stages

    def within(self, value: float) -> float:
        """The least bound that proves this value."""
        return value - max(self._gap * abs(value), self._noise)

    def offer(self, point: Candidate) -> None:
        # An optimum of its pieces replaces a point that is better by rounding alone.
        value = point.value - ROUNDING * (point.duals is not None)
        if value >= self.last:
            return
        own = self.labels[point.chosen]
        same = [(self.labels[other.chosen] == own).all() for other in self.found]
        if any(same) and value >= self.found[same.index(True)].value:
            return
        others = [other for other, twin in zip(self.found, same, strict=True) if not twin]
        self.found = sorted([point, *others], key=lambda one: one.value)[: self._top]
        if len(self.found) == self._top:
            self.last = self.found[-1].value
            self.cutoff = self.within(self.last)
