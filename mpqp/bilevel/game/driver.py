"""`nash`: check the arguments, and run the search."""

import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._util.arrays import Floats, as_floats
from ..._util.deadline import Deadline
from ...core.problem import Problem
from ...errors import InputError, SolverError
from ...solving import check_number
from ...tolerances.bilevel import DEFAULT_GAP
from ...value import Follower, ValueFunction, follower_of
from .laws import SharedFollower
from .players import Equilibrium, Player
from .profiles import Game


def nash(
    followers: Sequence[Problem | ValueFunction | Follower],
    players: Sequence[Player],
    *,
    starts: Sequence[Any] = (),
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Callable[[Equilibrium], object] | None = None,
    _allowed: Sequence[Any] | None = None,
) -> Equilibrium:
    """Look for a pure Nash equilibrium among leaders who buy from the same followers.

    Each follower's θ is the sum of the players' shares, and each player pays for its own share at
    the slope of the follower's optimal value. A profile is tested by a global `search` for each
    player, which bounds that player's *regret*: what it could save by changing its decision alone.
    There may be no equilibrium or many. The search ends at the first, or when it stops improving.

    Parameters
    ----------
    followers : sequence of Problem or ValueFunction
        θ must enter only the constraints, and have finite `theta_lb` and `theta_ub`.
    players : sequence of Player
    starts : sequence of array_like, optional
        Points to look near first. Each has all the followers' θ, one after another. The search
        also starts from a point that the players' constraints allow.
    gap : float
        The share of a player's cost up to which its regret counts as none.
    time_limit : float, optional
        Seconds after which the best profile so far is returned. Ctrl-C does the same.
    workers : int, optional
        The number of threads; by default one per core.
    progress : callable, optional
        Is called with the best `Equilibrium` so far.

    Returns
    -------
    Equilibrium

    Raises
    ------
    InputError
        If an argument is not valid.
    SolverError
        If no start leads to a profile at which every follower has an optimum.

    Examples
    --------
    Cournot's game: three buyers value a good at 8, and the seller's cost is x²/2.

    >>> seller = Problem(Q=1, A_eq=[[1]], F_eq=[[1]], lb=0, ub=10, theta_lb=0, theta_ub=9)
    >>> found = nash([seller], [Player([[1]], cost=-8, lb=0)] * 3)
    >>> found.status, np.round(found.y, 6).ravel(), found.slopes[0].round(6)
    ('optimal', array([2., 2., 2.]), array([6.]))
    """
    from .exploring import Exploration, Tested
    from .local import LocalGame

    check_number("gap", gap, numbers.Real, 0)
    check_number("time_limit", time_limit, numbers.Real, 0)
    check_number("workers", workers, numbers.Integral, 1)
    players, sources = list(players), _sources(followers)
    if not (players and all(isinstance(one, Player) for one in players)):
        raise InputError("players must hold at least one Player, and nothing else")
    game = Game(list(map(SharedFollower, sources, _allowed or [None] * len(sources))), players)
    points = [as_floats("starts", start) for start in starts]
    if any(point.shape != game.weights.shape for point in points):
        raise InputError(f"each of starts must have the followers' {len(game.weights)} parameters")

    def state(found: Tested) -> Equilibrium:
        profile = found.profile

        def inset(margin: float, deadline: Deadline | None = None) -> list[Floats] | None:
            margins = np.full(len(sources), margin)
            return LocalGame(game, profile.laws).inset(profile, margins, deadline or Deadline())

        return Equilibrium(
            "optimal" if exploration.is_equilibrium(found) else "stopped",
            profile.y,
            profile.costs,
            found.regrets,
            np.array([reply.saving for reply in found.replies]),
            tuple(law.theta for law in profile.laws),
            tuple(law.slope for law in profile.laws),
            len(exploration.tested),
            exploration.nodes,
            exploration.cycled,
            profile.stepped_back,
            [law.multipliers for law in profile.laws],
            inset,
        )

    def report() -> None:
        if progress and exploration.best:
            progress(state(exploration.best))

    with Deadline(time_limit) as deadline:
        exploration = Exploration(game, gap, workers, deadline, report)
        exploration.run(points)
    if exploration.best is None:
        raise SolverError("no start led to a profile at which every follower has an optimum")
    return state(exploration.best)


def _sources(followers: Sequence[Any]) -> list[Follower | ValueFunction]:
    """Listed pieces are used only if every follower has them."""
    followers = list(followers)
    if not (
        followers and all(isinstance(one, Problem | ValueFunction | Follower) for one in followers)
    ):
        raise InputError(
            "followers must hold at least one Problem or ValueFunction, and nothing else"
        )
    if all(getattr(one, "complete", False) for one in followers):
        return followers
    return [
        follower_of(one) if isinstance(one, Problem) else getattr(one, "_follower", one)
        for one in followers
    ]
