"""A stage's regions with the leader's cost on each, from a solution or a value function."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..._util.arrays import Floats, Ints
from ...core.partition import DOMAIN
from ...core.problem import Problem
from ...errors import InputError
from ...solution import Solution
from ...tolerances.value import PAD, PAD_SHARE
from ...value.function import Cells, ValueFunction
from ..stage import Payment, Stage


class PieceSet(NamedTuple):
    """Some regions of one stage, in its frame's coordinates before scaling."""

    stage: int
    sources: tuple[Solution | ValueFunction, ...]  # several if it joins stages that share θ
    origins: Ints  # [cell, source]: its region there
    cells: Any  # packed as `Cells` are
    quadratic: Floats
    linear: Floats
    constant: Floats


def box(index: int, follower: Solution | Problem) -> tuple[Floats, Floats]:
    """The bounds on θ, or the regions' own extent where the bounds are far wider than the data."""
    problem = follower if isinstance(follower, Problem) else follower.problem
    low, high = problem.theta_lb, problem.theta_ub
    listed = isinstance(follower, Solution) and follower.complete
    if (
        isinstance(follower, Solution)
        and listed
        and not (high - low <= 100 * follower._partition.scale).all()
    ):
        count, axes = len(follower.laws), np.vstack([-np.eye(len(low)), np.eye(len(low))])
        extents = follower.support(np.repeat(range(count), len(axes)), np.tile(axes, (count, 1)))
        below, high = extents.reshape(count, 2, -1).max(axis=0)
        low = -below
    if not (np.isfinite(high - low) & (high > low)).all():
        raise InputError(f"stages[{index}] needs finite theta_lb < theta_ub")
    return low, high


def solution_piece_set(index: int, stage: Stage, solution: Solution) -> PieceSet:
    count, p = len(solution.laws), solution.problem.p
    assert not isinstance(stage.cost, Payment)
    parts = [np.asarray(part, dtype=float) for part in stage.cost(solution)]
    shapes = [(count, p, p), (count, p), (count,)]
    if [part.shape for part in parts] != shapes:
        found = [part.shape for part in parts]
        raise InputError(f"stages[{index}].cost must return the shapes {shapes}, not {found}")
    return PieceSet(index, (solution,), np.arange(count)[:, None], solution._partition, *parts)


class Coordinates(NamedTuple):
    """How a value function's pieces see θ, and after it the negative parts of `signed` entries."""

    reduce: Floats
    low: Floats
    high: Floats
    signed: Ints


def tells_apart(source: object) -> bool:
    """Whether it is a value function whose pieces see every moving entry of θ."""
    return isinstance(source, ValueFunction) and len(source._reduce) == len(source._follower.moving)


def coordinates(function: ValueFunction, signed: Ints) -> Coordinates:
    follower, reduce = function._follower, function._reduce
    if not len(reduce):
        reduce = np.zeros((1, follower.p))
    low, high = follower.extremes(reduce)
    if len(signed):
        top = PAD - (1 + 2 * PAD_SHARE) * follower.theta_lb[signed] + PAD_SHARE * high.max()
        both = np.zeros((len(reduce) + len(signed), follower.p + len(signed)))
        both[: len(reduce), : follower.p] = reduce
        both[len(reduce) :, follower.p :] = np.eye(len(signed))
        reduce, low, high = both, np.append(low, 0 * top), np.append(high, top)
    return Coordinates(reduce, low, high, signed)


def payment_piece_set(index: int, stage: Stage) -> PieceSet:
    """A cell for each piece and each way to exercise the options."""
    function, payment = stage.follower, stage.cost
    assert isinstance(function, ValueFunction) and isinstance(payment, Payment)
    costs = [function._payment(target) for target in payment._targets(function._follower.p)]
    if len(costs) == 1 and stage._allowed is None:
        own, weighted = np.arange(len(function._laws)), (payment.weight * c for c in costs[0])
        return PieceSet(index, (function,), own[:, None], function._cells, *weighted)
    quadratic, linear, constant = (
        payment.weight * np.array(part) for part in zip(*costs, strict=True)
    )
    if len(costs) > 1 and not function._laws[:, :, :-1].any():  # one way is best on a whole piece
        constant[np.arange(len(costs))[:, None] != constant.argmin(axis=0)] = np.inf
    if stage._allowed is not None:
        constant[:, ~stage._allowed] = np.inf
    way, piece = np.indices(constant.shape).reshape(2, -1)
    cells = function._cells if len(costs) == 1 else function._cells.take(piece)
    parts = (part[way, piece] for part in (quadratic, linear, constant))
    return PieceSet(index, (function,), piece[:, None], cells, *parts)


def widened(piece_set: PieceSet, frame: Coordinates, moving: Ints) -> PieceSet:
    """With coordinates that are at least the negative parts; or with one that nothing uses."""
    cells = piece_set.cells
    count, size = cells.centres.shape
    if not (extra := len(frame.low) - size):
        return piece_set
    new = _new_facets(size, extra, tuple(entry := moving.searchsorted(frame.signed))).copy()
    new[extra : 2 * extra, -1] = top = frame.high[size:]
    start = cells.facet_start + len(new) * np.arange(count + 1)
    added = start[1:, None] - np.arange(len(new), 0, -1)
    old = np.ones(start[-1], bool)
    old[added] = False
    facets, kind = np.zeros((len(old), size + extra + 1)), np.full(len(old), DOMAIN)
    facets[old, :size], facets[old, -1] = cells.facets[:, :-1], cells.facets[:, -1]
    facets[added], kind[old] = new, cells.facet_kind
    least = np.maximum(-cells.centres[:, entry], 0.0) if len(entry) else np.zeros((count, 1))
    quadratic, linear = (
        np.zeros((count, size + extra, size + extra)),
        np.zeros((count, size + extra)),
    )
    quadratic[:, :size, :size], linear[:, :size] = piece_set.quadratic, piece_set.linear
    centres = np.concatenate([cells.centres, (least + top) / 2], axis=1)
    return PieceSet(
        *piece_set[:3], Cells(start, facets, kind, centres), quadratic, linear, piece_set.constant
    )


@lru_cache(maxsize=64)
def _new_facets(size: int, extra: int, entries: tuple[int, ...]) -> Floats:
    """Each extra coordinate is at least 0, at most a level to be filled in, and at least −θ."""
    eye = np.eye(size + extra, size + extra + 1)
    above = -(eye[size : size + len(entries)] + eye[list(entries)]) / np.sqrt(2)
    return np.vstack([-eye[size:], eye[size:], above])
