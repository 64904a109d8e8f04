"""The regions beyond a degenerate facet, where `exchange` cannot name them.

The facet is covered piece by piece: solve the problem just across a piece, and take the region
found away.
"""

import math
from typing import NamedTuple

from ..._util.arrays import Bools, Floats, Ints
from ...tolerances.kernel import (
    COINCIDENT,
    FAR_CENTRE,
    FAR_STEP,
    LOST_PIECE,
    SAME_EDGE,
    SLIVER,
    STEP,
)
from ..geometry.facets import FACET, LOOSE, UNKNOWN, find_facets
from ..geometry.simplex import Lp, inscribe
from ..jit import inlined, inner
from ..preparation.model import Model
from ..primitives.vectors import add, assign, clear, dot, generic, largest, near, slope
from ..region.critical import Critical, affine_laws, describe
from ..region.kkt import Kkt
from .pivoting import FAILED, OPTIMAL, optimise

DEPTH = 256  # the most cuts that one piece of a facet may have
_STEPS = 9  # across a facet, each four times the last
COVERED, BOUNDARY, LOST, FULL = 0, 1, 2, 3


class Crossing(NamedTuple):
    """Workspace."""

    facets: Floats  # (·, p + 1): those of the region being left
    source: Ints  # the model's row behind each
    rows: Floats  # half-spaces within one facet's hyperplane
    frame: Floats  # that hyperplane's origin and mirror, and two points
    cuts: Floats  # (·, p + 1): a tree of half-spaces; a piece is a path to the root
    tree: Ints  # (2, ·): each cut's parent, and a stack of the pieces still to cover
    work: Floats  # (16, n + m), padded, for `optimise`


@inner
def _enter_plane(frame: Floats, facet: Floats, point: Floats, p: int) -> None:
    """Set up coordinates in the facet's hyperplane, around the projection of `point`.

    A Householder mirror turns the facet's normal into the last axis.
    """
    origin, mirror = frame[0], frame[1]
    assign(origin, point, 1.0, p + 1)
    add(origin[1:], facet[1:], -dot(facet, point, p + 1), p)
    assign(mirror, facet, 1.0, p + 1)
    mirror[0] = 0.0
    mirror[p] += 1.0 if facet[p] >= 0.0 else -1.0
    assign(mirror, mirror, math.sqrt(2.0) / slope(mirror, p), p + 1)


@inner
def _restrict(frame: Floats, row: Floats, out: Floats, p: int) -> float:
    """`row` as a function on the hyperplane. Returns its slope there."""
    constant, share = dot(row, frame[0], p + 1), dot(row, frame[1], p + 1)
    for k in range(p + 1):
        out[k] = row[k] - share * frame[1, k]
    out[0], out[p] = constant, 0.0
    return slope(out, p)


@inner
def _outline(cross: Crossing, facets: int, facet: int, out: Floats, p: int) -> int:
    """The other facets, as unit half-spaces of this facet's hyperplane."""
    count = 0
    for f in range(facets):
        if f != facet:
            length = _restrict(cross.frame, cross.facets[f], out[count], p)
            if length > COINCIDENT:
                assign(out[count], out[count], 1.0 / length, p + 1)
                count += 1
    return count


@inner
def share_of(
    facets: Floats, count: int, values: Floats, candidates: Ints, rates: Floats, row: int
) -> int:
    """Add to `facets` the half-spaces in which `row` is the first candidate to reach zero."""
    p, rate = facets.shape[1] - 1, 0.0
    for j in range(len(candidates)):
        rate = rates[j] if candidates[j] == row else rate
    for j in range(len(candidates) if rate else 0):
        if candidates[j] != row:
            for k in range(p + 1):
                facets[count, k] = values[k, candidates[j]] / rates[j] - values[k, row] / rate
            length = slope(facets[count], p)
            if length > 0.0:
                assign(facets[count], facets[count], 1.0 / length, p + 1)
                count += 1
    return count


