"""A separable convex quadratic program, and the test that a point solves it."""

from typing import Any, NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats

TIGHT = 1e-6  # MW: a constraint this near its limit is at it


class Program(NamedTuple):
    """Minimise Σ ½·curvature·x² + cost·x subject to lower ≤ (x, rows @ x) ≤ upper.

    With a leading axis on all but `rows`, it is a batch of programs.
    """

    curvature: Floats
    cost: Floats
    rows: Any  # a dense array or a SciPy sparse matrix
    lower: Floats
    upper: Floats

    def member(self, index: int) -> "Program":
        """One program of a batch."""
        return Program(
            self.curvature[index], self.cost[index], self.rows, self.lower[index], self.upper[index]
        )

    def activity(self, x: Floats) -> Floats:
        """What `lower` and `upper` bound."""
        return np.concatenate([x, (self.rows @ x.T).T], axis=-1)


class Point(NamedTuple):
    """A primal and dual point. A multiplier is positive at `upper` and negative at `lower`."""

    x: Floats
    multipliers: Floats


def primal_tolerance(x: Floats) -> Floats:
    return 1e-9 + 1e-12 * np.abs(x).sum(axis=-1, keepdims=True)


def price_level(program: Program, point: Point) -> Floats:
    """The size of the prices that the rows put on the variables.

    Not the size of the costs: an idle offer at a huge price must not blunt the tolerances.
    """
    size = point.x.shape[-1]
    gradient = program.curvature * point.x + program.cost
    priced = np.abs(gradient + point.multipliers[..., :size]).max(-1, keepdims=True, initial=0.0)
    return np.maximum(priced, 1e-4 * np.abs(gradient).max(-1, keepdims=True, initial=1.0))


def is_optimal(program: Program, point: Point, slack: float = 1.0) -> Bools:
    """Whether the optimality conditions hold to rounding, for each program of a batch."""
    x, multipliers = point
    size = x.shape[-1]
    activity = program.activity(x)
    near, small = slack * primal_tolerance(x), slack * 1e-10 * price_level(program, point)
    below, above = program.upper - activity, activity - program.lower
    feasible = np.minimum(below, above) >= -near
    signed = ((multipliers <= small) | (below <= near)) & (
        (multipliers >= -small) | (above <= near)
    )
    pull = multipliers[..., :size] + multipliers[..., size:] @ program.rows
    stationary = np.abs(program.curvature * x + program.cost + pull) <= small
    return np.asarray((feasible & signed).all(axis=-1) & stationary.all(axis=-1))
