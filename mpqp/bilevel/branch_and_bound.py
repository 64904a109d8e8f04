"""The order in which nodes are visited, and the bound that holds meanwhile."""

import heapq
import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

import numpy as np

from .._util.deadline import Deadline


class Bounded(Protocol):
    bound: float


Node = TypeVar("Node", bound=Bounded)


class BranchAndBound(ABC, Generic[Node]):
    """No decision but those found costs less than `bound`."""

    def __init__(self, deadline: Deadline, report: Callable[[], object]) -> None:
        self._deadline, self._report = deadline, report
        self._open: list[tuple[float, int, Node]] = []
        self._order = itertools.count()
        self._current: Node | None = None
        self._closed = np.inf  # the least bound of what has been set aside
        self._unsettled = np.inf  # likewise, of what had to be given up
        self.nodes = 0

    @property
    def bound(self) -> float:
        return min(self._closed, self.waiting)

    @property
    def waiting(self) -> float:
        """The least bound of the nodes that are neither solved nor ruled out."""
        current = np.inf if self._current is None else self._current.bound
        return min(self._unsettled, current, self._open[0][0] if self._open else np.inf)

    @abstractmethod
    def _visit(self, node: Node) -> list[Node]:
        """Bound the node, and return what is left of it, the likeliest part first."""

    def _goes_deeper(self, child: Node) -> bool:
        """Plunging keeps the master's basis useful, and finds decisions early."""
        return True

    def _explore(self, root: Node) -> None:
        self._current = root
        while self._current is not None and not self._deadline.passed:
            children = self._visit(self._current)
            self._current = children.pop(0) if children and self._goes_deeper(children[0]) else None
            for child in children:
                heapq.heappush(self._open, (child.bound, next(self._order), child))
            if self._current is None:
                self._report()
                self._current = heapq.heappop(self._open)[2] if self._open else None
