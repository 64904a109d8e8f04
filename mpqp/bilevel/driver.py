"""`search`: check the arguments, walk, prove, and return to the user's units."""

import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._util.arrays import Floats, Ints, as_floats
from .._util.deadline import Deadline
from ..core.problem import Problem
from ..errors import InputError
from ..solution import Solution
from ..solving import check_number
from .fixed import Point, optimum
from .leader import Leader
from .pieces import Frame, Pieces, sheet
from .pool import Pool
from .roam import Roamer
from .stage import Choice, Search, Stage
from .tree import Tree

Report = Callable[[Search], object]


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
    gap: float = 1e-6,
    time_limit: float | None = None,
    progress: Report | None = None,
) -> Search:
    """Minimise the sum of the stages' costs over the leader's variables y.

    The stages' θ, one after another, are `link @ y`, and y obeys `lb ≤ y ≤ ub` and
    `row_lb ≤ A @ y ≤ row_ub`. `start` is a y to walk from. The `top` best choices with different
    labels are proved to within the relative `gap`. `time_limit` (seconds) and Ctrl-C end the
    search early. `progress` is called with the state so far.

    If a follower is a `Problem` or an incomplete solution, only the regions on the walk from
    `start` are explored, and there is one choice and no bound.

    >>> from mpqp import solve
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
    stages = list(stages)
    followers: list[Any] = [getattr(stage, "follower", None) for stage in stages]
    if not stages or not all(isinstance(one, Solution | Problem) for one in followers):
        raise InputError("stages must hold at least one Stage, each of a Solution or a Problem")
    problems = [one.problem if isinstance(one, Solution) else one for one in followers]
    frame = Frame(followers)
    leader = Leader(frame, link, A, {"lb": lb, "ub": ub, "row_lb": row_lb, "row_ub": row_ub})
    y = None if start is None else _start(leader, start)
    listed = [one for one in followers if isinstance(one, Solution) and one.complete]
    with Deadline(time_limit) as deadline:
        if len(listed) < len(stages):
            if y is None:
                raise InputError("start must be given unless every follower is solved completely")
            roamer = Roamer(stages, problems, frame)
            return _roam(roamer, frame, leader, y, deadline, progress)
        sheets = [sheet(k, stage, listed[k]) for k, stage in enumerate(stages)]
        pieces = Pieces(sheets, stages, frame)
        pool = Pool(top, gap, _labels(stages, listed), pieces)
        return _prove(pieces, frame, leader, pool, y, deadline, progress)


def _prove(
    pieces: Pieces,
    frame: Frame,
    leader: Leader,
    pool: Pool,
    start: Floats | None,
    deadline: Deadline,
    progress: Report | None,
) -> Search:
    tree = Tree(pieces, leader, pool, deadline)

    def state(status: str, points: list[Point]) -> Search:
        choices = [_choice(pieces, frame, leader, point) for point in points]
        choices.sort(key=lambda choice: choice.value)
        bound = min([tree.bound * pieces.money, *(choice.value for choice in choices)])
        bound = np.inf if status == "infeasible" else bound
        return Search(status, tuple(choices), bound, tree.nodes, len(pieces.table.stage))

    tree.run(start, lambda: progress and progress(state("stopped", pool.points[:1])))
    points = [_exact(pieces, leader, point) for point in pool.points]
    if tree.waiting < pool.cutoff:
        return state("stopped", points)
    return state("optimal" if points else "infeasible", points)


def _roam(
    roamer: Roamer,
    frame: Frame,
    leader: Leader,
    start: Floats,
    deadline: Deadline,
    progress: Report | None,
) -> Search:
    choices: tuple[Choice, ...] = ()
    for pieces, point in roamer.walk(leader, start, deadline):
        choices = (_choice(pieces, frame, leader, point),)
        if progress:
            progress(Search("stopped", choices, -np.inf, 0, roamer.regions))
    return Search("stopped", choices, -np.inf, 0, roamer.regions)


def _exact(pieces: Pieces, leader: Leader, point: Point) -> Point:
    """The point, moved to the exact optimum of its pieces."""
    exact = point if point.duals else optimum(pieces, leader, point.chosen, 0.0)
    return exact if exact and exact.value <= point.value + 1e-9 else point


def _choice(pieces: Pieces, frame: Frame, leader: Leader, point: Point) -> Choice:
    theta = frame.middle + frame.half * point.theta
    return Choice(
        point.value * pieces.money,
        np.clip(point.y, leader.lower[: leader.size], leader.upper[: leader.size]) * leader.unit,
        tuple(row[:p] for row, p in zip(theta, frame.dimensions, strict=True)),
        tuple(map(pieces.region, point.chosen)),
    )


def _start(leader: Leader, start: Any) -> Floats:
    y = as_floats("start", start)
    if y.shape != (leader.size,):
        raise InputError(f"start must have {leader.size} entries, but has shape {y.shape}")
    if not leader.allows(y / leader.unit):
        raise InputError("start does not meet the leader's constraints")
    return y / leader.unit


def _labels(stages: list[Stage], solutions: list[Solution]) -> Ints:
    labels = []
    for k, (stage, solution) in enumerate(zip(stages, solutions, strict=True)):
        count = len(solution.laws)
        labels.append(np.arange(count) if stage.labels is None else np.asarray(stage.labels))
        if labels[-1].shape != (count,):
            raise InputError(f"stages[{k}].labels needs one label for each of {count} regions")
    return np.concatenate(labels)
