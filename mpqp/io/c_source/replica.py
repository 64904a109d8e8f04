"""The C code in compiled Python, rounding for rounding, so that no C compiler is needed."""

from typing import Any

import numpy as np

from ..._util.arrays import Ints
from ...kernel.jit import entry
from ...lookup.walk import OUTSIDE
from .tables import CTables


def evaluate(tables: CTables, theta: Any) -> tuple[Ints, Any]:
    """What the C function gives in single precision: the regions, and x where there is one."""
    z = (theta.astype(np.float32) - tables.origin) * tables.stretch
    found, p = np.empty(len(z), np.int64), z.shape[1]
    indices = tables.start, tables.facets, tables.across, tables.nodes, tables.groups
    whole = [np.ascontiguousarray(array, np.int64) for array in indices]
    _search(tables.limits, tables.steps, tables.planes, tables.values, *whole, z, found)
    laws = tables.laws.reshape(-1, len(tables.bounds), p + 1)
    x = laws[tables.law_of[found], :, p]
    for j in range(p):
        x += laws[tables.law_of[found], :, j] * z[:, j, None]
    return found, x.clip(*tables.bounds.T)


def _search_all(
    limits: Any,
    steps: int,
    planes: Any,
    values: Any,
    start: Ints,
    facets: Ints,
    across: Ints,
    nodes: Ints,
    groups: Ints,
    z: Any,
    found: Ints,
) -> None:
    tight, gap, edge, share = limits[0], limits[1], limits[2], limits[3]
    p, zero = z.shape[1], np.float32(0)

    def beyond(half: int, i: int) -> Any:
        total = -planes[half // 2, p]
        for j in range(p):
            total += planes[half // 2, j] * z[i, j]
        return -total if half % 2 else total

    def walk(i: int, noise: Any) -> int:
        """The region, or -1, or OUTSIDE to ask for a scan."""
        node = 0
        while node >= 0:
            node = nodes[node, 2 if beyond(nodes[node, 0], i) > 0 else 1]
        region = ~node
        if not steps:  # the tree is exact
            for facet in range(start[region], start[region + 1]):
                if beyond(facets[facet], i) > edge + noise:
                    return -1
            return region
        for _ in range(steps):
            worst, leave = tight, -1
            for facet in range(start[region], start[region + 1]):
                excess = beyond(facets[facet], i)
                if excess > gap + noise and across[facet] == OUTSIDE:
                    return -1
                if excess > worst:
                    worst, leave = excess, facet
            if leave < 0:
                return region
            region = across[leave]
            if region < 0:
                break
        return OUTSIDE

    def scan(first: int, last: int, i: int, noise: Any) -> int:
        best, least = -1, gap + noise
        for region in range(first, last):
            worst = zero
            for facet in range(start[region], start[region + 1]):
                excess = beyond(facets[facet], i)
                is_out = excess > edge + noise and across[facet] == OUTSIDE
                worst = max(worst, least if is_out else excess)
                if worst >= least:
                    break
            if worst <= tight:
                return region
            if worst < least:
                best, least = region, worst
        return best

    for i in range(len(z)):
        size = lowest = zero
        for j in range(p):
            size += abs(z[i, j])
        found[i] = walk(i, share * size) if len(nodes) else -1
        if found[i] == OUTSIDE:
            found[i] = scan(0, len(start) - 1, i, share * size)
        for group in range(len(groups) - 1):
            region = scan(groups[group], groups[group + 1], i, share * size)
            if region >= 0:
                value, place = zero, 0
                for j in range(p):
                    slope = zero
                    for k in range(j, p):
                        slope += values[region, place + k - j] * z[i, k]
                    value += (slope + values[region, place + p - j]) * z[i, j]
                    place += p - j + 1
                value += values[region, place]
                if found[i] < 0 or value < lowest:
                    found[i], lowest = region, value


_search: Any = entry(_search_all, fastmath=False)  # C may not reorder sums either
