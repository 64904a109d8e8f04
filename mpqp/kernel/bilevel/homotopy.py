"""A warm-started solver for small separable LPs and QPs, and for two of them that are coupled.

A *copy* is the program

    minimise Σ ½·curvature·x² + cost·x   subject to   A x + s = b,   lower ≤ (x, s) ≤ upper

with finite bounds. Its variables are (x, s), and z holds their reduced costs, so the entries of z
that belong to s are the rows' multipliers. Two coupled copies, x and x̂, are the saddle point of
(cost + curvature·x)·(x − x̂), which `complementarity` needs.

The method is Lemke's. Any starting point solves a program with shifted data. The shift is taken
away along a line, and each variable joins or leaves the working set as it meets a bound or its
reduced cost meets zero. Each step solves a system in the active rows alone.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._util.arrays import Floats, Ints
from ...tolerances.homotopy import DUAL, PRIMAL, RATE, SPREAD
from ..jit import bare_entry, inner
from ..primitives.vectors import add, dot
from .null_space import FREE, Scratch, System, direction

OPTIMAL, FAILED, INFEASIBLE = 0, 1, 2  # INFEASIBLE + 1 stands for the second copy
LOWER, UPPER = -1, 1
Sides = NDArray[np.int8]

_ATTEMPTS = 6
_NO_STEP = 1e300
_GOLDEN = 0.6180339887498949


class Iterate(NamedTuple):
    """Two copies' data and state. Each array is [copy, variable]."""

    cost: Floats
    lower: Floats
    upper: Floats
    side: Sides  # FREE, LOWER or UPPER
    x: Floats
    z: Floats  # after INFEASIBLE, that copy's Farkas certificate


@bare_entry
def optimise(
    system: System, it: Iterate, work: Scratch, theta: Floats, x: Floats, z: Floats, status: Ints
) -> None:
    """Solve the first copy with its last columns fixed at each row of `theta` in turn."""
    n, p = system.A.shape[1], theta.shape[1]
    for case in range(len(theta)):
        for k in range(p):
            it.lower[0, n - p + k] = it.upper[0, n - p + k] = theta[case, k]
        for k in range(x.shape[1]):
            it.side[1, k] = it.side[0, k]
        status[case] = solve(system, it, work, 0, 1, case > 0 and status[case - 1] == OPTIMAL)
        for k in range(x.shape[1]):
            x[case, k], z[case, k] = it.x[0, k], it.z[0, k]
            if status[case] != OPTIMAL:  # a working set that ends in a ray is singular
                it.side[0, k] = it.side[1, k]


@inner
def solve(system: System, it: Iterate, work: Scratch, first: int, last: int, warm: bool) -> int:
    """Solve the copies from `first` up to `last`, starting at `side`, and at (x, z) if `warm`."""
    n = system.A.shape[1]
    looseness = 1.0
    for attempt in range(_ATTEMPTS):
        if attempt or not warm:
            if attempt == _ATTEMPTS // 2 or not settle(system, it, work, first, last):
                for a in range(first, last):
                    for k in range(it.side.shape[1]):
                        near = abs(it.lower[a, k]) <= abs(it.upper[a, k])
                        it.side[a, k] = FREE if k >= n else LOWER if near else UPPER
                settle(system, it, work, first, last)
            if _is_optimal(system, it, first, last, looseness):
                return OPTIMAL
            looseness *= 3.0
        _shift(system, it, work, first, last, attempt)
        status = _follow(system, it, work, first, last)
        if status >= INFEASIBLE:
            return status
    return FAILED


@inner
def _residuals(system: System, it: Iterate, work: Scratch, first: int, last: int) -> None:
    """`drift` becomes the true reduced costs, and `miss` the rows' errors."""
    A, q = system.A, system.curvature
    m, n = A.shape
    for a in range(first, last):
        drift, x = work.drift[a], it.x[a]
        for j in range(n):
            drift[j] = it.cost[a, j] + q[j] * it.x[first, j]
        if a + 2 == last:
            for j in range(n):
                drift[j] += q[j] * (x[j] - it.x[1, j])
        for i in range(m):
            row, multiplier, total = A[i], it.z[a, n + i], 0.0
            for j in range(n):
                total += row[j] * x[j]
            work.miss[a, i] = total + x[n + i] - system.b[i]
            if multiplier != 0.0:
                for j in range(n):
                    drift[j] += multiplier * row[j]


@inner
def _measure(system: System, work: Scratch, first: int, last: int) -> None:
    amount = price = 0.0
    for a in range(first, last):
        amount += dot(work.miss[a], work.miss[a], work.miss.shape[1])
        price += dot(work.drift[a], work.drift[a], work.drift.shape[1])
    work.largest[1] = max(math.sqrt(amount) / system.size, math.sqrt(price) / system.price)


@inner
def settle(system: System, it: Iterate, work: Scratch, first: int, last: int) -> bool:
    """Solve the working set's equations, whatever the bounds. False if they are singular."""
    n, count = system.A.shape[1], it.x.shape[1]
    for a in range(first, last):
        for k in range(count):
            side = it.side[a, k]
            it.x[a, k] = 0.0 if side == FREE else it.lower[a, k] if side < 0 else it.upper[a, k]
            it.z[a, k] = 0.0
    _residuals(system, it, work, first, last)
    _measure(system, work, first, last)
    rate = direction(system, it.side, work, first, last)
    if rate == 0.0:
        return False
    step = -1.0 / rate
    for a in range(first, last):
        for k in range(count):
            it.x[a, k] += step * work.dx[a, k]
            it.z[a, k] = step * work.dz[a, k]
        for j in range(n):
            if it.side[a, j] == FREE:
                it.z[a, j] = 0.0
    return True


