"""Compiled polyhedra, held by their vertices and rays, and cut by the double description method.

A vertex is a row [z, 1] and a ray is a row [d, 0]; both are called generators. A plane is a row
whose product with a generator is positive beyond it. A cell is a run of rows in a stack.
"""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Floats, Ints
from ..kernel.jit import bare_entry, inner
from ..tolerances.lookup import ON_PLANE, ROUNDING

WITHIN, BEYOND, ACROSS = -1, 1, 0  # where a cell lies in relation to a plane
DONE, NO_ROOM, TOO_COMPLEX = 0, 1, 2  # how `clip_all` ends
MOST_GENERATORS = 1500  # in one cell
_BITS = 62  # of a mask, and so the most facets of one cell


class Stack(NamedTuple):
    rows: Floats  # generators
    masks: Ints  # for each, a bit for every facet of its cell that it is on
    ends: Ints  # cell k has the rows ends[k]:ends[k + 1]
    heights: Floats  # for each row of the top cell, its product with the last plane


def empty_stack(p: int) -> Stack:
    size = min(40 * MOST_GENERATORS, 1000 << p)
    rows, masks = np.empty((size, p + 1)), np.empty(size, np.int64)
    return Stack(rows, masks, np.zeros(size, np.int64), np.empty(size))


def cones_around(box: Floats) -> Floats:
    """Cones with p + 1 generators each that cover the box [low, high]: shape (·, p + 1, p + 1).

    One cone does if each axis has a finite end. Otherwise k axes without one take k + 1 cones.
    """
    low, high = box
    p, free = len(low), np.flatnonzero(np.isinf(box).all(axis=0))
    cone = np.diag(np.append(np.where(np.isinf(low) & np.isfinite(high), -1.0, 1.0), 1.0))
    cone[p, :p] = np.where(np.isfinite(low), low - 1, np.where(np.isfinite(high), high + 1, 0))
    cones = np.repeat(cone[None], len(free) + 1, axis=0)
    for k, axis in enumerate(free):
        cones[k, axis, free] = -1 / len(free)
    return cones


@inner
def measure(stack: Stack, top: int, plane: Floats) -> int:
    """Fill in the heights of the cell `top` over a plane whose normal has length 1 at most."""
    within = beyond = False
    for i in range(stack.ends[top], stack.ends[top + 1]):
        height = size = 0.0
        for j in range(len(plane)):
            height += plane[j] * stack.rows[i, j]
            size += abs(stack.rows[i, j])
        stack.heights[i] = height if abs(height) > ON_PLANE + ROUNDING * size else 0.0
        within |= stack.heights[i] < 0.0
        beyond |= stack.heights[i] > 0.0
    return WITHIN if not beyond else ACROSS if within else BEYOND


@inner
def _bits(mask: int) -> int:
    count = 0
    while mask:
        mask &= mask - 1
        count += 1
    return count


@inner
def _share_an_edge(masks: Ints, first: int, last: int, u: int, v: int, p: int) -> bool:
    """It may say yes wrongly, which only adds a generator that the others imply."""
    common = masks[u] & masks[v]
    if _bits(common) < p - 1:
        return False
    if _bits(masks[u]) > p and _bits(masks[v]) > p:
        for w in range(first, last):
            if masks[w] & common == common and masks[w] != masks[u] and masks[w] != masks[v]:
                return False
    return True


@inner
def split(stack: Stack, top: int, keep_beyond: bool) -> bool:
    """Cut the top cell at the plane last measured. The part within ends up on top.

    The part beyond goes below it if it is kept. False, with nothing changed, if there is no room.
    """
    rows, masks, heights = stack.rows, stack.masks, stack.heights
    first, last, p = stack.ends[top], stack.ends[top + 1], rows.shape[1] - 1
    used = 0
    for i in range(first, last):
        used |= masks[i]
    room = min((len(rows) - last) // 3, MOST_GENERATORS) - (last - first)
    if p >= _BITS or used >= (1 << _BITS) - 1 or room < 0:
        return False
    bit, new = (used + 1) & ~used, last
    for u in range(first, last):
        if heights[u] < 0.0:
            for v in range(first, last):
                if heights[v] > 0.0 and _share_an_edge(masks, first, last, u, v, p):
                    if new - last == room:
                        return False
                    length = 0.0
                    for j in range(p + 1):
                        rows[new, j] = heights[v] * rows[u, j] - heights[u] * rows[v, j]
                        length += abs(rows[new, j])
                    length = rows[new, p] if rows[new, p] > 0.0 else length
                    for j in range(p + 1):
                        rows[new, j] /= length
                    masks[new], heights[new] = masks[u] & masks[v], 0.0
                    new += 1
    # Each part is written after the new generators, and then both are moved down.
    end = new
    for part in range(0 if keep_beyond else 1, 2):
        for i in range(first, new):
            if heights[i] * (1 - 2 * part) >= 0.0:
                for j in range(p + 1):
                    rows[end, j] = rows[i, j]
                masks[end] = masks[i] | bit if heights[i] == 0.0 else masks[i]
                end += 1
        top += 1
        stack.ends[top] = first + end - new
    for i in range(end - new):
        masks[first + i] = masks[new + i]
        for j in range(p + 1):
            rows[first + i, j] = rows[new + i, j]
    return True


@inner
def middle(stack: Stack, top: int, point: Floats) -> None:
    """Write a point [z, 1] inside the cell `top`."""
    for j in range(len(point)):
        point[j] = 0.0
        for i in range(stack.ends[top], stack.ends[top + 1]):
            point[j] += stack.rows[i, j]
    for j in range(len(point)):
        point[j] /= point[len(point) - 1]


@bare_entry
def clip_all(
    rows: Floats,
    masks: Ints,
    ends: Ints,
    planes: Floats,
    spans: Ints,
    stack: Stack,
    new_rows: Floats,
    new_masks: Ints,
    new_ends: Ints,
) -> int:
    """Cut each cell k down to its part within `planes[spans[k, 0]:spans[k, 1]]`, if it has one."""
    for k in range(len(spans)):
        stack.ends[1] = ends[k + 1] - ends[k]
        for i in range(stack.ends[1]):
            stack.masks[i] = masks[ends[k] + i]
            for j in range(rows.shape[1]):
                stack.rows[i, j] = rows[ends[k] + i, j]
        for f in range(spans[k, 0], spans[k, 1]):
            side = measure(stack, 0, planes[f])
            if side == BEYOND:
                stack.ends[1] = 0
            elif side == ACROSS and not split(stack, 0, False):
                return TOO_COMPLEX
        new_ends[k + 1] = new_ends[k] + stack.ends[1]
        if new_ends[k + 1] > len(new_rows):
            return NO_ROOM
        for i in range(stack.ends[1]):
            new_masks[new_ends[k] + i] = stack.masks[i]
            for j in range(rows.shape[1]):
                new_rows[new_ends[k] + i, j] = stack.rows[i, j]
    return DONE
