"""A plane through the best schedule: the regions that it cuts, and where the storage can go."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix, kron, vstack

from mpqp.qp.backends import simplex
from mpqp.qp.program import Program

from ..errors import InputError
from ..formulation.fleet import fleet
from ..model.outcome import Outcome
from ..model.study import Floats, Study
from ._old.parametric import Market
from ._old.parametric.patterns import patterns
from ._old.parametric.reach import Reach
from ._old.strategy.response import respond
from .trial import without_ftrs

Axis = tuple[int, int]  # a site and an hour, both from 0
_SLACK = 1e-7  # MW


class Cell(NamedTuple):
    corners: Floats
    binding: tuple[tuple[int, str], ...]  # (hour from 1, constraint), in the axes' hours


class Mark(NamedTuple):
    name: str
    point: Floats
    projected: bool  # its other draws are not those of the plane


@dataclass(frozen=True, eq=False)
class Section:
    name: str  # the study's
    axes: list[tuple[int, int]]  # (bus number, hour from 1)
    window: Floats  # [axis, (least, most)]: what each draw can be
    cells: list[Cell]
    feasible: Floats  # the corners of what the storage can do: a point, a segment or a polygon
    marks: list[Mark]
    whole: bool  # the storage has no other draws


def find_axes(reach: Reach, axes: Any) -> list[Axis] | None:
    """The user's (bus number, hour) pairs, checked. None stands for the default."""
    study = reach.study
    if (reach.high > reach.low).sum() < 2:
        raise InputError(
            f"{study.name}: there is nothing to plot without storage that can move in two hours"
        )
    if axes is None:
        return None
    try:
        (bus, hour), (other_bus, other_hour) = axes
    except (TypeError, ValueError):
        raise InputError(f"axes must be two pairs (bus, hour), not {axes!r}") from None
    found = [_axis(reach, bus, hour), _axis(reach, other_bus, other_hour)]
    if found[0] == found[1]:
        raise InputError(f"{study.name}: the two axes are both bus {bus} in hour {hour}")
    return found


def section(
    market: Market, best: Outcome, central: Outcome, axes: Sequence[tuple[int, int]] | None
) -> Section:
    reach, study = market.reach, market.reach.study
    draws = best.schedule[:, reach.sites]
    chosen = find_axes(reach, axes) or _telling(market, draws)
    sites, hours = map(list, zip(*chosen, strict=True))
    window = np.column_stack([reach.low[hours, sites], reach.high[hours, sites]])
    held = np.ones(draws.shape, bool)
    held[hours, sites] = False

    cells = [Cell(np.column_stack([window[0, [0, 1, 1, 0]], window[1, [0, 0, 1, 1]]]), ())]
    for t in sorted(set(hours)):
        hour, solution = market.followers[t].hour, market.followers[t].solution
        assert solution is not None
        origin = hour.reduce @ (draws[t] * held[t])
        along = hour.reduce[:, sites] * (np.array(hours) == t)
        cells = [
            Cell(corners, cell.binding + tuple((t + 1, name) for name in pattern))
            for region, pattern in zip(solution.regions, patterns(hour, solution), strict=True)
            for cell in cells
            if len(corners := _clip(cell.corners, region.A @ along, region.b - region.A @ origin))
        ]
    # Where prices are tied, the regions of the best and the worst of them coincide.
    cells = list({tuple(cell.corners.mean(axis=0).round(6)): cell for cell in cells}.values())

    schedules = {"strategic": best.schedule, "central": central.schedule}
    if not held.any() and study.position.any():
        plain = respond(without_ftrs(study), market, None, 1e-6)
        schedules["strategic, no FTR"] = plain.outcome.schedule
    marks = []
    for name, schedule in schedules.items():
        own = schedule[:, reach.sites]
        marks.append(Mark(name, own[hours, sites], bool((abs(own - draws)[held] > 1e-4).any())))
    return Section(
        name=study.name,
        axes=[(int(study.buses[reach.sites[site]]), t + 1) for site, t in chosen],
        window=window,
        cells=cells,
        feasible=_feasible(study, reach, draws, chosen),
        marks=marks,
        whole=not held.any(),
    )


