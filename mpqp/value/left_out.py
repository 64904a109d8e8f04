"""Which of the rows that a listing left out its optimisers bring to their limit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._util.arrays import Floats, Ints
from .._util.deadline import Deadline
from ..qp import Program, Stopped, daqp_point
from ..tolerances.qp import TIGHT
from ..tolerances.value import RANK, SMOOTHING
from .follower import Follower
from .reduction import Merged
from .windows import Boxes, Seen

_CELLS = 2_000_000  # in one array of the rows' laws
_MOST_ROWS = 12  # at a time: so many often make the problem too large to list
_PENALTY = 100.0  # on leaving a cell, against a gain of at most 1 per entry of θ


class Optimisers(NamedTuple):
    """On each region, the merged variables are laws @ [reduce @ θ + the follower's shift, 1]."""

    merged: Merged
    laws: Floats
    reduce: Floats
    shifts: Floats


def reachable_rows(
    followers: Sequence[Follower],
    kept: Ints,
    boxes: Boxes,
    seen: Seen,
    x: Optimisers,
    dimension: int,
    deadline: Deadline,
) -> list[list[int]]:
    """[follower]: some such rows. Empty only if a bound shows that there is none.

    Raises `Stopped` if the rows would see θ in more than `dimension` ways.
    """
    found: list[list[int]] = [[] for _ in followers]
    sides = np.array([one.rows.b for one in followers])
    left = np.isfinite(sides).any(axis=0)
    left[kept] = False
    if not len(others := left.nonzero()[0]):
        return found
    if len(others) * (len(x.merged.first) + followers[0].p) > 10 * _CELLS:
        raise Stopped
    A, F = followers[0].rows.take(others)
    room = sides[:, others] + boxes.fixed @ F.T - A @ x.merged.fixed - TIGHT
    A, F, size = A @ x.merged.spread, F * boxes.moving, len(x.reduce)
    exact = size == boxes.moving.sum()  # φ tells all of θ
    step = 1 + _CELLS // max(F.size, len(followers) * len(others))
    for first in range(0, len(x.laws), step):
        laws = A @ x.laws[first : first + step]
        gains = laws[:, :, :size] @ x.reduce - F
        cell = np.flatnonzero((seen.region >= first) & (seen.region < first + step))
        owner, region = seen.window[cell], seen.region[cell] - first
        most = boxes.extremes(gains)[1]
        moved = (laws[:, :, :-1] @ x.shifts.T)[region, :, owner]
        needed = room[owner] - laws[region, :, -1] - moved
        # A law's extreme over the box only raises a suspicion: it may lie outside its cell.
        k, row = np.nonzero(most[region, owner] >= needed)
        if not len(row):
            continue
        cell, owner, region, needed = cell[k], owner[k], region[k], needed[k, row]
        # Most suspicions fall to a bound on the cell for the part of the row that φ tells.
        told = F @ np.linalg.pinv(x.reduce)
        aims = laws[region, row, :-1]
        aims[:, :size] -= told[row]
        excess = seen.cells.support(cell, aims, float(boxes.half.max()) or 1.0) - needed
        excess += boxes.extremes(told @ x.reduce - F)[1][owner, row]
        order = np.lexsort((-excess, owner))
        for k in order[excess[order] >= 0].tolist():
            own, number = found[owner[k]], int(others[row[k]])
            if number in own or len(own) == _MOST_ROWS:
                continue
            facets = seen.cells.run(slice(cell[k], cell[k] + 1)).facets
            limits = facets[:, :size] @ x.reduce, facets[:, -1] + TIGHT
            box = boxes.middle[owner[k]], boxes.half[owner[k]]
            if exact or _bound(gains[region[k], row[k]], *limits, *box, deadline) >= needed[k]:
                own.append(number)
                if min(size + len(own), boxes.moving.sum()) > dimension:
                    views = np.vstack([x.reduce, F[others.searchsorted(own)]])
                    if np.linalg.matrix_rank(views, RANK) > dimension:
                        raise Stopped
        if all(len(own) == _MOST_ROWS for own in found):
            break
    return found


def _bound(
    gain: Floats, A: Floats, b: Floats, middle: Floats, half: Floats, deadline: Deadline
) -> float:
    """At least the most that gain @ θ is in the box where A θ ≤ b.

    Any multipliers give such a bound. Those of a slightly curved program give a close one.
    """
    b, A, base, gain = b - A @ middle, A * half, float(gain @ middle), gain * half
    size, unit, length = len(gain), np.abs(gain).max() or 1.0, half.max()
    lower, upper = np.full(size + 1 + len(b), -1.0), np.ones(size + 1 + len(b))
    lower[size], upper[size] = 0.0, np.inf
    lower[size + 1 :], upper[size + 1 :] = -np.inf, b / length
    rows, cost = np.full((len(b), size + 1), -1.0), np.full(size + 1, _PENALTY)
    rows[:, :size], cost[:size] = A / length, -gain / unit
    point = daqp_point(Program(np.full(size + 1, SMOOTHING), cost, rows, lower, upper), deadline)
    if point is None:
        return np.inf
    weights = point.multipliers[size + 1 :].clip(0.0) * (unit / length)
    return base + float(weights @ b + np.abs(gain - weights @ A).sum())
