"""A problem whose own matrices are too badly conditioned is solved in a lifted form.

The lifted problem has more variables after the given ones, and equalities that define them. Its
θ, inequalities and bounds are the same, in the same order. The given problem has no equality.
"""

import numpy as np

from .partition import Partition
from .problem import Problem


def lowered(partition: Partition, problem: Problem, lifted: Problem) -> Partition:
    """The regions of the lifted problem, without its extra variables and equalities."""
    kept = lifted._is_inequality
    number = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)
    stays = kept[partition.active]
    twins = np.ascontiguousarray(partition.twins[:, kept])
    twins[0] = number[twins[0].astype(int)]
    return partition._replace(
        laws=partition.laws[:, : problem.n].copy(),
        active_start=np.append(0, np.cumsum(stays))[partition.active_start],
        active=number[partition.active[stays]].astype(np.int32),
        multipliers=partition.multipliers[stays],
        twins=twins,
    )
