"""Compiled point location: down the tree, across facets, and through every region if need be.

`export/template.c` does the same in C.
"""

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..kernel.jit import entry, inner
from ..partition import INNER

# Distances in θ / scale. Within TIGHT of a region is in it; within GAP counts if none is nearer.
TIGHT = 1e-9
GAP = 2e-7
# Far from the origin both grow by this share of the terms of a·θ.
ROUNDING = 1e-13

# What `across` holds for a facet that leads to no region.
UNKNOWN = -1
OUTSIDE = -2
# What a walk answers when it leaves the point to the scan.
UNSETTLED = -2

STEPS = 200  # a longer walk is going round in circles
GREEDY_STEPS = 12  # later steps take a random violated facet, which breaks most circles
_BLOCK = 64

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
def _scan(start: Ints, facets: Floats, scale: Floats, points: Floats, i: int) -> int:
    """The first region that holds point i, or else the nearest within GAP, or else -1."""
    for j in range(points.shape[1]):
        if not abs(points[i, j]) < 1e300:
            return -1
    best, least = -1, GAP
    for r in range(len(start) - 1):
        worst = -np.inf
        for f in range(start[r], start[r + 1]):
            worst = max(worst, _excess(facets, f, scale, points, i))
            if worst >= least:
                break
        if worst <= TIGHT:
            return r
        if worst < least:
            best, least = r, worst
    return best


@entry
def scan(start: Ints, facets: Floats, scale: Floats, points: Floats, found: Ints) -> None:
    """Settle each point whose entry in `found` is UNSETTLED, with no tree and no links."""
    for i in range(len(points)):
        if found[i] == UNSETTLED:
            found[i] = _scan(start, facets, scale, points, i)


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
        back, least = -1, 1e-5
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
def _beyond(rows: Floats, f: int, z: Floats, i: int) -> float:
    p = _u(z.shape[1])
    total = -rows[_u(f), p]
    for j in range(p):
        total += rows[_u(f), j] * z[_u(i), j]
    return total


@inner
def _walk(start: Ints, rows: Floats, across: Ints, z: Floats, i: int, r: int) -> tuple[int, int]:
    """Walk from region r to point i. Returns the answer, and the last region visited."""
    size = 0.0
    for j in range(z.shape[1]):
        size += abs(z[i, j])
    if not size < 1e300:
        return UNSETTLED, r
    noise = 2 * ROUNDING * size
    chance = 1
    for step in range(STEPS):
        worst, leave, outer = -np.inf, UNKNOWN, -np.inf
        for f in range(start[_u(r)], start[_u(r + 1)]):
            excess, other = _beyond(rows, f, z, i), across[_u(f)]
            outer = max(outer, excess if other == OUTSIDE else -np.inf)
            excess = -np.inf if other == OUTSIDE else excess
            leave = other if excess > worst else leave
            worst = max(worst, excess)
        if outer > GAP + noise:
            return -1, r
        if worst <= TIGHT + noise:
            # The scan breaks ties, so that the answer does not depend on where the walk began.
            return (r if worst < -TIGHT - noise and outer <= TIGHT else UNSETTLED), r
        if leave < 0 or step >= GREEDY_STEPS:
            seen, leave = 0, UNKNOWN
            for f in range(start[r], start[r + 1]):
                if across[f] >= 0 and _beyond(rows, f, z, i) > TIGHT + noise:
                    seen += 1
                    chance = (chance * 75 + 74) % 65537
                    if chance % seen == 0:
                        leave = across[f]
            if leave < 0:
                break
        r = leave
    return UNSETTLED, r


@entry
def search(
    start: Ints,
    rows: Floats,
    across: Ints,
    planes: Floats,
    children: Ints,
    scale: Floats,
    points: Floats,
    found: Ints,
    last: Ints,
) -> None:
    """Find each point's region, -1 or UNSETTLED, and the region at which its walk ended."""
    z = np.empty((_BLOCK, points.shape[1]))
    node = np.empty(_BLOCK, np.int64)
    waiting = np.empty(_BLOCK, np.int64)
    for first in range(0, len(points), _BLOCK):
        size = min(_BLOCK, len(points) - first)
        for i in range(size):
            node[i], waiting[i] = 0, i
            for j in range(points.shape[1]):
                z[i, j] = points[first + i, j] / scale[j]
        # A block descends level by level, so that the points' waits for memory overlap.
        count = size
        while count:
            kept = 0
            for k in range(count):
                i = waiting[_u(k)]
                at = node[_u(i)]
                at = children[_u(at), _u(_beyond(planes, at, z, i) > 0)]
                node[_u(i)], waiting[_u(kept)] = at, i
                kept += at >= 0
            count = kept
        for i in range(size):
            found[first + i], last[first + i] = _walk(start, rows, across, z, i, ~node[i])


@inner
def _affine(laws: Floats, row: int, points: Floats, i: int) -> float:
    p = _u(points.shape[1])
    total = laws[_u(row), p]
    for j in range(p):
        total += laws[_u(row), j] * points[_u(i), j]
    return total


@entry
def optimisers(laws: Floats, points: Floats, found: Ints, x: Floats) -> None:
    """`laws` has the n rows of each region, one region after another."""
    n = x.shape[1]
    for i in range(len(points)):
        for k in range(n):
            x[i, k] = _affine(laws, found[i] * n + k, points, i) if found[i] >= 0 else np.nan


@entry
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
                row, value = active[k], _affine(laws, k, points, i)
                if value >= 0 or not is_inequality[row]:
                    y[i, row] += value
                elif twins[0, row] >= 0:
                    y[i, int(twins[0, row])] -= value * twins[1, row]
