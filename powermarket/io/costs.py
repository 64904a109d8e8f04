"""A row of mpc.gencost as blocks of output with convex costs."""

import math
from itertools import pairwise
from typing import NamedTuple

from ..errors import InputError
from ..model.study import Floats
from .limits import MAGNITUDE

# The share of a curve's range of cost by which its points may miss convexity.
_ROUNDING = 1e-3


class Block(NamedTuple):
    quadratic: float | Floats
    linear: float | Floats
    lower: float | Floats
    upper: float | Floats


def cost_blocks(
    row: list[float], low: float, high: float, min_quadratic: float, where: str
) -> tuple[list[Block], float]:
    """The blocks that cover [low, high], and the constant cost."""
    model, count = row[0], row[3]
    if model not in (1, 2):
        raise InputError(f"{where}: the model must be 1 (piecewise linear) or 2 (polynomial).")
    needed = count * (2 if model == 1 else 1)
    if not (0 <= needed <= len(row) - 4 and count.is_integer()):
        raise InputError(f"{where}: n is {count:g}, but {len(row) - 4} numbers follow it.")
    data = row[4 : 4 + int(needed)]
    if not all(abs(number) < MAGNITUDE for number in data):
        raise InputError(f"{where}: costs must be finite numbers below 1e15.")
    if model == 1:
        return _piecewise(list(zip(data[::2], data[1::2], strict=True)), low, high, where)
    *higher, quadratic, linear, constant = [0.0, 0.0, 0.0, *data]
    if any(higher):
        raise InputError(f"{where}: the cost is cubic or higher. At most a quadratic is supported.")
    if quadratic < 0 and not min_quadratic:
        raise InputError(f"{where}: the cost is not convex: its g² coefficient is {quadratic:g}.")
    return [Block(max(quadratic, min_quadratic), linear, low, high)], constant


def _piecewise(
    points: list[tuple[float, float]], low: float, high: float, where: str
) -> tuple[list[Block], float]:
    """MATPOWER's cost is the highest of the lines through neighbouring points."""
    if len(points) < 2 or any(b[0] - a[0] < 1 / MAGNITUDE for a, b in pairwise(points)):
        raise InputError(f"{where}: a piecewise-linear cost needs two or more points of rising MW.")
    lines = []
    for (x, y), (next_x, next_y) in pairwise(points):
        slope = (next_y - y) / (next_x - x)
        lines.append((slope, y - slope * x))
    pieces = _envelope(lines)
    costs = [y for _, y in points]
    allowed = _ROUNDING * (max(costs) - min(costs)) + 1e-9 * max(map(abs, costs))
    for x, y in points:
        if max(slope * x + intercept for _, slope, intercept in pieces) - y > allowed:
            slopes = ", ".join(f"{slope:.6g}" for slope, _ in lines)
            raise InputError(f"{where}: the cost is not convex: its slopes ({slopes}) must rise.")

    # A kink within rounding error of a bound would leave a block with no width.
    sliver = 1e-9 * (points[-1][0] - points[0][0])
    first = max(i for i, piece in enumerate(pieces) if piece[0] <= low + sliver)
    later = [piece for piece in pieces[first + 1 :] if piece[0] < high - sliver]
    edges = [start for start, _, _ in later] + [high]
    blocks = [Block(0.0, pieces[first][1], low, edges[0])]
    for (start, slope, _), stop in zip(later, edges[1:], strict=True):
        blocks.append(Block(0.0, slope, 0.0, stop - start))
    return blocks, pieces[first][2]


def _envelope(lines: list[tuple[float, float]]) -> list[tuple[float, float, float]]:
    """(start, slope, intercept) of each piece of the lines' maximum, from left to right."""
    pieces: list[tuple[float, float, float]] = []
    for slope, intercept in sorted(lines):
        start = -math.inf
        while pieces:
            last_start, last_slope, last_intercept = pieces[-1]
            if math.isclose(slope, last_slope, rel_tol=1e-10, abs_tol=1e-12):
                intercept = max(intercept, last_intercept)
            elif (crossing := (last_intercept - intercept) / (slope - last_slope)) > last_start:
                start = crossing
                break
            pieces.pop()
        pieces.append((start, slope, intercept))
    return pieces
