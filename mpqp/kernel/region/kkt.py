"""The KKT system of one active set: its solutions, their rounding error, and its pivots.

Each row of the model has one *value*: its multiplier if it is active, else its slack. An active
set is optimal where no value is negative. Active bounds fix their variables, so they stay out of
the matrix.
"""

from typing import NamedTuple

from ..._util.arrays import Bools, Floats, Ints
from ...tolerances.kernel import (
    SINGULAR,
)
from ..jit import inner
from ..preparation.model import SINGLE, Model
from ..primitives.simd import (
    WIDTH,
    absolute,
    counting,
    greatest,
    maximum,
    read,
    splat,
    where,
    write,
)
from ..primitives.vectors import dot, multiply


class Kkt(NamedTuple):
    """Workspace, padded. `factor` fills it for the active set in `active`."""

    active: Bools  # (m,)
    lists: Ints  # (6, 2n + m + 2)
    matrices: Floats  # (2, 2n, 2n): the KKT matrix and its inverse
    blocks: Floats  # (4, p + 3, 2n): scratch for `respond`; the first stays zero
    scratch: Floats  # (8, 2n + m)
    norm: Floats  # (1,): the inverse's largest sum along a line


# The lines of Kkt.lists.
FREE_VARIABLES = 0  # those that no bound fixes
ACTIVE_ROWS = 1  # those that are no bounds
FIXERS = 2  # for each variable, the active bound or -1
_SWAPS = 3
COUNTS = 4  # of the first two
CANDIDATES = 5  # room for the result of `blockers`


@inner
def factor(model: Model, kkt: Kkt) -> bool:
    """Invert the KKT matrix; false if it is singular."""
    Q, G, matrix, inverse = model.Q, model.G, kkt.matrices[0], kkt.matrices[1]
    m, n = G.shape
    free, rows, fixer = kkt.lists[FREE_VARIABLES], kkt.lists[ACTIVE_ROWS], kkt.lists[FIXERS]
    for j in range(n):
        fixer[j] = -1
    k = f = 0
    for i in range(m):
        if kkt.active[i]:
            j = model.rows[i, SINGLE]
            if k > n or (j >= 0 and fixer[j] >= 0):
                return False
            if j >= 0:
                fixer[j] = i
            else:
                rows[k] = i
                k += 1
    for j in range(n):
        free[f] = j
        f += fixer[j] < 0
    if k > f:
        return False
    kkt.lists[COUNTS, 0], kkt.lists[COUNTS, 1] = f, k
    size = f + k
    for a in range(size):
        for j in range(0, size, WIDTH):
            write(matrix, a, j, 0.0)
    for a in range(f):
        for b in range(a if model.diagonal else 0, a + 1 if model.diagonal else f):
            matrix[a, b] = Q[free[a], free[b]]
    for a in range(k):
        for b in range(f):
            matrix[f + a, b] = matrix[b, f + a] = G[rows[a], free[b]]
    for a in range(size):
        for j in range(0, size, WIDTH):
            write(inverse, a, j, read(matrix, a, j))
    if not _invert(inverse, size, kkt.lists[_SWAPS], kkt.scratch[0]):
        return False
    tops = splat(0.0)
    for j in range(0, size, WIDTH):
        sums = splat(0.0)
        for a in range(size):
            sums = sums + absolute(read(inverse, a, j))
        tops = maximum(tops, sums)
    kkt.norm[0] = greatest(tops)
    return True


@inner
def _invert(matrix: Floats, size: int, swaps: Ints, line: Floats) -> bool:
    """Gauss-Jordan in place, with partial pivoting."""
    for c in range(size):
        best, top = c, 0.0
        for r in range(c, size):
            best, top = (r, abs(matrix[r, c])) if abs(matrix[r, c]) > top else (best, top)
        if not top > SINGULAR:
            return False
        swaps[c], scale = best, 1.0 / matrix[best, c]
        for j in range(0, size, WIDTH):
            write(line, 0, j, scale * where(counting(j) == c, 1.0, read(matrix, best, j)))
            write(matrix, best, j, read(matrix, c, j))
        for r in range(size):
            share = matrix[r, c]
            for j in range(0, size if share != 0.0 else 0, WIDTH):
                others = where(counting(j) == c, 0.0, read(matrix, r, j))
                write(matrix, r, j, others - share * read(line, 0, j))
        for j in range(0, size, WIDTH):
            write(matrix, c, j, read(line, 0, j))
    for c in range(size - 1, -1, -1):
        other = swaps[c]
        for r in range(size if other != c else 0):
            matrix[r, c], matrix[r, other] = matrix[r, other], matrix[r, c]
    return True


@inner
def curvature(Q: Floats, diagonal: bool, j: int, x: Floats) -> float:
    """Entry j of Q x."""
    return Q[j, j] * x[j] if diagonal else dot(Q[j], x, len(Q))


@inner
def respond(model: Model, kkt: Kkt, cost: Floats, rhs: Floats, x: Floats, values: Floats) -> None:
    """For each line of `x`, the optimiser and the values for that line of `cost` and of `rhs`."""
    Q, G = model.Q, model.G
    m, n = G.shape
    free, rows, fixer = kkt.lists[FREE_VARIABLES], kkt.lists[ACTIVE_ROWS], kkt.lists[FIXERS]
    f, k, lines = kkt.lists[COUNTS, 0], kkt.lists[COUNTS, 1], len(x)
    zero, right, solved, residual = kkt.blocks[0], kkt.blocks[1], kkt.blocks[2], kkt.blocks[3]
    for line in range(lines):
        for a in range(f):
            right[line, a] = -cost[line, free[a]]
        for a in range(k):
            right[line, f + a] = rhs[line, rows[a]]
        moved = False
        for j in range(n if f < n else 0):
            x[line, j] = rhs[line, fixer[j]] * G[fixer[j], j] if fixer[j] >= 0 else 0.0
            moved |= x[line, j] != 0.0
        if moved:
            for a in range(0 if model.diagonal else f):
                right[line, a] -= dot(Q[free[a]], x[line], n)
            for a in range(k):
                right[line, f + a] -= dot(G[rows[a]], x[line], n)
    shape = lines, f + k, f + k
    multiply(solved, zero, 1.0, right, kkt.matrices[1], shape)
    # One step of refinement makes the errors small entry by entry.
    multiply(residual, right, -1.0, solved, kkt.matrices[0], shape)
    multiply(solved, solved, 1.0, residual, kkt.matrices[1], shape)
    for line in range(lines):
        for a in range(f):
            x[line, free[a]] = solved[line, a]
    multiply(values, rhs, -1.0, x, model.GT, (lines, n, model.general))
    for i in range(model.general, m):
        j = model.rows[i, SINGLE]
        for line in range(lines):
            values[line, i] = rhs[line, i] - G[i, j] * x[line, j]
    for a in range(k):
        for line in range(lines):
            values[line, rows[a]] = solved[line, f + a]
    for j in range(n if f < n else 0):
        for line in range(lines if fixer[j] >= 0 else 0):
            pull = cost[line, j] + curvature(Q, model.diagonal, j, x[line])
            for a in range(k):
                pull += solved[line, f + a] * G[rows[a], j]
            values[line, fixer[j]] = -pull * G[fixer[j], j]
