"""Scratch arrays for one thread, so that the compiled code allocates nothing."""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats
from .critical import Critical
from .crossing import DEPTH, Crossing
from .kkt import Kkt
from .model import Model
from .simplex import Lp


class Workspace(NamedTuple):
    kkt: Kkt
    lp: Lp
    region: Critical
    cross: Crossing
    vectors: Floats  # (2, ·)
    sets: Bools  # (room + 1, m): the active set being expanded, then its neighbours


def lp_workspace(capacity: int, d: int) -> Lp:
    return Lp(
        np.empty((d + 3, capacity + d + 2)),
        np.empty((2, capacity + d + 2), np.int64),
        np.empty(capacity, np.int64),
        np.empty((capacity, d + 1)),
    )


def workspace(model: Model, room: int) -> Workspace:
    """`room` bounds the pieces and the neighbours of one facet, and the cuts of `find_region`."""
    m, n = model.G.shape
    p = model.box.shape[1]
    size = m + len(model.domain) + 2
    capacity = 3 * size + DEPTH + room
    return Workspace(
        Kkt(
            np.empty(m, bool),
            np.empty((5, 2 * n + 2), np.int64),
            np.empty((2 * n, 2 * n)),
            np.empty((6, 2 * n + m)),
        ),
        lp_workspace(capacity, p),
        Critical(
            np.empty((p + 3, n)),
            np.empty((p + 5, m)),
            np.empty((size, p + 1)),
            np.empty(size, np.int64),
            np.empty(p + 1),
        ),
        Crossing(
            np.empty((2 * size, p + 1)),
            np.empty(size, np.int64),
            np.empty((capacity, p + 1)),
            np.empty((size + 4, p + 1)),
            np.empty((room, p + 1)),
            np.empty((2, room), np.int64),
            np.empty((12, n + m)),
        ),
        np.empty((2, m + p + 1)),
        np.empty((room + 1, m), bool),
    )
