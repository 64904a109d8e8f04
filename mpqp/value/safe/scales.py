"""The scales, one per entry of θ, of the largest box that stays inside several allowed sets."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats
from ...qp import Program, Stopped, simplex
from ...tolerances.safe import LEAST_SCALE, OPTIMAL_TOTAL, OVERSTEP, PROGRESS, SAME_DECIMALS
from .allowed import AllowedSet, HalfSpace

_FAVOURITES = 8  # starts that favour one entry
_MIXTURES = 8  # starts in random proportions
_ROUNDS = 8  # approximations from one start


class Scales(NamedTuple):
    """The best scales found."""

    scales: Floats
    half_spaces: list[HalfSpace]  # of the polyhedron that holds the scaled box
    tried: int  # polyhedra
    largest: bool  # no other safe scales have a larger total
    complete: bool  # the deadline did not end the search


def common_scale(spaces: Sequence[HalfSpace], scales: Floats) -> tuple[float, HalfSpace | None]:
    """The largest factor up to 1 on these scales that the half-spaces allow, and what stops it."""
    factor, first = 1.0, None
    for space in spaces:
        used = float(space.support @ scales)
        if factor * used > space.room + OVERSTEP * used:
            factor, first = space.room / used, space
    return factor, first


def largest_scales(
    sets: Sequence[AllowedSet],
    weights: Floats,
    tangents: list[HalfSpace],
    progress: Callable[[int, float], object],
) -> Scales:
    """Maximise weights @ scales, with each scale from 0 to 1.

    `tangents` set the common scale, which is the answer to beat. `progress` is told the number of
    each inner approximation, and the best total so far.
    """
    ones, rough = np.ones(len(weights)), [one for one in sets if not one.convex]
    exact = [space for one in sets for space in (one.polyhedron(ones) if one.convex else one.edges)]
    relaxed = _within(exact, weights)
    if not rough:
        return Scales(relaxed, exact, 1, True, True)

    best, kept, tried, complete = common_scale(tangents, ones)[0] * ones, tangents, 0, True
    # With one entry, the common scale is the only choice there is.
    enough = (weights @ (relaxed if len(weights) > 1 else best)) * (1 - OPTIMAL_TOTAL)
    try:
        for scales in _starts(relaxed, weights):
            total = -1.0
            # Each approximation is fitted to the last answer, so it holds that answer or a better.
            for _ in range(_ROUNDS):
                if weights @ best >= enough:
                    break
                progress(tried + 1, float(weights @ best))
                guide = np.maximum(scales / (scales.max() or 1.0), LEAST_SCALE)
                spaces = exact + [space for one in rough for space in one.polyhedron(guide)]
                scales, tried = _within(spaces, weights), tried + 1
                if weights @ scales > weights @ best:
                    best, kept = scales, spaces
                if weights @ scales <= total * (1 + PROGRESS):
                    break
                total = float(weights @ scales)
    except Stopped:
        complete = False
    return Scales(best, kept, tried, bool(weights @ best >= enough), complete)


def _starts(relaxed: Floats, weights: Floats) -> Iterator[Floats]:
    size = len(weights)
    yield np.ones(size)
    yield relaxed
    for entry in np.argsort(-weights * relaxed, kind="stable")[:_FAVOURITES]:
        yield (np.arange(size) == entry).astype(float)
    yield from np.random.default_rng(0).random((min(size, _MIXTURES), size)) ** 3


def _within(spaces: Sequence[HalfSpace], weights: Floats) -> Floats:
    """The best scales, by an LP. Entries that no half-space can tell apart get the same."""
    ones = np.ones(len(weights))
    spaces = [space for space in spaces if common_scale([space], ones)[1]]
    if not spaces:
        return ones
    supports = np.array([space.support for space in spaces])
    room = np.array([space.room for space in spaces])
    traits = np.round(supports / weights, SAME_DECIMALS) + 0.0
    group = np.unique(traits, axis=1, return_inverse=True)[1].ravel()
    members = (group[:, None] == np.arange(group.max() + 1)).astype(float)
    rows = supports @ members
    size, top = rows.sum(axis=1), np.where(rows[room == 0].any(axis=0), 0.0, 1.0)
    cost = -weights @ members / weights.sum()
    program = Program.linear(cost, rows / size[:, None], -np.inf, room / size, 0.0, top)
    scales = simplex(program).x.clip(0.0, top)[group]
    # The LP's tolerance must not let anything through.
    return scales * common_scale(spaces, scales)[0]
