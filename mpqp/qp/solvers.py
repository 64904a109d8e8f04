"""Exact optima: an answer is returned only if it passes the optimality conditions."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..errors import SolverError
from ..tolerances.qp import TIGHT
from .certificates import proves_descent, proves_infeasible
from .clarabel import clarabel_point
from .daqp import daqp_point, daqp_points
from .errors import Infeasible, Unbounded
from .highs import highs_point
from .linear import least_violation, simplex, solve_linear
from .matrices import stacked
from .polish import polish
from .program import Point, Program, is_optimal
from .stopping import TimeLimit

Method = Callable[[Program, TimeLimit | None], Point | None]

_DENSE_SIZE = 130  # variables up to which DAQP beats an interior point and its polish
_FULL = 0.3  # the share of nonzeros from which rows count as dense


def solve(program: Program, deadline: TimeLimit | None = None) -> Point:
    """The optimum. Rows that can be met only to within TIGHT are moved by what is lacking.

    Raises `Infeasible` or `Unbounded` on a checked certificate, `Stopped` at the deadline, and
    `SolverError` if every back end fails.

    >>> hessian, row = np.array([[2.0, 1.0], [1.0, 2.0]]), np.array([[1.0, 1.0]])
    >>> program = Program.linear(0.0, row, row_lower=2.0)._replace(curvature=hessian)
    >>> solve(program).x.round(9).tolist()
    [1.0, 1.0]
    """
    size = len(program.cost)
    if not size:
        excess = np.maximum(np.maximum(program.lower, -program.upper), 0.0)
        if excess.sum() > TIGHT:
            raise Infeasible(excess)
        return Point(np.zeros(0), np.zeros(len(excess)))
    first = _quickest(program)
    if point := _exact(program, first, deadline):
        return point

    _, excess, blame = least_violation(program, deadline)
    if np.abs(excess).sum() > TIGHT:
        if proves_infeasible(program.rows, program.lower, program.upper, blame):
            raise Infeasible(blame)
        solve_linear(program._replace(cost=np.zeros(size)), deadline)  # rescaled, it may prove it
        excess = np.zeros(len(excess))
    if _has_ray(program, deadline):
        raise Unbounded("a program that should have an optimum is unbounded")
    shift = np.concatenate([np.zeros(size), excess])
    program = program._replace(lower=program.lower + shift, upper=program.upper + shift)
    methods: list[Method] = [first] * bool(excess.any()) + [clarabel_point, highs_point]
    for method in methods:
        if point := _exact(program, method, deadline):
            return point
    raise SolverError("no solver reached the optimum")


def solve_batch(batch: Program, deadline: TimeLimit | None = None) -> Point:
    """The optima of programs that share their dense rows."""
    if 0 < batch.cost.shape[1] <= _DENSE_SIZE:
        points = daqp_points(batch, deadline)
        left = np.flatnonzero(~is_optimal(batch, points))
    else:
        points = Point(np.empty(batch.cost.shape), np.empty(batch.lower.shape))
        left = np.arange(len(batch.cost))
    for member in left.tolist():
        try:
            points.x[member], points.multipliers[member] = solve(batch.member(member), deadline)
        except Infeasible as error:
            raise Infeasible(error.blame, member) from None
    return points


def _quickest(program: Program) -> Method:
    if len(program.cost) <= _DENSE_SIZE:
        return daqp_point
    if (
        not isinstance(program.rows, np.ndarray)
        or np.count_nonzero(program.rows) < _FULL * program.rows.size
    ):
        return partial(clarabel_point, careful=False)
    # An interior point factorises dense rows at every step, which takes ten times as long.
    return highs_point if program.is_linear else daqp_point


def _exact(program: Program, method: Method, deadline: TimeLimit | None) -> Point | None:
    point = method(program, deadline)
    if point is None:
        return None
    # An interior point may pass the test too, but none of its multipliers is exactly zero.
    if not point.multipliers.all() and is_optimal(program, point):
        return point
    try:
        return polish(program, point, deadline)
    except (np.linalg.LinAlgError, RuntimeError):
        return None


def _has_ray(program: Program, deadline: TimeLimit | None) -> bool:
    """Whether the cost falls for ever along some feasible direction."""
    size, rows, lower, upper = len(program.cost), program.rows, program.lower, program.upper
    if program.is_separable:
        curved = np.append(program.curvature != 0, np.zeros(len(lower) - size, bool))
        lower, upper = np.where(curved, 0.0, lower), np.where(curved, 0.0, upper)
    else:
        rows = stacked(rows, program.curvature)
        lower, upper = np.append(lower, np.zeros(size)), np.append(upper, np.zeros(size))
    room = np.append(np.ones(size), np.full(len(lower) - size, np.inf))
    low, high = np.where(np.isinf(lower), -room, 0.0), np.where(np.isinf(upper), room, 0.0)
    if not (low[:size].any() or high[:size].any()):
        return False
    ray = simplex(Program(np.zeros(size), program.cost, rows, low, high), deadline).x
    return proves_descent(rows, lower, upper, program.cost, ray)
