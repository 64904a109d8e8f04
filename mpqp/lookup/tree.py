"""Growing the search tree.

An exact tree over regions grows exponentially with p. This one only has to guess well, since a
walk corrects it, so it is a decision tree fitted to sample points, with facets as its tests.
"""

import numpy as np

from .._util.arrays import Floats, Ints
from ..kernel.jit import entry, inner

_CANDIDATES = 10  # facets tried at a node
_JUDGES = 96  # points on which each is tried


@inner
def _height(rows: Floats, f: int, z: Floats, i: int) -> float:
    height = -rows[f, z.shape[1]]
    for j in range(z.shape[1]):
        height += rows[f, j] * z[i, j]
    return height


@inner
def _separator(start: Ints, rows: Floats, z: Floats, region: int, inside: int, other: int) -> int:
    """The facet of the region that one point is within and the other furthest beyond, or -1."""
    best, most = -1, 0.0
    for f in range(start[region], start[region + 1]):
        height = _height(rows, f, z, other)
        if height > most and _height(rows, f, z, inside) <= 0:
            best, most = f, height
    return best


@inner
def _information(
    rows: Floats, f: int, z: Floats, label: Ints, judges: Ints, tally: Ints, xlogx: Floats
) -> float:
    """What the side of facet f tells about the label. `tally` is zero before and after."""
    above = 0
    for i in judges:
        side = int(_height(rows, f, z, i) > 0)
        tally[label[i], side] += 1
        above += side
    gain = xlogx[len(judges)] - xlogx[above] - xlogx[len(judges) - above]
    for i in judges:
        low, high = tally[label[i], 0], tally[label[i], 1]
        gain -= xlogx[low + high] - xlogx[low] - xlogx[high]
        tally[label[i], 0], tally[label[i], 1] = 0, 0
    return gain


@entry
def grow(start: Ints, rows: Floats, z: Floats, label: Ints, tests: Ints, children: Ints) -> int:
    """Fit a tree to the shuffled points z, of which point i belongs to region label[i].

    Node k tests the facet tests[k]. A child that is negative is the leaf of region ~child.
    Returns the number of nodes, which is less than that of the points.
    """
    order = np.empty(len(z), np.int64)
    spare = np.empty(len(z), np.int64)
    for i in range(len(z)):
        order[i] = i
    xlogx = np.empty(_JUDGES + 1)
    for k in range(_JUDGES + 1):
        xlogx[k] = k * np.log(max(k, 1))
    tally = np.empty((len(start), 2), np.int64)
    for r in range(len(start)):
        tally[r, 0], tally[r, 1] = 0, 0
    # Each task is a range of `order`, and the parent's slot that waits for its subtree.
    tasks = np.empty((len(z) + 1, 3), np.int64)
    tasks[0, 0], tasks[0, 1], tasks[0, 2] = 0, len(z), -1
    pending, nodes = 1, 0
    while pending:
        pending -= 1
        low, high, slot = tasks[pending, 0], tasks[pending, 1], tasks[pending, 2]
        judges = order[low : min(high, low + _JUDGES)]
        best, most, other = -1, -1.0, low
        for k in range(low, min(high - 1, low + _CANDIDATES)):
            other = max(other, k) + 1
            while other < high and label[order[other]] == label[order[k]]:
                other += 1
            if other >= high:
                break
            f = _separator(start, rows, z, label[order[k]], order[k], order[other])
            if f >= 0:
                gain = _information(rows, f, z, label, judges, tally, xlogx)
                if gain > most:
                    best, most = f, gain
        middle, moved = low, 0
        if best >= 0:
            for k in range(low, high):  # stable, so that both halves stay shuffled
                i = order[k]
                side = int(_height(rows, best, z, i) > 0)
                order[middle], spare[moved] = i, i
                middle += 1 - side
                moved += side
            for k in range(moved):
                order[middle + k] = spare[k]
        child = ~label[order[low]]
        if low < middle < high:
            child, tests[nodes] = nodes, best
            nodes += 1
            for side in range(2):
                tasks[pending, 0] = middle if side else low
                tasks[pending, 1] = high if side else middle
                tasks[pending, 2] = 2 * child + side
                pending += 1
        if slot >= 0:
            children[slot // 2, slot % 2] = child
    return nodes
