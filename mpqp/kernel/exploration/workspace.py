"""Scratch arrays for one thread, so that the compiled code allocates nothing."""

from typing import NamedTuple

import numpy as np

from ..._util.arrays import Bools, Floats, Ints
from ..geometry.simplex import Lp
from ..jit import inner
from ..preparation.model import Model
from ..primitives.memory import take
from ..primitives.simd import WIDTH, padded
from ..region.critical import Critical
from ..region.kkt import Kkt
from .crossing import DEPTH, Crossing
from .exchange import Exchanges


class Workspace(NamedTuple):
    kkt: Kkt
    lp: Lp
    region: Critical
    plan: Exchanges
    cross: Crossing
    point: Floats
    sets: Bools  # (room + 1, m): the active set being expanded, then its neighbours


def lp_workspace(capacity: int, d: int) -> Lp:
    """Room for an LP with up to `capacity` half-spaces in up to d dimensions."""
    width = padded(capacity + d + 2) | WIDTH
    return Lp(
        np.empty((d + 5, width)),
        np.empty((2, width), np.int64),
        np.empty(capacity + 1, np.int64),
        np.empty((2, d + 1)),
    )


@inner
def _odd(count: int) -> int:
    """A padded length. With an odd number of vectors, lines do not compete for the cache."""
    return (count + WIDTH - 1) & -WIDTH | WIDTH


@inner
def _lp_in(block: Ints, capacity: int, d: int) -> Lp:
    width = _odd(capacity + d + 2)
    return Lp(
        take(block, block, (d + 5, width), np.float64),
        take(block, block, (2, width), np.int64),
        take(block, block, (capacity + 1,), np.int64),
        take(block, block, (2, d + 1), np.float64),
    )


@inner
def workspace(model: Model, room: int, block: Ints) -> Workspace:
    """Lay the arrays out in a block that starts with its own ledger.

    `room` bounds the pieces and the neighbours of one facet, and the cuts of `find_region`.
    """
    m, n = model.G.shape
    p = model.box.shape[1]
    size, order, both = m + len(model.domain) + 2, _odd(2 * n + 1), _odd(2 * n + m + p)
    capacity, candidates = 3 * size + DEPTH + room, room * m // 4 + m
    kkt = Kkt(
        take(block, block, (m,), np.bool_),
        take(block, block, (6, both + 2), np.int64),
        take(block, block, (2, 2 * n, order), np.float64),
        take(block, block, (4, p + 3, order), np.float64),
        take(block, block, (8, both), np.float64),
        take(block, block, (1,), np.float64),
    )
    region = Critical(
        take(block, block, (p + 3, _odd(n)), np.float64),
        take(block, block, (p + 5, _odd(m)), np.float64),
        take(block, block, (size, p + 1), np.float64),
        take(block, block, (size,), np.int64),
        take(block, block, (p + 2,), np.float64),
    )
    plan = Exchanges(
        take(block, block, (size, 3), np.int64),
        take(block, block, (candidates,), np.int64),
        take(block, block, (candidates,), np.float64),
        take(block, block, (m,), np.int64),
        take(block, block, (2, size), np.float64),
        _lp_in(block, size, p),
    )
    cross = Crossing(
        take(block, block, (2 * size, p + 1), np.float64),
        take(block, block, (size,), np.int64),
        take(block, block, (capacity, p + 1), np.float64),
        take(block, block, (4, p + 1), np.float64),
        take(block, block, (room, p + 1), np.float64),
        take(block, block, (2, room), np.int64),
        take(block, block, (16, both), np.float64),
    )
    point = take(block, block, (p + 1,), np.float64)
    sets = take(block, block, (room + 1, m), np.bool_)
    return Workspace(kkt, _lp_in(block, capacity, p), region, plan, cross, point, sets)
