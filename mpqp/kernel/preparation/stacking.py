"""The user's arrays as one matrix."""

import numpy as np

from ..._util.arrays import Floats
from ..jit import inner

# The arrays of a Problem, in the order in which `stack` takes them.
ORDER = "lb ub theta_lb theta_ub Q H c A F b A_eq F_eq b_eq A_theta b_theta"


@inner
def stack(
    data: Floats,
    sizes: tuple[int, int, int, int, int],
    ignored: float,
    matrix: Floats,
    bounds: Floats,
) -> int:
    """Fill the zeros of `matrix` with [Q H c; G S w; 0 -A_theta b_theta], and θ's `bounds`.

    `data` has the arrays of ORDER end to end. `sizes` are n, p and the lengths of b, b_eq and
    b_theta. Limits of `ignored` and more become infinite, and their number is returned.
    """
    n, p, below, equal, faces = sizes
    place, row = 2 * n + 2 * p, 0
    for height in (n, below, equal):
        place = _paste(data, place, matrix, row, height, 0, n, 1.0)
        place = _paste(data, place, matrix, row, height, n, p, 1.0)
        place = _paste(data, place, matrix, row, height, n + p, 1, 1.0)
        row += height
    for j in range(2 * n):
        if abs(data[j]) < np.inf:
            sign = -1.0 if j < n else 1.0
            matrix[row, j if j < n else j - n], matrix[row, n + p] = sign, sign * data[j]
            row += 1
    place = _paste(data, place, matrix, row, faces, n, p, -1.0)
    _paste(data, place, matrix, row, faces, n + p, 1, 1.0)
    _paste(data, 2 * n, bounds, 0, 2, 0, p, 1.0)
    count = 0
    for i in range(n, len(matrix)):
        if ignored <= matrix[i, n + p] < np.inf and not 0 <= i - n - below < equal:
            matrix[i, n + p], count = np.inf, count + 1
    for side in range(2):
        for k in range(p):
            if ignored <= (2 * side - 1) * bounds[side, k] < np.inf:
                bounds[side, k], count = bounds[side, k] * np.inf, count + 1
    return count


@inner
def _paste(
    data: Floats, place: int, out: Floats, top: int, height: int, left: int, width: int, sign: float
) -> int:
    for i in range(top, top + height):
        for j in range(left, left + width):
            out[i, j] = sign * data[place]
            place += 1
    return place


@inner
def has_identical(data: Floats, matrix: Floats, n: int, general: int) -> bool:
    """Whether two variables agree in their bounds, cost and first `general` constraints."""
    width = matrix.shape[1]
    for j in range(n):
        for k in range(j):
            same = (
                data[j] == data[k] and data[n + j] == data[n + k] and matrix[j, j] == matrix[k, k]
            )
            column, row = n, n
            while same and column < width:
                same, column = matrix[j, column] == matrix[k, column], column + 1
            while same and row < n + general:
                same, row = matrix[row, j] == matrix[row, k], row + 1
            if same and matrix[j, k] == 0.0:
                return True
    return False