@inner
def cover(
    model: Model,
    kkt: Kkt,
    lp: Lp,
    region: Critical,
    cross: Crossing,
    home: Bools,
    centre: Floats,
    facets: int,
    facet: int,
    found: Bools,
) -> tuple[int, int]:
    """List in `found` the active sets beyond a facet of `home`. Returns their number and a status.

    This overwrites `kkt` and `region`.
    """
    p = model.box.shape[1]
    normal, frame, rows, cuts = cross.facets[facet], cross.frame, cross.rows, cross.cuts
    parent, stack = cross.tree[0], cross.tree[1]
    spot, point = frame[2], frame[3]
    _enter_plane(frame, normal, centre, p)
    outline = _outline(cross, facets, facet, rows, p)
    total, status = 0, COVERED
    stack[0], pending = -1, 1
    while pending:
        pending -= 1
        piece = node = stack[pending]
        count = outline
        while node >= 0 and count < outline + DEPTH:
            assign(rows[count], cuts[node], 1.0, p + 1)
            count, node = count + 1, parent[node]
        if node >= 0:
            return total, LOST
        clear(spot, p + 1)
        spot[0] = 1.0
        radius = inscribe(lp, rows, count, p - 1, spot)
        if not radius > SLIVER * (1.0 + FAR_CENTRE * largest(spot, p)):
            continue
        for k in range(1, p):  # the centre of a symmetric piece lies between two regions
            spot[k] += radius * (generic(piece + 7 * k + 1) - 0.5) / math.sqrt(p)
        assign(point, frame[0], 1.0, p + 1)
        add(point[1:], spot[1:], 1.0, p)
        add(point, frame[1], -dot(spot, frame[1], p + 1), p + 1)

        outcome, size, step = _step_across(model, kkt, lp, region, cross, home, normal, point)
        if outcome == FAILED:
            if radius > LOST_PIECE and _in_domain(model, point):
                status = LOST
            continue
        if outcome == OPTIMAL:
            total = _note(found, total, kkt.active)
            if total == len(found):
                return total, FULL
        elif total == 0 and near(region.rows[0], normal, -1.0, p + 1, SAME_EDGE):
            return 0, BOUNDARY

        first = count
        for r in range(size):
            if outcome == OPTIMAL and region.source[r] < 0:
                continue
            length = _restrict(frame, region.rows[r], rows[count], p)
            toward = -dot(region.rows[r, 1:], normal[1:], p)
            if toward > 0.0:  # a thin layer may lie between the facet and this half-space
                rows[count, 0] += step * toward
            count += length > COINCIDENT
        for r in range(count):
            lp.state[r] = FACET if r < first else UNKNOWN
        find_facets(lp, rows, count, p - 1, spot)
        # Later cuts belong to pieces that are done. What is left of this piece lies outside
        # its first new cut, or inside that and outside the second, and so on.
        node = piece + 1
        for r in range(first, count):
            if lp.state[r] != LOOSE:
                if node + 2 > len(cuts):
                    return total, FULL
                assign(cuts[node], rows[r], -1.0 / slope(rows[r], p), p + 1)
                assign(cuts[node + 1], cuts[node], -1.0, p + 1)
                parent[node] = parent[node + 1] = piece
                stack[pending] = node
                pending, piece, node = pending + 1, node + 1, node + 2
    return total, status


@inner
def _note(found: Bools, total: int, active: Bools) -> int:
    """Add an active set to the first `total` in `found`, if it is new. Returns their number."""
    for k in range(total):
        i = 0
        while i < len(active) and found[k, i] == active[i]:
            i += 1
        if i == len(active):
            return total
    for i in range(len(active)):
        found[total, i] = active[i]
    return total + 1


@inlined
def _step_across(
    model: Model,
    kkt: Kkt,
    lp: Lp,
    region: Critical,
    cross: Crossing,
    home: Bools,
    normal: Floats,
    point: Floats,
) -> tuple[int, int, float]:
    """Move `point` off the facet, ever further, until it is in a region or has no optimum.

    Returns the outcome of `optimise`, how many half-spaces of `region` hold that set, and the step.
    """
    m, p = len(home), model.box.shape[1]
    step, taken = STEP * (1.0 + FAR_STEP * largest(point, p + 1)), 0.0
    for _ in range(_STEPS):
        add(point[1:], normal[1:], taken - step, p)
        taken = step
        for i in range(m):
            kkt.active[i] = home[i]
        outcome, size = probe(model, kkt, lp, region, point, cross.work)
        moved = outcome != OPTIMAL
        for i in range(m):
            moved = moved or kkt.active[i] != home[i]
        if outcome != FAILED and moved:
            return outcome, size, step
        step *= 4.0
    return FAILED, 0, step


@inner
def probe(
    model: Model, kkt: Kkt, lp: Lp, region: Critical, point: Floats, work: Floats
) -> tuple[int, int]:
    """Solve at `point`. Returns the outcome, and how many half-spaces `region` then holds.

    They describe the region there, or else a half-space around the point that has no optimum.
    """
    p = model.box.shape[1]
    outcome = optimise(model, kkt, point, work)
    if outcome == OPTIMAL:
        size = describe(model, kkt, lp, region)[0]
        return OPTIMAL if size >= 0 else FAILED, size
    if outcome != FAILED:
        affine_laws(model, kkt, region)
        row = region.rows[0]
        for k in range(p + 1):
            row[k] = -region.values[k, outcome]
        length = slope(row, p) or abs(row[0])
        if not length > 0.0:
            return FAILED, 0
        assign(row, row, 1.0 / length, p + 1)
    return outcome, 1


@inner
def _in_domain(model: Model, point: Floats) -> bool:
    for i in range(len(model.domain)):  # noqa: SIM110
        if dot(model.domain[i], point, len(point)) < 0.0:
            return False
    return True
