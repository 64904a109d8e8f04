"""The mpQP that is left when some binary variables are fixed and the others relaxed."""

import numpy as np

from .._util.arrays import Floats, Ints
from ..core.laws import assignment_numbers, dense_multiplier_laws
from ..core.partition import Partition
from ..core.problem import Problem
from ..errors import InfeasibleError
from ..tolerances.integer import CANCELLED

FREE = -1  # in a partial assignment: the variable is relaxed to [0, 1]


class Subproblem:
    """`problem` is the mpQP in the variables that are not fixed, for θ in a box [low, high].

    Raises InfeasibleError if the fixed variables alone break a constraint.
    """

    def __init__(self, whole: Problem, assignment: Ints, box: Floats) -> None:
        self._whole = whole
        fixed = whole.binary[assignment != FREE]
        self._x = np.zeros(whole.n)
        self._x[fixed] = assignment[assignment != FREE]
        self._free = free = np.delete(np.arange(whole.n), fixed)
        A, b, F, rows = self._substituted(whole.A, whole.b, whole.F, equal=False)
        A_eq, b_eq, F_eq, rows_eq = self._substituted(whole.A_eq, whole.b_eq, whole.F_eq, True)
        self._kept = np.append(rows, len(whole.b) + rows_eq)
        data = {"A": A, "b": b, "F": F, "A_eq": A_eq, "b_eq": b_eq, "F_eq": F_eq}
        data |= {"Q": whole.Q[np.ix_(free, free)], "c": (whole.c + whole.Q @ self._x)[free]}
        data |= {"H": whole.H[free], "lb": whole.lb[free], "ub": whole.ub[free]}
        data |= {"theta_lb": box[0], "theta_ub": box[1]}
        data |= {"A_theta": whole.A_theta, "b_theta": whole.b_theta}
        if not len(free):  # a Problem needs a variable, so it gets one that stays at 0
            data["Q"] = np.ones((1, 1))
        self.problem = Problem._restored(data)

    def _substituted(
        self, A: Floats, b: Floats, F: Floats, equal: bool
    ) -> tuple[Floats, Floats, Floats, Ints]:
        """The rows that still hold a variable or a parameter, and their indices."""
        left = b - A @ self._x
        left[np.abs(left) < CANCELLED * (np.abs(A) @ self._x)] = 0
        A = A[:, self._free]
        says = A.any(axis=1) | F.any(axis=1)
        if (left[~says] != 0 if equal else left[~says] < 0).any():
            raise InfeasibleError("the binary variables break a constraint")
        return A[says], left[says], F[says], np.flatnonzero(says)

    def laws(self, partition: Partition) -> Floats:
        """The laws of the whole x, from a partition of `problem`."""
        laws = np.zeros((len(partition.centres), self._whole.n, self._whole.p + 1))
        laws[:, :, -1] = self._x
        laws[:, self._free] = partition.laws[:, : len(self._free)]
        return laws

    def lifted(self, partition: Partition) -> Partition:
        """The same regions as a partition of the whole problem. Every binary must be fixed.

        The two bounds of a binary variable act as one equality, which holds it at its value.
        """
        whole, count = self._whole, len(partition.centres)
        G = whole.constraints.G
        (lb_row, ub_row), binary = whole._bound_rows, whole.binary
        rows = np.concatenate([self._kept, lb_row[self._free], ub_row[self._free]])
        rows = rows[rows >= 0]

        laws, numbers = self.laws(partition), assignment_numbers(self.problem, partition)
        y = dense_multiplier_laws(partition, numbers, 0, count)
        pull = whole.Q[binary] @ laws + np.column_stack([whole.H, whole.c])[binary]
        pull += G[np.ix_(rows, binary)].T @ y
        owner = np.repeat(np.arange(count), np.diff(partition.active_start))
        owner = np.append(owner, np.repeat(np.arange(count), len(binary)))
        active = np.append(rows[partition.active], np.tile(ub_row[binary], count))
        multipliers = np.vstack([partition.multipliers, -pull.reshape(-1, whole.p + 1)])
        order = np.lexsort((active, owner))

        twins = np.array([np.full(len(G), -1.0), np.ones(len(G))])
        paired = partition.twins[0] >= 0
        twins[0, rows[paired]] = rows[partition.twins[0, paired].astype(int)]
        twins[1, rows[paired]] = partition.twins[1, paired]
        twins[0, lb_row[binary]], twins[0, ub_row[binary]] = ub_row[binary], lb_row[binary]
        return partition._replace(
            laws=laws,
            active_start=partition.active_start + len(binary) * np.arange(count + 1),
            active=active[order].astype(np.int32),
            multipliers=multipliers[order],
            twins=twins,
        )
