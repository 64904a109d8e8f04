"""The compiled proof that a region is nowhere cheaper than a set of others, its rivals.

The region is cut into cells that each lie in one rival. On a cell the difference of the two values
is yᵀDy, with y = [z, 1] a weighted sum of the cell's generators. So it is nowhere negative if uᵀDv
is not, for any two generators u and v. A cell that fails this test is cut again.
"""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from ..kernel.jit import bare_entry, inner
from ..lookup.cells import ACROSS, BEYOND, Stack, measure, middle, split
from ..tolerances.integer import TIE
from ..tolerances.lookup import ON_PLANE

DOMINATED = 0  # proved to be nowhere cheaper
CHEAPER = 1  # than every rival, at the point given
UNDECIDED = 2  # the proof ran out of steps or room

_STEPS, _STEPS_PER_RIVAL = 400, 60  # cells tried for one region
_PAIRS = 2_000_000  # of generators in those cells, which is what takes the time
_PULL = 1000.0  # the weight of a failed generator in a point near it, where a proof likely fails


class ValuedRegions(NamedTuple):
    """Regions with their values, in z = (θ - origin) / scale."""

    start: Ints  # region r has the planes start[r]:start[r + 1]
    planes: Floats  # [a, -b] for a·z ≤ b, where a has length 1
    values: Floats  # the value is [z, 1] @ values[r] @ [z, 1]
    sizes: Floats  # the same for the size of its terms, with |z|
    boxes: Floats  # (regions, 2, p): the least and greatest z
    centres: Floats  # [z, 1]


@inner
def _form(matrix: Floats, u: Floats, v: Floats, absolute: bool) -> float:
    total = 0.0
    for j in range(len(u)):
        for k in range(len(u)):
            term = u[j] * matrix[j, k] * v[k]
            total += abs(term) if absolute else term
    return total


@inner
def _best_rival(
    own: ValuedRegions, r: int, rivals: ValuedRegions, near: Ints, point: Floats
) -> int:
    """The cheapest rival at the point; -1 if region r is cheaper there than all."""
    best = -1
    lowest = _form(own.values[r], point, point, False) + TIE * _form(
        own.sizes[r], point, point, True
    )
    for other in near:
        holds = True
        for f in range(rivals.start[other], rivals.start[other + 1]):
            height = 0.0
            for j in range(len(point)):
                height += rivals.planes[f, j] * point[j]
            if height > ON_PLANE:
                holds = False
                break
        if holds:
            value = _form(rivals.values[other], point, point, False)
            if value <= lowest:
                best, lowest = other, value
    return best


@inner
def _gradient(matrix: Floats, point: Floats, plane: Floats) -> float:
    """Write `matrix @ point` as a plane, and return the length of its normal."""
    length = 0.0
    for j in range(len(point)):
        plane[j] = 0.0
        for k in range(len(point)):
            plane[j] += matrix[j, k] * point[k]
        length += plane[j] ** 2 if j < len(point) - 1 else 0.0
    return np.sqrt(length)


@inner
def _failure(stack: Stack, top: int, D: Floats, sizes: Floats, plane: Floats) -> int:
    """A generator u of the cell for which some uᵀDv is negative, or -1. At best, v is u."""
    rows, first, last = stack.rows, stack.ends[top], stack.ends[top + 1]
    slack, worst, least = stack.heights, -1, 0.0
    for u in range(first, last):
        # A vertex may be off by ON_PLANE, which changes the value by that times its slope.
        slack[u] = ON_PLANE * _gradient(D, rows[u], plane)
        own = _form(D, rows[u], rows[u], False) + 2 * slack[u]
        own += TIE * _form(sizes, rows[u], rows[u], True)
        if own < least:
            worst, least = u, own
    if worst >= 0:
        return worst
    for u in range(first, last):
        _gradient(D, rows[u], plane)
        for v in range(first, u):
            product = slack[u] + slack[v]
            for j in range(len(plane)):
                product += plane[j] * rows[v, j]
            if product < least and product < -TIE * _form(sizes, rows[u], rows[v], True):
                worst, least = u, product
    return worst


@inner
def _choose_cut(
    stack: Stack, top: int, D: Floats, u: int, share: float, point: Floats, plane: Floats
) -> bool:
    """Measure a plane across a cell in which generator u failed. `point` is inside, and is lost.

    If the difference is negative at u, the plane is level with it, this share of the way from the
    point to where it turns negative. Otherwise it is uᵀDy = 0, which parts u from the generators
    that it failed with.
    """
    bad, p = stack.rows[u], len(point) - 1
    at_u, mixed = _form(D, bad, bad, False), _form(D, bad, point, False)
    if at_u < 0.0:
        inside = max(_form(D, point, point, False), 0.0)
        step = -share * (mixed + np.sqrt(mixed**2 - at_u * inside)) / at_u
        for j in range(p + 1):
            point[j] += step * bad[j]
        length = _gradient(D, point, plane)
        plane[p] -= _form(D, point, point, False) / point[p]
    else:
        length = _gradient(D, bad, plane)
    for j in range(p + 1):
        plane[j] = plane[j] / length if length > 0.0 else 0.0
    return measure(stack, top, plane) == ACROSS


