"""The best decisions found so far."""

import numpy as np

from .._util.arrays import Ints
from .fixed import Point
from .pieces import Pieces

_NOISE = 1e-9  # per stage, in scaled cost: what the solvers' tolerances leave open


class Pool:
    """Keeps the `top` best points, no two of which have the same labels."""

    def __init__(self, top: int, gap: float, labels: Ints, pieces: Pieces) -> None:
        self.labels = labels
        self.points: list[Point] = []  # best first
        self.last = np.inf  # the value that a point must beat to enter
        self.cutoff = pieces.ceiling  # a node with this bound holds nothing that matters
        self._top, self._gap, self._noise = top, gap, _NOISE * pieces.stages

    def within(self, value: float) -> float:
        """The least bound that proves this value."""
        return value - max(self._gap * abs(value), self._noise)

    def offer(self, point: Point) -> None:
        # An optimum of its pieces replaces a point that is better by rounding alone.
        value = point.value - 1e-11 * (point.duals is not None)
        if value >= self.last:
            return
        own = self.labels[point.chosen]
        same = [(self.labels[other.chosen] == own).all() for other in self.points]
        if any(same) and value >= self.points[same.index(True)].value:
            return
        others = [other for other, twin in zip(self.points, same, strict=True) if not twin]
        self.points = sorted([point, *others], key=lambda one: one.value)[: self._top]
        if len(self.points) == self._top:
            self.last = self.points[-1].value
            self.cutoff = self.within(self.last)
