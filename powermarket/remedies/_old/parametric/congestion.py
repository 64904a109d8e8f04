"""Which of the lines left out of an hour's problem the storage could congest after all."""

import daqp
import numpy as np

import mpqp
from mpqp.qp.program import TIGHT

from ....model.study import Floats, Ints
from .hour import Hour

_CELLS = 2_000_000  # in one array of flow laws
_MOST_LINES = 12  # at a time: so many often make the hour too large to list
_SIGNS = np.array([1.0, -1.0])  # of the flow, towards its upper and its lower limit
_INFEASIBLE = -1  # DAQP's exit flag


def overloaded(hour: Hour, solution: mpqp.Solution) -> Ints:
    """Other lines that reach a limit at some draws within the storage's reach, but not too many.

    If there is none, the solution is the whole market's at all those draws.
    """
    reach, lines = hour.reach, hour.reach.study.lines
    others = hour.view.others
    if not len(others):
        return others
    by_blocks, by_sites = reach.factors[0][others][:, hour.blocks], reach.factors[1][others]
    base, others = reach.base_flows[hour.hour, others], reach.limited[others]
    room = np.array([lines.upper[others] - base, base - lines.lower[others]])[:, None] - TIGHT
    found = np.zeros(len(others), bool)
    size = 1 + _CELLS // (1 + by_sites.size)
    for first in range(0, len(solution.laws), size):
        laws = by_blocks @ solution.laws[first : first + size]
        gains = laws[:, :, :-1] @ hour.reduce - by_sites
        least, most = reach.extremes(hour.hour, gains)
        needed = room - _SIGNS[:, None, None] * laws[:, :, -1]
        # A law's extreme over all draws only raises a suspicion: it may lie outside its region.
        side, region, line = np.nonzero((np.array([most, -least]) >= needed) & ~found)
        if not len(line):
            continue
        # Most suspicions fall to a bound on the region for the part of the flow that θ tells.
        sign, level, fit = _SIGNS[side, None], needed[side, region, line], hour.view.fit[line]
        excess = solution.support(first + region, sign * (laws[region, line, :-1] - fit)) - level
        excess += reach.extremes(hour.hour, sign * (fit @ hour.reduce - by_sites[line]))[1]
        for k in np.argsort(-excess)[: np.count_nonzero(excess >= 0)].tolist():
            if not found[line[k]]:
                inside, gain = solution.regions[first + region[k]], gains[region[k], line[k]]
                found[line[k]] = reaches(hour, inside, sign[k] * gain, level[k])
                if np.count_nonzero(found) == _MOST_LINES:
                    return others[found]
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
