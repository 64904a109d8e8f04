"""An explicit solution against DAQP (HiGHS for an LP), at sampled θ."""

from typing import NamedTuple

import daqp
import numpy as np
from scipy.optimize import linprog

import mpqp
from mpqp._util.arrays import Floats

TOLERANCE = 1e-6


class Check(NamedTuple):
    points: int
    feasible: int
    disagree: int  # on whether there is an optimum
    error: float  # the largest in the value, relative to 1 + its size

    @property
    def ok(self) -> bool:
        return not self.disagree and self.error <= TOLERANCE


def sample(solution: mpqp.Solution, count: int) -> Floats:
    """Points in the parameter set: along lines through pairs of centres, and beyond their ends."""
    problem, rng = solution.problem, np.random.default_rng(0)
    one, other = rng.choice(solution.centres, (2, 20 * count))
    spread = np.ptp(solution.centres, axis=0) + 1e-2 * (1 + np.abs(one).max(axis=0))
    points = one + rng.uniform(-0.3, 1.3, (len(one), 1)) * (other - one)
    points += 0.05 * spread * rng.standard_normal(points.shape)
    inside = (points @ problem.A_theta.T <= problem.b_theta).all(axis=1)
    inside &= ((points >= problem.theta_lb) & (points <= problem.theta_ub)).all(axis=1)
    return points[inside][:count]


def optimum(problem: mpqp.Problem, theta: Floats) -> float:
    """The optimal value, or NaN."""
    G, w, S = problem.constraints
    right, cost = np.minimum(w + S @ theta, 1e30), problem.c + problem.H @ theta
    equal = np.zeros(len(w), bool)
    equal[len(problem.b) : len(problem.b) + len(problem.b_eq)] = True
    if not problem.Q.any():
        found = linprog(cost, G[~equal], right[~equal], G[equal], right[equal], (None, None))
        return found.fun if found.status == 0 else np.nan
    left, sense = np.where(equal, right, -1e30), (5 * equal).astype(np.intc)
    x, _, flag, _ = daqp.solve(problem.Q.copy(), cost, G, right, left, sense, primal_tol=1e-9)
    return float(x @ (0.5 * problem.Q @ x + cost)) if flag > 0 else np.nan


def check(solution: mpqp.Solution, count: int = 100) -> Check:
    """An incomplete solution is checked only where it has a region."""
    points = sample(solution, count)
    ours = solution.value(points)
    theirs = np.array([optimum(solution.problem, theta) for theta in points])
    differ = (np.isnan(ours) != np.isnan(theirs)) & (solution.complete | ~np.isnan(ours))
    errors = np.abs(ours - theirs) / (1 + np.abs(theirs))
    worst = float(np.nanmax(errors, initial=0.0))
    return Check(len(points), int((~np.isnan(ours)).sum()), int(differ.sum()), worst)


def require(solution: mpqp.Solution, name: str) -> None:
    if not (found := check(solution)).ok:
        raise SystemExit(f"{name}: the solution is wrong: {found}")
