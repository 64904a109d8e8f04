"""Whether the storage can push an hour to the edge of feasibility, without listing regions."""

import numpy as np

from ..clearing import can_clear
from ..formulation.network import network_of
from ..model.outcome import Outcome
from ..model.study import Study
from ..parametric.exploration import near_limits
from ..parametric.reach import Reach

_LINES = 10


def found_pivotal(study: Study, idle: Outcome) -> bool:
    """Try the draws that strain supply or a loaded line most. False proves nothing."""
    reach = Reach(study)
    peak = idle.flows[study.demand.sum(axis=1).argmax()]
    loaded = np.flatnonzero(near_limits(study, peak, 0.2))[:_LINES]
    for row in np.vstack([reach.balance, network_of(study).ptdf(loaded)])[:, reach.sites]:
        for sign in (1, -1):
            # Each hour clears alone, and the storage can reach each hour's draws on some day.
            draws = np.zeros(study.demand.shape)
            draws[:, reach.sites] = np.where(sign * row > 0, reach.high, reach.low)
            if not can_clear(study, draws):
                return True
    return False
