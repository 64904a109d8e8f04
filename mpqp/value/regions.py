"""The pieces of a value function as the critical regions of a smaller problem.

That problem has few of the follower's rows. A row joins it if some region's optimiser brings the
row to its limit within θ's box, until none does.

Followers whose right-hand sides differ only as θ could move them are one problem, each seen
through a window of its own. They share one solve.
"""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._util.arrays import Floats
from .._util.deadline import Deadline
from ..core.problem import Problem
from ..errors import Error
from ..qp import Stopped, with_lazy_rows
from ..solution import Solution
from ..solving import solve
from ..tolerances.value import PAD, PAD_SHARE, SAME_SIDE
from .follower import Follower
from .function import Cells, Inside, ValueFunction, sliced, unfinished
from .left_out import Optimisers, reachable_rows
from .reduction import merge_columns, reduce_parameter
from .windows import Boxes, seen_through

MOST_DIMENSIONS = 12
_FEW_ROWS = 6  # a problem with more may prove too large, so it goes first
_MOST_SPREAD = 4.0  # the volume that a shared solve covers, over the sum of its followers' own


class Effort(NamedTuple):
    """What a listing of critical regions may take."""

    deadline: Deadline
    work: float  # regions times the square of φ's size
    workers: int | None
    dimension: int  # φ's size


def region_pieces(follower: Follower, effort: Effort) -> ValueFunction:
    """Incomplete if it would take more than the effort."""
    kept = list(_first_rows(follower))
    try:
        found = with_lazy_rows(
            lambda: _Restricted([follower], sorted(kept)).solved(effort),
            lambda restricted: restricted.reached(effort)[0],
            kept.extend,
        )
    except Stopped:
        return unfinished(follower)
    return next(found.functions([0]))


def shared_pieces(followers: Sequence[Follower], effort: Effort) -> list[ValueFunction | Follower]:
    """For followers that differ only in `b` and in the limits of θ's moving entries.

    One that shares no solve comes back as a follower, with the rows that it was seen to reach.
    """
    kept = [_first_rows(one) for one in followers]
    found: dict[int, ValueFunction] = {}
    waiting: dict[tuple[int, ...], list[int]] = {}
    for k, rows in enumerate(kept):
        waiting.setdefault(rows, []).append(k)
    with suppress(Stopped, Error):  # each follower's own listing will tell what is wrong
        while waiting:
            # Those with few rows go first, as they may gain the rows that others have.
            rows = max(waiting, key=lambda own: len(own) if len(own) > _FEW_ROWS else -len(own))
            members = waiting.pop(rows)
            restricted = _Restricted([followers[k] for k in members], rows)
            if not restricted.shareable:
                continue
            reached = restricted.solved(effort).reached(effort)
            done = [place for place, new in enumerate(reached) if not new]
            found.update(zip([members[k] for k in done], restricted.functions(done), strict=True))
            for k, new in zip(members, reached, strict=True):
                if new:
                    kept[k] = tuple(sorted([*rows, *new]))
                    waiting.setdefault(kept[k], []).append(k)
    return [
        found.get(k) or replace(one, likely=np.array(kept[k], np.int64))
        for k, one in enumerate(followers)
    ]


def _first_rows(follower: Follower) -> tuple[int, ...]:
    return tuple(sorted({*range(follower.rows.equalities), *follower.likely.tolist()}))


