"""The convex programs that are left once every follower keeps to one law.

With the slope s + G·δ after a change δ of θ, player k pays (s + G·δ)·(θₖ − κₖ) for its share θₖ and
its position κₖ. G is symmetric, so the game has the potential V(θ) + ½ Σₖ (θₖ − κₖ)ᵀG(θₖ − κₖ).
At its minimum no player gains by a move within the laws' regions.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..._util.arrays import Floats
from ..._util.deadline import Deadline
from ...errors import SolverError
from ...qp import Highs, Point, Program, solve
from ...tolerances.bilevel import INSET_REWARD
from ...tolerances.game import INERTIA, NO_REGRET
from .laws import Law
from .profiles import Game, Profile

_RELUCTANCE = 30.0  # the most by which one player's step counts more than another's


class Cut(NamedTuple):
    """By one reply, a player can get its cost down to about level + slope·(the others' shares)."""

    player: int
    level: float
    slope: Floats


class LocalGame:
    """The variables are the players' y, the change δ of all the θ, and the followers' ties.

    Only the players in `moving` have variables. The others keep their shares in `profile`.
    """

    def __init__(
        self,
        game: Game,
        laws: Sequence[Law],
        moving: Sequence[int] | None = None,
        profile: Profile | None = None,
    ) -> None:
        self._game, self._targets = game, game.targets(laws)
        self._moving = list(range(len(game.players)) if moving is None else moving)
        players, extents = [game.players[k] for k in self._moving], [law.extent() for law in laws]
        others = np.delete(profile.shares, self._moving, axis=0).sum(axis=0) if profile else 0.0
        theta = np.concatenate([law.theta for law in laws])
        self._slope = game.weights * np.concatenate([law.slope for law in laws])
        self._gain = sparse.diags_array(game.weights) @ _diagonal([one.gain for one in extents])
        self._ends = np.cumsum([len(one.cost) for one in players])
        sizes = [len(law.theta) for law in laws]
        blocks = [np.vstack([one.equal, one.facets]) for one in extents]
        steps = _diagonal([block[:, :p] for block, p in zip(blocks, sizes, strict=True)])
        ties = _diagonal([block[:, p:] for block, p in zip(blocks, sizes, strict=True)])
        links, own = [sparse.csr_array(one.link) for one in players], [one.rows for one in players]
        rows = sparse.block_array(
            [
                [sparse.hstack(links), -sparse.eye_array(len(theta)), None],
                [_diagonal(own), None, None],
                [None, steps, ties],
            ],
            format="csr",
        )
        self._width = width = rows.shape[1]
        self._step = sparse.eye_array(len(theta), width, k=self._ends[-1], format="csr")
        self._picks = [
            sparse.eye_array(len(one.cost), width, k=end - len(one.cost), format="csr")
            for one, end in zip(players, self._ends, strict=True)
        ]
        self._shares = [link @ pick for link, pick in zip(links, self._picks, strict=True)]
        is_facet = np.concatenate(
            [
                np.arange(len(block)) >= len(one.equal)
                for block, one in zip(blocks, extents, strict=True)
            ]
        )
        room = np.zeros(len(is_facet))
        room[is_facet] = np.concatenate([one.room for one in extents])
        self._counts = [len(one.room) for one in extents]
        self._facets = rows.shape[0] - len(room) + is_facet.nonzero()[0]
        box = np.hstack([_box(one.follower) for one in game.shared]) - theta
        limits = [np.array([one.lower, one.upper]) for one in players]
        limits = [
            *(own[:, : len(one.cost)] for own, one in zip(limits, players, strict=True)),
            box,
            np.tile([[-np.inf], [np.inf]], ties.shape[1]),
            np.tile(theta - others, (2, 1)),
            *(own[:, len(one.cost) :] for own, one in zip(limits, players, strict=True)),
            np.array([np.where(is_facet, -np.inf, 0.0), room]),
        ]
        self._program = Program(np.zeros(width), np.zeros(width), rows, *np.hstack(limits))
        self._linear = [
            one.cost @ pick + self._slope @ share
            for one, pick, share in zip(players, self._picks, self._shares, strict=True)
        ]

    def equilibrium(self, deadline: Deadline) -> list[Floats] | None:
        """The minimum of the potential. None proves nothing."""
        gain, cost = self._gain, np.sum(self._linear, axis=0)
        if not gain.count_nonzero():
            return self._decisions(_solved(self._program._replace(cost=cost), deadline))
        moves = np.concatenate(
            [one.follower.theta_lb < one.follower.theta_ub for one in self._game.shared]
        )
        mask = sparse.diags_array(1.0 * moves)
        inner = mask @ (gain + gain.T) @ mask / 2
        hessian = sum(part.T @ inner @ part for part in (self._step, *self._shares))
        for target, share in zip(self._targets, self._shares, strict=True):
            cost = cost - target @ gain @ share
        program = self._program._replace(curvature=sparse.csr_matrix(hessian), cost=cost)
        return self._decisions(_solved(program, deadline))

    def inset(self, profile: Profile, margins: Floats, deadline: Deadline) -> list[Floats] | None:
        """The nearest profile that keeps `margins` [follower] from the facets, wherever it can."""
        # The step costs the mover a little, which matters least to those with most at stake.
        stakes = np.abs(profile.costs[self._moving]) + NO_REGRET * self._game.stake
        costs = np.minimum(stakes.max() / stakes, _RELUCTANCE)[:, None]
        program, count = self._staying(profile, np.inf, costs), len(self._facets)
        shape = program.rows.shape[0], count
        back = sparse.csr_array((np.ones(count), (self._facets, np.arange(count))), shape=shape)
        program = _widened(program, back, -INSET_REWARD, 0.0, np.repeat(margins, self._counts))
        return self._decisions(_solved(program, deadline))

    def cut(self, reply: Profile, deadline: Deadline) -> Cut | None:
        """How the cost of the one moving player's `reply` changes with the others' shares."""
        (player,) = self._moving
        point = _solved(self._program._replace(cost=self._gradient(reply, 0)), deadline)
        if point is None:
            return None
        slope = point.multipliers[self._width :][: reply.shares.shape[1]]
        others = reply.shares.sum(axis=0) - reply.shares[player]
        return Cut(player, float(reply.costs[player] - slope @ others), slope)

    def least_regret(
        self, profile: Profile, cuts: Sequence[Cut], radius: float, deadline: Deadline
    ) -> list[Floats] | None:
        """The profile within `radius` sizes that the cuts give the least total regret."""
        game, count = self._game, len(self._moving)
        program = self._staying(profile, radius, INERTIA * game.weights * game.prices)
        here = np.zeros(self._width)
        here[: self._ends[-1]] = np.concatenate(profile.y)
        gradients = np.array([self._gradient(profile, k) for k in range(count)])
        whose, total = np.array([cut.player for cut in cuts], int), sum(self._shares)
        rows = gradients[whose] - [cut.slope @ (total - self._shares[cut.player]) for cut in cuts]
        levels = [cut.level for cut in cuts] - (profile.costs - gradients @ here)[whose]
        nowhere = sparse.csr_array((program.rows.shape[0], count))
        program = _widened(program, nowhere, 1.0, 0.0, np.inf)
        between = np.zeros((len(cuts), len(program.cost) - self._width - count))
        rows = np.hstack([rows, between, -np.eye(count)[whose]])
        point = _solved(_lengthened(program, sparse.csr_array(rows), -np.inf, levels), deadline)
        return self._decisions(point)

    def _gradient(self, profile: Profile, place: int) -> Floats:
        """Of the cost of one of the moving players, at the profile that the laws are from."""
        player = self._moving[place]
        exposure = profile.shares[player] - self._targets[player]
        return self._linear[place] + exposure @ self._gain @ self._step

    def _staying(self, profile: Profile, radius: float, cost: Floats) -> Program:
        """With a cost per unit, and a limit, on how far each share moves up or down."""
        shares, count = sparse.vstack(self._shares, format="csr"), len(self._moving)
        used = np.diff(shares.indptr).nonzero()[0]
        level, eye = profile.shares[self._moving].ravel()[used], sparse.eye_array(len(used))
        program = _lengthened(self._program, shares[used], level, level)
        above = sparse.csr_array((self._program.rows.shape[0], 2 * len(used)))
        sizes = np.tile(self._game.sizes, count)[used]
        costs = np.broadcast_to(cost, (count, len(self._game.sizes))).ravel()[used]
        moves = sparse.vstack([above, sparse.hstack([eye, -eye])])
        return _widened(program, moves, np.tile(costs, 2), 0.0, radius * np.tile(sizes, 2))

    def _decisions(self, point: Point | None) -> list[Floats] | None:
        if point is None:
            return None
        size = self._ends[-1]
        y = np.clip(point.x[:size], self._program.lower[:size], self._program.upper[:size])
        return np.split(y, self._ends[:-1])


def nearest_to_zero(game: Game) -> list[Floats] | None:
    """The players' y that set the θ nearest to zero within the boxes. None if none is found."""
    links = sparse.hstack([sparse.csr_array(one.link) for one in game.players])
    count, sizes = links.shape[0], [len(one.cost) for one in game.players]
    pairs = [
        np.split(np.array([one.lower, one.upper]), [size], axis=1)
        for one, size in zip(game.players, sizes, strict=True)
    ]
    bounds, levels = (np.hstack(part) for part in zip(*pairs, strict=True))
    box = np.hstack([_box(one.follower) for one in game.shared])
    rows = sparse.vstack([_diagonal([one.rows for one in game.players]), links])
    program = Program.linear(0.0, rows, *np.hstack([levels, box]), *bounds)
    eye = sparse.eye_array(rows.shape[0] + count, count, k=-rows.shape[0])
    program = _widened(
        _lengthened(program, links, 0.0, 0.0), sparse.hstack([eye, -eye]), 1, 0, np.inf
    )
    point = _solved(program, Deadline())
    return None if point is None else np.split(point.x, np.cumsum(sizes))[:-1]


def _box(follower: Any) -> Floats:
    free = np.where(follower.enclosed, np.inf, 0.0)
    return np.array([follower.theta_lb - free, follower.theta_ub + free])


def _diagonal(blocks: Sequence[Any]) -> Any:
    return sparse.block_diag([sparse.coo_array(block) for block in blocks], format="csr")


def _widened(program: Program, columns: Any, cost: Any, lower: Any, upper: Any) -> Program:
    """An LP with more variables."""
    size, zeros = len(program.cost), np.zeros(columns.shape[1])
    return Program(
        np.append(program.curvature, zeros),
        np.append(program.cost, cost + zeros),
        sparse.hstack([program.rows, columns], format="csr"),
        np.insert(program.lower, size, lower + zeros),
        np.insert(program.upper, size, upper + zeros),
    )


def _lengthened(program: Program, rows: Any, lower: Any, upper: Any) -> Program:
    """With more rows."""
    zeros = np.zeros(rows.shape[0])
    return program._replace(
        rows=sparse.vstack([program.rows, rows], format="csr"),
        lower=np.append(program.lower, lower + zeros),
        upper=np.append(program.upper, upper + zeros),
    )


def _solved(program: Program, deadline: Deadline) -> Point | None:
    program = program._replace(rows=sparse.csr_matrix(program.rows))
    if program.is_linear:
        lp = Highs.of(program._replace(curvature=0 * program.cost))
        return lp.point if lp.solve(deadline) == "optimal" else None
    try:
        return solve(program, deadline)
    except SolverError:
        return None
