"""A 2-D slice through the best schedule: the regions that it cuts, and where storage can go."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix, kron, vstack

import mpqp
from mpqp.qp import Program
from mpqp.value.polygons import clipped, projected

from ..errors import InputError
from ..formulation.fleet import fleet
from ..model.outcome import Outcome
from ..model.study import Floats, Study
from ..parametric import Market, Sites
from ..strategy.response import prepared, respond
from ..tolerances.remedies import HELD, OFF_SLICE, PARALLEL, SLICE_DECIMALS
from .candidates import position_of

Axis = tuple[int, int]  # a site and a period, both from 0


class Cell(NamedTuple):
    """A region of the slice."""

    corners: Floats
    binding: tuple[tuple[int, str], ...]  # (period from 1, constraint), in the axes' periods


class Mark(NamedTuple):
    """A schedule."""

    name: str
    point: Floats
    projected: bool  # its other net charges are not those of the slice


@dataclass(frozen=True, eq=False)
class Slice:
    """Two net charges vary, and all others are those of the best schedule."""

    study: Study
    axes: list[tuple[Any, int]]  # (bus, period from 1)
    window: Floats  # [axis, (least, most)]: what each draw can be
    cells: list[Cell]
    feasible: Floats  # the corners of what the storage can do: a point, a segment or a polygon
    marks: list[Mark]
    whole: bool  # the storage has no other net charges


def find_axes(study: Study, axes: Any) -> list[Axis] | None:
    """The user's (bus, period) pairs, checked. None stands for the default."""
    sites, noun = Sites(study), "hour" if study.minutes == 60 else "period"
    if (sites.high > sites.low).sum() < 2:
        raise InputError(
            f"{study.name}: there is nothing to plot without storage that can move in two {noun}s"
        )
    if axes is None:
        return None
    try:
        (_, _), (_, _) = axes = list(axes)
    except (TypeError, ValueError):
        raise InputError(f"axes must be two pairs (bus, {noun}), not {axes!r}") from None
    found, names = [], study.buses[sites.buses]
    for bus, t in axes:
        needs = f"{study.name}: an axis needs"
        if (site := position_of(names, bus)) is None:
            some = ", ".join(map(str, names[:8])) + ", ..." * (len(names) > 8)
            raise InputError(f"{needs} a bus with storage ({some}), not {bus!r}")
        if not isinstance(t, numbers.Integral) or not 1 <= int(t) <= study.periods:
            one = "an hour" if noun == "hour" else "a period"
            raise InputError(f"{needs} {one} from 1 to {study.periods}, not {t!r}")
        found.append((site, int(t) - 1))
    if found[0] == found[1]:
        raise InputError(f"{study.name}: the two axes are both bus {bus} in {noun} {t}")
    return found


def slice_through(
    market: Market, best: Outcome, central: Outcome, axes: Sequence[tuple[Any, int]] | None
) -> Slice:
    """On a listed market. With scenarios, a cell has one pattern in each of them."""
    assert market.functions is not None
    study, buses, low, high = market.study, market.sites.buses, market.sites.low, market.sites.high
    net_charges = best.schedule[:, buses]
    chosen = find_axes(study, axes) or _most_crossed(market, net_charges)
    sites, times = map(list, zip(*chosen, strict=True))
    window = np.column_stack([low[times, sites], high[times, sites]])
    held = np.ones(net_charges.shape, bool)
    held[times, sites] = False

    cells = [Cell(np.column_stack([window[0, [0, 1, 1, 0]], window[1, [0, 0, 1, 1]]]), ())]
    for k, period in enumerate(market.periods):
        if (t := period.index) not in times:
            continue
        origin = period.theta(net_charges[t] * held[t])
        along = np.eye(len(origin))[:, sites] * (np.array(times) == t)
        where = f" ({study.futures[period.scenario].name or period.scenario + 1})"
        where *= len(study.scenarios) > 1
        cells = [
            Cell(corners, cell.binding + tuple((t + 1, name + where) for name in pattern))
            for piece, pattern in zip(market.functions[k].pieces, market.patterns(k), strict=True)
            for cell in cells
            if len(corners := clipped(cell.corners, piece.A @ along, piece.b - piece.A @ origin))
        ]
        # Where prices are tied, the regions of the best and the worst of them coincide.
        cells = list(
            {
                tuple(cell.corners.mean(axis=0).round(SLICE_DECIMALS)): cell for cell in cells
            }.values()
        )

    schedules = {"strategic": best.schedule, "central": central.schedule}
    if not held.any() and (study.rights.mw.any() or study.flowgates.mw.any()):
        plain = prepared(Market.of(study.without_rights(), central), None, mpqp.Deadline())
        schedules["strategic, no FTR"] = respond(plain, None, 0.0).outcome.schedule
    marks = [
        Mark(name, own[times, sites], bool((abs(own - net_charges)[held] > OFF_SLICE).any()))
        for name, own in ((name, schedule[:, buses]) for name, schedule in schedules.items())
    ]
    named = list(zip(study.buses[buses[sites]].tolist(), [t + 1 for t in times], strict=True))
    return Slice(
        study, named, window, cells, _feasible(market, net_charges, chosen), marks, not held.any()
    )


def _most_crossed(market: Market, net_charges: Floats) -> list[Axis]:
    """One site's two periods along which most regions are crossed; of equals, the largest draws."""
    low, high, counts = market.sites.low, market.sites.high, np.zeros(net_charges.shape)
    for period, function in zip(market.periods, market.functions or (), strict=True):
        t = period.index
        for piece in function.pieces:
            gains = piece.A[:, : net_charges.shape[1]]
            room = (piece.b - gains @ net_charges[t])[:, None] + gains * net_charges[t] + HELD
            ends = room / np.where(np.abs(gains) > PARALLEL, gains, PARALLEL)
            least = np.where(gains < -PARALLEL, ends, -np.inf).max(axis=0, initial=-np.inf)
            most = np.where(gains < -PARALLEL, np.inf, ends).min(axis=0, initial=np.inf)
            counts[t] += most.clip(None, high[t]) - least.clip(low[t]) > (high[t] - low[t]) / 100
    score = counts + 0.5 * np.abs(net_charges).round(SLICE_DECIMALS) / (
        np.abs(net_charges).max() or 1.0
    )
    score[high <= low] = -np.inf
    if len(net_charges) == 1:
        return [(int(site), 0) for site in sorted(np.argsort(-score[0])[:2])]
    times = np.argsort(-score, axis=0, kind="stable")[:2]
    site = int(np.take_along_axis(score, times, axis=0).clip(0).prod(axis=0).argmax())
    return [(site, int(t)) for t in sorted(times[:, site])]


def _feasible(market: Market, net_charges: Floats, axes: list[Axis]) -> Floats:
    """What the two draws can be while all others stay."""
    study, sites = market.study, market.sites
    able = fleet(sites.storage, study.periods, study.duration)
    gather = csr_matrix((sites.buses[:, None] == sites.storage.bus).astype(float))
    drawn = csr_matrix(kron(np.eye(study.periods), gather) @ able.draw)
    free = [t * len(sites.buses) + site for site, t in axes]
    room = np.full(net_charges.size, HELD)
    room[free] = np.inf
    program = Program.linear(
        0.0,
        vstack([csr_matrix(able.rows), drawn], format="csr"),
        np.append(able.row_lower, net_charges.ravel() - room),
        np.append(able.row_upper, net_charges.ravel() + room),
        able.lower,
        able.upper,
    )
    return projected(program, drawn[free].toarray(), 10 * HELD * net_charges.size)
