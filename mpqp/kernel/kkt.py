"""The KKT system of one active set: its solutions, their rounding error, and its pivots.

Each row of the model has one *value*: its multiplier if it is active, else its slack. An active
set is optimal where no value is negative. Active bounds fix their variables, so they stay out of
the matrix.
"""

from typing import NamedTuple

from .._util.arrays import Bools, Floats, Ints
from ..tolerances.kernel import DEPENDENT, NOISE
from .jit import inner
from .model import EQUALITY, SINGLE, Model
from .vectors import add, clear, dot, largest


class Kkt(NamedTuple):
    """Workspace. `factor` fills it for the active set in `active`."""

    active: Bools  # (m,)
    lists: Ints  # (5, 2n + 2)
    inverse: Floats  # (2n, 2n)
    scratch: Floats  # (6, 2n + m)


# The lines of Kkt.lists.
_FREE = 0  # the variables that no bound fixes
_ROWS = 1  # the active rows that are no bounds
_FIXER = 2  # for each variable, the active bound or -1
_SWAPS = 3
_COUNTS = 4  # of _FREE and _ROWS


@inner
def factor(model: Model, kkt: Kkt) -> bool:
    """Invert the KKT matrix; false if it is singular."""
    Q, G, inverse = model.Q, model.G, kkt.inverse
    m, n = G.shape
    free, rows, fixer = kkt.lists[_FREE], kkt.lists[_ROWS], kkt.lists[_FIXER]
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
        if fixer[j] < 0:
            free[f] = j
            f += 1
    if k > f:
        return False
    kkt.lists[_COUNTS, 0], kkt.lists[_COUNTS, 1] = f, k
    for a in range(f):
        for b in range(f):
            inverse[a, b] = Q[free[a], free[b]]
    for a in range(k):
        for b in range(f):
            inverse[f + a, b] = inverse[b, f + a] = G[rows[a], free[b]]
        for b in range(k):
            inverse[f + a, f + b] = 0.0
    return _invert(inverse, f + k, kkt.lists[_SWAPS], kkt.scratch[0])


@inner
def well_conditioned(kkt: Kkt) -> bool:
    size = kkt.lists[_COUNTS, 0] + kkt.lists[_COUNTS, 1]
    for a in range(size):  # noqa: SIM110
        if not largest(kkt.inverse[a], size) < 1e7:
            return False
    return True


@inner
def _invert(matrix: Floats, size: int, swaps: Ints, line: Floats) -> bool:
    """Gauss-Jordan in place, with partial pivoting."""
    for c in range(size):
        best = c
        for r in range(c + 1, size):
            if abs(matrix[r, c]) > abs(matrix[best, c]):
                best = r
        if not abs(matrix[best, c]) > 1e-200:
            return False
        swaps[c] = best
        scale = 1.0 / matrix[best, c]
        matrix[best, c] = 1.0
        for j in range(size):
            line[j] = matrix[best, j] * scale
            matrix[best, j] = matrix[c, j]
            matrix[c, j] = line[j]
        for r in range(size):
            share = matrix[r, c]
            if r != c and share != 0.0:
                matrix[r, c] = 0.0
                add(matrix[r], line, -share, size)
    for c in range(size - 1, -1, -1):
        if swaps[c] != c:
            for r in range(size):
                matrix[r, c], matrix[r, swaps[c]] = matrix[r, swaps[c]], matrix[r, c]
    return True


@inner
def _curve(Q: Floats, diagonal: bool, j: int, x: Floats) -> float:
    return Q[j, j] * x[j] if diagonal else dot(Q[j], x, len(Q))


@inner
def respond(model: Model, kkt: Kkt, cost: Floats, rhs: Floats, x: Floats, values: Floats) -> None:
    """The optimiser and the values for one cost vector and one right-hand side."""
    Q, G = model.Q, model.G
    m, n = G.shape
    free, rows, fixer = kkt.lists[_FREE], kkt.lists[_ROWS], kkt.lists[_FIXER]
    f, k = kkt.lists[_COUNTS, 0], kkt.lists[_COUNTS, 1]
    residual, y, pull = kkt.scratch[0], kkt.scratch[1], kkt.scratch[2]
    for j in range(n):
        x[j] = rhs[fixer[j]] * G[fixer[j], j] if fixer[j] >= 0 else 0.0
        pull[j] = cost[j]
    clear(y, k)
    for _ in range(2):  # the second pass refines, which makes errors small entry by entry
        for a in range(f):
            residual[a] = -pull[free[a]] - _curve(Q, model.diagonal, free[a], x)
        for a in range(k):
            residual[f + a] = rhs[rows[a]] - dot(G[rows[a]], x, n)
        for a in range(f):
            x[free[a]] += dot(kkt.inverse[a], residual, f + k)
        for a in range(k):
            change = dot(kkt.inverse[f + a], residual, f + k)
            y[a] += change
            add(pull, G[rows[a]], change, n)
    for i in range(m):
        values[i] = rhs[i]
    for j in range(n):
        if x[j] != 0.0:
            add(values, model.GT[j], -x[j], m)
    for a in range(k):
        values[rows[a]] = y[a]
    for j in range(n):
        if fixer[j] >= 0:
            values[fixer[j]] = -(pull[j] + _curve(Q, model.diagonal, j, x)) * G[fixer[j], j]


