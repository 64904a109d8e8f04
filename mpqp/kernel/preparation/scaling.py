"""Natural units for the variables, the parameters and the rows."""

import math

import numpy as np

from ..._util.arrays import Floats, Ints
from ...tolerances.kernel import DISTORTION, MINOR_ENTRY
from ..jit import inner
from ..primitives.vectors import assign, clear, largest, single, slope

_SWEEPS = 8


@inner
def column_scales(matrix: Floats, place: Ints, state: Floats, tied: int, scales: Floats) -> None:
    """Powers of two that bring the nonzeros near 1 once rows are scaled too; the last is 1.

    This is Curtis and Reid's least squares on logarithms. Later sweeps discount outliers, such
    as a bound of 1e7 that stands for none, or rounding noise that stands for zero.

    The first `tied` columns share one scale. If there are any, the user's own units are trusted,
    and entries that are small in them do not count.

    `place` (2, ·) and `state` (4, ·) have room for each entry and line.
    """
    rows, columns = matrix.shape
    shift, total, mass, size = state[0], state[1], state[2], state[3]
    count = 0
    for line in range(3):
        clear(state[line], columns + rows)
    for i in range(rows if tied else 0):
        for j in range(columns):
            entry = abs(matrix[i, j])
            total[j] = entry if total[j] < entry < np.inf else total[j]
    for i in range(rows):
        top = largest(matrix[i], columns - 1) if tied else 0.0
        for j in range(columns):
            least = MINOR_ENTRY * (top if top < total[j] else total[j])
            if least < abs(matrix[i, j]) < np.inf:
                place[0, count], place[1, count] = columns + i, j if j >= tied else 0
                size[count] = math.log2(abs(matrix[i, j]))
                count += 1
    clear(total, columns)
    for sweep in range(2 * _SWEEPS):
        discount = 0.0 if sweep < _SWEEPS else 0.04
        for k in range(count):
            residual = size[k] + shift[place[0, k]] + shift[place[1, k]]
            weight = 1.0 / (1.0 + discount * residual * residual)
            total[place[sweep & 1, k]] += weight * residual
            mass[place[sweep & 1, k]] += weight
        for j in range(columns + rows):
            if mass[j] > 0.0:
                shift[j] -= total[j] / mass[j]
            total[j] = mass[j] = 0.0
    for j in range(columns):
        power = shift[j if j >= tied else 0] - shift[columns - 1]
        scales[j] = math.ldexp(1.0, math.floor(power + 0.5))


@inner
def distorts(matrix: Floats, n: int, m: int, scales: Floats) -> bool:
    """Whether the variables' curvatures, or their bounds, lie much further apart once scaled.

    Entries that decay along a band, as in a condensed MPC problem, can be scaled to 1 at that cost.
    """
    for first, last in ((0, n), (n, n + m)):
        low, high, scaled_low, scaled_high = np.inf, 0.0, np.inf, 0.0
        for i in range(first, last):
            j = i if i < n else single(matrix[i], n)
            if j >= 0 and matrix[i, j] != 0.0:
                own = abs(matrix[i, j])
                size = 1.0 / math.sqrt(own) if i < n else abs(matrix[i, -1]) / own
                if 0.0 < size < np.inf:
                    scaled = size / scales[j]
                    low, high = size if size < low else low, size if size > high else high
                    scaled_low = scaled if scaled < scaled_low else scaled_low
                    scaled_high = scaled if scaled > scaled_high else scaled_high
        if scaled_high / scaled_low > DISTORTION * high / low:
            return True
    return False


@inner
def scale_theta(
    matrix: Floats, n: int, m: int, bounds: Floats, scales: Floats, box: Floats, units: Floats
) -> None:
    """Scale θ to its box, unless the box is far wider than the lengths in the data."""
    p = bounds.shape[1]
    for side in range(2):
        assign(box[side], bounds[side], 1.0, p)
    for i in range(n + m, len(matrix)):
        k = single(matrix[i, n:], p)
        if k >= 0:
            limit = -matrix[i, n + p] / matrix[i, n + k]
            if matrix[i, n + k] > 0.0 and limit > box[0, k]:
                box[0, k] = limit
            elif matrix[i, n + k] < 0.0 and limit < box[1, k]:
                box[1, k] = limit
    for k in range(p):
        half = 0.5 * (box[1, k] - box[0, k])
        units[0, k] = half if 0.0 < half < 16.0 * scales[n + k] else 16.0 * scales[n + k]
        units[1, k] = box[0, k] if box[0, k] > 0.0 else box[1, k] if box[1, k] < 0.0 else 0.0
        for side in range(2):
            box[side, k] = (box[side, k] - units[1, k]) / units[0, k]


@inner
def scale_rows(
    matrix: Floats, n: int, m: int, scales: Floats, units: Floats, work: Floats, divisor: Floats
) -> None:
    p = units.shape[1]
    top = 0.0
    for i in range(len(matrix)):
        row, own = work[i], scales[i] if i < n else 1.0
        for j in range(n):
            row[j] = matrix[i, j] * scales[j] * own
        row[n] = matrix[i, n + p] * own
        row[n + p + 1] = abs(row[n])
        for k in range(p):
            row[n + 1 + k] = matrix[i, n + k] * units[0, k] * own
            row[n] += matrix[i, n + k] * units[1, k] * own
            row[n + p + 1] += abs(matrix[i, n + k] * units[1, k] * own)
        divisor[i] = largest(row, n)
        if i < n and largest(row, n + p + 1) > top:
            top = largest(row, n + p + 1)
    for i in range(n + m):
        if i < n:
            divisor[i] = top
        elif divisor[i] == 0.0:
            divisor[i] = slope(work[i, n:], p)
        if divisor[i] == 0.0:
            divisor[i] = 1.0
        for j in range(n + p + 2):
            work[i, j] /= divisor[i]
