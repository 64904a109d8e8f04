"""What `nash` takes and returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..._util.arrays import Floats
from ..stage import Payment


@dataclass(frozen=True, eq=False)
class Player:
    """One of several leaders. It chooses its variables y, and buys `link @ y` from the followers.

    Parameters
    ----------
    link : matrix
        The player's share of every follower's θ, one after another, is `link @ y`. A follower's θ
        is the sum of all the players' shares.
    payments : sequence of Payment, optional
        One per follower: the player pays `weight`·∇V(θ)·(its share − `position`). All players
        must give a follower the same weight. By default there are no positions, and weights are 1.
    lb, ub, A, row_lb, row_ub, cost, negative_part : optional
        The player's own constraints and cost, as in `search`.

    Examples
    --------
    >>> Player([[1]], [Payment([3])], lb=0).lb
    0
    """

    link: Any
    payments: Sequence[Payment] | None = None
    lb: Any = None
    ub: Any = None
    A: Any = None
    row_lb: Any = None
    row_ub: Any = None
    cost: Any = None
    negative_part: Sequence[tuple[Any, Any]] = ()


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A decision for each player, and what each could gain by changing its own alone.

    Attributes
    ----------
    status : str
        "optimal" if every regret is within the gap. Otherwise "stopped", and this is the profile of
        least total regret that was found.
    y : tuple of ndarray
        Each player's variables.
    costs : ndarray
        [player]: at `slopes`.
    regrets : ndarray
        [player]: a proven bound on what it could save, even if ties among slopes were then broken
        in its favour. Infinite if none is known.
    savings : ndarray
        [player]: what the best reply that was found does save.
    theta, slopes : tuple of ndarray
        Each follower's θ, and the one slope of its value V that all players pay.
    profiles, nodes : int
        The profiles that were tested, and the nodes of branch and bound in all the best replies.
    cycled : bool
        Whether best replies were seen to lead back to an earlier profile.
    stepped_back : bool
        Whether θ was moved 1e-5 away from a kink of V, so that one slope alone is valid.

    Examples
    --------
    >>> from mpqp import Problem, nash
    >>> seller = Problem(Q=1, A_eq=[[1]], F_eq=[[1]], lb=0, ub=10, theta_lb=0, theta_ub=8)
    >>> nash([seller], [Player([[1]], cost=-6, lb=0)] * 2).costs.round(6)
    array([-4., -4.])
    """

    status: str
    y: tuple[Floats, ...] = field(repr=False)
    costs: Floats
    regrets: Floats
    savings: Floats = field(repr=False)
    theta: tuple[Floats, ...] = field(repr=False)
    slopes: tuple[Floats, ...] = field(repr=False)
    profiles: int = 0
    nodes: int = 0
    cycled: bool = False
    stepped_back: bool = False
    # For each follower: some of its rows, and their multipliers.
    _multipliers: Sequence[Any] = field(default=(), repr=False)
    # From a margin and a deadline, the nearest y that keep so far from the regions' boundaries.
    _inset: Callable[..., Sequence[Floats] | None] = field(default=lambda *_: None, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Equilibrium, tuple(part for name, part in vars(self).items() if name[0] != "_")
