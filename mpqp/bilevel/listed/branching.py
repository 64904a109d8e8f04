"""Nodes of the search tree, and the two ways to split one."""

from dataclasses import dataclass

import numpy as np

from ..._util.arrays import Bools, Floats, Ints
from ...tolerances.bilevel import NOISE
from ..master import Mixture
from .fixed import Candidate
from .pieces import Pieces


@dataclass(eq=False)
class Node:
    """The decisions in which every stage is on one of the pieces `among`."""

    among: Ints
    prices: Floats  # those that gave `bound`
    bound: float = -np.inf
    best: Candidate | None = None

    def part(self, keep: Bools) -> "Node":
        among = self.among[keep]
        inside = self.best is not None and np.isin(self.best.chosen, among).all()
        return Node(among, self.prices, self.bound, self.best if inside else None)


def halves(node: Node, pieces: Pieces, mixture: Mixture | None) -> list[Node]:
    """Part one stage's pieces so that neither half holds its mixture. The likelier half is first.

    Empty if every stage has one piece left.
    """
    stage = pieces.table.stage[node.among]
    counts = np.bincount(stage)
    if counts.max() == 1:
        return []
    ends = None if mixture is None else _ends(node, pieces, mixture)
    if ends is None:
        inside = stage == counts.argmax()
        first = np.cumsum(inside) <= counts.max() // 2
    else:
        (heavy, here), (light, there) = ends
        inside = stage == pieces.table.stage[heavy]
        # A piece goes with the end that its cheapest point is nearer to.
        points = pieces.price(node.among[inside], node.prices).points
        first = np.zeros(len(stage), bool)
        first[inside] = (points - (here + there) / 2) @ (here - there) > 0
        first[node.among == heavy], first[node.among == light] = True, False
    return [node.part(first | ~inside), node.part(~first | ~inside)]


def _ends(node: Node, pieces: Pieces, mixture: Mixture) -> list[tuple[int, Floats]] | None:
    """Two pieces, with their points, of the stage whose mixture is most misleading."""
    used, place = np.unique(mixture.tags, return_inverse=True)
    weight = np.bincount(place, mixture.weights)
    points = np.zeros((len(used), mixture.points.shape[1]))
    np.add.at(points, place, mixture.weights[:, None] * mixture.points)
    stage = pieces.table.stage[used]
    theta = np.zeros(node.prices.shape)
    np.add.at(theta, stage, points)
    points /= weight[:, None]
    live = np.isin(used, node.among)
    mixed = np.bincount(stage[live], minlength=pieces.stages) > 1
    if not mixed.any():
        return None
    claimed = np.bincount(stage[place], mixture.weights * mixture.costs, pieces.stages)
    costs = pieces.costs_at(node.among, theta)
    error = costs[pieces.least(node.among, costs)] - claimed
    distance = weight * np.linalg.norm(points - theta[stage], axis=1)
    spread = np.bincount(stage, distance, pieces.stages)
    score = np.where(np.isfinite(error), np.maximum(error, 0.0), spread) * spread
    worst = np.where(mixed, score, -1.0).argmax()
    members = np.flatnonzero(live & (stage == worst))
    heavy = members[weight[members].argmax()]
    far = weight[members] * (NOISE + np.linalg.norm(points[members] - points[heavy], axis=1))
    light = members[np.where(members == heavy, -1.0, far).argmax()]
    return [(int(used[k]), points[k]) for k in (heavy, light)]


def around(node: Node, chosen: Ints, stage_of: Ints, labels: Ints) -> list[Node]:
    """The node without the labels of `chosen`, parted by the first stage that differs (Lawler)."""
    stage = stage_of[node.among]
    same = labels[node.among] == labels[chosen][stage]
    return [
        node.part(np.where(stage == first, ~same, same | (stage > first)))
        for first in np.unique(stage[~same])
    ]
