"""Point location where regions overlap, as those of different binary assignments do.

`io/c_source/cheapest.c` does the same in C.
"""

import numpy as np

from .._util.arrays import Floats, Ints
from ..core.partition import INNER
from ..kernel.jit import entry, inner
from ..tolerances.lookup import GAP, HUGE, ROUNDING, TIGHT

_u = np.uint64  # unsigned indices spare Numba's test for negative ones


@inner
def _holder(start: Ints, rows: Floats, kind: Ints, z: Floats, first: int, last: int) -> int:
    """The first of the regions `first:last` that holds z, or the nearest within GAP, or -1."""
    p, noise = _u(len(z)), 0.0
    for j in range(p):
        noise += ROUNDING * abs(z[j])
    best, least = -1, GAP
    for r in range(first, last):
        worst = -np.inf
        for f in range(start[_u(r)], start[_u(r + 1)]):
            excess = -rows[_u(f), p] - noise
            for j in range(p):
                excess += rows[_u(f), j] * z[j]
            worst = max(worst, excess if excess <= TIGHT or kind[_u(f)] == INNER else np.inf)
            if worst >= least:
                break
        if worst <= TIGHT:
            return r
        if worst < least:
            best, least = r, worst
    return best


@entry
def cheapest(
    start: Ints,
    rows: Floats,
    kind: Ints,
    groups: Ints,
    boxes: Floats,
    values: Floats,
    z: Floats,
    found: Ints,
) -> None:
    """For each point z = θ / scale, the region with the lowest value among those that hold it.

    Assignment g has the regions `groups[g]:groups[g + 1]`, which lie between `boxes[g, 0]` and
    `boxes[g, 1]`. The value of region r is [z, 1] @ values[r] @ [z, 1].
    """
    p = z.shape[1]
    for i in range(len(z)):
        found[i], lowest = -1, np.inf
        for g in range(len(boxes)):
            near = True
            for j in range(p):
                near &= (boxes[g, 0, j] <= z[i, j] <= boxes[g, 1, j]) & (abs(z[i, j]) < HUGE)
            r = _holder(start, rows, kind, z[i], groups[g], groups[g + 1]) if near else -1
            if r >= 0:
                value = values[r, p, p]
                for j in range(p):
                    slope = 2 * values[r, p, j]
                    for k in range(p):
                        slope += values[r, j, k] * z[i, k]
                    value += slope * z[i, j]
                if value < lowest or found[i] < 0:
                    found[i], lowest = r, value
