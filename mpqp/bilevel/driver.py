"""`search`: check the arguments, and choose the method."""

import numbers
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from .._util.arrays import Floats, Ints, as_floats
from .._util.deadline import Deadline
from ..core.problem import Problem
from ..errors import Error, InputError
from ..solution import Solution
from ..solving import check_number, solve
from ..tolerances.bilevel import DEFAULT_GAP, LEADER_SLACK
from ..value import Follower, ValueFunction, follower_of, list_pieces
from .leader import Decisions, decisions
from .listed.piece_sets import box
from .listed.searching import search_listed, search_locally
from .stage import Payment, Search, Stage

_LISTING = 0.5  # the share of the time that listing regions may take
_MOST_WORK = 600_000  # one follower's regions times the square of its parameters


def search(
    stages: Sequence[Stage],
    link: Any,
    *,
    lb: Any = None,
    ub: Any = None,
    A: Any = None,
    row_lb: Any = None,
    row_ub: Any = None,
    start: Any = None,
    top: int = 1,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    progress: Callable[[Search], object] | None = None,
    cost: Any = None,
    negative_part: Sequence[tuple[Any, Any]] = (),
    workers: int | None = None,
) -> Search:
    """Minimise `cost @ y` plus the sum of the stages' costs, over the leader's variables y.

    If every stage's cost is a `Payment`, no regions need to be listed, and the bound converges
    all the same. Any other cost needs the regions: a follower that is not solved yet is solved
    here. If its regions are too many, there is only a local search from `start`, with no bound.

    Parameters
    ----------
    stages : sequence of Stage
    link : matrix
        The stages' θ, one after another, are `link @ y`. Matrices may be dense or sparse.
    lb, ub, A, row_lb, row_ub : array_like, optional
        The leader's constraints `lb ≤ y ≤ ub` and `row_lb ≤ A @ y ≤ row_ub`.
    start : array_like, optional
        A feasible y to begin with.
    top : int
        How many choices to return, no two with the same labels in every stage.
    gap : float
        The relative gap that counts as optimal.
    time_limit : float, optional
        Seconds after which the best so far is returned. Ctrl-C does the same.
    progress : callable, optional
        Is called with the `Search` so far.
    cost : array_like, optional
        The leader's own cost per unit of y.
    negative_part : sequence of (matrix, level), optional
        Each promises that `max(0, −link @ y) ≤ matrix @ y + level` for every feasible y. This
        can tighten the bound of a `Payment` a great deal. A false promise makes the bound wrong.
    workers : int, optional
        The number of threads; by default one per core.

    Returns
    -------
    Search

    Raises
    ------
    InputError
        If an argument is not valid, or a cost is not convex on some region.

    Examples
    --------
    >>> follower = solve(Problem(Q=[[1]], H=[[-1]], lb=-1, ub=1, theta_lb=-3, theta_ub=3))
    >>> def cost(solution):  # θ/2 − x(θ)
    ...     gain, offset = solution.laws[:, 0, :1], solution.laws[:, 0, 1]
    ...     return np.zeros((len(gain), 1, 1)), 0.5 - gain, -offset
    >>> found = search([Stage(follower, cost)], [[1]], lb=-2, ub=3)
    >>> found.status, round(found.best.value, 6), found.best.y.round(6)
    ('optimal', -0.5, array([1.]))
    """
    check_number("top", top, numbers.Integral, 1)
    check_number("gap", gap, numbers.Real, 0)
    check_number("time_limit", time_limit, numbers.Real, 0)
    check_number("workers", workers, numbers.Integral, 1)
    stages = list(stages)
    if not stages:
        raise InputError("stages must hold at least one Stage")
    stages = [_checked(k, stage) for k, stage in enumerate(stages)]
    parts = {"lb": lb, "ub": ub, "row_lb": row_lb, "row_ub": row_ub, "cost": cost}
    sizes = [_separable(one).p if _pays(one) else _problem(one).p for one in stages]
    given = decisions(sizes, link, A, parts | {"negative_part": negative_part})
    given = given.within([_separable(one) if _pays(one) else None for one in stages])
    y = None if start is None else _start(given, start)
    signed = [_signed(stage, given) for stage in stages]
    with Deadline(time_limit) as deadline:
        plain = top == 1 and not any(np.count_nonzero(stage.margin) for stage in stages)
        if plain and all(map(_pays, stages)) and not all(map(_is_listed, stages)):
            from .unlisted.searching import search_unlisted

            stages = [replace(stage, follower=_separable(stage)) for stage in stages]
            return search_unlisted(stages, given, signed, y, gap, workers, deadline, progress)
        with Deadline(_LISTING * deadline.left) as listing:
            listed: list[Stage] = []
            while len(listed) < len(stages) and all(map(_is_listed, listed[-1:])):
                listed.append(_listed(stages[len(listed)], listing, workers))
        if _is_listed(listed[-1]):
            return search_listed(listed, given, signed, y, top, gap, deadline, progress)
        if any(map(_pays, stages)):
            return Search("stopped", (), -np.inf, 0, 0)
        if y is None:
            raise InputError("start must be given unless every follower is solved completely")
        return search_locally(stages, given, y, deadline, progress)


