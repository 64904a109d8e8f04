"""The pieces of a parametric LP's value function, by outer approximation (Benson's method).

The value function is the largest of some affine functions. Those known so far are below it. Solve
the LP at each vertex of their graph, and add its own affine function wherever it is higher. No
basis is ever listed, so it does not matter how many share one piece.
"""

import numpy as np

from .._util.arrays import Floats
from .._util.deadline import Deadline
from ..core.partition import EDGE, INNER
from ..errors import InfeasibleError, NoInteriorError, SolverError, UnboundedError
from ..kernel.bilevel.homotopy import INFEASIBLE, OPTIMAL
from ..polytope import chebyshev_ball
from ..tolerances.homotopy import MULTIPLIER
from ..tolerances.value import ALWAYS_TIGHT, CUT_ERROR, CUT_NOISE, CUT_PAD_SHARE, VERTEX
from .follower import Follower
from .function import Cells, Inside, ValueFunction, sliced, unfinished
from .working import WorkingSet

_BATCH = 2000  # vertices between two looks at the clock


def cut_pieces(follower: Follower, deadline: Deadline, most: float) -> ValueFunction:
    """Incomplete if time runs out, or if there are more than `most` pieces."""
    graph = _Graph(follower)
    seen: set[bytes] = set()
    while True:
        vertices = graph.vertices()
        keys = [row.tobytes() for row in np.round(vertices / VERTEX) + 0.0]
        new = vertices[[k for k, key in enumerate(keys) if not (key in seen or seen.add(key))]]  # type: ignore[func-returns-value]
        added = False
        for first in range(0, len(new), _BATCH):
            if deadline.passed or len(graph.cuts) > most:
                return unfinished(follower)
            added |= graph.visit(new[first : first + _BATCH])
        if not added:
            return graph.pieces(vertices)


