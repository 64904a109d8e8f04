"""The linear algebra of `homotopy`: the one direction that keeps a working set's equations."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._util.arrays import Floats, Ints
from ...tolerances.homotopy import RATE, SINGULAR
from ..jit import inner
from ..primitives.vectors import add

FREE = 0


class System(NamedTuple):
    """What the copies share."""

    A: Floats  # (m, n)
    columns: Floats  # its transpose
    b: Floats
    curvature: Floats  # (n,)
    size: float  # a typical amount
    price: float  # a typical multiplier


class Scratch(NamedTuple):
    drift: Floats  # [copy, column]: the shift of the costs
    miss: Floats  # [copy, row]: the shift of b
    dx: Floats  # [copy, variable]
    dz: Floats
    matrix: Floats
    vector: Floats
    lists: Ints  # lines: the active rows, the unknown columns, the pivots, each copy's first row
    largest: (
        Floats  # in sizes or prices: the direction's length, or 0 if there is none; the shift's
    )


def scratch(system: System) -> Scratch:
    m, n = system.A.shape
    most = 4 * m + 4
    return Scratch(
        np.zeros((2, n)),
        np.zeros((2, m)),
        np.zeros((2, n + m)),
        np.zeros((2, n + m)),
        np.empty((most, most)),
        np.empty(most),
        np.empty((4, most), np.int64),
        np.zeros(2),
    )


@inner
def direction(
    system: System, side: NDArray[np.int8], work: Scratch, first: int, last: int
) -> float:
    """Fill dx and dz, and return the rate of the shift, which is 0 if it cannot change.

    The unknowns are the active rows' multipliers, the free columns that have no curvature, and
    the shift. Curved columns follow from those.
    """
    A, q, K, vector = system.A, system.curvature, work.matrix, work.vector
    rows, columns, starts = work.lists[0], work.lists[1], work.lists[3]
    m, n = A.shape
    active = 0
    for a in range(first, last):
        starts[a] = active
        for i in range(m):
            if side[a, n + i] != FREE:
                rows[active] = i
                active += 1
    starts[last] = size = active
    work.largest[0] = 0.0
    for a in range(first, last):
        for j in range(n):
            if side[a, j] == FREE and (q[j] == 0.0 or side[first, j] != FREE):
                if size + 1 == len(K):
                    return 0.0
                columns[size] = a * n + j
                size += 1
    for r in range(size):
        for c in range(size + 1):
            K[r, c] = 0.0
    for a in range(first, last):
        for r in range(starts[a], starts[a + 1]):
            K[r, size] = -work.miss[a, rows[r]]
    for c in range(active, size):
        a, j = divmod(columns[c], n)
        K[c, size] = -work.drift[a, j]
        for r in range(starts[a], starts[a + 1]):
            K[r, c] = K[c, r] = A[rows[r], j]
    for j in range(n):
        if q[j] > 0.0 and side[first, j] == FREE:
            for r in range(active):
                vector[r] = system.columns[j, rows[r]]
            for a in range(first, last):
                for b in range(first, last):
                    response = _response(side, j, a, b, last - first) / q[j]
                    if response != 0.0:
                        start, count = starts[b], starts[b + 1] - starts[b]
                        for r in range(starts[a], starts[a + 1]):
                            share = response * vector[r]
                            add(K[r, start:], vector[start:], share, count)
                            K[r, size] -= share * work.drift[b, j]
    if not _null_vector(K, size, work.lists[2], vector):
        return 0.0
    _expand(system, side, work, first, last, size)
    if work.largest[0] == 0.0:
        work.largest[0] = RATE
    elif abs(vector[size]) * work.largest[1] <= RATE * work.largest[0]:
        return 0.0
    return vector[size]


@inner
def _response(side: NDArray[np.int8], j: int, a: int, b: int, copies: int) -> float:
    """How curvature·x[a] of a free curved column answers a rise in its cost in copy b."""
    if copies == 1:
        return -1.0
    if side[1, j] != FREE:
        return -0.5 if a + b == 0 else 0.0
    return -float(b) if a == 0 else 1.0 - 3.0 * b


@inner
def _null_vector(K: Floats, size: int, pivots: Ints, vector: Floats) -> bool:
    """Of a matrix with one more column than rows, by elimination. False if there are several."""
    for c in range(size + 1):
        vector[c] = 1.0
    for r in range(size):
        row, best, largest = K[r], 0, 0.0
        for c in range(size + 1):
            if abs(row[c]) > largest:
                best, largest = c, abs(row[c])
        if not largest > SINGULAR:
            return False
        pivots[r], vector[best] = best, 0.0
        for below in range(r + 1, size):
            other = K[below]
            if other[best] != 0.0:
                share = other[best] / row[best]
                for c in range(size + 1):
                    other[c] -= share * row[c]
                other[best] = 0.0
    for r in range(size - 1, -1, -1):
        row, total = K[r], 0.0
        for c in range(size + 1):
            total += row[c] * vector[c]
        vector[pivots[r]] = -total / row[pivots[r]]
    return True


@inner
def _expand(
    system: System, side: NDArray[np.int8], work: Scratch, first: int, last: int, size: int
) -> None:
    """All of dx and dz, from the unknowns."""
    A, q, vector = system.A, system.curvature, work.vector
    rows, columns, starts = work.lists[0], work.lists[1], work.lists[3]
    m, n = A.shape
    rate = vector[size]
    for a in range(first, last):
        dx, dz = work.dx[a], work.dz[a]
        for j in range(n):
            dx[j], dz[j] = 0.0, -rate * work.drift[a, j]
        for i in range(m):
            dx[n + i], dz[n + i] = rate * work.miss[a, i], 0.0
        for r in range(starts[a], starts[a + 1]):
            row, change = A[rows[r]], vector[r]
            dz[n + rows[r]] = change
            if change != 0.0:
                for j in range(n):
                    dz[j] += change * row[j]
    for c in range(starts[last], size):
        a, j = divmod(columns[c], n)
        work.dx[a, j] = vector[c]
    for j in range(n):
        if q[j] > 0.0:
            if side[first, j] == FREE:
                for a in range(first, last):
                    for b in range(first, last):
                        response = _response(side, j, a, b, last - first)
                        work.dx[a, j] += response * work.dz[b, j] / q[j]
            if last - first == 2:
                work.dz[0, j] += q[j] * (2.0 * work.dx[0, j] - work.dx[1, j])
                work.dz[1, j] += q[j] * work.dx[0, j]
    most_x = most_z = 0.0
    for a in range(first, last):
        dx, dz, slacks = work.dx[a], work.dz[a], work.dx[a, n:]
        for j in range(n):
            if side[a, j] == FREE:
                dz[j] = 0.0
                if dx[j] != 0.0:
                    column, change = system.columns[j], dx[j]
                    for i in range(m):
                        slacks[i] -= column[i] * change
        for r in range(starts[a], starts[a + 1]):
            dx[n + rows[r]] = 0.0
        for k in range(n + m):
            most_x += dx[k] * dx[k]
            most_z += dz[k] * dz[k]
    work.largest[0] = max(math.sqrt(most_x) / system.size, math.sqrt(most_z) / system.price)
