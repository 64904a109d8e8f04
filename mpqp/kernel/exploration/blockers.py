"""What it takes for one row to change sides, between active and inactive."""

from ..._util.arrays import Floats, Ints
from ...tolerances.kernel import CLEAR_CURVATURE, DEPENDENT, ROW_ROUNDING, SMALL_INVERSE
from ..jit import inner
from ..preparation.model import EQUALITY, Model
from ..primitives.simd import WIDTH, read, splat, write
from ..primitives.vectors import clear, largest
from ..region.kkt import ACTIVE_ROWS, COUNTS, FIXERS, FREE_VARIABLES, Kkt, curvature, respond
from ..region.rounding import noise

REGULAR = -1


@inner
def blockers(model: Model, kkt: Kkt, i: int, candidates: Ints, rates: Floats) -> int:
    """REGULAR if the KKT matrix stays so when row i changes sides.

    Otherwise row i depends on the active rows, or frees a direction with no curvature, and some
    other row must change sides with it. Returns the number of `candidates`, whose values fall at
    `rates` > 0. With none, there is no optimum where row i's value is negative.
    """
    if kkt.active[i]:
        return REGULAR if model.definite else _in_full(model, kkt, i, candidates, rates)
    G, inverse, norm = model.G, kkt.matrices[1], kkt.norm[0]
    free, rows, fixer = kkt.lists[FREE_VARIABLES], kkt.lists[ACTIVE_ROWS], kkt.lists[FIXERS]
    n, f, k = len(model.Q), kkt.lists[COUNTS, 0], kkt.lists[COUNTS, 1]
    solved = kkt.scratch[0]
    for j in range(0, f + k, WIDTH):
        sums = splat(0.0)
        for a in range(f):
            sums = sums + G[i, free[a]] * read(inverse, a, j)
        write(solved, 0, j, sums)
    if k < f:
        curve = 0.0
        for a in range(f):
            curve += G[i, free[a]] * solved[a]
        if curve > CLEAR_CURVATURE * norm * (norm + SMALL_INVERSE):
            return REGULAR
    if k < f or not norm < SMALL_INVERSE:
        return _in_full(model, kkt, i, candidates, rates)

    # At a vertex every row depends on the active ones, with these weights.
    count = k
    for a in range(k):
        candidates[a], rates[a] = rows[a], solved[f + a]
    for j in range(n if f < n else 0):
        if fixer[j] >= 0:
            rest = G[i, j]
            for a in range(k):
                rest -= solved[f + a] * G[rows[a], j]
            candidates[count], rates[count] = fixer[j], rest * G[fixer[j], j]
            count += 1
    size, kept = largest(rates, count), 0
    for a in range(count):
        row, rate = candidates[a], rates[a]
        candidates[kept], rates[kept] = row, rate
        kept += (rate > DEPENDENT * size) & (rate > DEPENDENT) & (model.rows[row, EQUALITY] == 0)
    return kept


@inner
def _in_full(model: Model, kkt: Kkt, i: int, candidates: Ints, rates: Floats) -> int:
    """`blockers` in every case, from the refined response to a push on row i."""
    Q, leaving = model.Q, kkt.active[i]
    m, n = model.G.shape
    cost, rhs, x, change = kkt.scratch[3], kkt.scratch[4], kkt.scratch[5], kkt.scratch[6]
    clear(rhs, m)
    for j in range(n):
        cost[j] = 0.0 if leaving else model.G[i, j]
    if leaving:
        rhs[i] = -1.0
    respond(model, kkt, kkt.scratch[3:4], kkt.scratch[4:5], kkt.scratch[5:6], kkt.scratch[6:7])
    size = largest(x, n) if leaving else 1.0
    for j in range(0 if leaving else m):
        if kkt.active[j] and abs(change[j]) > size:
            size = abs(change[j])
    for j in range(n):
        own = (Q[j, j] if model.diagonal else largest(Q[j], n)) if leaving else 1.0
        if abs(curvature(Q, model.diagonal, j, x)) > DEPENDENT * size * own:
            return REGULAR
    count = 0
    for j in range(m):
        falls = change[j] < -DEPENDENT * size
        if falls and kkt.active[j] != leaving and not model.rows[j, EQUALITY]:
            candidates[count], rates[count] = j, -change[j]
            count += 1
    if count and not (leaving and abs(change[i]) > model.noise * size):
        return count

    # An end of the feasible set, or a jump over slight curvature, must hold term by term too. An
    # unstable plant has true pivots that are tiny beside the largest rate.
    error = kkt.scratch[7]
    for j in range(n):
        cost[j] = abs(cost[j]) + (ROW_ROUNDING if cost[j] != 0.0 else 0.0)
    rhs[i] = abs(rhs[i])
    noise(model, kkt, cost, rhs, x, change, error)
    clear_of_noise = DEPENDENT / model.noise
    if abs(change[i]) > (1.0 if count else clear_of_noise) * error[i]:
        return REGULAR
    for j in range(0 if count else m):
        falls = change[j] < -clear_of_noise * error[j]
        if falls and kkt.active[j] != leaving and not model.rows[j, EQUALITY]:
            candidates[count], rates[count] = j, -change[j]
            count += 1
    return count
