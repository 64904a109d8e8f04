"""DAQP's branch and bound: one small dense QP with binary variables. Its answer is not checked."""

import numpy as np

from .._util.arrays import Floats, Ints
from .program import Program

_EQUALITY, _BINARY = 5, 16  # DAQP's codes


def daqp_binary_point(program: Program, binary: Ints, iterations: int) -> Floats | None:
    """An x in which these entries are at one of their two limits, or None.

    The Hessian must be dense and positive definite.
    """
    import daqp

    hessian, cost, rows, lower, upper = (np.array(part, float, order="C") for part in program)
    sense = np.zeros(len(lower), np.intc)
    sense[binary] = _BINARY
    sense[lower == upper] = _EQUALITY
    x, _, status, _ = daqp.solve(hessian, cost, rows, upper, lower, sense, iter_limit=iterations)
    return x if status > 0 and np.isfinite(x).all() else None
