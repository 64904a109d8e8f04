"""A convex quadratic program, and the test that a point solves it."""

from typing import Any, NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats
from ..tolerances.qp import DUAL_RELATIVE, LEAST_PRICE_LEVEL, PRIMAL_ABSOLUTE, PRIMAL_RELATIVE
from ..tolerances.qp import TIGHT as TIGHT


class Program(NamedTuple):
    """Minimise ½·xᵀ·curvature·x + cost·x subject to lower ≤ (x, rows @ x) ≤ upper.

    `curvature` is the Hessian: its diagonal, or the whole symmetric matrix, dense or sparse.
    With a leading axis on all but `rows`, it is a batch of programs.
    """

    curvature: Any
    cost: Floats
    rows: Any  # a dense array or a SciPy sparse matrix
    lower: Floats
    upper: Floats

    @classmethod
    def linear(
        cls,
        cost: Any,
        rows: Any,
        row_lower: Any = -np.inf,
        row_upper: Any = np.inf,
        lower: Any = -np.inf,
        upper: Any = np.inf,
    ) -> "Program":
        """An LP from the rows' limits and those of x, each an array or a scalar."""
        count, size = rows.shape
        limits = np.empty((2, size + count))
        limits[0, :size], limits[0, size:] = lower, row_lower
        limits[1, :size], limits[1, size:] = upper, row_upper
        return cls(np.zeros(size), np.zeros(size) + cost, rows, limits[0], limits[1])

    @property
    def is_separable(self) -> bool:
        """Whether `curvature` is given as a diagonal."""
        return bool(self.curvature.ndim == self.cost.ndim)

    @property
    def is_linear(self) -> bool:
        return not abs(self.curvature).sum()

    def gradient(self, x: Floats) -> Floats:
        if self.is_separable:
            return self.curvature * x + self.cost
        return (self.curvature @ x[..., None])[..., 0] + self.cost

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
    return PRIMAL_ABSOLUTE + PRIMAL_RELATIVE * np.abs(x).sum(axis=-1, keepdims=True)


def price_level(program: Program, point: Point) -> Floats:
    """The size of the prices that the rows put on the variables.

    Not the size of the costs: an idle offer at a huge price must not blunt the tolerances.
    """
    size = point.x.shape[-1]
    gradient = program.gradient(point.x)
    priced = np.abs(gradient + point.multipliers[..., :size]).max(-1, keepdims=True, initial=0.0)
    return np.maximum(
        priced, LEAST_PRICE_LEVEL * np.abs(gradient).max(-1, keepdims=True, initial=1.0)
    )


def is_optimal(program: Program, point: Point, slack: float = 1.0) -> Bools:
    """Whether the optimality conditions hold to rounding, for each program of a batch."""
    x, multipliers = point
    size = x.shape[-1]
    activity = program.activity(x)
    near, small = slack * primal_tolerance(x), slack * DUAL_RELATIVE * price_level(program, point)
    below, above = program.upper - activity, activity - program.lower
    feasible = np.minimum(below, above) >= -near
    signed = ((multipliers <= small) | (below <= near)) & (
        (multipliers >= -small) | (above <= near)
    )
    pull = multipliers[..., :size] + multipliers[..., size:] @ program.rows
    stationary = np.abs(program.gradient(x) + pull) <= small
    return np.asarray((feasible & signed).all(axis=-1) & stationary.all(axis=-1))