def _checked(k: int, stage: Stage) -> Stage:
    follower = getattr(stage, "follower", None)
    if not isinstance(follower, Solution | Problem | ValueFunction | Follower):
        raise InputError("stages must hold at least one Stage, each of a Solution or a Problem")
    if isinstance(follower, Solution | Problem):
        if len(_problem(stage).binary):
            raise InputError(f"stages[{k}] has binary variables, so its regions may overlap")
        if not _is_listed(stage) and not _pays(stage):
            box(k, follower)
        return replace(stage, follower=follower_of(_problem(stage))) if _pays(stage) else stage
    if not _pays(stage):
        raise InputError(f"stages[{k}] has a value function, so its cost must be a Payment")
    return stage


def _pays(stage: Stage) -> bool:
    return isinstance(stage.cost, Payment)


def _problem(stage: Stage) -> Problem:
    follower = stage.follower
    return follower.problem if isinstance(follower, Solution) else cast(Problem, follower)


def _separable(stage: Stage) -> Follower:
    follower = stage.follower
    return follower._follower if isinstance(follower, ValueFunction) else cast(Follower, follower)


def _is_listed(stage: Stage) -> bool:
    return getattr(stage.follower, "complete", False)


def _listed(stage: Stage, deadline: Deadline, workers: int | None) -> Stage:
    if _is_listed(stage):
        return stage
    if _pays(stage):
        return replace(
            stage, follower=list_pieces(_separable(stage), deadline, _MOST_WORK, workers)
        )
    problem = _problem(stage)
    if stage.labels is not None:  # they belong to the regions that it has
        return stage
    most = _MOST_WORK // max(problem.p**2, 12)
    try:
        found = solve(problem, workers=workers, time_limit=deadline.left, max_regions=most)
    except Error:
        return stage
    return replace(stage, follower=found)


def _signed(stage: Stage, given: Decisions) -> Ints:
    """The entries of θ whose negative parts the master is to follow."""
    if not (given.negative and _pays(stage)) or _separable(stage).wide:
        return np.zeros(0, np.int64)
    return np.flatnonzero((_separable(stage).theta_lb < 0) & (_separable(stage).theta_ub > 0))


def _start(given: Decisions, start: Any) -> Floats:
    y = as_floats("start", start)
    if y.shape != given.cost.shape:
        raise InputError(f"start must have {len(given.cost)} entries, but has shape {y.shape}")
    values = np.concatenate([y, given.rows @ y])
    slack = LEADER_SLACK * (1 + np.concatenate([np.abs(y), abs(given.rows) @ np.abs(y)]))
    if ((values < given.lower - slack) | (values > given.upper + slack)).any():
        raise InputError("start does not meet the leader's constraints")
    return y
