"""From a point near the optimum to the optimum itself, by an active-set homotopy.

The start solves a slightly different program exactly. Each step heads for the solution of the true
one on the current active set, and stops at the first constraint that enters or leaves. The steps
are proximal, so where the optimum or its multipliers are not unique they stay near the start.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._util.arrays import Bools, Floats
from ..tolerances.qp import EARLY_SLACK, PROXIMAL, SAME_STEP, WRONG_SIGN
from .matrices import entries
from .program import Point, Program, is_optimal, price_level, primal_tolerance
from .stopping import TimeLimit, seconds_left

_STEPS = 300
_REFINEMENTS = 30  # steps on one active set
_DENSE_ROWS = 250


def polish(program: Program, start: Point, deadline: TimeLimit | None = None) -> Point | None:
    """The optimum near `start`, or None if it was not reached."""
    _, cost, rows, lower, upper = program
    size = len(cost)
    level = price_level(program, start).item()
    slope = level / max(np.abs(start.x).max(), 1.0)
    equal = lower == upper
    activity = program.activity(start.x)
    at_upper = start.multipliers > slope * np.maximum(upper - activity, 0.0)
    at_lower = -start.multipliers > slope * np.maximum(activity - lower, 0.0)
    side = np.where(equal | at_upper, 1.0, np.where(at_lower, -1.0, 0.0))
    x, multipliers = start.x, np.where(side == 0, 0.0, start.multipliers)
    near, small = 0.1 * primal_tolerance(x).item(), WRONG_SIGN * level

    refinements = 0
    for _ in range(_STEPS + size // 10):
        seconds_left(deadline)
        if not refinements:
            limit = np.where(side > 0, upper, lower)
            free, active = side[:size] == 0, np.flatnonzero(side[size:])
            held = rows[active]
            across = held.T
            newton = _newton_step(program, held, free, slope)
        x = np.where(free, x, limit[:size])
        y = multipliers[size + active]
        move, change = newton(program.gradient(x) + across @ y, held @ x - limit[size + active])
        new_x = x + move
        new = np.zeros(len(side))
        new[size + active] = y + change
        new[:size] = np.where(free, 0.0, -(program.gradient(new_x) + across @ (y + change)))

        activity, new_activity = program.activity(x), program.activity(new_x)
        fractions = np.stack(
            [
                _fraction(upper - activity, upper - new_activity, side == 0, near),
                _fraction(activity - lower, new_activity - lower, side == 0, near),
                _fraction(side * multipliers, side * new, ~equal, small),
            ]
        )
        step = fractions.min()
        if step < 1:
            x, multipliers = x + step * (new_x - x), multipliers + step * (new - multipliers)
            kind, index = np.nonzero(fractions <= step * (1 + SAME_STEP))
            side[index] = np.array([1.0, -1.0, 0.0])[kind]
            multipliers[index] = 0.0
            refinements = 0
            continue
        x, multipliers = point = Point(new_x, new)
        refinements += 1
        if is_optimal(program, point, slack=EARLY_SLACK if refinements < 5 else 1.0):
            return point
        if refinements == _REFINEMENTS:
            break
    return None


def _fraction(before: Floats, after: Floats, watched: Any, tolerance: float) -> Floats:
    """How much of a step each watched quantity allows before it turns negative."""
    fraction = np.ones(len(before))
    turning = watched & (after < -tolerance)
    room = np.maximum(before[turning], 0.0)
    fraction[turning] = room / (room - after[turning])
    return fraction


def _newton_step(
    program: Program, held: Any, free: Bools, slope: float
) -> Callable[[Floats, Floats], tuple[Floats, Floats]]:
    """From the residuals of stationarity and of the held rows to the steps in x and multipliers."""
    if program.is_separable:
        give, across = free / (program.curvature + PROXIMAL * slope), held.T
        solve = _normal_solver(held, give, PROXIMAL / slope)

        def eliminated(pull: Floats, miss: Floats) -> tuple[Floats, Floats]:
            change = solve(miss - held @ (give * pull))
            return -give * (pull + across @ change), change

        return eliminated

    from scipy.sparse import csc_matrix
    from scipy.sparse.linalg import splu

    size, place = int(free.sum()), np.cumsum(free) - 1
    shift = np.repeat([PROXIMAL * slope, -PROXIMAL / slope], [size, held.shape[0]])
    (i, j, bend), (row, column, value) = entries(program.curvature), entries(held)
    both, used, each = free[i] & free[j], free[column], np.arange(len(shift))
    row, column, value = size + row[used], place[column[used]], value[used]
    places = [place[i[both]], row, column, each], [place[j[both]], column, row, each]
    data = np.concatenate([bend[both], value, value, shift]), tuple(map(np.concatenate, places))
    solve = splu(csc_matrix(data, (len(each), len(each)))).solve if len(each) else np.copy

    def whole(pull: Floats, miss: Floats) -> tuple[Floats, Floats]:
        step, move = solve(-np.append(pull[free], miss)), np.zeros(len(free))
        move[free] = step[:size]
        return move, step[size:]

    return whole


def _normal_solver(rows: Any, weights: Floats, shift: float) -> Callable[[Floats], Floats]:
    """Solves with rows·diag(weights)·rowsᵀ + shift·I."""
    count = rows.shape[0]
    if isinstance(rows, np.ndarray):
        return partial(np.linalg.solve, (rows * weights) @ rows.T + shift * np.eye(count))
    weighted = rows.copy()
    weighted.data *= weights[weighted.indices]
    product = weighted @ rows.T
    if count <= _DENSE_ROWS:
        return partial(np.linalg.solve, product.toarray() + shift * np.eye(count))
    from scipy.sparse import identity
    from scipy.sparse.linalg import splu

    matrix = (product + shift * identity(count)).tocsc()
    return splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0).solve