@inner
def _tolerances(system: System, it: Iterate, first: int, last: int) -> tuple[float, float]:
    n = system.A.shape[1]
    amount, price = system.size, 0.0
    for a in range(first, last):
        for j in range(n):
            amount += abs(it.x[a, j])
        for k in range(n, it.x.shape[1]):
            price = max(price, abs(it.z[a, k]))
    return PRIMAL * amount, DUAL * (price + system.price)


@inner
def _is_optimal(system: System, it: Iterate, first: int, last: int, looseness: float) -> bool:
    near, small = _tolerances(system, it, first, last)
    near, small = looseness * near, looseness * small
    for a in range(first, last):
        for k in range(it.x.shape[1]):
            low, high = it.lower[a, k], it.upper[a, k]
            if it.side[a, k] == FREE:
                if not low - near <= it.x[a, k] <= high + near:
                    return False
            elif low < high and not it.side[a, k] * it.z[a, k] <= small:
                return False
    return True


@inner
def _shift(system: System, it: Iterate, work: Scratch, first: int, last: int, seed: int) -> None:
    """Move (x, z) strictly within its limits, and find the shift of the data that it solves."""
    n, count = system.A.shape[1], it.x.shape[1]
    chance = _GOLDEN * (seed + 1)
    for a in range(first, last):
        for k in range(count):
            chance += _GOLDEN + chance * chance
            chance -= int(chance)
            low, high, side = it.lower[a, k], it.upper[a, k], it.side[a, k]
            if side == FREE:
                edge = min(SPREAD * system.size, 0.2 * (high - low))
                it.x[a, k] = min(max(it.x[a, k], low + edge), high - edge) + (chance - 0.5) * edge
                it.z[a, k] = 0.0
            else:
                it.x[a, k] = low if side < 0 else high
                if low < high:
                    least = SPREAD * system.price * (1.0 + chance)
                    it.z[a, k] = -side * (max(-side * it.z[a, k], 0.0) + least)
    _residuals(system, it, work, first, last)
    for a in range(first, last):
        for j in range(n):
            work.drift[a, j] -= it.z[a, j]
    _measure(system, work, first, last)


@inner
def _follow(system: System, it: Iterate, work: Scratch, first: int, last: int) -> int:
    """Take the shift from its full size, 1, down to 0."""
    count = it.x.shape[1]
    left, copy, changed, inward = 1.0, first, 0, 0
    near, small = _tolerances(system, it, first, last)
    near, small = min(near, 0.1 * SPREAD * system.size), min(small, 0.1 * SPREAD * system.price)
    for _ in range(100 + 8 * count):
        rate = direction(system, it.side, work, first, last)
        if work.largest[0] == 0.0:
            return FAILED
        # The shift never grows. While it stands still, the last change tells the way.
        moved = work.dx[copy, changed] if it.side[copy, changed] == FREE else work.dz[copy, changed]
        sign = 1.0 if rate < 0.0 or (rate == 0.0 and moved * inward > 0.0) else -1.0
        end = left / abs(rate) if rate != 0.0 else _NO_STEP
        step, changed = end, -1
        slow_x, slow_z = RATE * work.largest[0] * system.size, RATE * work.largest[0] * system.price
        for a in range(first, last):
            for k in range(count):
                side = it.side[a, k]
                if side == FREE:
                    speed, slow, allowed = sign * work.dx[a, k], slow_x, near
                    room = it.upper[a, k] - it.x[a, k] if speed > 0 else it.x[a, k] - it.lower[a, k]
                    speed = abs(speed)
                else:
                    speed, slow, allowed = sign * side * work.dz[a, k], slow_z, small
                    room = -side * it.z[a, k]
                blocks = speed * step > room and speed > slow and speed * end > room + allowed
                if blocks and (side == FREE or it.lower[a, k] < it.upper[a, k]):
                    step, copy, changed = max(room, 0.0) / speed, a, k
        if changed < 0:
            return OPTIMAL if rate != 0.0 else _certificate(system, it, work, first, last, sign)
        for a in range(first, last):
            add(it.x[a], work.dx[a], sign * step, count)
            add(it.z[a], work.dz[a], sign * step, count)
        left -= step * abs(rate)
        side = it.side[copy, changed]
        if side == FREE:
            side = UPPER if sign * work.dx[copy, changed] > 0.0 else LOWER
            it.x[copy, changed] = it.upper[copy, changed] if side > 0 else it.lower[copy, changed]
            it.side[copy, changed] = side
        else:
            it.side[copy, changed] = FREE
        it.z[copy, changed], inward = 0.0, -side
    return FAILED


@inner
def _certificate(
    system: System, it: Iterate, work: Scratch, first: int, last: int, sign: float
) -> int:
    """Check on the data whether the ray of multipliers shows a copy to be infeasible."""
    A = system.A
    m, n = A.shape
    noise = RATE * work.largest[0] * system.price
    for a in range(first, last):
        ray, margin, total = work.dx[a], 0.0, 0.0
        for k in range(n + m):
            ray[k] = 0.0
        for i in range(m):
            if abs(work.dz[a, n + i]) > noise:
                weight = ray[n + i] = sign * work.dz[a, n + i]
                margin -= weight * system.b[i]
                total += abs(weight * system.b[i])
                for j in range(n):
                    ray[j] += weight * A[i, j]
        for k in range(n + m):
            if abs(ray[k]) <= noise:
                ray[k] = 0.0
            least = ray[k] * (it.lower[a, k] if ray[k] > 0.0 else it.upper[a, k])
            margin, total = margin + least, total + abs(least)
        if margin > PRIMAL * total:
            for k in range(n + m):
                it.z[a, k] = ray[k] / work.largest[0]
            return INFEASIBLE + a - first
    return FAILED