@inner
def _spread(target: Floats, row: Floats, weight: float, count: int) -> None:
    """Add weight·|row|. A nonzero counts for more than it is, as data are rounded row by row."""
    for j in range(count):
        target[j] += weight * (abs(row[j]) + (0.05 if row[j] != 0.0 else 0.0))


@inner
def _bulk(row: Floats, sizes: Floats, count: int) -> float:
    total = 0.0
    for j in range(count):
        total += abs(row[j] * sizes[j])
    return total


@inner
def noise(
    model: Model, kkt: Kkt, cost: Floats, rhs: Floats, x: Floats, values: Floats, out: Floats
) -> None:
    """How large each value could be by rounding alone, given the sizes of data and response."""
    Q, G = model.Q, model.G
    m, n = G.shape
    free, rows, fixer = kkt.lists[_FREE], kkt.lists[_ROWS], kkt.lists[_FIXER]
    f, k = kkt.lists[_COUNTS, 0], kkt.lists[_COUNTS, 1]
    terms, error, pull = kkt.scratch[0], kkt.scratch[1], kkt.scratch[2]
    for j in range(n):
        curve = abs(Q[j, j] * x[j]) if model.diagonal else _bulk(Q[j], x, n)
        pull[j] = cost[j] + curve
        error[j] = rhs[fixer[j]] if fixer[j] >= 0 else 0.0
    for a in range(k):
        _spread(pull, G[rows[a]], abs(values[rows[a]]), n)
        terms[f + a] = rhs[rows[a]] + _bulk(G[rows[a]], x, n) + _bulk(G[rows[a]], error, n)
    for a in range(f):
        terms[a] = pull[free[a]]
    for a in range(f):
        error[free[a]] = _bulk(kkt.inverse[a], terms, f + k)
    for i in range(m):
        out[i] = rhs[i]
    for j in range(n):
        if error[j] != 0.0:
            _spread(out, model.GT[j], error[j], m)
    for a in range(k):
        out[rows[a]] = _bulk(kkt.inverse[f + a], terms, f + k)
        _spread(pull, G[rows[a]], out[rows[a]], n)
    for j in range(n):
        if fixer[j] >= 0:
            out[fixer[j]] = pull[j] + (0.0 if model.diagonal else _bulk(Q[j], error, n))
    # Where the inverse should hold a zero, its own rounding leaves an error of second order.
    floor = 1e-14 * (largest(terms, f + k) + largest(error, n))
    for i in range(m):
        out[i] = NOISE * (out[i] + floor)


@inner
def blockers(model: Model, kkt: Kkt, i: int, rates: Floats) -> int:
    """What happens if row i changes sides: -1 if the KKT matrix stays regular.

    Otherwise row i depends on the active rows, or frees a direction with no curvature, and some
    other row must change sides with it. Returns the number of candidates, whose values fall at
    `rates` > 0. With none, there is no optimum where row i's value is negative.
    """
    Q = model.Q
    m, n = model.G.shape
    leaving = kkt.active[i]
    if leaving and model.definite:
        return -1
    cost, rhs, x = kkt.scratch[3], kkt.scratch[4], kkt.scratch[5]
    clear(rhs, m)
    for j in range(n):
        cost[j] = 0.0 if leaving else model.G[i, j]
    if leaving:
        rhs[i] = -1.0
    respond(model, kkt, cost, rhs, x, rates)
    size = largest(x, n) if leaving else 1.0
    for j in range(m):
        if not leaving and kkt.active[j] and abs(rates[j]) > size:
            size = abs(rates[j])
    for j in range(n):
        own = (Q[j, j] if model.diagonal else largest(Q[j], n)) if leaving else 1.0
        if abs(_curve(Q, model.diagonal, j, x)) > DEPENDENT * size * own:
            return -1
    count = 0
    for j in range(m):
        falls = rates[j] < -DEPENDENT * size
        if falls and kkt.active[j] != leaving and not model.rows[j, EQUALITY]:
            rates[j] = -rates[j]
            count += 1
        else:
            rates[j] = 0.0
    return count
