"""Small vector operations on the first `count` entries of preallocated arrays."""

import math

from .._util.arrays import Floats
from .jit import inner


@inner
def dot(a: Floats, b: Floats, count: int) -> float:
    total = 0.0
    for k in range(count):
        total += a[k] * b[k]
    return total


@inner
def assign(target: Floats, source: Floats, factor: float, count: int) -> None:
    for k in range(count):
        target[k] = factor * source[k]


@inner
def add(target: Floats, source: Floats, factor: float, count: int) -> None:
    for k in range(count):
        target[k] += factor * source[k]


@inner
def clear(target: Floats, count: int) -> None:
    for k in range(count):
        target[k] = 0.0


@inner
def largest(a: Floats, count: int) -> float:
    top = 0.0
    for k in range(count):
        if abs(a[k]) > top:
            top = abs(a[k])
    return top


@inner
def slope(row: Floats, dimension: int) -> float:
    """The length of an affine function's gradient."""
    total = 0.0
    for k in range(dimension):
        total += row[k + 1] * row[k + 1]
    return math.sqrt(total)


@inner
def near(a: Floats, b: Floats, sign: float, count: int, tolerance: float) -> bool:
    """Whether a equals sign·b, entry by entry."""
    for k in range(count):  # noqa: SIM110
        if abs(a[k] - sign * b[k]) > tolerance * (1.0 + abs(a[k])):
            return False
    return True


@inner
def generic(index: int) -> float:
    """A fixed number in [0, 1) with no pattern in `index`, for breaking ties."""
    state = (index * 2654435761 + 1013904223) & 0x7FFFFFFF
    state = ((state ^ (state >> 15)) * 1597334677) & 0x7FFFFFFF
    state = ((state ^ (state >> 13)) * 1103515245) & 0x7FFFFFFF
    return (state ^ (state >> 16)) / 2147483648.0


@inner
def single(row: Floats, count: int) -> int:
    """The place of the only nonzero, or -1."""
    found = -1
    for j in range(count):
        if row[j] != 0.0:
            if found >= 0:
                return -1
            found = j
    return found
