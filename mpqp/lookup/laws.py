"""The laws' values at points whose regions are known."""

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from ..kernel.jit import bare_entry
from .simd import UNROLLED

_u = np.uint64  # unsigned indices spare Numba's test for negative ones


@bare_entry
def optimisers(laws: Floats, points: Floats, found: Ints, x: Floats) -> None:
    """Four variables at a time, since one short sum leaves the processor waiting."""
    n, p = x.shape[1], points.shape[1]
    for i in range(len(points)):
        r = _u(max(found[i], 0))
        blank = 0.0 if found[i] >= 0 else np.nan
        for k in range(0, n, 4):
            a, b, c, d = _u(k), _u(min(k + 1, n - 1)), _u(min(k + 2, n - 1)), _u(min(k + 3, n - 1))
            xa, xb, xc, xd = laws[r, a, p], laws[r, b, p], laws[r, c, p], laws[r, d, p]
            for j in range(UNROLLED):
                if j == p:
                    break
                theta = points[i, j]
                xa, xb = xa + laws[r, a, j] * theta, xb + laws[r, b, j] * theta
                xc, xd = xc + laws[r, c, j] * theta, xd + laws[r, d, j] * theta
            x[i, a], x[i, b], x[i, c], x[i, d] = xa + blank, xb + blank, xc + blank, xd + blank
        if p > UNROLLED:
            for k in range(n):
                rest = 0.0
                for j in range(UNROLLED, p):
                    rest += laws[r, k, _u(j)] * points[i, _u(j)]
                x[i, k] += rest


@bare_entry
def multipliers(
    start: Ints,
    active: Ints,
    laws: Floats,
    twins: Floats,
    is_inequality: Bools,
    points: Floats,
    found: Ints,
    y: Floats,
) -> None:
    for i in range(len(points)):
        for row in range(y.shape[1]):
            y[i, row] = 0.0 if found[i] >= 0 else np.nan
        if found[i] >= 0:
            for k in range(start[found[i]], start[found[i] + 1]):
                row, value = active[k], laws[k, -1]
                for j in range(points.shape[1]):
                    value += laws[k, j] * points[i, j]
                if value >= 0 or not is_inequality[row]:
                    y[i, row] += value
                elif twins[0, row] >= 0:
                    y[i, int(twins[0, row])] -= value * twins[1, row]
