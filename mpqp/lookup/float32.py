"""Fast point location: the tree and the walk in single precision, eight planes at a time.

It answers only where rounding cannot change the answer, and leaves the rest to `walk`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Floats, Ints
from ..kernel.jit import entry, inlined
from ..tolerances.lookup import GAP, HUGE_SINGLE, ROUNDING
from .simd import TAG, UNROLLED, WIDTH, add_product, highest, load, positive
from .walk import OUTSIDE, UNKNOWN, UNSETTLED

Singles = NDArray[np.float32]

_BATCH = 256
_STEPS = 24

# Three levels of the search tree have 7 planes and 8 ways out. They are stored as one wide node,
# in which plane k has the children 2k + 1 and 2k + 2, and all 7 are tested at once. Bit k of the
# result says whether the point is beyond plane k. This table turns those bits into the way out.
_EXIT: Any = np.zeros(1 << WIDTH, np.uint8)
for _level in range(3):
    _EXIT = 2 * _EXIT + (np.arange(1 << WIDTH) >> (2**_level - 1 + _EXIT) & 1).astype(np.uint8)

_u = np.uint64  # unsigned indices spare Numba's test for negative ones


class Tables(NamedTuple):
    """Planes in z = (θ - origin) / scale. A block of WIDTH planes is p + 1 rows: a, then -b."""

    origin: Floats
    stretch: Floats  # 1 / scale
    blocks: Singles  # the facets
    start: Ints  # each region's first block
    across: Ints  # by block and lane
    nodes: Singles  # a block for each wide node
    exits: Ints  # (nodes, WIDTH): a node, or ~region


def tables(start: Ints, rows: Floats, across: Ints, origin: Floats, scale: Floats) -> Tables:
    """For facets `rows` in θ / scale. The tree is a single leaf."""
    sizes = np.diff(start)
    first = np.append(0, np.cumsum(np.maximum(-(-sizes // WIDTH), 1)))
    places = np.arange(len(rows)) + np.repeat(WIDTH * first[:-1] - start[:-1], sizes)
    beyond = np.full(WIDTH * first[-1], UNKNOWN, np.int32)
    beyond[places] = across
    blocks = _blocks(rows, places, first[-1], origin / scale)
    leaf = np.full((1, WIDTH), ~0, np.int32)
    return Tables(origin, 1 / scale, blocks, first, beyond, blocks[: rows.shape[1]], leaf)


def with_tree(plain: Tables, planes: Floats, children: Ints) -> Tables:
    """The tables with this binary tree, regrouped into wide nodes."""
    roots, count, tests, exits = np.zeros((1, 1), np.int32), 0, [], []
    while len(roots):
        levels = [roots]
        for _ in range(3):
            level = levels[-1][..., None]
            below = np.where(level < 0, level, children[level[..., 0].clip(0)])
            levels.append(below.reshape(len(roots), -1))
        ends = levels.pop()
        count += len(roots)
        roots = ends[ends >= 0][:, None]
        ends[ends >= 0] = count + np.arange(len(roots))
        tests.append(np.hstack([*levels, levels[0]]).clip(0).ravel())
        exits.append(ends)
    rows = planes[np.concatenate(tests)]
    nodes = _blocks(rows, np.arange(len(rows)), count, plain.origin * plain.stretch)
    return plain._replace(nodes=nodes, exits=np.concatenate(exits))


def _blocks(rows: Floats, places: Ints, count: int, origin: Floats) -> Singles:
    """Row i goes to lane places[i]. No point is beyond a lane that is left over."""
    lanes = np.zeros((count * WIDTH, rows.shape[1]), np.float32)
    lanes[:, -1] = -10 * HUGE_SINGLE
    lanes[places, :-1] = rows[:, :-1]
    lanes[places, -1] = (rows[:, :-1] @ origin - rows[:, -1]).clip(
        -10 * HUGE_SINGLE, 10 * HUGE_SINGLE
    )
    # Starting on a cache line keeps every row within one.
    room = np.empty(lanes.size + 16, np.float32)
    blocks = room[-room.ctypes.data % 64 // 4 :][: lanes.size].reshape(count, -1, WIDTH)
    blocks[:] = lanes.reshape(count, WIDTH, -1).transpose(0, 2, 1)
    return blocks.reshape(-1, WIDTH)


@inlined
def _heights(blocks: Singles, block: int, z: Singles, i: int) -> Any:
    p = len(z)
    row = block * (p + 1)
    total = load(blocks, row + p)
    for j in range(UNROLLED):
        total = add_product(total, load(blocks, row + j), z[_u(j), _u(i)])
        if j + 1 == p:
            break
    for j in range(UNROLLED, p):
        total = add_product(total, load(blocks, row + j), z[_u(j), _u(i)])
    return total


@entry
def locate(
    origin: Floats,
    stretch: Floats,
    blocks: Singles,
    start: Ints,
    across: Ints,
    nodes: Singles,
    exits: Ints,
    points: Floats,
    found: Ints,
) -> None:
    """Find each point's region, or -1, or UNSETTLED - r if a walk should go on from region r.

    A batch takes each step together and without branches, so that its waits for memory overlap.
    """
    p = points.shape[1]
    z = np.empty((p, _BATCH), np.float32)
    margin = np.empty(_BATCH, np.float32)
    doubt = np.empty(_BATCH, np.float32)
    doubt_bits = doubt.view(np.int32)
    at = np.empty(_BATCH, np.int32)
    waiting = np.empty(_BATCH, np.uint32)
    # The height a·z - b is off by under p + 3 roundings of |z| + |b|. Its sign can only be in
    # doubt if |b| ≤ 2 |z|, so p + 3 roundings of 3 |z| are a safe margin.
    share, floor = 3 * (p + 3) * 2.0**-24, GAP
    for j in range(p):
        floor += 4 * ROUNDING * abs(origin[j] * stretch[j])
    for first in range(0, len(points), _BATCH):
        size = min(_BATCH, len(points) - first)
        for i in range(size):
            margin[i], at[i], waiting[i] = 0, 0, i
        for j in range(p):
            shift, factor = origin[j], stretch[j]
            for i in range(size):
                z[_u(j), _u(i)] = (points[_u(first + i), _u(j)] - shift) * factor
            for i in range(size):
                margin[i] += abs(z[_u(j), _u(i)])
        for i in range(size):
            margin[i] = floor + share * margin[i] if margin[i] < HUGE_SINGLE else np.inf
            doubt[i] = 3 * margin[i]
        count = size
        while count:
            kept = 0
            for k in range(count):
                i = waiting[_u(k)]
                node = at[i]
                node = exits[_u(node), _EXIT[positive(_heights(nodes, node, z, i))]]
                at[i], waiting[_u(kept)] = node, i
                kept += node >= 0
            count = kept
        for i in range(size):  # NaN and distant points go no further
            at[i], waiting[_u(count)] = ~at[i], i
            found[_u(first + i)] = UNSETTLED
            count += margin[i] < np.inf
        for _ in range(_STEPS):
            kept = 0
            for k in range(count):
                i = waiting[_u(k)]
                region = at[i]
                low, worst = start[_u(region)], -1
                for block in range(low, start[_u(region + 1)]):
                    lanes = _heights(blocks, block, z, i)
                    worst = max(worst, highest(lanes, margin[i], WIDTH * (block - low)))
                other = across[_u(WIDTH * low + (max(worst, 0) & TAG))]
                beyond = worst > doubt_bits[i] | TAG
                answer = -1 if beyond & (other == OUTSIDE) else UNSETTLED - region
                found[_u(first + i)] = region if worst < 0 else answer
                at[i], waiting[_u(kept)] = other, i
                kept += beyond & (other >= 0)
            count = kept
