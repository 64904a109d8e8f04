"""Which FTR paths to try."""

import numbers
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

import mpqp
from mpqp.qp import Stopped
from mpqp.value.reached import reached_rows, sampled_rows

from ..errors import InputError
from ..model.outcome import Outcome
from ..model.study import Study
from ..parametric import Market
from .screening_task import Ends


def position_of(buses: Any, bus: Any) -> int | None:
    """Where a bus, by its number or its name, is among these. None if it is not."""
    known = buses.tolist()
    return known.index(bus) if isinstance(bus, numbers.Integral | str) and bus in known else None


def given_paths(study: Study, paths: Any) -> list[Ends]:
    """The user's (source, sink) pairs, checked."""
    try:
        pairs = [(source, sink) for source, sink in paths]
    except (TypeError, ValueError):
        pairs = []
    if not pairs:
        raise InputError(f"paths must be one or more pairs (source, sink), not {paths!r}")
    links = study.island[study.dc_lines.start], study.island[study.dc_lines.end]
    graph = coo_matrix((np.ones(len(links[0])), links), (study.island.max() + 1,) * 2)
    joined, found = connected_components(graph, directed=False)[1][study.island], []
    for pair in pairs:
        where = f"{study.name}: in the path from {pair[0]} to {pair[1]}"
        source, sink = (position_of(study.buses, bus) for bus in pair)
        if source is None or sink is None:
            raise InputError(f"{where}, there is no bus {pair[source is not None]!r}")
        if source == sink:
            raise InputError(f"{where}, the source and the sink are the same bus")
        if joined[source] != joined[sink]:
            raise InputError(f"{where}, the buses are on different islands")
        found.append((source, sink))
    return list(dict.fromkeys(found))


def congestible_paths(
    market: Market, benchmarks: Iterable[Outcome], deadline: mpqp.Deadline
) -> tuple[list[Ends], bool]:
    """Both ways on each DC line, and on each line that the storage can bring to a limit.

    Also whether these are proved to be all, which takes a listed market. The lines with the most
    congestion rent in the benchmarks come first, in case time runs out.
    """
    study, shared = market.study, market.periods[0].market
    first = len(shared.islands)
    line_of = shared.rows.lines(shared.origin(np.arange(first + 2 * shared.limited))[0])[0]
    found, rent = np.zeros(len(study.lines.names) + 1, bool), np.zeros(len(study.lines.names))
    for future in (one for outcome in benchmarks for one in outcome.futures):
        found[line_of[np.concatenate(shared.reached(future.flows))]] = True
        rent += np.abs(future.line_prices * future.flows).sum(axis=0)
    proved = False
    with suppress(Stopped):
        for function in dict.fromkeys(market.functions or ()):
            for row in reached_rows(function, asked := ~found[line_of], deadline):
                found[line_of[row]], asked[line_of == line_of[row]] = True, False
        proved = bool(market.functions)
    for period in () if proved else {one.key: one for one in market.periods}.values():
        if not deadline.passed:
            found[line_of[sampled_rows(period.follower)]] = True
    lines = sorted(np.flatnonzero(found[:-1]), key=lambda line: -rent[line])
    starts = np.append(study.lines.start[lines], study.dc_lines.start).tolist()
    ends = np.append(study.lines.end[lines], study.dc_lines.end).tolist()
    ways = (way for a, b in zip(starts, ends, strict=True) for way in ((a, b), (b, a)))
    return list(dict.fromkeys(ways)), proved
