"""A problem whose own matrices are too badly conditioned is solved in a lifted form.

The lifted problem has more variables after the given ones, and equalities that define them. Its
θ, inequalities and bounds are the same, in the same order. The given problem has no equality.
"""

import warnings
from contextlib import suppress

import numpy as np

from ..errors import SolverError
from ..polytope.lp import Support
from ..tolerances.modeling import FALSE_EDGE, ILL_CONDITIONED
from .facets import parameter_set
from .partition import EDGE, Partition
from .problem import Problem

_EDGES_TRIED = 200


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


def has_true_edge(partition: Partition, problem: Problem) -> bool:
    """False, with a warning, if the regions end where the constraints can still be met.

    That happens where no constraint holds the extra variables, so that they outgrow floating
    point. The constraints are then well conditioned without them, and LPs can tell.
    """
    edges = partition.facets[partition.facet_kind == EDGE]
    G, w, S = problem.constraints
    slack = (G <= 0).all(axis=0)  # raising such a variable meets all of its rows
    hard = ~G[:, slack].any(axis=1)
    rows, w, domain = np.hstack([G, -S])[hard], w[hard], parameter_set(problem)
    size = np.abs(rows).max(axis=1, initial=0.0)
    if not len(edges) or (size > ILL_CONDITIONED * np.maximum(np.abs(w), 1)).any():
        return True
    on_theta = ((0, 0), (problem.n, 0))
    support = Support(
        np.vstack([rows, np.pad(domain[:, :-1], on_theta)]), np.append(w, domain[:, -1])
    )
    for edge in np.pad(edges[:: 1 + len(edges) // _EDGES_TRIED], on_theta):
        margin = FALSE_EDGE * (np.abs(edge[problem.n : -1]) @ partition.scale + abs(edge[-1]))
        with suppress(SolverError):
            if support(edge[:-1]) > edge[-1] + margin:
                warnings.warn(
                    "from some θ no inputs can hold the unstable plant, and its predictions grow "
                    "beyond what floating point resolves; those θ have no region, so `complete` is "
                    "false. Limit the states, narrow the range of x0, or shorten the horizon",
                    RuntimeWarning,
                    stacklevel=3,
                )
                return False
    return True
