"""Point location in double precision: across facets, and through every region if need be.

`io/c_source/walk.c` does the same in C.
"""

import numpy as np

from .._util.arrays import Floats, Ints
from ..core.partition import INNER
from ..kernel.jit import entry, inner
from ..tolerances.lookup import GAP, HUGE, OPPOSITE, ROUNDING, TIGHT

# What `across` holds for a facet that leads to no region.
UNKNOWN = -1
OUTSIDE = -2
# What a walk answers when it leaves the point to the scan.
UNSETTLED = -2

STEPS = 200  # a longer walk is going round in circles
GREEDY_STEPS = 12  # later steps take a random violated facet, which breaks most circles

# Unsigned indices spare Numba's test for negative ones.
_u = np.uint64


@inner
def _excess(facets: Floats, f: int, scale: Floats, points: Floats, i: int) -> float:
    """How far point i is beyond facet f, less what rounding can explain."""
    p = points.shape[1]
    total, terms, length = -facets[f, p], 0.0, 0.0
    for j in range(p):
        term = facets[f, j] * points[i, j]
        total += term
        terms += abs(term)
        length += (facets[f, j] * scale[j]) ** 2
    return (total - ROUNDING * terms) / np.sqrt(length)


@inner
def _scan(start: Ints, facets: Floats, kind: Ints, scale: Floats, points: Floats, i: int) -> int:
    """The first region that holds point i, or else the nearest within GAP, or else -1."""
    for j in range(points.shape[1]):
        if not abs(points[i, j]) < HUGE:
            return -1
    best, least = -1, GAP
    for r in range(len(start) - 1):
        worst = -np.inf
        for f in range(start[r], start[r + 1]):
            excess = _excess(facets, f, scale, points, i)
            worst = max(worst, excess if excess <= TIGHT or kind[f] == INNER else np.inf)
            if worst >= least:
                break
        if worst <= TIGHT:
            return r
        if worst < least:
            best, least = r, worst
    return best


@entry
def scan(
    start: Ints, facets: Floats, kind: Ints, scale: Floats, points: Floats, found: Ints
) -> None:
    """Settle each point whose entry in `found` is UNSETTLED, with no tree and no links."""
    for i in range(len(points)):
        if found[i] == UNSETTLED:
            found[i] = _scan(start, facets, kind, scale, points, i)


@entry
def connect(start: Ints, facets: Floats, kind: Ints, links: Ints, across: Ints) -> None:
    """Fill in one region beyond each facet. `facets` have length 1 in θ / scale."""
    owner = np.empty(len(facets), np.int32)
    for r in range(len(start) - 1):
        for f in range(start[r], start[r + 1]):
            owner[f] = r
            across[f] = UNKNOWN if kind[f] == INNER else OUTSIDE
    for k in range(len(links)):
        if across[links[k, 0]] == UNKNOWN:
            across[links[k, 0]] = links[k, 1]
    for k in range(len(links)):
        # A link may be recorded from one side only: the way back is the opposite facet.
        f, r = links[k, 0], links[k, 1]
        back, least = -1, OPPOSITE
        for g in range(start[r], start[r + 1]):
            if across[g] == UNKNOWN:
                apart = 0.0
                for j in range(facets.shape[1] - 1):
                    apart += abs(facets[f, j] + facets[g, j])
                if apart < least:
                    back, least = g, apart
        if back >= 0:
            across[back] = owner[f]


@inner
def _beyond(rows: Floats, f: int, z: Floats) -> float:
    p = _u(len(z))
    total = -rows[_u(f), p]
    for j in range(p):
        total += rows[_u(f), j] * z[j]
    return total


@inner
def _walk(start: Ints, rows: Floats, across: Ints, z: Floats, r: int) -> int:
    """Walk from region r to the point z. Returns its region, -1 or UNSETTLED."""
    size = 0.0
    for j in range(len(z)):
        size += abs(z[j])
    if not size < HUGE:
        return UNSETTLED
    noise = 2 * ROUNDING * size
    chance = 1
    for step in range(STEPS):
        worst, leave, outer = -np.inf, UNKNOWN, -np.inf
        for f in range(start[_u(r)], start[_u(r + 1)]):
            excess, other = _beyond(rows, f, z), across[_u(f)]
            outer = max(outer, excess if other == OUTSIDE else -np.inf)
            excess = -np.inf if other == OUTSIDE else excess
            leave = other if excess > worst else leave
            worst = max(worst, excess)
        if outer > GAP + noise:
            return -1
        if worst <= TIGHT + noise:
            # The scan breaks ties, so that the answer does not depend on where the walk began.
            return r if worst < -TIGHT - noise and outer <= TIGHT else UNSETTLED
        if leave < 0 or step >= GREEDY_STEPS:
            seen, leave = 0, UNKNOWN
            for f in range(start[r], start[r + 1]):
                if across[f] >= 0 and _beyond(rows, f, z) > TIGHT + noise:
                    seen += 1
                    chance = (chance * 75 + 74) % 65537
                    if chance % seen == 0:
                        leave = across[f]
            if leave < 0:
                break
        r = leave
    return UNSETTLED


@entry
def settle(
    start: Ints, rows: Floats, across: Ints, scale: Floats, points: Floats, found: Ints
) -> None:
    """Walk from region r to each point whose entry in `found` is UNSETTLED - r."""
    z = np.empty(len(scale))
    for i in range(len(points)):
        if found[i] <= UNSETTLED:
            for j in range(len(z)):
                z[j] = points[i, j] / scale[j]
            found[i] = _walk(start, rows, across, z, UNSETTLED - found[i])
