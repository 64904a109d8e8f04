"""Which FTR paths to try."""

import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np

from mpqp.qp.program import TIGHT

from ..errors import InputError
from ..model.outcome import Outcome
from ..model.study import Floats, Study
from ._old.parametric import Market
from ._old.parametric.exploration import near_limits
from .box import TOUCH, Box
from .trial import Ends


def listed_paths(study: Study, paths: Any) -> list[Ends]:
    """The user's (source, sink) bus numbers, checked."""
    try:
        pairs = [(source, sink) for source, sink in paths]
    except (TypeError, ValueError):
        pairs = []
    if not pairs:
        raise InputError(f"paths must be one or more pairs (source, sink), not {paths!r}")
    place = {number: k for k, number in enumerate(study.buses.tolist())}
    for source, sink in pairs:
        where = f"{study.name}: in the path from {source} to {sink}"
        for bus in (source, sink):
            if not isinstance(bus, numbers.Integral) or bus not in place:
                raise InputError(f"{where}, there is no bus {bus!r}")
        if source == sink:
            raise InputError(f"{where}, the source and the sink are the same bus")
        if study.island[place[source]] != study.island[place[sink]]:
            raise InputError(f"{where}, the buses are on different islands")
    return list(dict.fromkeys((place[source], place[sink]) for source, sink in pairs))


def congestible_paths(study: Study, market: Market) -> list[Ends]:
    """Both directions of each line that some draws within the storage's reach bring to a limit."""
    lines: set[int] = set()
    for follower in set(market.followers):
        hour, solution = follower.hour, follower.solution
        assert solution is not None
        box, sides = Box(hour), np.tile(hour.lines, 2)
        G, w, S = hour.problem.constraints
        each = np.arange(len(solution.laws))
        for row, line in enumerate(sides.tolist()):
            if line in lines:
                continue
            # The limit is met where gains @ θ = slacks. At the edge of what can clear, that is on
            # a region's boundary alone.
            flows = G[row] @ solution.laws
            gains, slacks = flows[:, :-1] - S[row], w[row] - flows[:, -1]
            for r in np.flatnonzero(solution.support(each, gains) >= slacks - TIGHT).tolist():
                region = solution.regions[r]
                if box.deepest(region)[0] >= -TOUCH and (
                    box.furthest(region, gains[r], TOUCH) >= slacks[r] - TIGHT
                ):
                    lines.add(line)
                    break
    return _both_ways(study, lines)


def congested_paths(study: Study, outcomes: Iterable[Outcome]) -> list[Ends]:
    """Both directions of each line that is at a limit in one of these outcomes."""
    found = [near_limits(study, one.flows).nonzero()[1] for one in outcomes]
    return _both_ways(study, set(np.concatenate(found).tolist()))


def unseen_positions(market: Market, paths: list[Ends]) -> Floats:
    """[k, bus]: a MW on each of the paths that the regions of some hour do not serve."""
    positions = np.zeros((len(paths), len(market.reach.study.buses)))
    for position, (source, sink) in zip(positions, paths, strict=True):
        position[[source, sink]] = -1.0, 1.0
    hours = {follower.hour for follower in market.followers}
    return positions[[not all(hour.view.sees(one) for hour in hours) for one in positions]]


def _both_ways(study: Study, lines: set[int]) -> list[Ends]:
    ends = [(int(study.lines.start[k]), int(study.lines.end[k])) for k in sorted(lines)]
    return list(dict.fromkeys(way for a, b in ends for way in ((a, b), (b, a))))
