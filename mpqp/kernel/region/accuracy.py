"""Whether a region's laws meet the KKT conditions, checked against the problem's own matrices."""

import math

from ..._util.arrays import Bools, Floats
from ...tolerances.kernel import FAINT, KKT_FLOOR, KKT_RESIDUAL, UNRESOLVED_LIMIT
from ..jit import inner
from ..preparation.model import ORIGIN, SINGLE, Model, Units
from ..primitives.simd import WIDTH, absolute, bits, counting, minimum, read, splat, where, write
from ..primitives.vectors import generic, largest
from .critical import Critical

# The lines of the scratch array. Each is followed by the sizes of the terms that make it.
_X, _GRADIENT, _SLACK, _VALUES, _POINT = 0, 2, 4, 6, 8


@inner
def meets_kkt(model: Model, units: Units, region: Critical, active: Bools, work: Floats) -> bool:
    """Try one point in general position. The residuals are affine, so it stands for the rest.

    Each residual is compared with the terms that it sums, which no choice of units changes. A
    constraint must also hold to the user's own limit, however large those terms are.
    """
    m, n = model.G.shape
    p, point = model.box.shape[1], work[_POINT]
    point[0], reach = 1.0, region.centre[p + 1] / math.sqrt(p)
    for k in range(p):
        point[k + 1] = region.centre[k + 1] + reach * (generic(k) - 0.5)
    _evaluate(region.x, point, p, n, work, _X)
    _evaluate(model.cost, point, p, n, work, _GRADIENT)
    _evaluate(model.rhs, point, p, m, work, _SLACK)
    _evaluate(region.values, point, p, m, work, _VALUES)

    for i in range(0, model.general, WIDTH):
        slack, terms = read(work, _SLACK, i), read(work, _SLACK + 1, i)
        for j in range(n):
            column = where(counting(i) < model.general, read(model.GT, j, i), 0.0)
            slack, terms = slack - work[_X, j] * column, terms + work[_X + 1, j] * absolute(column)
        write(work, _SLACK, i, slack)
        write(work, _SLACK + 1, i, terms)
    for i in range(model.general, m):
        j = model.rows[i, SINGLE]
        work[_SLACK, i] -= model.G[i, j] * work[_X, j]
        work[_SLACK + 1, i] += work[_X + 1, j]
    gradient, sizes = work[_GRADIENT], work[_GRADIENT + 1]
    for j in range(n):
        for k in range(j if model.diagonal else 0, j + 1 if model.diagonal else n):
            gradient[j] += model.Q[j, k] * work[_X, k]
            sizes[j] += abs(model.Q[j, k]) * work[_X + 1, k]
    for i in range(m):
        if active[i]:
            only = model.rows[i, SINGLE]
            if model.rows[i, ORIGIN] >= 0:
                for j in range(only if only >= 0 else 0, only + 1 if only >= 0 else n):
                    gradient[j] += model.G[i, j] * work[_VALUES, i]
                    sizes[j] += abs(model.G[i, j]) * work[_VALUES + 1, i]
            work[_VALUES, i] = 0.0  # from here on, the slack that the region claims

    floor, wrong = KKT_FLOOR * (1.0 + largest(sizes, n)), 0
    for j in range(0, n, WIDTH):
        fine = absolute(read(gradient, 0, j)) <= KKT_RESIDUAL * read(sizes, 0, j) + floor
        wrong |= bits(counting(j) < n) & ~bits(fine)
    floor = KKT_FLOOR * (1.0 + largest(work[_X + 1], n))
    for i in range(0, m, WIDTH):
        slack, terms, limit = (
            read(work, _SLACK, i),
            read(work, _SLACK + 1, i),
            read(units.limit, 0, i),
        )
        allowed = KKT_RESIDUAL * minimum(terms, limit) + KKT_FLOOR * terms + floor
        claimed, no_limit = read(work, _VALUES, i), read(model.rhs, p + 2, i) == 0.0
        resolved = (claimed > allowed) | (UNRESOLVED_LIMIT * terms < limit) | no_limit
        fine = (absolute(slack - claimed) <= allowed + KKT_RESIDUAL * claimed) & resolved
        wrong |= bits(counting(i) < m) & ~bits(fine)
    return wrong == 0


@inner
def has_faint_value(region: Critical, m: int, p: int) -> bool:
    """Whether some value is so small on all the region that a neighbour may take it for 0."""
    values, faint = region.values, 0
    for i in range(0, m, WIDTH):
        size = absolute(read(values, 0, i))
        for k in range(p):
            size = size + absolute(read(values, k + 1, i))
        faint |= bits(counting(i) < m) & bits(size > 0.0) & bits(size < FAINT)
    return faint != 0


@inner
def _evaluate(laws: Floats, point: Floats, p: int, count: int, out: Floats, line: int) -> None:
    for i in range(0, count, WIDTH):
        value = size = splat(0.0)
        for k in range(p + 1):
            term = point[k] * read(laws, k, i)
            value, size = value + term, size + absolute(term)
        write(out, line, i, value)
        write(out, line + 1, i, size)
