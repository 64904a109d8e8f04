"""A separable program whose right-hand side depends on θ, with rows that are built on request."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from .._util.arrays import Floats, Ints
from ..core.problem import Problem
from ..errors import InputError
from ..tolerances.value import FLAT

_MOST_NARROW = 12  # moving entries of θ


class Rows(Protocol):
    """The constraints A x − F θ ≤ b. There may be millions, of which few ever bind."""

    equalities: int  # the first so many hold with equality

    @property
    def b(self) -> Floats:
        """It is infinite for a row that is no constraint."""

    def take(self, rows: Ints) -> tuple[Floats, Floats]:
        """These rows of A and of F."""

    def apply(self, x: Floats, theta: Floats) -> Floats:
        """[case, row]: A x − F θ, from x and θ with a row per case."""


@dataclass(eq=False)
class DenseRows:
    """`Rows` that are stored whole."""

    A: Floats
    F: Floats
    b: Floats
    equalities: int

    def take(self, rows: Ints) -> tuple[Floats, Floats]:
        return self.A[rows], self.F[rows]

    def apply(self, x: Floats, theta: Floats) -> Floats:
        return x @ self.A.T - theta @ self.F.T


@dataclass(frozen=True, eq=False)
class Follower:
    """Minimise Σ ½·curvature·x² + cost·x within the bounds and the rows, for θ in a box.

    Its constraints are numbered: the lower bounds, then the upper bounds, then the rows. An entry
    of θ whose limits are equal is *fixed*. It still has a slope, which a `Payment` can use.
    """

    curvature: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    rows: Rows
    theta_lb: Floats
    theta_ub: Floats
    group: Ints  # [entry of x]: a number that only equal columns of A share
    enclosed: bool = False  # whoever sets θ keeps it within the box by constraints of its own
    likely: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # rows to start with

    @property
    def n(self) -> int:
        return len(self.cost)

    @property
    def p(self) -> int:
        return len(self.theta_lb)

    @cached_property
    def moving(self) -> Ints:
        """The entries of θ that are not fixed."""
        return (self.theta_lb < self.theta_ub).nonzero()[0]

    @property
    def wide(self) -> bool:
        """Whether θ has too many entries for the search to follow each, or its negative part."""
        return len(self.moving) > _MOST_NARROW

    def extremes(self, gains: Floats) -> tuple[Floats, Floats]:
        """The least and the most that gains[..., p] @ θ is in the box."""
        middle = gains @ (self.theta_ub + self.theta_lb)
        half_range = np.abs(gains) @ (self.theta_ub - self.theta_lb)
        return 0.5 * (middle - half_range), 0.5 * (middle + half_range)


def follower_of(problem: Problem) -> Follower:
    """The problem in separable form. A Q that is not diagonal adds variables after the user's."""
    if problem.H.any() or len(problem.binary):
        raise InputError("the value function is convex only with no H and no binary variables")
    if not np.isfinite([problem.theta_lb, problem.theta_ub]).all():
        raise InputError("the value function needs finite theta_lb and theta_ub")
    n, p, curvature, root = problem.n, problem.p, problem.Q.diagonal(), problem.Q[:0]
    if np.count_nonzero(problem.Q) > np.count_nonzero(curvature):
        values, vectors = np.linalg.eigh(problem.Q)
        kept = values > FLAT * values[-1]
        curvature, root = np.append(np.zeros(n), values[kept]), vectors.T[kept]
    extra, sets = len(root), len(problem.b_theta)
    A = np.vstack([root, problem.A_eq, problem.A, np.zeros((sets, n))])
    A = np.hstack([A, -np.eye(len(A), extra)])
    F = np.vstack([np.zeros((extra, p)), problem.F_eq, problem.F, -problem.A_theta])
    b = np.concatenate([np.zeros(extra), problem.b_eq, problem.b, problem.b_theta])
    length = np.abs(A).max(axis=1, initial=0.0)
    length = np.where(length > 0, length, np.abs(F).max(axis=1, initial=0.0))
    length[length == 0] = 1.0
    rows = DenseRows(
        A / length[:, None], F / length[:, None], b / length, extra + len(problem.b_eq)
    )
    return Follower(
        curvature,
        np.append(problem.c, np.zeros(extra)),
        np.append(problem.lb, np.full(extra, -np.inf)),
        np.append(problem.ub, np.full(extra, np.inf)),
        rows,
        problem.theta_lb,
        problem.theta_ub,
        np.arange(n + extra),
    )