@inner
def _cover(
    own: ValuedRegions,
    r: int,
    rivals: ValuedRegions,
    near: Ints,
    stack: Stack,
    point: Floats,
    work: Floats,
) -> int:
    """The verdict on the one cell in the stack, which holds a part of region r."""
    D, sizes, plane, top = work[0], work[1], work[2, 0], 0
    pairs = 0
    for step in range(_STEPS + _STEPS_PER_RIVAL * len(near)):
        pairs += (stack.ends[top + 1] - stack.ends[top]) ** 2
        if pairs > _PAIRS:
            break
        middle(stack, top, point)
        best = _best_rival(own, r, rivals, near, point)
        if best < 0:
            return CHEAPER
        whole = top
        for f in range(rivals.start[best], rivals.start[best + 1]):
            if measure(stack, top, rivals.planes[f]) == ACROSS:
                if not split(stack, top, True):
                    return UNDECIDED
                top += 1
        for j in range(len(plane)):
            for k in range(len(plane)):
                D[j, k] = own.values[r, j, k] - rivals.values[best, j, k]
                sizes[j, k] = own.sizes[r, j, k] + rivals.sizes[best, j, k]
        failed = _failure(stack, top, D, sizes, plane)
        if failed < 0:
            top -= 1
            if top < 0:
                return DOMINATED
        elif top == whole:  # a cell that was just cut may have a better rival, so it waits
            for j in range(len(point)):
                point[j] += _PULL * stack.rows[failed, j]
            for j in range(len(point)):
                point[j] /= point[len(point) - 1]
            if _best_rival(own, r, rivals, near, point) < 0:
                return CHEAPER
            middle(stack, top, point)
            # Going all the way settles a flat border at once, but would never finish a curved one.
            share = 0.5 if step % 3 == 2 else 1.0
            found = _choose_cut(stack, top, D, failed, share, point, plane)
            if not (found and split(stack, top, True)):
                middle(stack, top, point)
                return UNDECIDED
            top += 1
    return UNDECIDED


@bare_entry
def judge(
    own: ValuedRegions,
    rivals: ValuedRegions,
    in_play: Bools,
    is_self: bool,
    cones: Floats,
    stack: Stack,
    near: Ints,
    work: Floats,
    verdicts: Ints,
    points: Floats,
) -> None:
    """Give each region of `own` a verdict against the rivals in play, and a point in it.

    If the two are the same regions, one that is dominated leaves play at once, so that of two
    that tie one stays. The cones cover every region. `near` and `work` are scratch.
    """
    p = cones.shape[1] - 1
    for r in range(len(verdicts) - 1, -1, -1):
        count, point = 0, points[r]
        for other in range(len(in_play)):
            meets = in_play[other] and not (is_self and other == r)
            for j in range(p):
                meets = meets and rivals.boxes[other, 0, j] < own.boxes[r, 1, j]
                meets = meets and own.boxes[r, 0, j] < rivals.boxes[other, 1, j]
            near[count] = other
            count += meets
        for j in range(p + 1):
            point[j] = own.centres[r, j]
        verdicts[r] = CHEAPER if _best_rival(own, r, rivals, near[:count], point) < 0 else DOMINATED
        for cone in range(len(cones)):
            if verdicts[r] == DOMINATED and _enter(own, r, cones[cone], stack):
                verdicts[r] = _cover(own, r, rivals, near[:count], stack, point, work)
        if is_self and verdicts[r] == DOMINATED:
            in_play[r] = False


@inner
def _enter(own: ValuedRegions, r: int, cone: Floats, stack: Stack) -> bool:
    """Put the part of region r in the cone on the stack; False if there is none.

    A facet for which there is no room is left out. That only leaves more to prove.
    """
    stack.ends[1] = len(cone)
    for i in range(len(cone)):
        stack.masks[i] = (1 << len(cone)) - 1 - (1 << i)
        for j in range(len(cone)):
            stack.rows[i, j] = cone[i, j]
    for f in range(own.start[r], own.start[r + 1]):
        side = measure(stack, 0, own.planes[f])
        if side == BEYOND:
            return False
        if side == ACROSS:
            split(stack, 0, False)
    return True
