"""Tiny LPs over a list of half-spaces: the largest ball inside, and which of them are facets.

Both walk one dense simplex dictionary. `table[0]` holds each row's value at the current vertex
and `table[c]` its rate along the c-th edge. The first rows only track the point's coordinates.
"""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Floats, Ints
from ..tolerances.kernel import PIVOT, REDUNDANT
from .jit import inner
from .vectors import add, assign, dot, generic

UNKNOWN, FACET, LOOSE, UNSURE = 0, 1, 2, 3
FREE = -1
_FAR = 1e100


class Lp(NamedTuple):
    """Workspace for up to `capacity` half-spaces in up to d dimensions."""

    table: Floats  # (d + 3, capacity + d + 2); the last line is scratch
    labels: Ints  # (2, ·): the half-space of each row, and of each column (or FREE)
    state: Ints  # (capacity,)
    witness: Floats  # (capacity, d + 1): for each facet, a point inside it


@inner
def load(lp: Lp, rows: Floats, count: int, d: int, point: Floats, columns: int) -> int:
    """Start at `point`, with all columns free. Returns the number of rows in the table."""
    table = lp.table
    for c in range(columns + 1):
        for r in range(columns):
            table[c, r] = 1.0 if c == r + 1 else 0.0
        lp.labels[1, c] = FREE
    for r in range(d):
        table[0, r] = point[r + 1]
    for i in range(count):
        lp.labels[0, columns + i] = i
        # Parting equal values a little keeps degenerate vertices from cycling.
        table[0, columns + i] = dot(rows[i], point, d + 1) + 1e-12 * generic(i)
        for c in range(d):
            table[c + 1, columns + i] = rows[i, c + 1]
    return columns + count


@inner
def ratio_test(
    table: Floats, column: int, sign: float, first: int, size: int
) -> tuple[int, float, int, float]:
    """The first two rows that reach zero along an edge, and the steps to them."""
    values, rates = table[0, first:], table[column, first:]
    row = second = -1
    step = next_step = _FAR
    for r in range(size - first):
        fall = -sign * rates[r]
        if fall * next_step > values[r] and fall > PIVOT:
            # The small addend lets the larger pivot win among rows that are all at zero.
            reach = ((values[r] if values[r] > 0.0 else 0.0) + 1e-13) / fall
            if reach < step:
                second, next_step, row, step = row, step, first + r, reach
            elif reach < next_step:
                second, next_step = first + r, reach
    return row, step, second, next_step


@inner
def pivot(table: Floats, labels: Ints, columns: int, size: int, row: int, column: int) -> int:
    """Swap a row with a column. Returns the new size: a free variable's row is dropped."""
    line = table[len(table) - 1]
    scale = 1.0 / table[column, row]
    assign(line, table[column], scale, size)
    for c in range(columns + 1):
        share = table[c, row]
        if c != column and share != 0.0:
            add(table[c], line, -share, size)
            table[c, row] = -share * scale
    assign(table[column], line, 1.0, size)
    table[column, row] = scale
    labels[0, row], labels[1, column] = labels[1, column], labels[0, row]
    return _drop(table, labels, columns, size, row) if labels[0, row] == FREE else size


@inner
def _drop(table: Floats, labels: Ints, columns: int, size: int, row: int) -> int:
    for c in range(columns + 1):
        table[c, row] = table[c, size - 1]
    labels[0, row] = labels[0, size - 1]
    return size - 1


@inner
def climb(lp: Lp, columns: int, size: int, aim: int) -> bool:
    """Maximise the tracking row `aim`. False if it has no maximum, or the walk stalls."""
    table, labels = lp.table, lp.labels
    for _ in range(50 + 10 * size):
        column, best = -1, 1e-11
        for c in range(1, columns + 1):
            gain = abs(table[c, aim]) if labels[1, c] == FREE else table[c, aim]
            if gain > best:
                column, best = c, gain
        if column < 0:
            return True
        row = ratio_test(table, column, 1.0 if table[column, aim] > 0.0 else -1.0, columns, size)[0]
        if row < 0:
            break
        size = pivot(table, labels, columns, size, row, column)
    return False


@inner
def inscribe(lp: Lp, rows: Floats, count: int, d: int, point: Floats) -> float:
    """Move `point` to the centre of the largest ball, of radius 1 at most, inside unit half-spaces.

    Returns the radius, which is negative if they have no common point.
    """
    table, labels, columns = lp.table, lp.labels, d + 1
    size = load(lp, rows, count, d, point, columns)
    for c in range(columns):
        table[c, size] = 0.0
    table[0, size], labels[0, size] = 1.0, count
    size += 1
    for r in range(columns, size):
        table[columns, r] = -1.0
    row = columns
    for r in range(columns, size):
        if table[0, r] < table[0, row]:
            row = r
    size = pivot(table, labels, columns, size, row, columns)
    climb(lp, columns, size, d)
    assign(point[1:], table[0], 1.0, d)
    radius = 1.0
    for i in range(count):
        distance = dot(rows[i], point, d + 1)
        if not distance >= radius:
            radius = distance
    return radius


