"""How much of a value can be rounding error."""

from ..._util.arrays import Floats
from ...tolerances.kernel import MOST_GROWTH, ROW_ROUNDING
from ..jit import inner
from ..preparation.model import SINGLE, Model
from ..primitives.vectors import largest
from .kkt import ACTIVE_ROWS, COUNTS, FIXERS, FREE_VARIABLES, Kkt


@inner
def _spread(target: Floats, row: Floats, weight: float, count: int) -> None:
    """Add weight·|row|. A nonzero counts for more than it is, as data are rounded row by row."""
    for j in range(count):
        target[j] += weight * (abs(row[j]) + (ROW_ROUNDING if row[j] != 0.0 else 0.0))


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
    free, rows, fixer = kkt.lists[FREE_VARIABLES], kkt.lists[ACTIVE_ROWS], kkt.lists[FIXERS]
    f, k = kkt.lists[COUNTS, 0], kkt.lists[COUNTS, 1]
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
        error[free[a]] = _bulk(kkt.matrices[1, a], terms, f + k)
    for i in range(m):
        out[i] = rhs[i]
    for j in range(n):
        if error[j] != 0.0:
            _spread(out, model.GT[j], error[j], model.general)
    for i in range(model.general, m):
        out[i] += (1.0 + ROW_ROUNDING) * error[model.rows[i, SINGLE]]
    for a in range(k):
        out[rows[a]] = _bulk(kkt.matrices[1, f + a], terms, f + k)
        _spread(pull, G[rows[a]], out[rows[a]], n)
    for j in range(n):
        if fixer[j] >= 0:
            out[fixer[j]] = pull[j] + (0.0 if model.diagonal else _bulk(Q[j], error, n))
    # Where the inverse should hold a zero, its own rounding leaves an error of second order.
    floor = model.floor * (largest(terms, f + k) + largest(error, n) + largest(cost, n))
    # With a large inverse the estimate is far too high, and would erase true values.
    magnitude = 1.0 + largest(x, n) + largest(cost, n)
    for a in range(k):
        magnitude += abs(values[rows[a]])
    for i in range(m):
        most = MOST_GROWTH * (magnitude + rhs[i])
        out[i] = model.noise * (out[i] + floor if out[i] + floor < most else most)


@inner
def most_noise(
    model: Model, kkt: Kkt, cost: Floats, rhs: Floats, x: Floats, values: Floats
) -> float:
    """A bound on all that `noise` would find. It is crude, but quick."""
    m, n = model.G.shape
    size = largest(cost, n) + largest(rhs, m) + largest(x, n) + largest(values, m)
    return model.noise * size * 4.0 * (n + 1.0) ** 3 * (1.0 + kkt.norm[0])
