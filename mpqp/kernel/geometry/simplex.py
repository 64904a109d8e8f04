"""The simplex method for tiny LPs over a list of half-spaces, and the largest ball inside them.

It walks one dense dictionary. `table[0]` holds each row's value at the current vertex and
`table[c]` its rate along the c-th edge. The first rows may only track the point's coordinates.
"""

from typing import NamedTuple

from ..._util.arrays import Floats, Ints
from ...tolerances.kernel import ASCENT, FAR, HORIZON, LARGER_PIVOT, PERTURBATION, PIVOT, SLIVER
from ..jit import inner
from ..primitives.simd import WIDTH, counting, least, maximum, minimum, read, splat, where, write
from ..primitives.vectors import assign, dot, generic, largest

FREE = -1  # the label of a variable that has no sign

# The last lines of Lp.table, counted back from its length.
STEEPEST = 1  # after a pivot, each row's lowest rate, or 0
OPEN = 2  # for `facets`: 1 for a row that is still to be classified, else 0
_PIVOT_ROW = 3


class Lp(NamedTuple):
    """Workspace for up to `capacity` half-spaces in up to d dimensions."""

    table: Floats  # (d + 5, capacity + d + 2), padded
    labels: Ints  # (2, ·): the half-space of each row, and of each column (or FREE)
    state: Ints  # (capacity,)
    scratch: Floats  # (2, d + 1)


@inner
def load(lp: Lp, rows: Floats, count: int, d: int, point: Floats, tracked: int) -> int:
    """Start at `point` with all columns free, and track that many of its coordinates.

    Returns the number of rows in the table.
    """
    table, labels = lp.table, lp.labels
    size = tracked + count
    for c in range(d + 2):
        labels[1, c] = FREE
        write(table, c, size & -WIDTH, 0.0)  # leftovers that are subnormal would slow each pivot
        for r in range(0, tracked, WIDTH):
            write(table, c, r, where(counting(r + 1) == c, 1.0, 0.0))
    for i in range(count):
        labels[0, tracked + i] = i
        # Parting equal values a little keeps degenerate vertices from cycling.
        value = rows[i, 0] + PERTURBATION * generic(i)
        for c in range(d):
            value += rows[i, c + 1] * point[c + 1]
            table[c + 1, tracked + i] = rows[i, c + 1]
        table[0, tracked + i] = value
    for r in range(d if tracked else 0):
        table[0, r] = point[r + 1]
    return size


@inner
def ratio_test(
    table: Floats, column: int, sign: float, first: int, size: int
) -> tuple[int, float, float]:
    """The first row that reaches zero along an edge, or -1; the step to it, and to the next."""
    steps = seconds = splat(FAR)
    rows = splat(-1.0)
    for r in range(first & -WIDTH, size, WIDTH):
        places, fall = counting(r), -sign * read(table, column, r)
        reach = (maximum(read(table, 0, r), 0.0) + LARGER_PIVOT) / fall
        # One comparison for three, as combining masks costs more than the rest of this loop.
        within = minimum(size - places, places - (first - 1))
        reach = where(minimum(within, fall) > PIVOT, reach, FAR)
        seconds = minimum(maximum(reach, steps), seconds)
        rows = where(reach < steps, places, rows)
        steps = minimum(reach, steps)
    step = least(steps)
    row = least(where(steps == step, rows, FAR))
    return int(row), step, least(where(rows == row, seconds, steps))


@inner
def pivot(table: Floats, labels: Ints, columns: int, size: int, row: int, column: int) -> int:
    """Swap a row with a column. Returns the new size: a free variable's row is dropped."""
    shares = len(table) - _PIVOT_ROW
    scale = 1.0 / table[column, row]
    for c in range(columns + 1):
        table[shares, c] = table[c, row]
    table[shares, column] = -1.0
    for r in range(0, size, WIDTH):
        places = counting(r)
        kept = where(places == row, 0.0, 1.0)
        line = scale * where(places == row, 1.0, where(places < size, read(table, column, r), 0.0))
        write(table, column, r, 0.0)
        write(table, 0, r, kept * read(table, 0, r) - table[shares, 0] * line)
        steepest = splat(0.0)
        for c in range(columns):
            rates = kept * read(table, c + 1, r) - table[shares, c + 1] * line
            write(table, c + 1, r, rates)
            steepest = minimum(rates, steepest)
        write(table, len(table) - STEEPEST, r, steepest)
    labels[0, row], labels[1, column] = labels[1, column], labels[0, row]
    return drop(table, labels, columns, size, row) if labels[0, row] == FREE else size


@inner
def drop(table: Floats, labels: Ints, columns: int, size: int, row: int) -> int:
    """Put the last row in the place of `row`. Returns the new size."""
    last = size - 1
    for c in range(columns + 1):
        table[c, row] = table[c, last]
    table[len(table) - OPEN, row] = table[len(table) - OPEN, last]
    table[len(table) - STEEPEST, row] = table[len(table) - STEEPEST, last]
    labels[0, row] = labels[0, last]
    return last


@inner
def climb(lp: Lp, columns: int, size: int, aim: int, enough: float) -> int:
    """Maximise the tracking row `aim`. Returns the size, or -1 if the walk does not reach an end.

    Once the row is above `enough`, the walk stops short of any step beyond HORIZON.
    """
    table, labels = lp.table, lp.labels
    for _turn in range(50 + 10 * size):
        column, best = -1, ASCENT
        for c in range(columns):
            rate = table[c + 1, aim]
            gain = abs(rate) if labels[1, c + 1] == FREE else rate
            column, best = (c + 1, gain) if gain > best else (column, best)
        if column < 0:
            return size
        sign = 1.0 if table[column, aim] > 0.0 else -1.0
        row, step, _ = ratio_test(table, column, sign, columns, size)
        if row < 0 or (table[0, aim] > enough and step * largest(table[column], columns) > HORIZON):
            break
        size = pivot(table, labels, columns, size, row, column)
    return -1


@inner
def inscribe(lp: Lp, rows: Floats, count: int, d: int, point: Floats) -> float:
    """Move `point` to the centre of the largest ball, of radius 1 at most, inside unit half-spaces.

    Returns the radius, which is negative if they have no common point. The table is left at the
    optimum, with its size in `labels[1, 0]`, or -1 there if the walk stalled.
    """
    table, labels, columns = lp.table, lp.labels, d + 1
    size = load(lp, rows, count, d, point, columns)
    for c in range(columns):
        table[c, size] = 0.0
    table[0, size], labels[0, size] = 1.0, count
    size += 1
    for r in range(0, size, WIDTH):
        write(table, columns, r, where(counting(r) > d, -1.0, where(counting(r) == d, 1.0, 0.0)))
    row, lowest = columns, FAR
    for r in range(columns, size):
        row, lowest = (r, table[0, r]) if table[0, r] < lowest else (row, lowest)
    size = pivot(table, labels, columns, size, row, columns)
    labels[1, 0] = climb(lp, columns, size, d, SLIVER)
    assign(point[1:], table[0], 1.0, d)
    radius = 1.0
    for i in range(count):
        distance = dot(rows[i], point, d + 1)
        radius = radius if distance >= radius else distance
    return radius
