"""The optimal active set at one θ, by the parametric self-dual method."""

import numpy as np

from ..._util.arrays import Floats
from ...tolerances.kernel import SAME_LEVEL, WELL_CONDITIONED
from ..jit import inner
from ..preparation.model import EQUALITY, SINGLE, Model
from ..primitives.vectors import add, assign, clear, generic
from ..region.kkt import CANDIDATES, Kkt, factor, respond
from ..region.rounding import noise
from .blockers import blockers

OPTIMAL, FAILED = -1, -2
_BLOCK_STEPS, _BLOCK = 6, 3


@inner
def optimise(model: Model, kkt: Kkt, point: Floats, work: Floats) -> int:
    """Pivot from the regular set in `kkt.active` to the optimal one, which is left factored.

    Returns OPTIMAL, FAILED, or a row whose value is negative here and cannot be raised: then no
    θ where it is negative has an optimum.

    The data are shifted so that the first set is optimal, and the shift is taken back, with a
    pivot whenever a value reaches zero. Values are pairs: the real one, then the tie-break's.
    """
    m, n = model.G.shape
    p = model.box.shape[1]
    # Three lines each: the problem at the point, the tie-break, and the shift.
    costs, sides, xs, values = work[0:3], work[3:6], work[6:9], work[9:12]
    cost, rhs, cost_shift, rhs_shift, x = costs[0], sides[0], costs[2], sides[2], xs[0]
    value, tie, shift = values[0], values[1], values[2]
    cost_size, rhs_size, error, rates = work[12], work[13], work[14], work[15]
    candidates = kkt.lists[CANDIDATES]
    assign(costs[1], model.cost[p + 1], 1.0, n)
    assign(sides[1], model.rhs[p + 1], 1.0, m)
    assign(cost, model.cost[0], 1.0, n)
    assign(rhs, model.rhs[0], 1.0, m)
    assign(cost_size, model.cost[p + 2], 1.0, n)
    assign(rhs_size, model.rhs[p + 2], 1.0, m)
    for k in range(1, p + 1):
        for j in range(n):
            cost[j] += model.cost[k, j] * point[k]
            cost_size[j] += abs(model.cost[k, j] * point[k])
        for i in range(m):
            rhs[i] += model.rhs[k, i] * point[k]
            rhs_size[i] += abs(model.rhs[k, i] * point[k])

    fresh, factored, mark, returns = True, False, -1.0, 0
    for step in range(200 + 20 * m):
        # Values at the level of rounding can make the pivots cycle. This is Brent's test for it.
        signature = 0.0
        for i in range(m):
            if kkt.active[i]:
                signature += generic(i)
        returns += signature == mark
        if step & (step - 1) == 0:
            mark = signature
        if returns > 3 or not (factored or factor(model, kkt)):
            return FAILED
        if fresh:
            clear(cost_shift, n)
            for i in range(m):
                weight = 0.0 if model.rows[i, EQUALITY] else 1.0 + generic(step * m + i)
                rhs_shift[i] = 0.0 if kkt.active[i] else weight
                if kkt.active[i]:
                    add(cost_shift, model.G[i], -weight, n)
            fresh = False
        respond(model, kkt, costs, sides, xs, values)
        noise(model, kkt, cost_size, rhs_size, x, value, error)
        factored = step < _BLOCK_STEPS and model.definite and _flip_bounds(model, kkt, value, error)
        if factored:
            fresh = True
            continue

        row, level, tie_level = -1, 0.0, 0.0
        for i in range(m):
            if abs(value[i]) <= error[i]:
                value[i] = 0.0
            if model.rows[i, EQUALITY] or value[i] > 0.0 or (value[i] == 0.0 and tie[i] >= 0.0):
                continue
            if not shift[i] > 0.0:  # rounding has lost the path: start a new one from here
                fresh = True
            elif _before(level, tie_level, -value[i] / shift[i], -tie[i] / shift[i]):
                row, level, tie_level = i, -value[i] / shift[i], -tie[i] / shift[i]
        if fresh:
            continue
        if row < 0:
            return OPTIMAL

        count = blockers(model, kkt, row, candidates, rates)
        if count == 0:
            return row if level > 0.0 else FAILED
        if count > 0:
            other, least, tie_least = -1, np.inf, 0.0
            for k in range(count):
                i = candidates[k]
                ratio = (value[i] + level * shift[i]) / rates[k]
                tie_ratio = (tie[i] + tie_level * shift[i]) / rates[k]
                if other < 0 or _before(ratio, tie_ratio, least, tie_least):
                    other, least, tie_least = i, ratio, tie_ratio
            kkt.active[other] = not kkt.active[other]
        kkt.active[row] = not kkt.active[row]
    return FAILED


@inner
def _flip_bounds(model: Model, kkt: Kkt, value: Floats, error: Floats) -> bool:
    """Change the sides of all bounds with negative values at once, if that stays regular.

    Dozens of generators often switch together, and each pivot would cost a factorisation.
    """
    count = 0
    for i in range(len(model.G)):
        count += _wrong_bound(model, i, value, error)
    if count < _BLOCK:
        return False
    for turn in range(2):  # the second turn undoes the first
        for i in range(len(model.G)):
            kkt.active[i] ^= _wrong_bound(model, i, value, error)
        if factor(model, kkt) and turn == 0 and kkt.norm[0] < WELL_CONDITIONED:
            return True
    return False


@inner
def _wrong_bound(model: Model, i: int, value: Floats, error: Floats) -> bool:
    return value[i] < -error[i] and model.rows[i, SINGLE] >= 0 and not model.rows[i, EQUALITY]


@inner
def _before(value: float, tie: float, other: float, other_tie: float) -> bool:
    if abs(value - other) <= SAME_LEVEL * abs(other):
        return tie < other_tie
    return value < other