def _axis(reach: Reach, bus: Any, hour: Any) -> Axis:
    study = reach.study
    names = study.buses[reach.sites].tolist()
    if not isinstance(bus, numbers.Integral) or bus not in names:
        some = ", ".join(map(str, names[:8])) + ", ..." * (len(names) > 8)
        raise InputError(f"{study.name}: an axis needs a bus with storage ({some}), not {bus!r}")
    if not isinstance(hour, numbers.Integral) or not 1 <= int(hour) <= study.periods:
        raise InputError(
            f"{study.name}: an axis needs an hour from 1 to {study.periods}, not {hour!r}"
        )
    return names.index(bus), int(hour) - 1


def _telling(market: Market, draws: Floats) -> list[Axis]:
    """One site's two hours along which most regions are crossed; of equals, the largest draws."""
    reach, counts = market.reach, np.zeros(draws.shape)
    for t, follower in enumerate(market.followers):
        assert follower.solution is not None
        for region in follower.solution.regions:
            gains = region.A @ follower.hour.reduce
            room = (region.b - gains @ draws[t])[:, None] + gains * draws[t] + _SLACK
            ends = room / np.where(np.abs(gains) > 1e-12, gains, 1e-12)
            least = np.where(gains < -1e-12, ends, -np.inf).max(axis=0).clip(reach.low[t])
            most = np.where(gains < -1e-12, np.inf, ends).min(axis=0).clip(None, reach.high[t])
            counts[t] += most - least > 0.01 * (reach.high[t] - reach.low[t])
    score = counts + 0.5 * np.abs(draws).round(6) / (np.abs(draws).max() or 1.0)
    score[reach.high <= reach.low] = -np.inf
    if len(draws) == 1:
        return [(int(site), 0) for site in sorted(np.argsort(-score[0])[:2])]
    hours = np.argsort(-score, axis=0, kind="stable")[:2]
    site = int(np.take_along_axis(score, hours, axis=0).clip(0).prod(axis=0).argmax())
    return [(site, int(t)) for t in sorted(hours[:, site])]


def _clip(corners: Floats, A: Floats, b: Floats) -> Floats:
    """The corners of the part of a convex polygon with A z ≤ b; none if it has no area."""
    for normal, level in zip(A, b, strict=True):
        height = corners @ normal - level
        inside, kept = height <= 1e-9, []
        if not inside.any():
            return corners[:0]
        for k, corner in enumerate(corners):
            if inside[k - 1] != inside[k]:
                share = height[k] / (height[k] - height[k - 1])
                kept.append(corner + share * (corners[k - 1] - corner))
            if inside[k]:
                kept.append(corner)
        corners = np.array(kept)
    x, y = (corners - corners[0]).T
    area = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1))
    return corners if area > 1e-6 * np.ptp(corners, axis=0).max() else corners[:0]


def _feasible(study: Study, reach: Reach, draws: Floats, axes: list[Axis]) -> Floats:
    """What the two draws can be while all others stay, found by pushing each side outwards."""
    able = fleet(reach.storage, study.periods)
    gather = csr_matrix((reach.sites[:, None] == reach.storage.bus).astype(float))
    drawn = csr_matrix(kron(np.eye(study.periods), gather) @ able.draw)
    free = [t * len(reach.sites) + site for site, t in axes]
    room = np.full(draws.size, _SLACK)
    room[free] = np.inf
    plane, size = drawn[free].toarray(), len(able.lower)
    program = Program(
        curvature=np.zeros(size),
        cost=np.zeros(size),
        rows=vstack([able.rows, drawn], format="csr"),
        lower=np.concatenate([able.lower, able.row_lower, draws.ravel() - room]),
        upper=np.concatenate([able.upper, able.row_upper, draws.ravel() + room]),
    )

    def furthest(direction: Floats) -> Floats:
        return plane @ simplex(program._replace(cost=-direction @ plane)).x

    corners = [furthest(np.array(way)) for way in ([1.0, 0], [0, 1.0], [-1.0, 0], [0, -1.0])]
    near, k = 10 * _SLACK * draws.size, 0
    while k < len(corners) > 1:
        side = corners[(k + 1) % len(corners)] - corners[k]
        if (length := np.linalg.norm(side)) <= near:
            del corners[k]
            continue
        outwards = np.array([side[1], -side[0]]) / length
        if outwards @ ((point := furthest(outwards)) - corners[k]) > near:
            corners.insert(k + 1, point)
        else:
            k += 1
    return np.array(corners)
