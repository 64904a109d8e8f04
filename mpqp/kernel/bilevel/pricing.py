"""Compiled questions to many pieces at once: where is each cheapest, and which hold a point."""

import math
from typing import NamedTuple

from ..._util.arrays import Bools, Floats, Ints
from ...tolerances.homotopy import RATE_NOISE
from ..geometry.simplex import FREE, Lp, inscribe, load, pivot, ratio_test
from ..jit import bare_entry, inner
from ..primitives.vectors import assign, dot, largest


class Table(NamedTuple):
    """Regions with a convex quadratic each, in θ scaled to [-1, 1] and padded to P parameters."""

    stage: Ints  # (R,), ascending
    dimension: Ints  # (R,)
    start: Ints  # (R + 1,): the rows of `facets`
    facets: Floats  # (·, P + 1): unit half-spaces, the constant first
    centres: Floats  # (R, P + 1): a 1, then a point inside
    curved: Bools  # (R,)
    quadratic: Floats  # (R, P, P)
    linear: Floats  # (R, P)
    constant: Floats  # (R,)


@bare_entry
def minimise(
    table: Table, among: Ints, prices: Floats, lp: Lp, floors: Floats, points: Floats, costs: Floats
) -> None:
    """Minimise cost(θ) − prices[stage]·θ on each piece, by Beale's method.

    It is the simplex method, except that a step which ends short of a facet adds the plane where
    the slope is zero as a free variable. `floors` are lower bounds even if the method stalls.
    """
    edges, labels, gradient, bend = lp.table, lp.labels, lp.scratch[0], lp.scratch[1]
    for k in range(len(among)):
        r = among[k]
        d, price, curve = table.dimension[r], prices[table.stage[r]], table.quadratic[r]
        count = table.start[r + 1] - table.start[r]
        size = load(lp, table.facets[table.start[r] :], count, d, table.centres[r], d)
        noise = RATE_NOISE * (largest(table.linear[r], d) + largest(price, d))
        patience = 50 + 10 * (count + d)
        while True:
            for j in range(d):
                gradient[j] = table.linear[r, j] - price[j]
                if table.curved[r]:
                    gradient[j] += dot(curve[j], edges[0], d)
            column, best, fall, left = -1, 0.0, 0.0, 0.0
            for c in range(1, d + 1):
                rate = dot(edges[c], gradient, d)
                gain = abs(rate) if labels[1, c] == FREE else -rate
                if gain > 0.0:
                    left += gain
                    score = 1e30 * gain if labels[1, c] == FREE else gain
                    if gain > noise * largest(edges[c], d) and score > best:
                        column, best, fall = c, score, rate
            patience -= 1
            if column < 0 or patience < 0:
                break
            row, step, _ = ratio_test(edges, column, -1.0 if fall > 0.0 else 1.0, d, size)
            if row < 0:
                break
            if table.curved[r]:
                for j in range(d):
                    bend[j] = dot(curve[j], edges[column], d)
                if dot(bend, edges[column], d) * step > abs(fall):
                    scale = 1.0 / math.sqrt(dot(bend, bend, d))
                    noise = max(noise, RATE_NOISE / (scale * largest(edges[column], d)))
                    edges[0, size], labels[0, size] = fall * scale, FREE
                    for c in range(1, d + 1):
                        edges[c, size] = scale * dot(edges[c], bend, d)
                    row, size = size, size + 1
            size = pivot(edges, labels, d, size, row, column)
        assign(points[k], edges[0], 1.0, d)
        costs[k] = _cost(table, r, points[k])
        floors[k] = costs[k] - dot(price, points[k], d) - 2.0 * math.sqrt(d) * left


@bare_entry
def measure(table: Table, among: Ints, theta: Floats, outside: Floats, costs: Floats) -> None:
    """How far each piece is from its stage's θ, by its worst facet, and its cost there."""
    for k in range(len(among)):
        r = among[k]
        d, point = table.dimension[r], theta[table.stage[r]]
        outside[k] = 0.0
        for f in range(table.start[r], table.start[r + 1]):
            excess = -table.facets[f, 0] - dot(table.facets[f, 1:], point, d)
            if excess > outside[k]:
                outside[k] = excess
        costs[k] = _cost(table, r, point)


@bare_entry
def recentre(
    start: Ints, dimension: Ints, facets: Floats, centres: Floats, lp: Lp, radii: Floats
) -> None:
    """Find the centres anew, after facets have moved. The arrays are as in `Table`."""
    for r in range(len(radii)):
        radii[r] = inscribe(
            lp, facets[start[r] :], start[r + 1] - start[r], dimension[r], centres[r]
        )


@inner
def _cost(table: Table, r: int, point: Floats) -> float:
    d = table.dimension[r]
    total = table.constant[r] + dot(table.linear[r], point, d)
    if table.curved[r]:
        for j in range(d):
            total += 0.5 * point[j] * dot(table.quadratic[r, j], point, d)
    return total
