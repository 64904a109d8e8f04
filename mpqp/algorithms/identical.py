"""Identical variables, such as a plant's like generators, solved as one.

They would all reach a bound at the same θ, which makes every such facet degenerate. By symmetry
some optimiser gives them all one value, so one variable can stand for the group.
"""

import numpy as np

from ..core.partition import Partition
from ..core.problem import Problem
from ..core.selection import gather, starts


class IdenticalVariables:
    """`reduced` is the problem with one variable per group, and `widen` is the way back."""

    def __init__(self, problem: Problem) -> None:
        Q, n = problem.Q, problem.n
        coupled = np.count_nonzero(Q, axis=1) > (Q.diagonal() != 0)
        own = np.where(coupled, np.arange(1, n + 1), 0)
        traits = own, Q.diagonal(), problem.c, problem.lb, problem.ub, problem.H
        table = np.column_stack([*traits, problem.A.T, problem.A_eq.T]) + 0.0  # no -0.0
        firsts: dict[bytes, int] = {}
        leaders = [firsts.setdefault(row.tobytes(), j) for j, row in enumerate(table)]
        kept, self._group, sizes = np.unique(leaders, return_inverse=True, return_counts=True)
        arrays = problem.to_dict() | {"Q": Q[np.ix_(kept, kept)] * sizes}
        arrays |= {"c": problem.c[kept] * sizes, "H": problem.H[kept] * sizes[:, None]}
        arrays |= {"A": problem.A[:, kept] * sizes, "A_eq": problem.A_eq[:, kept] * sizes}
        self.reduced = Problem._restored(arrays | {"lb": problem.lb[kept], "ub": problem.ub[kept]})

        # Once a group is one variable, a row on its sum could pair with its bound as an equality.
        rows = np.count_nonzero(self.reduced.A, axis=1) == 1
        self.usable = len(kept) < n and not self.reduced.A[rows][:, sizes > 1].any()

        # For each of the problem's constraints, the reduced one that stands for it.
        self._row = np.arange(len(problem.constraints.w))
        for rows, reduced in zip(problem._bound_rows, self.reduced._bound_rows, strict=True):
            self._row[rows[rows >= 0]] = reduced[self._group[rows >= 0]]
        self._copies = self._row.argsort(kind="stable")
        self._start = starts(np.bincount(self._row))

    def widen(self, partition: Partition) -> Partition:
        """Regions of the reduced problem as those of the problem. A group shares a multiplier."""
        copies, start = gather(self._start, partition.active)
        sizes, active_start = np.diff(start), start[partition.active_start]
        active = self._copies[copies]
        order = np.lexsort(
            [active, np.repeat(np.arange(len(partition.laws)), np.diff(active_start))]
        )
        shares = partition.multipliers / sizes[:, None]
        return partition._replace(
            laws=partition.laws.take(self._group, axis=1),
            active_start=active_start,
            active=active[order].astype(np.int32),
            multipliers=shares[np.repeat(np.arange(len(sizes)), sizes)[order]],
            twins=self._twins(partition.twins),
        )

    def _twins(self, reduced: np.ndarray) -> np.ndarray:
        """The copies of two opposite rows pair off in order."""
        twins = np.ascontiguousarray(reduced[:, self._row])
        rank = np.empty(len(self._row), np.int64)
        rank[self._copies] = np.arange(len(rank)) - self._start[self._row[self._copies]]
        paired = twins[0] >= 0
        twins[0, paired] = self._copies[self._start[twins[0, paired].astype(int)] + rank[paired]]
        return twins
