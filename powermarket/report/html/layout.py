"""Where to draw the buses. Cases give no coordinates, so distance on the page follows hops."""

from collections.abc import Sequence
from itertools import chain, islice

import networkx as nx
import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...model.study import Floats, Ints, Study

MOST_BUSES = 400


def links(study: Study) -> list[tuple[int, int]]:
    """The ends of the lines, and then of the DC lines."""
    both = study.lines, study.dc_lines
    return [ends for one in both for ends in zip(one.start.tolist(), one.end.tolist(), strict=True)]


def layout(study: Study, wanted: Sequence[int]) -> tuple[Ints, Floats]:
    """The buses to draw, and [bus, 2] their places in the unit square, the long way across.

    Of a large grid, the `wanted` buses come first and then those nearest to them.
    """
    graph = nx.empty_graph(len(study.buses))
    graph.add_edges_from(links(study))
    buses = list(graph)
    if len(buses) > MOST_BUSES:
        seeds = list(dict.fromkeys(wanted))[: MOST_BUSES // 4] or [0]
        buses = sorted(islice(chain(*nx.bfs_layers(graph, seeds)), MOST_BUSES))
    if len(buses) == 1:
        return np.array(buses), np.full((1, 2), 0.5)
    matrix = csr_matrix(nx.to_scipy_sparse_array(graph, dtype=float).tocoo())
    hops = np.array([dijkstra(matrix, indices=bus, unweighted=True)[buses] for bus in buses])
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 2  # islands lie a little way apart
    # Hops from the buses start the layout near its end, and the turn parts buses that are twins.
    turn = 2.4 * np.arange(len(buses))
    start = _principal(hops) / np.sqrt(len(buses)) + 0.1 * np.c_[np.cos(turn), np.sin(turn)]
    distances = {k: dict(enumerate(row)) for k, row in enumerate(hops.tolist())}
    found = nx.kamada_kawai_layout(range(len(buses)), distances, dict(enumerate(start)))
    places = _principal(np.array(list(found.values())))
    places *= np.where(places[0] > 0, -1, 1)  # the first bus goes to the upper left
    size = np.ptp(places, axis=0)
    if size[1] < size[0] / 20:  # a chain, which would show its wobble
        places[:, 1] = 0
    size[1] = max(size[1], size[0] / 4)
    return np.array(buses), 0.5 + (places - (places.min(axis=0) + places.max(axis=0)) / 2) / size


def _principal(points: Floats) -> Floats:
    """The points along the two directions in which they spread most."""
    left, spread, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return left[:, :2] * spread[:2]