class _Restricted:
    """Followers with only these rows. One's φ plus its shift is the φ of the first."""

    def __init__(self, followers: Sequence[Follower], rows: Sequence[int]) -> None:
        self._followers, self._rows = followers, np.array(rows, np.int64)
        self._A, self._F = followers[0].rows.take(self._rows)
        self._boxes = boxes = Boxes.of(followers)
        self._reduce, self._basis = reduce, basis = reduce_parameter(self._F, boxes.moving)
        sides = np.array([one.rows.b[self._rows] for one in followers]) + boxes.fixed @ self._F.T
        p, size = basis.shape[1], len(reduce)
        self._b, self._shifts = sides[0], np.zeros((len(sides), p))
        # θ's box projects to a zonotope. The rows' own ranges cut the corners off φ's box.
        cuts = basis if 1 < size < boxes.moving.sum() else basis[:0]
        self._normals = np.vstack([np.eye(p), cuts])
        self._low, self._high = low, high = boxes.extremes(self._normals[:, :size] @ reduce)
        pad = PAD + PAD_SHARE * (high - low)
        self._windows = np.array([low - pad, high + pad])
        self.shareable = len(followers) == 1 or self._align(sides - sides[0])

    def _align(self, differences: Floats) -> bool:
        """Find the shifts. False if there are none, or if the windows lie too far apart."""
        size = len(self._reduce)
        if not (size and np.isfinite(differences).all()):
            return False
        span = self._basis[:, :size]
        self._shifts[:, :size] = shifts = np.linalg.lstsq(span, differences.T, None)[0].T
        self._windows += self._shifts @ self._normals.T
        low, high = self._windows[:, :, :size]
        volume = ((high - low) / (high.max(axis=0) - low.min(axis=0))).prod(axis=1).sum()
        alike = np.abs(shifts @ span.T - differences).max() <= SAME_SIDE
        return bool(alike and (size == 1 or _MOST_SPREAD * volume >= 1))

    def solved(self, effort: Effort) -> "_Restricted":
        """Itself, with the regions. Raises `Stopped` if they are too many, or time runs out."""
        follower, basis, p = self._followers[0], self._basis, self._basis.shape[1]
        deadline, work, workers, dimension = effort
        if p > dimension or deadline.passed:
            raise Stopped
        self._merged = merged = merge_columns(follower, self._A)
        equal, cuts = follower.rows.equalities, self._normals[p:]
        low, high = self._windows[0].min(axis=0), self._windows[1].max(axis=0)
        A, b = self._A[:, merged.first], self._b - self._A @ merged.fixed
        parts = {"A_eq": A[:equal], "b_eq": b[:equal], "F_eq": basis[:equal]}
        if len(b) > equal:
            parts |= {"A": A[equal:], "b": b[equal:], "F": basis[equal:]}
        if len(cuts):
            parts |= {"A_theta": np.vstack([cuts, -cuts]), "b_theta": np.append(high[p:], -low[p:])}
        parts |= {"theta_lb": low[:p], "theta_ub": high[:p], "lb": merged.lower, "ub": merged.upper}
        problem = Problem(Q=np.diag(merged.curvature), c=merged.cost, **parts)
        most = None if work == np.inf else max(int(work // max(p * p, 12)), 1)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # `complete` says the same
            self._solution: Solution = solve(
                problem, workers=workers, time_limit=deadline.left, max_regions=most
            )
        if not self._solution.complete:
            raise Stopped
        whole = self._solution._partition
        cells = Cells(whole.facet_start, whole.facets, whole.facet_kind, whole.centres)
        self._seen = seen_through(cells, self._normals, self._windows, self._shifts)
        if not np.bincount(self._seen.window, minlength=len(self._followers)).all():
            raise Stopped
        return self

    def reached(self, effort: Effort) -> list[list[int]]:
        """[follower]: some other rows that come to their limit in its box; none only if none do."""
        x = Optimisers(self._merged, self._solution.laws, self._reduce, self._shifts)
        listing = self._followers, self._rows, self._boxes, self._seen, x
        return reachable_rows(*listing, effort.dimension, effort.deadline)

    def functions(self, chosen: Sequence[int]) -> Iterator[ValueFunction]:
        """The value functions of these followers."""
        if not chosen:
            return
        follower, solution, merged = self._followers[0], self._solution, self._merged
        partition, size = solution._partition, len(self._reduce)
        count, equal = len(self._rows), follower.rows.equalities
        order = [*range(count - equal, count), *range(count - equal)]
        laws = solution.dual_laws(np.eye(count, len(solution.problem.constraints.w))[order])
        points = np.column_stack([partition.centres, np.ones(len(laws))])[:, :, None]
        x = merged.fixed + (partition.laws @ points)[:, :, 0] @ merged.spread.T
        slack = self._b + partition.centres @ self._basis.T - x @ self._A.T
        values = ((follower.cost + 0.5 * follower.curvature * x) * x).sum(axis=1)

        cells, window, region = self._seen
        x, slack, priced = x[region], slack[region], (laws @ points)[region, :, 0]
        laws, shifts = laws[region], self._shifts[window]
        step = cells.centres + shifts - partition.centres[region]
        midway = priced + 0.5 * np.einsum("rmk,rk->rm", laws[:, :, :-1], step)
        values = values[region] - (midway * (step @ self._basis.T)).sum(axis=1)
        laws[:, :, -1] += np.einsum("rmk,rk->rm", laws[:, :, :-1], shifts)
        ends = window.searchsorted(np.arange(len(self._followers) + 1)).tolist()
        for k in chosen:
            own = slice(ends[k], ends[k + 1])
            function = ValueFunction(
                *(self._followers[k], self._rows, self._reduce, self._basis, cells.run(own)),
                *(laws[own], values[own], Inside(x[own], slack[own], priced[own])),
            )
            if size < self._basis.shape[1]:
                function = sliced(function, self._low[k, :size], self._high[k, :size])
            vars(function)["_matrices"] = self._A, self._F  # fills the cached property
            yield function
