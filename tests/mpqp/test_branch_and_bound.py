"""The bound of an unfinished tree covers every node that has not been ruled out."""

from types import SimpleNamespace

import pytest

from mpqp import Deadline
from mpqp.bilevel.branch_and_bound import BranchAndBound


class OneSplit(BranchAndBound):
    """Time runs out after the root, which has two children and a part that must be given up."""

    def __init__(self, bounds):
        super().__init__(Deadline(), lambda: None)
        self.bounds = bounds
        self._explore(SimpleNamespace(bound=0))

    def _visit(self, node):
        *children, self._unsettled, self._closed = self.bounds
        self._deadline = Deadline(0)
        return [SimpleNamespace(bound=bound) for bound in children]


@pytest.mark.parametrize("least", range(4), ids=["current", "waiting", "given up", "closed"])
def test_the_bound_is_the_least_of_all_nodes(least):
    assert OneSplit([1 if k == least else 2 for k in range(4)]).bound == 1
