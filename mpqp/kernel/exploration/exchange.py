"""The active sets beyond the facets of one region, where one or two rows change sides.

A facet's row changes sides alone if the KKT matrix stays regular. Otherwise one of several
*candidates* must change with it: the first whose value reaches zero as the facet's row moves by t.
Which that is can vary along the facet. The winners are the facets of the polyhedron
{(θ, t): θ on the facet, 0 ≤ t ≤ value(θ) / rate for each candidate}.
"""

from typing import NamedTuple

from ..._util.arrays import Floats, Ints
from ...tolerances.kernel import COINCIDENT, PIVOT, REDUNDANT
from ..geometry.facets import FACET, LOOSE, UNKNOWN, UNSURE, classify, find_facets
from ..geometry.simplex import FREE, Lp, pivot, ratio_test
from ..jit import inner
from ..primitives.simd import WIDTH, read, write
from ..primitives.vectors import assign, dot, slope


class Exchanges(NamedTuple):
    """Workspace. The candidates of facet f are the entries `spans[f, 0]` to `spans[f, 1]`."""

    spans: Ints  # (·, 3): the third column is 1 while the facet's winners are not known
    candidates: Ints  # rows of the model
    rates: Floats  # zero for a candidate that wins nowhere
    labels: Ints  # (m,): each candidate's half-space in `walk`
    scales: Floats  # (2, ·): by half-space, what its row's value was multiplied by; scratch
    walk: Lp  # the region itself, moved from facet to facet


@inner
def exchange(
    plan: Exchanges,
    lp: Lp,
    values: Floats,
    rows: Floats,
    source: Ints,
    facets: int,
    centre: Floats,
) -> None:
    """Find the winners of each facet that waits for them. One where two tie is left waiting.

    `rows` holds the facets, with their model rows in `source`, and has room for the candidates.
    """
    p, spans, walk = rows.shape[1] - 1, plan.spans, plan.walk
    count = _add_candidates(plan, values, rows, source, facets, centre)
    for i in range(count):
        walk.state[i] = FACET
    size = find_facets(walk, rows, count, p, centre)
    for f in range(facets):
        walk.state[f] = UNKNOWN if spans[f, 2] else FACET
    for f in range(facets):
        while walk.state[f] == UNKNOWN:
            column = _next_facet(walk, p, size, f)
            if column == 0:
                walk.state[f] = UNSURE
                break
            facet = walk.labels[1, column]
            walk.state[facet] = FACET
            _lift(plan, lp, p, size, count, column)
            classify(lp, p, size, REDUNDANT)
            spans[facet, 2] = not _keep_winners(plan, lp.state, rows, facet, centre)


@inner
def _add_candidates(
    plan: Exchanges, values: Floats, rows: Floats, source: Ints, facets: int, centre: Floats
) -> int:
    """Give each candidate a half-space: its facet, or a new row. Returns the number of rows."""
    p, count = rows.shape[1] - 1, facets
    for i in range(len(plan.labels)):
        plan.labels[i] = -1
    for f in range(facets):
        plan.scales[0, f] = 0.0
        if source[f] >= 0:
            plan.labels[source[f]] = f
    for f in range(facets):
        for k in range(plan.spans[f, 0], plan.spans[f, 1] if plan.spans[f, 2] else 0):
            i = plan.candidates[k]
            label, row = plan.labels[i], rows[count]
            if label >= 0 and plan.scales[0, label] != 0.0:
                continue
            for c in range(p + 1):
                row[c] = values[c, i]
            if label >= 0:
                plan.scales[0, label] = 1.0 / slope(row, p)
            else:
                plan.scales[0, count] = 1.0 / (slope(row, p) + abs(dot(row, centre, p + 1)))
                assign(row, row, plan.scales[0, count], p + 1)
                plan.labels[i], count = count, count + 1
    return count


