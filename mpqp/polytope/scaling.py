"""From users' A x ≤ b to a system of size about 1, without the rows that would spoil it."""

from typing import Any, NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats, Ints, as_floats
from ..errors import InputError, SolverError
from ..tolerances import polytope as tolerance
from ..tolerances.core import INFINITE
from .lp import Support


class Scaled(NamedTuple):
    """A system in x / units, with rows of length 1."""

    A: Floats
    b: Floats
    units: Floats
    rows: Ints  # where each row was in the given system
    far: Bools  # [row]: it matters, but is too far away to set the scale


def checked(A: Any, b: Any) -> tuple[Floats, Floats]:
    """Users' A and b, less the rows that say nothing. An empty set may be left as 0 ≤ -1."""
    A, b = as_floats("A", A), as_floats("b", b, infinite=True)
    if A.ndim != 2 or A.shape[1] == 0:
        raise InputError(f"A must be a matrix with at least one column, but has shape {A.shape}")
    if b.shape not in ((len(A),), (len(A), 1)):
        raise InputError(f"b must have shape ({len(A)},) to match A, but has {b.shape}")
    b, size = b.ravel(), np.abs(A).max(axis=1)
    void = (size == 0) | ((np.abs(b) >= INFINITE) & (np.abs(b) / tolerance.HUGE_ROW >= size))
    if (b[void] < 0).any():
        return np.zeros((1, A.shape[1])), -np.ones(1)
    return A[~void], b[~void]


def unit_rows(A: Floats, b: Floats) -> tuple[Floats, Floats]:
    length = np.hypot.reduce(A, axis=1, initial=0.0)  # squares could overflow
    length[length == 0] = 1
    return A / length[:, None], b / length


def scaled(A: Floats, b: Floats, gap: float = tolerance.FAR) -> Scaled:
    """Rounded repeats go, and so do redundant rows that are `gap` times further than the rest."""
    units = np.ones(A.shape[1])
    for _ in range(4):
        largest = np.abs(unit_rows(A * units, b)[0]).max(axis=0, initial=0)
        units /= np.where(largest > tolerance.RESIDUE, largest, 1)
    distance = unit_rows(A * units, b)[1]
    noise = tolerance.RESIDUE * np.abs(distance).max(initial=0)
    levels = np.sort(np.abs(distance[np.abs(distance) > min(noise, tolerance.SMALL_DISTANCE)]))
    jumps = levels[1:] / tolerance.FAR > np.maximum(levels[:-1], -distance.min(initial=0))
    near = levels[: jumps.argmax() + 1] if jumps.any() else levels
    far = distance / gap > near.max(initial=0) if jumps.any() else np.zeros(len(b), bool)
    units *= np.quantile(near, 0.5, method="lower") if len(near) else 1
    if jumps.any() and not far.any():  # the far rows count, and may be beyond what an LP can hold
        units *= max(1.0, levels[-1] / near[-1] / tolerance.FAR**2)

    rows, limits = unit_rows(A * units, b)
    support, kept = Support(rows[~far], limits[~far]), np.ones(len(b), bool)
    kept[far] = [
        support(row) > limit / 2 for row, limit in zip(rows[far], limits[far], strict=True)
    ]
    # Along an axis that is bounded both ways, the width is the better unit.
    reach = np.ones(len(units))
    for j, axis in enumerate(np.eye(len(units))):
        try:
            high, low = support(axis), -support(-axis)
        except SolverError:  # an equality and its rounded repeat, which is still there
            continue
        size = max(abs(high), abs(low))
        if size < np.inf and high - low > tolerance.EXACT * max(size, 1):
            width = max(high - low, tolerance.LEAST_WIDTH * size)
            units[j], reach[j] = units[j] * width, size / width
    rows, limits = unit_rows(A * units, b)
    kept[~far] = ~_repeats(rows[~far], limits[~far], reach)
    return Scaled(rows[kept], limits[kept], units, np.flatnonzero(kept), far[kept])


def _repeats(A: Floats, b: Floats, reach: Floats) -> Bools:
    """The rows that are an earlier one but for rounding. `reach` is the size of x.

    Two such rows cross within a facet, and would break it into parts with vertices of their own.
    """
    facing = [np.abs(A + A[i]) @ reach + np.abs(b + b[i]) <= tolerance.EXACT for i in range(len(b))]
    # The two halves of an equality must stay together, so they come first.
    equal = np.array([half.any() for half in facing], bool)
    rank = [min(i, half.argmax()) - len(b) if half.any() else i for i, half in enumerate(facing)]
    difference, earlier = np.zeros(len(b)), np.zeros(len(b), bool)
    for i in np.argsort(rank):
        tilt = np.abs(A - A[i]) @ reach
        apart = tilt + np.abs(b - b[i])
        same = earlier & (apart <= tolerance.REPEATED * (reach.sum() + abs(b[i])))
        # Of two parallel rows the tighter must stay, which the test of redundancy sees to.
        same &= tilt > tolerance.EXACT
        if (same & equal).any():
            difference[i] = -1.0  # there is no width to compare with
        elif same.any():
            difference[i] = apart[same].min()
        earlier[i] = not difference[i]
    repeats = ~earlier
    if (difference > 0).any():
        support = Support(A[difference >= 0], b[difference >= 0])
        for i in np.flatnonzero(difference > 0):
            width = support(A[i]) + support(-A[i])
            repeats[i] = width >= difference[i] / tolerance.REPEATED_WIDTH
    return repeats
