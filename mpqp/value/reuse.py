"""One listing for followers that differ only in the fixed entries of θ."""

from dataclasses import replace

import numpy as np

from ..tolerances.value import RANK
from .follower import Follower
from .function import ValueFunction


def reused(function: ValueFunction, follower: Follower) -> ValueFunction | None:
    """The same pieces, for a follower whose θ has further entries at its end, fixed at zero.

    None if such an entry moves the rows in a way that the others cannot. Where multipliers are
    tied, the pieces may then lack those with the least or the most slope along it.
    """
    p, basis = function._follower.p, function._basis
    extra = follower.rows.take(function._rows)[1][:, p:]
    if np.abs(extra - basis @ np.linalg.lstsq(basis, extra)[0]).max(initial=0.0) > RANK:
        return None
    reduce = np.pad(function._reduce, [(0, 0), (0, follower.p - p)])
    return replace(function, _follower=follower, _reduce=reduce)
