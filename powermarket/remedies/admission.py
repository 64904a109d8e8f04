"""The most capacity that stays inside the approved sets (Corollary 2), as a scale per site."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mpqp.qp.backends import simplex
from mpqp.qp.program import Program

from ..model.study import Floats
from .approved import ApprovedSet, Fence
from .box import OutOfTime

_FAVOURITES = 8  # starts that favour one site
_MIXTURES = 8  # starts in random proportions
_ROUNDS = 8  # approximations from one start
_LEAST = 1e-3  # a site's weight in shaping an approximation


class Admission(NamedTuple):
    scales: Floats  # [site]
    fences: list[Fence]  # of the polyhedron that holds them
    tried: int  # polyhedra
    largest: bool  # no safe scales admit more
    complete: bool


def common_scale(fences: Sequence[Fence], scales: Floats) -> tuple[float, Fence | None]:
    """The largest factor up to 1 on these scales that the fences allow, and what stops it."""
    factor, first = 1.0, None
    for fence in fences:
        swing = float(fence.swings @ scales)
        if factor * swing > fence.room + 1e-11 * swing:
            factor, first = fence.room / swing, fence
    return factor, first


def admit(
    sets: Sequence[ApprovedSet],
    capacity: Floats,
    tangents: list[Fence],
    progress: Callable[[str], object],
) -> Admission:
    """`tangents` are the fences that set the common scale, which is the answer to beat."""
    ones, rough = np.ones(len(capacity)), [one for one in sets if not one.convex]
    exact = [fence for one in sets for fence in (one.polyhedron(ones) if one.convex else one.edges)]
    relaxed = _most(exact, capacity)
    if not rough:
        return Admission(relaxed, exact, 1, True, True)

    best, kept, tried, complete = common_scale(tangents, ones)[0] * ones, tangents, 0, True
    # With one site, the common scale is the only choice there is.
    enough = (capacity @ (relaxed if len(capacity) > 1 else best)) * (1 - 1e-9)
    try:
        for scales in _starts(relaxed, capacity):
            total = -1.0
            # Each approximation is fitted to the last answer, so it holds that answer or a better.
            for _ in range(_ROUNDS):
                if capacity @ best >= enough:
                    break
                progress(f"approximation {tried + 1}: {capacity @ best:,.1f} MWh admitted so far")
                guide = np.maximum(scales / (scales.max() or 1.0), _LEAST)
                fences = exact + [fence for one in rough for fence in one.polyhedron(guide)]
                scales, tried = _most(fences, capacity), tried + 1
                if capacity @ scales > capacity @ best:
                    best, kept = scales, fences
                if capacity @ scales <= total * (1 + 1e-6):
                    break
                total = float(capacity @ scales)
    except OutOfTime:
        complete = False
    return Admission(best, kept, tried, bool(capacity @ best >= enough), complete)


def _starts(relaxed: Floats, capacity: Floats) -> Iterator[Floats]:
    sites = len(capacity)
    yield np.ones(sites)
    yield relaxed
    for site in np.argsort(-capacity * relaxed, kind="stable")[:_FAVOURITES]:
        yield (np.arange(sites) == site).astype(float)
    yield from np.random.default_rng(0).random((min(sites, _MIXTURES), sites)) ** 3


def _most(fences: Sequence[Fence], capacity: Floats) -> Floats:
    """Corollary 2's LP. Sites that no fence can tell apart get the same scale."""
    ones = np.ones(len(capacity))
    fences = [fence for fence in fences if common_scale([fence], ones)[1]]
    if not fences:
        return ones
    swings = np.array([fence.swings for fence in fences])
    room = np.array([fence.room for fence in fences])
    traits = np.round(swings / capacity, 10) + 0.0
    group = np.unique(traits, axis=1, return_inverse=True)[1].ravel()
    members = (group[:, None] == np.arange(group.max() + 1)).astype(float)
    rows, count = swings @ members, members.shape[1]
    size = rows.sum(axis=1)
    shut = rows[room == 0].any(axis=0)
    program = Program(
        curvature=np.zeros(count),
        cost=-capacity @ members / capacity.sum(),
        rows=rows / size[:, None],
        lower=np.append(np.zeros(count), np.full(len(room), -np.inf)),
        upper=np.append(np.where(shut, 0.0, 1.0), room / size),
    )
    scales = np.where(shut, 0.0, simplex(program).x.clip(0.0, 1.0))[group]
    # The LP's tolerance must not let anything through.
    return scales * common_scale(fences, scales)[0]
