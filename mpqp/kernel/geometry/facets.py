"""Which half-spaces of a polyhedron are facets, by one walk of the simplex method."""

from ..._util.arrays import Floats
from ...tolerances.kernel import CLEARLY_REDUNDANT, COINCIDENT, FAR, FAR_VERTEX, PIVOT, REDUNDANT
from ..jit import inner
from ..primitives.simd import (
    WIDTH,
    absolute,
    bits,
    counting,
    highest_bit,
    least,
    lowest_bit,
    minimum,
    read,
    splat,
    where,
    write,
)
from ..primitives.vectors import near
from .simplex import FREE, OPEN, STEEPEST, Lp, drop, load, pivot, ratio_test

# The entries of Lp.state.
UNKNOWN, FACET, LOOSE, UNSURE = 0, 1, 2, 3


@inner
def screen(lp: Lp, count: int, d: int) -> None:
    """After `inscribe`, mark as LOOSE what is plainly so, and the rest as UNKNOWN.

    The half-spaces that touch the ball make a simplex around the polyhedron. The table holds its
    corners, and a half-space that contains them all is no facet.
    """
    table, labels, extents = lp.table, lp.labels, lp.scratch[0]
    size = labels[1, 0]
    for i in range(count):
        lp.state[i] = UNKNOWN
    for c in range(d + 1):
        if labels[1, c + 1] == FREE:
            return
        extents[c] = table[0, d] / -table[c + 1, d] if table[c + 1, d] < -PIVOT else FAR
    for r in range(0, size, WIDTH):
        change = splat(0.0)
        for c in range(d + 1):
            change = minimum(extents[c] * read(table, c + 1, r), change)
        places = counting(r)
        inside = read(table, 0, r) + change > CLEARLY_REDUNDANT * (1.0 - change)
        loose = bits(inside & (places > d) & (places < size))
        while loose:
            lp.state[labels[0, r + lowest_bit(loose)]] = LOOSE
            loose &= loose - 1


@inner
def find_facets(lp: Lp, rows: Floats, count: int, d: int, centre: Floats) -> int:
    """Turn each UNKNOWN in `lp.state` into FACET or LOOSE, or UNSURE if the walk stalls.

    `centre` must lie inside. The table is left at a vertex, and its size is returned.
    """
    table, labels, state = lp.table, lp.labels, lp.state
    size, tolerance = load(lp, rows, count, d, centre, 0), REDUNDANT
    for column in range(1, d + 1):
        row, step, next_step = ratio_test(table, column, 1.0, 0, size)
        if step > 2.0:
            back = ratio_test(table, column, -1.0, 0, size)
            if back[1] < step:
                row, step, next_step = back
        if row >= 0:
            tolerance = FAR_VERTEX * step if FAR_VERTEX * step > tolerance else tolerance
            alone = (next_step - step) * abs(table[column, row]) > tolerance
            if alone and state[labels[0, row]] == UNKNOWN:
                state[labels[0, row]] = FACET
            size = pivot(table, labels, d, size, row, column)
    return classify(lp, d, size, tolerance)