@inner
def _next_facet(walk: Lp, p: int, size: int, aim: int) -> int:
    """Walk toward the facet `aim` until some waiting facet is tight. Returns its column, or 0."""
    table, labels = walk.table, walk.labels
    for c in range(p):
        if labels[1, c + 1] != FREE and walk.state[labels[1, c + 1]] == UNKNOWN:
            return c + 1
    target = 0
    for r in range(size):
        target = r if labels[0, r] == aim else target
    for _ in range(50 + 5 * size):
        column, rate = 0, -PIVOT
        for c in range(p):
            own = table[c + 1, target]
            column, rate = (c + 1, own) if own < rate else (column, rate)
        row = ratio_test(table, column, 1.0, 0, size)[0] if column else target
        if not column:  # at a degenerate vertex it is zero without being among the tight rows
            for c in range(p):
                own = -table[c + 1, target]
                column, rate = (c + 1, own) if own < rate else (column, rate)
            if table[0, target] > -REDUNDANT * rate:
                return 0
        if row < 0 or not column or labels[1, column] == FREE:
            return 0
        pivot(table, labels, p, size, row, column)
        if walk.state[labels[1, column]] == UNKNOWN:
            return column
    return 0


@inner
def _lift(plan: Exchanges, lp: Lp, p: int, size: int, count: int, column: int) -> None:
    """Copy the walk's table to `lp`, with t in place of the facet that `column` leaves."""
    walk, table, falls = plan.walk, lp.table, plan.scales[1]
    facet, top = walk.labels[1, column], 0.0
    for i in range(count + 1):
        lp.state[i], falls[i] = FACET, 0.0
    for k in range(plan.spans[facet, 0], plan.spans[facet, 1]):
        label = plan.labels[plan.candidates[k]]
        lp.state[label], falls[label] = UNKNOWN, plan.rates[k] * plan.scales[0, label]
        top = falls[label] if falls[label] > top else top
    for c in range(p + 1):
        lp.labels[1, c] = walk.labels[1, c]
        for r in range(0, size, WIDTH):
            write(table, c, r, read(walk.table, c, r))
    lp.labels[1, column], unit = count, 1.0 / top
    for r in range(size):
        lp.labels[0, r] = walk.labels[0, r]
        table[column, r] = -unit * falls[walk.labels[0, r]]
    for c in range(1, p + 1):  # a tight candidate stays tight, so θ moves with t
        fall = falls[lp.labels[1, c]] if lp.labels[1, c] != FREE else 0.0
        for r in range(0, size if fall else 0, WIDTH):
            write(table, column, r, read(table, column, r) + unit * fall * read(table, c, r))


@inner
def _keep_winners(plan: Exchanges, state: Ints, rows: Floats, facet: int, centre: Floats) -> bool:
    """Set the losers' rates to zero. False if a winner is in doubt, or ties on the whole facet."""
    p, normal = rows.shape[1] - 1, rows[facet]
    first, last = plan.spans[facet, 0], plan.spans[facet, 1]
    spot, levels = plan.walk.scratch[0], plan.scales[1]
    distance, winners = dot(normal, centre, p + 1), 0
    for c in range(p + 1):
        spot[c] = centre[c] - distance * normal[c] if c else 1.0
    for k in range(first, last):
        label = plan.labels[plan.candidates[k]]
        plan.rates[k] = 1.0 / (plan.rates[k] * plan.scales[0, label])
        levels[k - first] = dot(rows[label], spot, p + 1) * plan.rates[k]
    for k in range(first, last):
        label = plan.labels[plan.candidates[k]]
        if state[label] == LOOSE:
            continue
        if state[label] != FACET:
            return False
        winners += 1
        margin = COINCIDENT * (abs(levels[k - first]) + plan.rates[k])
        for j in range(first, last):
            if abs(levels[j - first] - levels[k - first]) <= margin and j != k:
                other = rows[plan.labels[plan.candidates[j]]]
                if _same_on(normal, rows[label], plan.rates[k], other, plan.rates[j], margin):
                    return False
    for k in range(first, last):
        if state[plan.labels[plan.candidates[k]]] == LOOSE:
            plan.rates[k] = 0.0
    return winners > 0


@inner
def _same_on(
    normal: Floats, a: Floats, a_factor: float, b: Floats, b_factor: float, margin: float
) -> bool:
    """Whether the gradients of two scaled rows differ only along the unit `normal`."""
    p = len(normal) - 1
    along = a_factor * dot(a[1:], normal[1:], p) - b_factor * dot(b[1:], normal[1:], p)
    for c in range(1, p + 1):
        if abs(a_factor * a[c] - b_factor * b[c] - along * normal[c]) > margin:
            return False
    return True
