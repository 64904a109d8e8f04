"""What `search` takes and returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .._util.arrays import Floats, Ints, as_floats
from ..core.problem import Problem
from ..errors import InputError
from ..solution import Solution
from ..value import Follower, ValueFunction


@dataclass(frozen=True, eq=False)
class Payment:
    """The cost of a leader who buys θ at the follower's marginal cost.

    With V the follower's optimal value, the leader pays `weight`·∇V(θ)·(θ − `position`). Where V
    has a kink, the slope that suits the leader counts. `search` can bound this cost without
    listing the follower's regions.

    Parameters
    ----------
    position : array_like, optional
        The amounts that the leader has bought ahead, one per entry of θ.
    options : array_like, optional
        A row for each further position that the leader takes up only if that lowers its cost.
    weight : float
        A positive factor, such as a scenario's probability.

    Examples
    --------
    A buyer who holds 3 units ahead, from a seller whose cost is x²/2, buys half of them:

    >>> from mpqp import Problem, Stage, search
    >>> seller = Problem(Q=1, A_eq=[[1]], F_eq=[[1]], lb=0, ub=10, theta_lb=0, theta_ub=4)
    >>> found = search([Stage(seller, Payment([3]))], [[1]])
    >>> found.status, round(found.best.value, 6), found.best.y.round(6)
    ('optimal', -2.25, array([1.5]))
    """

    position: Any = 0.0
    options: Any = None
    weight: float = 1.0

    def _targets(self, p: int) -> Floats:
        """[way to exercise the options, p]: the leader's whole position."""
        position = as_floats("position", self.position)
        options = np.zeros((0, p)) if self.options is None else as_floats("options", self.options)
        if position.shape not in ((), (p,)) or options.shape[1:] != (p,):
            raise InputError(f"position and each row of options must have θ's {p} entries")
        if not 0 < self.weight < np.inf:
            raise InputError(f"weight must be a positive number, not {self.weight!r}")
        if not len(options):
            return position + np.zeros((1, p))
        options = options[options.any(axis=1)]
        return position + np.array(list(product((0.0, 1.0), repeat=len(options)))) @ options


class Pattern(NamedTuple):
    """Constraints of a `Follower` that must bind, and others whose multipliers must be zero."""

    binding: Ints
    unpriced: Ints


@dataclass(frozen=True, eq=False)
class Stage:
    """One follower, and the leader's cost as a function of that follower's θ.

    Parameters
    ----------
    follower : Solution, Problem or ValueFunction
        A solution's regions must be bounded, and a problem needs finite `theta_lb` and `theta_ub`.
        A `ValueFunction` takes a `Payment`.
    cost : Payment or callable
        `cost(solution)` returns `(quadratic, linear, constant)`, of shapes (R, p, p), (R, p) and
        (R,). On the closed region r the cost is ½ θᵀ quadratic[r] θ + linear[r]·θ + constant[r],
        which must be convex. It may jump between regions, and a constant of `inf` rules one out.
    labels : array_like, optional
        An integer per region. Regions with equal labels count as one in `top`.
    margin : float or array_like
        Keeps a ball of that radius around θ inside its region, or the image of the unit ball if
        it is a matrix with a row per parameter. The parameter set's own bounds do not count.

    Examples
    --------
    >>> Stage(Problem(Q=1, A=[[-1]], F=[[-1]], theta_lb=0, theta_ub=1), Payment()).margin
    0.0
    """

    follower: Solution | Problem | ValueFunction | Follower
    cost: Callable[[Solution], tuple[Any, Any, Any]] | Payment
    labels: Any = None
    margin: Any = 0.0
    # Where the follower may be: a mask over a value function's pieces, or a follower's patterns.
    _allowed: Any = field(default=None, repr=False)
    _slope: Any = field(default=None, repr=False)  # of V at `start`, where several are valid


@dataclass(frozen=True, eq=False)
class Choice:
    """The leader's best decision within one region of each stage.

    Attributes
    ----------
    value : float
        The leader's cost.
    y : ndarray
        Its variables.
    theta : tuple of ndarray
        Each stage's θ.
    regions : tuple
        Each stage's `Region`, or the `Piece` of its value function; None if none was listed.
    slopes : tuple of ndarray
        For each stage with a `Payment`, the slope of V at which it is paid; else None.

    Examples
    --------
    >>> import mpqp
    >>> seller = mpqp.Problem(Q=1, A_eq=[[1]], F_eq=[[1]], theta_lb=0, theta_ub=4)
    >>> found = mpqp.search([mpqp.Stage(seller, mpqp.Payment([2]))], [[1]])
    >>> found.best.y.round(6), found.best.slopes[0].round(6)
    (array([1.]), array([1.]))
    """

    value: float
    y: Floats = field(repr=False)
    theta: tuple[Floats, ...] = field(repr=False)
    regions: tuple[Any, ...] = field(repr=False)
    slopes: tuple[Floats | None, ...] = field(default=(), repr=False)
    # For each stage with a payment: some of its follower's rows, and their multipliers.
    _multipliers: Sequence[Any] = field(default=(), repr=False)
    # From a margin and a deadline, the best y that keeps so far from the regions' boundaries.
    _inset: Callable[..., Floats | None] = field(default=lambda *_: None, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Choice, (self.value, self.y, self.theta, self.regions, self.slopes)


@dataclass(frozen=True, eq=False)
class Search:
    """The end of a search, or its state so far.

    Attributes
    ----------
    status : str
        "optimal", "infeasible", or "stopped" with the gap still open.
    choices : tuple of Choice
        Best first. `best` is the first, or None.
    bound : float
        No decision costs less. It is -inf if none is known.
    nodes, regions : int
        The nodes of branch and bound, and the regions or bounding sets that were looked at.

    Examples
    --------
    >>> import mpqp
    >>> seller = mpqp.Problem(Q=1, A_eq=[[1]], F_eq=[[1]], theta_lb=0, theta_ub=4)
    >>> found = mpqp.search([mpqp.Stage(seller, mpqp.Payment([2]))], [[1]])
    >>> found.status, round(found.best.value, 4), round(found.bound, 4)
    ('optimal', -1.0, -1.0)
    """

    status: str
    choices: tuple[Choice, ...]
    bound: float
    nodes: int
    regions: int

    @property
    def best(self) -> Choice | None:
        """The first of `choices`, or None."""
        return self.choices[0] if self.choices else None
