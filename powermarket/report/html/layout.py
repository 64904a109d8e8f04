"""Where to draw the buses. Cases give no coordinates, so distance on the page follows hops."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...model.study import Floats, Ints, Study

MOST_BUSES = 400
_ROUNDS = 200


def layout(study: Study, wanted: Sequence[int]) -> tuple[Ints, Floats]:
    """The buses to draw, and [bus, 2] their places in the unit square, the long way across.

    Of a large grid, the `wanted` buses come first and then those nearest to them.
    """
    count, lines = len(study.buses), study.lines
    graph = csr_matrix((np.ones(len(lines.start)), (lines.start, lines.end)), shape=(count, count))
    buses = np.arange(count)
    if count > MOST_BUSES:
        seeds = list(dict.fromkeys(wanted))[: MOST_BUSES // 4] or [0]
        away = dijkstra(graph, directed=False, indices=seeds, unweighted=True, min_only=True)
        buses = np.sort(np.argsort(away, kind="stable")[:MOST_BUSES])
    if len(buses) == 1:
        return buses, np.full((1, 2), 0.5)
    hops = np.array([dijkstra(graph, False, bus, unweighted=True)[buses] for bus in buses])
    apart = np.isinf(hops)
    hops[apart] = hops[~apart].max() + 2
    places = _relax(_classical(hops), hops)
    places -= places.mean(axis=0)
    places = places @ np.linalg.eigh(places.T @ places)[1][:, ::-1]
    places *= np.where(places[0] > 0, -1, 1)  # the first bus goes to the upper left
    size = np.ptp(places, axis=0)
    if size[1] < size[0] / 20:  # a chain, which would show its wobble
        places[:, 1] = 0
    size[1] = max(size[1], size[0] / 4)
    return buses, 0.5 + (places - (places.min(axis=0) + places.max(axis=0)) / 2) / size


def _classical(hops: Floats) -> Floats:
    """Classical scaling, with a nudge that parts the buses it would put in one place."""
    squares = hops**2
    gram = squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares.mean() - squares
    values, vectors = np.linalg.eigh(gram / 2)
    turn = 2.4 * np.arange(len(hops))
    nudge = 1e-3 * np.column_stack([np.cos(turn), np.sin(turn)])
    return vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0)) + nudge


def _relax(places: Floats, hops: Floats) -> Floats:
    """Stress majorisation: each round is a Guttman transform, and lowers the stress."""
    weights = np.divide(1, hops**2, out=np.zeros(hops.shape), where=hops > 0)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / len(hops))
    for _ in range(_ROUNDS):
        x, y = places.T
        distance = np.sqrt((x - x[:, None]) ** 2 + (y - y[:, None]) ** 2)
        push = weights * hops / np.maximum(distance, 1e-9)
        places = inverse @ (push.sum(axis=1)[:, None] * places - push @ places)
    return places
