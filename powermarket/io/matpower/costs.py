"""A row of mpc.gencost as a convex cost."""

import math
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ...tolerances.reading import CURVE_CONVEXITY, CURVE_ROUNDING, SAME_SLOPE, SAME_SLOPE_SHARE
from ..grid import Piecewise, Polynomial
from ..limits import MAGNITUDE


def read_cost(row: list[float], where: str, floored: bool) -> Polynomial | Piecewise:
    """`floored` says that `min_quadratic_cost` will mend a negative squared term."""
    model, count = row[0], row[3]
    if model not in (1, 2):
        raise InputError(f"{where}: the model must be 1 (piecewise linear) or 2 (polynomial).")
    needed = count * (2 if model == 1 else 1)
    if not (0 <= needed <= len(row) - 4 and count.is_integer()):
        raise InputError(f"{where}: n is {count:g}, but {len(row) - 4} numbers follow it.")
    data = row[4 : 4 + int(needed)]
    # The last point of a curve may lie at 1e20 MW, to say that the curve has no end.
    near = data[:-2] if model == 1 and len(data) > 2 and data[-2] >= MAGNITUDE else data
    if not all(abs(number) < MAGNITUDE for number in near) or not math.isfinite(sum(data)):
        raise InputError(f"{where}: costs must be finite numbers below 1e15.")
    if model == 1:
        return piecewise(list(zip(data[::2], data[1::2], strict=True)), where)
    *higher, quadratic, linear, constant = [0.0, 0.0, 0.0, *data]
    if any(higher):
        raise InputError(f"{where}: the cost is cubic or higher. At most a quadratic is supported.")
    if quadratic < 0 and not floored:
        raise InputError(f"{where}: the cost is not convex: its g² coefficient is {quadratic:g}.")
    return Polynomial(quadratic, linear, constant)


def piecewise(points: list[tuple[float, float]], where: str) -> Piecewise:
    """MATPOWER's cost is the highest of the lines through neighbouring points."""
    if len(points) < 2 or any(b[0] - a[0] < 1 / MAGNITUDE for a, b in pairwise(points)):
        raise InputError(f"{where}: a piecewise-linear cost needs two or more points of rising MW.")
    lines = []
    for (x, y), (next_x, next_y) in pairwise(points):
        slope = (next_y - y) / (next_x - x)
        lines.append((slope, y - slope * x))
    pieces = _envelope(lines)
    if not all(abs(slope) < MAGNITUDE for slope, _ in lines):
        raise InputError(f"{where}: the slopes of a cost must be below 1e15.")
    points = [(x, y) for x, y in points if x < MAGNITUDE]
    costs = [y for _, y in points]
    allowed = CURVE_CONVEXITY * (max(costs) - min(costs)) + CURVE_ROUNDING * max(map(abs, costs))
    for x, y in points:
        if max(slope * x + intercept for _, slope, intercept in pieces) - y > allowed:
            slopes = ", ".join(f"{slope:.6g}" for slope, _ in lines)
            raise InputError(f"{where}: the cost is not convex: its slopes ({slopes}) must rise.")
    return Piecewise(*np.array(pieces).T)


def _envelope(lines: list[tuple[float, float]]) -> list[tuple[float, float, float]]:
    """(start, slope, intercept) of each piece of the lines' maximum, from left to right."""
    pieces: list[tuple[float, float, float]] = []
    for slope, intercept in sorted(lines):
        start = -math.inf
        while pieces:
            last_start, last_slope, last_intercept = pieces[-1]
            if math.isclose(slope, last_slope, rel_tol=SAME_SLOPE_SHARE, abs_tol=SAME_SLOPE):
                intercept = max(intercept, last_intercept)
            elif (crossing := (last_intercept - intercept) / (slope - last_slope)) > last_start:
                start = crossing
                break
            pieces.pop()
        pieces.append((start, slope, intercept))
    return pieces
