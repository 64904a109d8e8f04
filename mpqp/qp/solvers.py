"""Exact optima: an answer is returned only if it passes the optimality conditions."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._util.arrays import Floats
from ..errors import SolverError
from .backends import clarabel_point, daqp_point, daqp_points, highs_point, least_violation, simplex
from .polish import polish
from .program import TIGHT, Point, Program, is_optimal

_DENSE_SIZE = 130  # variables up to which DAQP beats an interior point and its polish
_FULL = 0.3  # the share of nonzeros from which rows count as dense


class Infeasible(SolverError):
    """The constraints cannot be met to within TIGHT. Callers that expect it say what it means."""

    def __init__(self, blame: Floats, member: int = 0) -> None:
        super().__init__("a program that should have a solution has none")
        self.blame = blame  # [row]: not zero on the rows that conflict
        self.member = member  # of a batch


class Unbounded(SolverError):
    """The cost has no lower limit."""


def solve(program: Program) -> Point:
    """The optimum. Rows that can be met only to within TIGHT are moved by what is lacking."""
    size = len(program.cost)
    if not size:
        excess = np.maximum(np.maximum(program.lower, -program.upper), 0.0)
        if excess.sum() > TIGHT:
            raise Infeasible(excess)
        return Point(np.zeros(0), np.zeros(len(excess)))
    first = _quickest(program)
    if point := _exact(program, first(program)):
        return point

    _, excess, blame = least_violation(program)
    if np.abs(excess).sum() > TIGHT:
        raise Infeasible(blame)
    if _has_ray(program):
        raise Unbounded("a program that should have an optimum is unbounded")
    shift = np.concatenate([np.zeros(size), excess])
    program = program._replace(lower=program.lower + shift, upper=program.upper + shift)
    methods = [first] * bool(excess.any()) + [clarabel_point, highs_point]
    for method in methods:
        if point := _exact(program, method(program)):
            return point
    raise SolverError("no solver reached the optimum")


def solve_batch(batch: Program) -> Point:
    """The optima of programs that share their dense rows."""
    if 0 < batch.cost.shape[1] <= _DENSE_SIZE:
        points = daqp_points(batch)
        left = np.flatnonzero(~is_optimal(batch, points))
    else:
        points = Point(np.empty(batch.cost.shape), np.empty(batch.lower.shape))
        left = np.arange(len(batch.cost))
    for member in left.tolist():
        try:
            points.x[member], points.multipliers[member] = solve(batch.member(member))
        except Infeasible as error:
            raise Infeasible(error.blame, member) from None
    return points


def _quickest(program: Program) -> Callable[[Program], Point | None]:
    if len(program.cost) <= _DENSE_SIZE:
        return daqp_point
    if not isinstance(program.rows, np.ndarray) or np.mean(program.rows != 0) < _FULL:
        return partial(clarabel_point, careful=False)
    # An interior point factorises dense rows at every step, which takes ten times as long.
    return daqp_point if program.curvature.any() else highs_point


def _exact(program: Program, point: Point | None) -> Point | None:
    if point is None:
        return None
    # An interior point may pass the test too, but none of its multipliers is exactly zero.
    if not point.multipliers.all() and is_optimal(program, point):
        return point
    try:
        return polish(program, point)
    except (np.linalg.LinAlgError, RuntimeError):
        return None


def _has_ray(program: Program) -> bool:
    """Whether the cost falls for ever along some feasible direction."""
    size = len(program.cost)
    room = np.concatenate([program.curvature == 0, np.full(len(program.lower) - size, np.inf)])
    lower = np.where(np.isinf(program.lower), -room, 0.0)
    upper = np.where(np.isinf(program.upper), room, 0.0)
    if not (lower[:size].any() or upper[:size].any()):
        return False
    ray = simplex(Program(np.zeros(size), program.cost, program.rows, lower, upper)).x
    return bool(program.cost @ ray < -1e-9 * (np.abs(program.cost) @ np.abs(ray)))
