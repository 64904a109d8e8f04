"""Which of the lines left out of an hour's problem the storage could congest after all."""

import daqp
import numpy as np

import mpqp

from ..clearing.program import TIGHT
from ..study import Floats, Ints
from .hour import Hour

_CELLS = 2_000_000  # in one array of flow laws
_INFEASIBLE = -1  # DAQP's exit flag


def overloaded(hour: Hour, solution: mpqp.Solution) -> Ints:
    """The other lines that reach a limit at some draws within the storage's reach.

    If there is none, the solution is the whole market's at all those draws.
    """
    reach, lines = hour.reach, hour.reach.study.lines
    others = np.flatnonzero(~np.isin(reach.limited, hour.lines))
    if not len(others):
        return others
    by_blocks, by_sites = reach.factors
    by_blocks, by_sites = by_blocks[others][:, hour.blocks], by_sites[others]
    base, others = reach.base_flows[hour.hour, others], reach.limited[others]
    found = np.zeros(len(others), bool)
    size = 1 + _CELLS // (1 + by_sites.size)
    for first in range(0, len(solution.laws), size):
        laws = by_blocks @ solution.laws[first : first + size]
        gains, flows = laws[:, :, :-1] @ hour.reduce - by_sites, laws[:, :, -1] + base
        least, most = reach.extremes(hour.hour, gains)
        for sign, extreme, limits in ((1, most, lines.upper), (-1, least, lines.lower)):
            needed = sign * (limits[others] - flows) - TIGHT
            # A law's extreme over all draws only raises a suspicion: it may lie outside its region.
            for region, line in np.argwhere(sign * extreme >= needed).tolist():
                if not found[line]:
                    inside = solution.regions[first + region]
                    gain = sign * gains[region, line]
                    found[line] = reaches(hour, inside, gain, needed[region, line])
    return others[found]


def reaches(hour: Hour, region: mpqp.Region, gain: Floats, level: float) -> bool:
    """Whether gain @ draws ≥ level for some draws in the region. True if the solver cannot tell."""
    low, high = hour.reach.low[hour.hour], hour.reach.high[hour.hour]
    if not len(low):
        return bool(level <= 0 and (region.b >= -TIGHT).all())
    rows = np.vstack([region.A @ hour.reduce, -gain])
    upper = np.concatenate([high, region.b + TIGHT, [-level]])
    lower = np.concatenate([low, np.full(len(rows), -1e30)])
    flag = daqp.solve(np.eye(len(low)), np.zeros(len(low)), rows, upper, lower)[2]
    return bool(flag != _INFEASIBLE)
