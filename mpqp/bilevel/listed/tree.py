"""Branch and bound on the convex hull of each stage's pieces, by column generation.

Every bound is Lagrangian: at prices of θ, the leader's cheapest decision plus each stage's
cheapest piece. It holds whether or not column generation has converged, and it also shows which
pieces are too dear to matter.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..._util.arrays import Floats, Ints
from ..._util.deadline import Deadline
from ...tolerances.bilevel import FLAT, IMPROVING, MISS, ROUNDING
from ..branch_and_bound import BranchAndBound
from ..leader import Leader
from ..master import Master, Mixture
from .branching import Node, around, halves
from .fixed import Candidate, point_at
from .pieces import Pieces, Priced
from .pool import Pool
from .walk import walk

_ROUNDS = 300  # of column generation in one node
_TINY = 30  # variables of a QP that costs less than a round
_NEW_POINTS = 6  # per stage and round


class PieceTree(BranchAndBound[Node]):
    """`run` fills the pool."""

    def __init__(
        self,
        pieces: Pieces,
        leader: Leader,
        pool: Pool,
        deadline: Deadline,
        report: Callable[[], object],
    ) -> None:
        super().__init__(deadline, report)
        self._pieces, self._leader, self._pool = pieces, leader, pool
        self._stage = pieces.table.stage
        self._seen: dict[bytes, Candidate | None] = {}
        self._seeded: set[bytes] = set()

    @cached_property
    def _master(self) -> Master:
        return Master(self._leader, self._pieces.cost_unit)

    def run(self, start: Floats | None, explore: bool = True) -> None:
        """Unless it is to `explore`, it stops short of the master LP."""
        pieces = self._pieces
        root = Node(pieces.allowed, np.zeros(self._leader.used.shape))
        if not pieces.covers(root.among):
            return
        if start is not None:
            if point := point_at(pieces, self._leader, root.among, start):
                self._offer(root, point)
            nearest = pieces.nearest(root.among, self._leader.theta(start))
            self._improve(root, nearest if point is None else point.chosen)
        if explore or self._decided(root):
            self._explore(root)
        else:
            self._current = root

    def _visit(self, node: Node) -> list[Node]:
        """Bound the node, and return what is left of it."""
        if not self._pieces.covers(node.among):
            return []
        mixture = None
        if not self._decided(node):
            self.nodes += 1
            mixture = self._relax(node)
        if self._decided(node):
            self._closed = min(self._closed, node.bound)
            if node.bound >= self._pool.cutoff or node.best is None:
                return []
            return around(node, node.best.chosen, self._stage, self._pool.labels)
        if self._deadline.passed:
            return [node]
        children = halves(node, self._pieces, mixture)
        if not children:
            self._unsettled = min(self._unsettled, node.bound)
        return children

    def _decided(self, node: Node) -> bool:
        """Whether the node is ruled out, or its own optimum is known."""
        best = np.inf if node.best is None else self._pool.within(node.best.value)
        return node.bound >= min(best, self._pool.cutoff)

    def _relax(self, node: Node) -> Mixture | None:
        """Generate columns until the node is decided, or until only branching can help."""
        pieces, master = self._pieces, self._master
        master.tidy()
        master.penalise(harder=False)
        self._add(pieces.price(node.among, node.prices), None)
        mixture = None
        for _ in range(_ROUNDS):
            if node.best is not None:
                self._seed(node.best)
            allowed = np.zeros(len(self._stage), bool)
            allowed[node.among] = True
            master.restrict(allowed[master.tags])
            if (mixture := master.solve(self._deadline)) is None:
                break
            priced = self._tighten(node, mixture.prices, mixture.leader_cost)
            if self._decided(node):
                break
            added = self._add(priced, mixture.levels)
            if mixture.miss > MISS:
                settled = not added or mixture.value - node.bound <= mixture.miss / 100
                if settled and not master.penalise(harder=True) and not added:
                    node.bound = np.inf  # no mixture of its pieces is feasible
                    break
                continue
            if not self._pursue(node, mixture, stalled=not added):
                break
        return mixture

    def _pursue(self, node: Node, mixture: Mixture, stalled: bool) -> bool:
        """Turn a feasible mixture into decisions. False once more columns are of no use."""
        point = point_at(self._pieces, self._leader, node.among, mixture.y)
        if point:
            self._offer(node, point)
        target = min(self._pool.cutoff, np.inf if node.best is None else node.best.value)
        doubt, size = mixture.value - node.bound, abs(mixture.value)
        ripe = stalled or doubt <= 0.3 * min(target - mixture.value, size)
        pure = len(np.unique(mixture.tags)) == self._pieces.stages
        # A walk costs several QPs. Unless they are tiny, it waits for a nearly optimal mixture.
        if point and (ripe or 1000 * doubt <= size or self._leader.size <= _TINY):
            record = point is node.best and point.value <= self._pool.last
            if (pure or record or self.nodes == 1) and self._improve(node, point.chosen):
                return not self._decided(node)
        return not (self._decided(node) or stalled or (ripe and not pure))

    def _tighten(self, node: Node, prices: Floats, leader_cost: float) -> Priced:
        """Raise the node's bound at these prices, and drop the pieces that they rule out."""
        priced = self._pieces.price(node.among, prices)
        least = priced.floors[self._pieces.least(node.among, priced.floors)]
        bound = leader_cost + float(least.sum())
        if bound > node.bound:
            node.bound, node.prices = bound, prices
        if bound >= self._pool.cutoff:
            return priced
        each = bound + (priced.floors - least[self._stage[node.among]])
        keep = each < self._pool.cutoff
        if keep.all():
            return priced
        self._closed = min(self._closed, float(each[~keep].min()))
        node.among = node.among[keep]
        return Priced._make(part[keep] for part in priced)

    def _add(self, priced: Priced, levels: Floats | None) -> int:
        """Give the master each stage's cheapest points: those below its level, if it has one."""
        stage = self._stage[priced.among]
        order = np.lexsort((priced.floors, stage))
        rank = np.arange(len(order)) - stage.searchsorted(stage)
        order = order[rank < _NEW_POINTS]
        if levels is not None:
            level = levels[stage[order]]
            order = order[
                level - priced.floors[order] > IMPROVING + ROUNDING * np.abs(levels).max()
            ]
        if len(order):
            piece = priced.among[order]
            self._master.add(stage[order], piece, priced.points[order], priced.costs[order])
        return len(order)

    def _offer(self, node: Node, point: Candidate) -> None:
        self._pool.offer(point)
        if node.best is None or point.value < node.best.value + ROUNDING * (
            point.duals is not None
        ):
            node.best = point

    def _improve(self, node: Node, chosen: Ints) -> bool:
        """Walk from these pieces. False if that has been done before."""
        if chosen.tobytes() in self._seen:
            return False
        last = None
        for last in walk(
            self._pieces, self._leader, node.among, chosen, self._seen, self._deadline
        ):
            self._offer(node, last)
        if last and last.duals and last.duals.floor > -np.inf:
            self._tighten(node, last.duals.prices, last.duals.floor)
        return True

    def _seed(self, point: Candidate) -> None:
        """Give the master an optimum, and points so near it that they pin its prices."""
        key, table = point.chosen.tobytes(), self._pieces.table
        if point.duals is None or key in self._seeded:
            return
        self._seeded.add(key)
        stage = np.arange(len(point.chosen))
        costs = self._pieces.costs_at(point.chosen, point.theta, np.inf)
        self._master.add(stage, point.chosen, point.theta, costs)
        values, vectors = np.linalg.eigh(table.quadratic[point.chosen])
        error = (point.value - self._pool.within(point.value)) / len(stage)
        for value, vector in zip(values.T, vectors.transpose(2, 0, 1), strict=True):
            if (bent := value > FLAT).any():
                step = np.sqrt(error * np.maximum(value, 0.0))[:, None] * vector
                for prices in (point.duals.prices + step, point.duals.prices - step):
                    priced = self._pieces.price(point.chosen[bent], prices)
                    self._master.add(stage[bent], priced.among, priced.points, priced.costs)
