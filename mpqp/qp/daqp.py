"""DAQP: small dense QPs by a dual active-set method. Its answers are not checked here.

Its flag for "infeasible" is dropped: it gives it on feasible programs with short or parallel rows.
"""

import math
from typing import Any

import numpy as np

from ..tolerances.qp import DAQP_PRIMAL, DAQP_PROXIMAL, DAQP_SETTLED, DAQP_SETTLED_LARGE
from .matrices import dense
from .program import Point, Program
from .stopping import TimeLimit, seconds_left

_EQUALITY = 5  # DAQP's code


def daqp_points(batch: Program, deadline: TimeLimit | None = None, **settings: Any) -> Point:
    """The answers to a batch of programs with dense rows; NaN where DAQP has none."""
    import daqp

    x, multipliers = np.full(batch.cost.shape, np.nan), np.full(batch.lower.shape, np.nan)
    curvature, cost, rows, lower, upper = (np.ascontiguousarray(part, float) for part in batch)
    sense = (_EQUALITY * (lower == upper)).astype(np.intc)
    size = cost.shape[-1]
    hessian = np.zeros((size, size))
    filled = hessian if curvature.ndim == 3 else hessian.reshape(-1)[:: size + 1]
    settings = {
        "primal_tol": DAQP_PRIMAL,
        "eps_prox": -DAQP_PROXIMAL,  # negative: only if the Hessian is singular
        "eta_prox": DAQP_SETTLED if size <= 100 else DAQP_SETTLED_LARGE,
        "iter_limit": 3000 + 10 * size,
    } | settings
    for k in range(len(x)):
        filled[:] = curvature[k]
        if (left := seconds_left(deadline)) < math.inf:
            settings["time_limit"] = left
        found, _, status, info = daqp.solve(
            hessian, cost[k], rows, upper[k], lower[k], sense[k], **settings
        )
        if status > 0:
            x[k], multipliers[k] = found, info["lam"]
        else:
            seconds_left(deadline)
    return Point(x, multipliers)


def daqp_point(
    program: Program, deadline: TimeLimit | None = None, **settings: Any
) -> Point | None:
    """The answer to one program, or None. `settings` are DAQP's own."""
    curvature, cost, rows, lower, upper = program
    batch = Program(dense(curvature)[None], cost[None], dense(rows), lower[None], upper[None])
    x, multipliers = daqp_points(batch, deadline, **settings)
    return Point(x[0], multipliers[0]) if np.isfinite(x).all() else None