@inner
def classify(lp: Lp, d: int, size: int, tolerance: float) -> int:
    """`find_facets`, from a table at a vertex.

    Each unknown row is minimised in turn, and every pivot on the way settles others too: a row
    that alone ends an edge is a facet, and one that falls along no edge is loose and is dropped.
    """
    table, labels, state = lp.table, lp.labels, lp.state
    is_open, steepest = len(table) - OPEN, len(table) - STEEPEST
    left = _open_rows(lp, d, size)
    target, patience, moved = -1, 0, True  # the target is a row of the table
    while left:
        if moved:
            before = size
            size, target = _drop_loose(lp, d, size, target)
            left, moved = left - (before - size), False
            continue
        if target < 0:
            patience = 50 + 5 * (size + d)
            column = 0
            for c in range(d):
                label = labels[1, c + 1]
                column = c + 1 if label != FREE and state[label] == UNKNOWN else column
            if column:  # it is tight here: can it go below zero?
                row, step, _ = ratio_test(table, column, -1.0, 0, size)
                if step > 2.0 * tolerance:
                    state[labels[1, column]] = FACET
                    left -= 1
                else:
                    size, target, moved = pivot(table, labels, d, size, row, column), row, True
                    table[is_open, row] = 1.0
                continue
            target = _nearest(table, size)
            if target < 0:
                break
        column, patience = 0, patience - 1
        for c in range(d):
            column = c + 1 if table[c + 1, target] == table[steepest, target] else column
        row, step, next_step = ratio_test(table, column, 1.0, 0, size)
        if patience < 0 or row < 0 or column == 0 or labels[1, column] == FREE:
            state[labels[0, target]], table[is_open, target] = UNSURE, 0.0
            left, target = left - 1, -1
            continue
        tolerance = FAR_VERTEX * step if FAR_VERTEX * step > tolerance else tolerance
        if table[is_open, row]:
            if (step - next_step) * table[column, row] > tolerance:
                state[labels[0, row]], table[is_open, row] = FACET, 0.0
                left -= 1
                if row == target:
                    target = -1
                    continue
            elif row == target:  # another row ends the edge there too: pivot on that one
                value, table[0, row] = table[0, row], FAR
                row = ratio_test(table, column, 1.0, 0, size)[0]
                table[0, target] = value
                if row < 0 or row == target:
                    patience = -1
                    continue
        size, moved = pivot(table, labels, d, size, row, column), True
        table[is_open, row] = state[labels[0, row]] == UNKNOWN
    for r in range(size if left else 0):  # only numbers that are not finite leave any
        if table[is_open, r]:
            state[labels[0, r]] = UNSURE
    return size


@inner
def _open_rows(lp: Lp, d: int, size: int) -> int:
    """Fill the table's last lines. Returns the number of unknown half-spaces."""
    table, labels, state = lp.table, lp.labels, lp.state
    count = 0
    for r in range(size):
        unknown = state[labels[0, r]] == UNKNOWN
        table[len(table) - OPEN, r] = unknown
        count += unknown
    for c in range(d):
        count += labels[1, c + 1] != FREE and state[labels[1, c + 1]] == UNKNOWN
    for r in range(0, size, WIDTH):
        steepest = splat(0.0)
        for c in range(d):
            steepest = minimum(read(table, c + 1, r), steepest)
        write(table, len(table) - STEEPEST, r, steepest)
    return count


@inner
def _drop_loose(lp: Lp, d: int, size: int, target: int) -> tuple[int, int]:
    """Drop the unknown rows that fall along no edge. Returns the size and the target's row."""
    table, labels = lp.table, lp.labels
    for r in range((size - 1) & -WIDTH, -1, -WIDTH):
        unknown = minimum(size - counting(r), read(table, len(table) - OPEN, r)) > 0.0
        loose = bits(where(unknown, read(table, len(table) - STEEPEST, r), -1.0) >= -PIVOT)
        while loose:
            row = r + highest_bit(loose)
            loose ^= 1 << (row - r)
            lp.state[labels[0, row]] = LOOSE
            size = drop(table, labels, d, size, row)
            target = -1 if target == row else row if target == size else target
    return size, target


@inner
def _nearest(table: Floats, size: int) -> int:
    """The unknown row that is the first to reach zero along its steepest edge, or -1."""
    steps, rows = splat(FAR), splat(-1.0)
    for r in range(0, size, WIDTH):
        places = counting(r)
        reach = read(table, 0, r) / (0.0 - read(table, len(table) - STEEPEST, r))
        reach = where(minimum(size - places, read(table, len(table) - OPEN, r)) > 0.0, reach, FAR)
        steps, rows = minimum(reach, steps), where(reach < steps, places, rows)
    return int(least(where(steps == least(steps), rows, FAR)))


@inner
def twin_of(rows: Floats, constants: Floats, count: int, row: int) -> int:
    """The first other half-space that is the same as `row`, or -1. `constants` is rows[:, 0]."""
    constant = constants[row]
    for r in range(0, count, WIDTH):
        apart = absolute(read(constants, 0, r) - constant)
        close = bits(apart <= COINCIDENT * (1.0 + abs(constant)))
        while close:
            other, close = r + lowest_bit(close), close & (close - 1)
            if (
                other != row
                and other < count
                and near(rows[row], rows[other], 1.0, rows.shape[1], COINCIDENT)
            ):
                return other
    return -1
