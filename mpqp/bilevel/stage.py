"""What `search` takes and returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from .._util.arrays import Floats
from ..core.problem import Problem
from ..region import Region
from ..solution import Solution


@dataclass(frozen=True, eq=False)
class Stage:
    """One follower, and the leader's cost as a function of that follower's θ.

    `follower` is a complete `Solution`, or a `Problem` whose regions are too many to list. A
    solution's regions must be bounded, and a problem needs finite `theta_lb` and `theta_ub`.

    `cost(solution)` returns `(quadratic, linear, constant)`, of shapes (R, p, p), (R, p) and (R,).
    On the closed region r the cost is ½ θᵀ quadratic[r] θ + linear[r]·θ + constant[r], which must
    be convex. It may jump between regions, and a constant of `inf` rules a region out.

    `labels` has an integer per region, and makes regions with equal labels count as one in `top`.
    `margin` keeps a ball of that radius around θ inside its region, or the image of the unit ball
    if it is a matrix with a row per parameter. The parameter set's own bounds do not count.
    """

    follower: Solution | Problem
    cost: Callable[[Solution], tuple[Any, Any, Any]]
    labels: Any = None
    margin: Any = 0.0


@dataclass(frozen=True, eq=False)
class Choice:
    """A region for each stage, and the leader's best decision within them."""

    value: float
    y: Floats = field(repr=False)
    theta: tuple[Floats, ...] = field(repr=False)
    regions: tuple[Region, ...] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Search:
    """The end of a search, or its state so far."""

    status: str  # "optimal", "infeasible", or "stopped" with the gap still open
    choices: tuple[Choice, ...]  # best first
    bound: float  # no decision costs less; -inf if none is known
    nodes: int  # of branch and bound
    regions: int  # that the search has looked at

    @property
    def best(self) -> Choice | None:
        return self.choices[0] if self.choices else None
