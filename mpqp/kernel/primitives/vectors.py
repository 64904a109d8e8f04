"""Small vector operations on the first `count` entries of preallocated arrays."""

import math

from ..._util.arrays import Floats
from ..jit import inner
from .simd import WIDTH, absolute, greatest, maximum, read, splat, total, write

_REST = WIDTH - 1  # count & _REST entries are left over after the whole vectors


@inner
def dot(a: Floats, b: Floats, count: int) -> float:
    result, whole = 0.0, count & ~_REST
    if whole:
        sums = splat(0.0)
        for k in range(0, whole, WIDTH):
            sums = sums + read(a, 0, k) * read(b, 0, k)
        result = total(sums)
    for k in range(count & _REST):
        result += a[whole + k] * b[whole + k]
    return result


@inner
def assign(target: Floats, source: Floats, factor: float, count: int) -> None:
    whole = count & ~_REST
    for k in range(0, whole, WIDTH):
        write(target, 0, k, factor * read(source, 0, k))
    for k in range(count & _REST):
        target[whole + k] = factor * source[whole + k]


@inner
def add(target: Floats, source: Floats, factor: float, count: int) -> None:
    whole = count & ~_REST
    for k in range(0, whole, WIDTH):
        write(target, 0, k, read(target, 0, k) + factor * read(source, 0, k))
    for k in range(count & _REST):
        target[whole + k] += factor * source[whole + k]


@inner
def clear(target: Floats, count: int) -> None:
    for k in range(count):
        target[k] = 0.0


@inner
def clear_lines(target: Floats) -> None:
    for line in range(len(target)):
        clear(target[line], target.shape[1])


@inner
def largest(a: Floats, count: int) -> float:
    top, whole = 0.0, count & ~_REST
    if whole:
        tops = splat(0.0)
        for k in range(0, whole, WIDTH):
            tops = maximum(absolute(read(a, 0, k)), tops)
        top = greatest(tops)
    for k in range(count & _REST):
        top = abs(a[whole + k]) if abs(a[whole + k]) > top else top
    return top


@inner
def multiply(
    out: Floats, start: Floats, sign: float, A: Floats, B: Floats, shape: tuple[int, int, int]
) -> None:
    """out = start + sign·A B, for `shape` = (lines of A, columns of A, columns of B).

    All but A are padded. Four lines go at once, which keeps the processor's multipliers busy.
    """
    lines, depth, columns = shape
    for a in range(0, lines, 4):
        b = a + 1 if a + 1 < lines else a
        c = a + 2 if a + 2 < lines else a
        d = a + 3 if a + 3 < lines else a
        for j in range(0, columns, WIDTH):
            sum_a = sum_b = sum_c = sum_d = splat(0.0)
            for k in range(depth):
                part = read(B, k, j)
                sum_a, sum_b = sum_a + A[a, k] * part, sum_b + A[b, k] * part
                sum_c, sum_d = sum_c + A[c, k] * part, sum_d + A[d, k] * part
            sum_a, sum_b = read(start, a, j) + sign * sum_a, read(start, b, j) + sign * sum_b
            sum_c, sum_d = read(start, c, j) + sign * sum_c, read(start, d, j) + sign * sum_d
            write(out, a, j, sum_a)
            write(out, b, j, sum_b)
            write(out, c, j, sum_c)
            write(out, d, j, sum_d)


@inner
def slope(row: Floats, dimension: int) -> float:
    """The length of an affine function's gradient."""
    gradient = row[1:]
    return math.sqrt(dot(gradient, gradient, dimension))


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
