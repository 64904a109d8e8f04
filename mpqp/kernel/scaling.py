"""Natural units for the variables and parameters."""

import math

import numpy as np

from ..arrays import Floats
from .jit import entry

_SWEEPS = 8


@entry
def column_scales(matrix: Floats) -> Floats:
    """Powers of two that bring the nonzeros near 1 once rows are scaled too; the last is 1.

    This is Curtis and Reid's least squares on logarithms. Later sweeps discount outliers, such
    as a bound of 1e7 that stands for none, or rounding noise that stands for zero.
    """
    rows, columns = matrix.shape
    place = np.empty((2, rows * columns), np.int64)
    size = np.empty(rows * columns)
    count = 0
    for i in range(rows):
        for j in range(columns):
            if matrix[i, j] != 0.0 and abs(matrix[i, j]) < np.inf:
                place[0, count], place[1, count] = columns + i, j
                size[count] = math.log2(abs(matrix[i, j]))
                count += 1
    state = np.zeros((3, columns + rows))
    shift, total, mass = state[0], state[1], state[2]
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
    scales = np.empty(columns)
    for j in range(columns):
        scales[j] = math.ldexp(1.0, math.floor(shift[j] - shift[columns - 1] + 0.5))
    return scales
