"""Scratch arrays for one thread, so that the compiled code allocates nothing."""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats
from .critical import Critical
from .crossing import DEPTH, Crossing
from .exchange import Exchanges
from .kkt import Kkt
from .model import Model
from .simd import WIDTH, padded
from .simplex import Lp


class Workspace(NamedTuple):
    kkt: Kkt
    lp: Lp
    region: Critical
    plan: Exchanges
    cross: Crossing
    point: Floats
    sets: Bools  # (room + 1, m): the active set being expanded, then its neighbours


def lp_workspace(capacity: int, d: int) -> Lp:
    # With an odd number of vectors to a line, the lines do not compete for places in the cache.
    width = padded(capacity + d + 2) | WIDTH
    return Lp(
        np.empty((d + 5, width)),
        np.empty((2, width), np.int64),
        np.empty(capacity + 1, np.int64),
        np.empty((2, d + 1)),
    )


def workspace(model: Model, room: int) -> Workspace:
    """`room` bounds the pieces and the neighbours of one facet, and the cuts of `find_region`."""
    m, n = model.G.shape
    p = model.box.shape[1]
    size = m + len(model.domain) + 2
    capacity, order, both = 3 * size + DEPTH + room, padded(2 * n + 1) | WIDTH, padded(2 * n + m)
    return Workspace(
        Kkt(
            np.empty(m, bool),
            np.empty((6, both + 2), np.int64),
            np.empty((2, 2 * n, order)),
            np.zeros((4, p + 3, order)),
            np.zeros((7, both)),
            np.empty(1),
        ),
        lp_workspace(capacity, p),
        Critical(
            np.zeros((p + 3, padded(n))),
            np.zeros((p + 5, padded(m))),
            np.empty((size, p + 1)),
            np.empty(size, np.int64),
            np.empty(p + 1),
        ),
        Exchanges(
            np.empty((size, 3), np.int64),
            np.empty(room * m // 4 + m, np.int64),
            np.empty(room * m // 4 + m),
            np.empty(m, np.int64),
            np.empty((2, size)),
            lp_workspace(size, p),
        ),
        Crossing(
            np.empty((2 * size, p + 1)),
            np.empty(size, np.int64),
            np.empty((capacity, p + 1)),
            np.empty((4, p + 1)),
            np.empty((room, p + 1)),
            np.empty((2, room), np.int64),
            np.zeros((16, both)),
        ),
        np.empty(p + 1),
        np.empty((room + 1, m), bool),
    )
