"""A large solution, which works out its laws and facets only when they are asked for."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ._util.arrays import Floats, Ints
from ._util.points import as_points
from .algorithms.outline import Outline
from .core.partition import Partition
from .core.problem import Problem
from .region import read_only
from .solution import Solution

_SMALL_BYTES = 16 << 20  # a smaller solution is made whole at the first question
_REGIONS_PER_POINT = 50  # making so many regions whole takes as long as one point without them


class CompactSolution(Solution):
    """A `Solution` that holds an `Outline`.

    It answers at a few θ by solving the problem there and making only the regions nearby whole.
    Everything else, and more θ, makes the whole partition, once.
    """

    def __init__(self, problem: Problem, outline: Outline, complete: bool) -> None:
        self.problem, self.complete, self._merged = problem, complete, None
        self._outline, self._asked = outline, 0

    def __reduce__(self) -> tuple[Any, ...]:
        return CompactSolution, (self.problem, self._outline, self.complete)

    @cached_property
    def _partition(self) -> Partition:  # type: ignore[override]
        return self._outline.whole()

    @cached_property
    def _pairs(self) -> Ints:
        return Solution(self.problem, self._outline.parts, self.complete)._pairs

    @property
    def centres(self) -> Floats:
        return read_only(self._outline.parts.centres)

    def locate(self, theta: Any) -> Any:
        def index(nearby: Solution, regions: Ints, point: Floats) -> int:
            return int(np.append(regions, -1)[nearby.locate(point)])

        return self._answer(theta, super().locate, index)

    def evaluate(self, theta: Any) -> Floats:
        return self._answer(theta, super().evaluate, lambda part, _, point: part.evaluate(point))

    def value(self, theta: Any) -> Any:
        return self._answer(theta, super().value, lambda part, _, point: part.value(point))

    def duals(self, theta: Any) -> Floats:
        return self._answer(theta, super().duals, lambda part, _, point: part.duals(point))

    def _answer(
        self, theta: Any, whole: Callable[[Any], Any], one: Callable[[Solution, Ints, Floats], Any]
    ) -> Any:
        if "_partition" in self.__dict__ or self._outline.whole_bytes < _SMALL_BYTES:
            return whole(theta)
        points, single = as_points(theta, self.problem.p)
        self._asked += len(points)
        if not len(points) or self._asked * _REGIONS_PER_POINT > len(self.centres):
            return whole(theta)
        answers = []
        for point in points:
            regions = self._outline.around(point)
            nearby = Solution(self.problem, self._outline.some(regions), False)
            answers.append(one(nearby, regions, point))
        return answers[0] if single else np.array(answers)