@inner
def find_facets(lp: Lp, rows: Floats, count: int, d: int, centre: Floats) -> None:
    """Turn each UNKNOWN in `lp.state` into FACET or LOOSE, or UNSURE if the walk stalls.

    `centre` must lie inside. Each unknown row is minimised in turn, and every pivot on the way
    settles others too: a row that alone ends an edge is a facet, and a row that falls along no
    edge is loose and leaves the table.
    """
    table, labels, state = lp.table, lp.labels, lp.state
    size = load(lp, rows, count, d, centre, d)
    tolerance = REDUNDANT
    target, patience, free = -1, 0, 1
    while True:
        sign, row = 1.0, -1
        if free <= d:  # first reach a vertex
            column = free
            free += 1
            row, step, second, next_step = ratio_test(table, column, 1.0, d, size)
            if step > 2.0:
                back = ratio_test(table, column, -1.0, d, size)
                if back[1] < step:
                    sign = -1.0
                    row, step, second, next_step = back
            if row < 0:
                continue
        else:
            size, place, column = _choose(lp, d, size, target)
            if column < 0:
                return
            chosen = labels[0, place] if place >= 0 else labels[1, column]
            patience = patience - 1 if chosen == target else 50 + 5 * (count + d)
            target = chosen
            if patience < 0:
                state[target] = UNSURE
                continue
            if place < 0:  # the target is tight here: can it go below zero?
                row, step, second, next_step = ratio_test(table, column, -1.0, d, size)
                if step > 2.0 * tolerance:
                    _mark(lp, rows, d, centre, target, column, -(step if step < 1.0 else 1.0))
                else:
                    size = pivot(table, labels, d, size, row, column)
                continue
            row, step, second, next_step = ratio_test(table, column, 1.0, d, size)
        if 1e-14 * step > tolerance:  # a far vertex costs digits from here on
            tolerance = 1e-14 * step
        blocker, fall = labels[0, row], abs(table[column, row])
        if state[blocker] == UNKNOWN:
            depth = (next_step - step) * fall
            if depth > tolerance:
                beyond = next_step if depth < 1.0 else step + 1.0 / fall
                _mark(lp, rows, d, centre, blocker, column, sign * beyond)
                if blocker == target:
                    continue
            elif blocker == target:
                row = second
        size = pivot(table, labels, d, size, row, column)


@inner
def _choose(lp: Lp, d: int, size: int, target: int) -> tuple[int, int, int]:
    """Drop the rows that prove loose here; return the size, and the row and edge to follow.

    The row is -1 if only tight half-spaces are left unknown; the edge is -1 if none is.
    """
    table, labels, state = lp.table, lp.labels, lp.state
    steepest = table[len(table) - 1]
    for r in range(size):
        steepest[r] = 0.0
    for c in range(1, d + 1):
        rates = table[c]
        for r in range(size):
            steepest[r] = rates[r] if rates[r] < steepest[r] else steepest[r]
    place, nearest = -1, np.inf
    r = d
    while r < size:
        label = labels[0, r]
        if state[label] == UNKNOWN:
            if steepest[r] >= -PIVOT:
                state[label] = LOOSE
                size = _drop(table, labels, d, size, r)
                steepest[r] = steepest[size]
                continue
            if label == target:
                place, nearest = r, -np.inf
            elif table[0, r] < -steepest[r] * nearest:
                place, nearest = r, -table[0, r] / steepest[r]
        r += 1
    for c in range(1, d + 1):
        if place >= 0:
            if table[c, place] == steepest[place]:
                return size, place, c
        elif labels[1, c] != FREE and state[labels[1, c]] == UNKNOWN:
            return size, -1, c
    return size, -1, -1


@inner
def _mark(
    lp: Lp, rows: Floats, d: int, centre: Floats, facet: int, column: int, step: float
) -> None:
    """`step` along the edge leaves only this half-space; on the way from the centre is its face."""
    lp.state[facet] = FACET
    witness = lp.witness[facet]
    witness[0] = 1.0
    for k in range(d):
        witness[k + 1] = lp.table[0, k] + step * lp.table[column, k]
    inside = dot(rows[facet], centre, d + 1)
    share = inside / (inside - dot(rows[facet], witness, d + 1))
    for k in range(1, d + 1):
        witness[k] = centre[k] + share * (witness[k] - centre[k])
