"""Which of the rows that a listing left out its optimisers bring to their limit."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._util.arrays import Floats, Ints
from .._util.deadline import Deadline
from ..qp import Program, Stopped, daqp_point
from ..tolerances.qp import TIGHT
from ..tolerances.value import RANK, SMOOTHING
from .follower import Follower
from .function import Cells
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
    step = 1 + _CELLS // max(F.size, len(followers) * len(others))
    for first in range(0, len(x.laws), step):
        laws = A @ x.laws[first : first + step]
        cell = np.flatnonzero((seen.region >= first) & (seen.region < first + step))
        owner, region = seen.window[cell], seen.region[cell] - first
        most = boxes.extremes(laws[:, :, :size] @ x.reduce - F)[1]
        moved = (laws[:, :, :-1] @ x.shifts.T)[region, :, owner]
        needed = room[owner] - laws[region, :, -1] - moved
        # A law's extreme over the box only raises a suspicion: it may lie outside its cell.
        k, row = np.nonzero(most[region, owner] >= needed)
        if not len(row):
            continue
        suspects = _Suspects(owner[k], cell[k], row, laws[region[k], row, :-1], needed[k, row])
        for member, place in _confirmed(suspects, seen.cells, boxes, x.reduce, F, deadline):
            if len(own := found[member]) < _MOST_ROWS and others[place] not in own:
                own.append(int(others[place]))
            if min(size + len(own), boxes.moving.sum()) > dimension:
                views = np.vstack([x.reduce, F[others.searchsorted(own)]])
                if np.linalg.matrix_rank(views, RANK) > dimension:
                    raise Stopped
            if all(len(own) == _MOST_ROWS for own in found):
                return found
    return found


class _Suspects(NamedTuple):
    """Each asks whether gain·φ − F[row]·θ ≥ needed for some θ of its owner's box in its cell."""

    owner: Ints
    cell: Ints
    row: Ints
    gain: Floats
    needed: Floats


def _confirmed(
    suspects: _Suspects, cells: Cells, boxes: Boxes, reduce: Floats, F: Floats, deadline: Deadline
) -> Iterator[tuple[int, int]]:
    """The owners and rows that no bound clears, each pair once."""
    owner, cell, row, gain, needed = suspects
    size, scale = len(reduce), float(boxes.half.max()) or 1.0

    def excess(some: Ints, told: Floats, rest: Floats) -> Floats:
        """Split F·θ into told·φ, to be bounded on the cell, and a rest with a bound on the box."""
        aims = gain[some]
        aims[:, :size] -= told
        return cells.support(cell[some], aims, scale) + rest - needed[some]

    told = F @ np.linalg.pinv(reduce)
    rest = boxes.extremes(told @ reduce - F)[1]
    first = excess(np.arange(len(row)), told[row], rest[owner, row])
    order, alive = np.lexsort((-first, owner)), first >= 0
    if not len(order := order[alive[order]]):
        return
    # If φ tells all of θ, that bound was exact. So it is if the cell holds the box's best corner.
    sure = np.full(len(row), size == boxes.moving.sum())
    if not sure[0] and len(order) * F.shape[1] <= _CELLS:
        signs = np.sign(gain[order, :size] @ reduce - F[row[order]])
        corners = (boxes.middle[owner[order]] + boxes.half[owner[order]] * signs) @ reduce.T
        own = cells.take(cell[order])
        beyond = (own.facets[:, :size] * corners[own.owners]).sum(axis=1) > own.facets[:, -1]
        sure[order] = ~np.logical_or.reduceat(beyond, own.facet_start[:-1])
    for k in order[np.argsort(~sure[order], kind="stable")].tolist():
        if not alive[k]:
            continue
        same = np.flatnonzero(alive & (row == row[k]))
        if not sure[k]:
            facets = cells.run(slice(cell[k], cell[k] + 1)).facets
            limits = facets[:, :size] @ reduce, facets[:, -1] + TIGHT
            box = boxes.middle[owner[k]], boxes.half[owner[k]]
            weights = _multipliers(gain[k, :size] @ reduce - F[row[k]], *limits, *box, deadline)
            # The best split for one suspect tends to clear others of the same row too.
            split = gain[k, :size] - weights @ facets[:, :size]
            rest = boxes.extremes((split @ reduce - F[row[k]])[None])[1]
            alive[same] = excess(same, split, rest[owner[same], 0]) >= 0
        if alive[k]:
            alive[same[owner[same] == owner[k]]] = False
            yield int(owner[k]), int(row[k])


def _multipliers(
    gain: Floats, A: Floats, b: Floats, middle: Floats, half: Floats, deadline: Deadline
) -> Floats:
    """Nearly those of A θ ≤ b where gain @ θ is largest in the box. Any would give a bound."""
    b, A, gain = b - A @ middle, A * half, gain * half
    size, unit, length = len(gain), np.abs(gain).max() or 1.0, half.max()
    lower, upper = np.full(size + 1 + len(b), -1.0), np.ones(size + 1 + len(b))
    lower[size], upper[size] = 0.0, np.inf
    lower[size + 1 :], upper[size + 1 :] = -np.inf, b / length
    rows, cost = np.full((len(b), size + 1), -1.0), np.full(size + 1, _PENALTY)
    rows[:, :size], cost[:size] = A / length, -gain / unit
    point = daqp_point(Program(np.full(size + 1, SMOOTHING), cost, rows, lower, upper), deadline)
    return 0 * b if point is None else point.multipliers[size + 1 :] * (unit / length)
