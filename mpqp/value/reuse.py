"""One listing for followers that differ only in the fixed entries of θ."""

from dataclasses import replace

import numpy as np

from ..tolerances.value import RANK
from .follower import Follower
from .function import ValueFunction


def serves(function: ValueFunction, follower: Follower) -> bool:
    """Whether its pieces are also those of a follower with other fixed entries of θ, all zero.

    They are if those entries move the rows only in ways that the moving ones can. Otherwise, where
    multipliers are tied, the pieces may lack those with the least or the most slope along one.
    """
    basis, F = function._basis, follower.rows.take(function._rows)[1]
    return bool(np.abs(F - basis @ np.linalg.lstsq(basis, F, None)[0]).max(initial=0.0) <= RANK)


def reused(function: ValueFunction, follower: Follower) -> ValueFunction:
    """The same pieces, for such a follower. Its entries of θ that move come at the same places."""
    reduce = np.zeros((len(function._reduce), follower.p))
    reduce[:, follower.moving] = function._reduce[:, follower.moving]
    return replace(function, _follower=follower, _reduce=reduce)