class _Graph:
    """The approximation, in θ scaled to [-1, 1] over a slightly wider box.

    A cut is [slope, level], and so is a wall, which keeps slope·θ + level ≤ 0.
    """

    def __init__(self, follower: Follower) -> None:
        self.follower, self.working = follower, WorkingSet(follower)
        half = (follower.theta_ub - follower.theta_lb) / 2
        self.middle = follower.theta_lb + half
        self.half = half + CUT_PAD_SHARE * (half.max() or self.working.system.size)
        p = follower.p
        self.box = np.column_stack([np.vstack([np.eye(p), -np.eye(p)]), -np.ones(2 * p)])
        self.cuts, self.walls = np.zeros((0, p + 1)), np.zeros((0, p + 1))
        self.multipliers: list[Floats] = []
        self.centre = np.zeros(p)
        self.visit(self.centre[None])

    @property
    def error(self) -> float:
        """A smaller difference of values is rounding."""
        spread, size = np.abs(self.cuts[:, :-1]).sum(axis=1), np.abs(self.cuts[:, -1])
        system = self.working.system
        least = system.price * system.size
        return float(CUT_ERROR * spread.max(initial=least) + CUT_NOISE * size.max(initial=0.0))

    def visit(self, points: Floats) -> bool:
        """Solve at these points. False if that shows nothing new."""
        working, before = self.working, len(self.cuts) + len(self.walls)
        # Neighbours in this order tend to share their optimal basis.
        points = points[np.lexsort(np.round(points * self.half / self.half.max()).T)]
        x, z, status = working.optimise(self.middle + self.half * points)
        if ((status != OPTIMAL) & (status != INFEASIBLE)).any():
            raise SolverError("rounding errors kept an LP of the value function from its optimum")
        slopes, good = z[:, working.theta] * self.half, status == OPTIMAL
        priced = np.abs(z[good]) > MULTIPLIER * working.system.price
        if (priced & np.where(z[good] > 0, *working.infinite)).any():
            raise UnboundedError("the cost falls without limit")
        points = np.column_stack([points, np.ones(len(points))])
        values = working.values(x)
        cuts = np.column_stack([slopes, values - (slopes * points[:, :-1]).sum(axis=1)])
        excess = values - (points @ self.cuts.T).max(axis=1, initial=-np.inf)
        excess, error = np.where(good, excess, -np.inf), self.error
        while excess.max() > error:
            k = int(excess.argmax())
            self.cuts = np.vstack([self.cuts, cuts[k]])
            self.multipliers.append(z[k, working.first_slack :].copy())
            excess = np.minimum(excess, values - points @ cuts[k])
        for k in np.flatnonzero(~good).tolist():
            if not (self.walls @ points[k] > VERTEX).any():
                self._wall(z[k])
        return len(self.cuts) + len(self.walls) > before

    def _wall(self, ray: Floats) -> None:
        """Keep out the θ for which this Farkas certificate holds."""
        working, slope = self.working, ray[self.working.theta]
        least = ray * np.where(ray > 0, working.lower, working.upper)
        least[working.theta] = slope * self.middle
        level = least.sum() - ray[working.first_slack :] @ working.system.b
        if not (length := np.linalg.norm(slope * self.half)):
            raise InfeasibleError("no θ has a feasible point")
        self.walls = np.vstack([self.walls, np.append(slope * self.half, level) / length])

    def vertices(self) -> Floats:
        from scipy.spatial import HalfspaceIntersection, QhullError

        sides = np.vstack([self.box, self.walls])
        if len(self.walls):
            self.centre, radius = chebyshev_ball(sides[:, :-1], -sides[:, -1])
            if radius <= VERTEX:
                raise NoInteriorError("the θ that have an optimum form a flat set")
        if not len(self.cuts):
            return self.centre[None]
        # Heights are taken from the first cut, and scaled so that the graph stays below 1.
        cuts = self.cuts - self.cuts[0]
        cuts /= np.abs(cuts).sum(axis=1).max() or 1.0
        roof = np.append(np.zeros(len(self.centre)), [1.0, -4.0])
        spaces = np.vstack(
            [np.insert(cuts, -1, -1.0, axis=1), np.insert(sides, -1, 0.0, axis=1), roof]
        )
        try:
            found = HalfspaceIntersection(
                spaces, np.append(self.centre, 2.0), qhull_options="Qx Q12"
            )
        except QhullError as error:
            raise SolverError("Qhull could not find the value function's vertices") from error
        return np.clip(found.intersections[found.intersections[:, -1] < 3, :-1], -1.0, 1.0)

    def pieces(self, vertices: Floats) -> ValueFunction:
        follower, working, p = self.follower, self.working, self.follower.p
        points = np.column_stack([vertices, np.ones(len(vertices))])
        heights = points @ self.cuts.T
        on = (heights >= heights.max(axis=1, keepdims=True) - 10 * self.error).astype(np.float32)
        used = np.flatnonzero(on.sum(axis=0) > p)
        on, cuts = on[:, used], self.cuts[used]
        meet = on.T @ np.hstack([on, points @ self.walls.T >= -10 * VERTEX], dtype=np.float32) >= p
        np.fill_diagonal(meet, False)
        owner, other = meet.nonzero()
        inner = other < len(cuts)
        planes = np.vstack([cuts, self.walls])[other] - inner[:, None] * cuts[owner]
        normals = planes[:, :-1] / self.half
        facets = np.column_stack([normals, normals @ self.middle - planes[:, -1]])
        facets /= np.linalg.norm(normals, axis=1, keepdims=True)
        scaled = (on.T @ vertices) / on.sum(axis=0)[:, None]
        centres = self.middle + self.half * scaled

        x = working.optimise(centres).x
        tight = [np.nonzero(slack <= ALWAYS_TIGHT)[1] for _, slack in working.slacks(x, centres)]
        working.add(np.unique(np.concatenate(tight)))  # these may stand in for the priced rows
        slack = working.padded(x, x)[0][:, working.first_slack :]
        multipliers = np.zeros(slack.shape)
        for own, k in zip(multipliers, used, strict=True):
            own[: len(self.multipliers[k])] = self.multipliers[k]

        # The moving entries of θ come first in φ, and the fixed ones count from their values.
        moving, fixed = follower.moving, np.flatnonzero(follower.theta_lb == follower.theta_ub)
        order = np.append(moving, fixed)
        facets[:, -1] -= facets[:, fixed] @ self.middle[fixed]
        centres[:, fixed] -= self.middle[fixed]
        start = owner.searchsorted(np.arange(len(cuts) + 1))
        kind = np.where(inner, INNER, EDGE)
        whole = ValueFunction(
            follower,
            working.rows,
            np.eye(p)[order],
            -working.system.A[:, working.theta][:, order],
            Cells(start, facets[:, [*order, -1]], kind, centres[:, order]),
            np.pad(multipliers[:, :, None], [(0, 0), (0, 0), (p, 0)]),
            (cuts[:, :-1] * scaled).sum(axis=1) + cuts[:, -1],
            Inside(working.whole(x), slack, multipliers),
        )
        return sliced(whole, follower.theta_lb[moving], follower.theta_ub[moving])
