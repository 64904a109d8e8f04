"""`value_function`, which picks the way to list the pieces."""

import math
import numbers
from collections.abc import Sequence

from .._util.deadline import Deadline
from ..core.problem import Problem
from ..errors import InputError, SolverError
from ..solving import check_number
from .follower import Follower, follower_of
from .function import ValueFunction
from .regions import MOST_DIMENSIONS, Effort, region_pieces, shared_pieces

_CUT_PARAMETERS = 5  # past this, the pieces have too many vertices to visit
_FEW_VARIABLES = 24  # up to here, bases are hardly more than pieces, and quicker to list


def value_function(
    problem: Problem, *, time_limit: float | None = None, workers: int | None = None
) -> ValueFunction:
    """List the pieces of the optimal value of `problem`, without the optimiser.

    An LP with up to five parameters gets one piece for each slope, however many optimal bases
    share it. Otherwise the pieces are the critical regions that are left once equal variables are
    merged and rows that never bind are dropped.

    Parameters
    ----------
    problem : Problem
        θ must enter only the constraints, and have finite `theta_lb` and `theta_ub`.
    time_limit : float, optional
        Seconds after which the listing gives up. Ctrl-C does the same.
    workers : int, optional
        The number of threads that list critical regions; by default one per core.

    Returns
    -------
    ValueFunction

    Raises
    ------
    InfeasibleError, UnboundedError, NoInteriorError
        If no θ has an optimum, or those that have one form a flat set.
    InputError
        If an argument is not valid.

    Examples
    --------
    Three sellers at 1 and one at 5 meet a demand θ. There are many bases, and two prices:

    >>> market = Problem(
    ...     c=[1, 1, 1, 5], A_eq=[[1, 1, 1, 1]], F_eq=[[1]], lb=0, ub=1, theta_lb=0, theta_ub=4
    ... )
    >>> sorted(float(piece.linear[0]) for piece in value_function(market).pieces)
    [1.0, 5.0]
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be an mpqp.Problem, not {type(problem).__name__}")
    check_number("time_limit", time_limit, numbers.Real, 0)
    check_number("workers", workers, numbers.Integral, 1)
    with Deadline(time_limit) as deadline:
        return list_pieces(follower_of(problem), deadline, math.inf, workers, fewest=True)


def list_pieces(
    follower: Follower,
    deadline: Deadline,
    work: float,
    workers: int | None,
    fewest: bool = False,
    dimension: int = MOST_DIMENSIONS,
) -> ValueFunction:
    """Incomplete if time runs out, or if pieces times the square of their dimension pass `work`.

    Critical regions are not listed in more dimensions than `dimension`.
    """
    if by_cuts(follower, fewest):
        from .cuts import cut_pieces

        try:
            return cut_pieces(follower, deadline, work / max(follower.p**2, 12))
        except SolverError:
            pass  # the other method has its own numerics
    return region_pieces(follower, Effort(deadline, work, workers, dimension))


def list_together(
    followers: Sequence[Follower], effort: Effort
) -> Sequence[ValueFunction | Follower]:
    """List those that can share the work. The others are left for `list_pieces`.

    They may differ only in `b` and in the limits of θ's moving entries.
    """
    if len(followers) == 1 or by_cuts(followers[0]):
        return followers
    return shared_pieces(followers, effort)


def by_cuts(follower: Follower, fewest: bool = False) -> bool:
    """Whether its pieces are listed by cutting planes, not as critical regions."""
    free = follower.lower < follower.upper
    linear = not follower.curvature[free].any() and 0 < follower.p <= _CUT_PARAMETERS
    return bool(linear and (fewest or free.sum() > _FEW_VARIABLES))
