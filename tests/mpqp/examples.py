"""Small solved problems that several test files share."""

from functools import cache

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

import mpqp

PLANT = {"A": [[1, 1], [0, 1]], "B": [0.5, 1], "Q": 1, "R": 0.1}


def _dense(n, m, p, seed):
    rng = np.random.default_rng(seed)
    return mpqp.Problem(
        Q=np.eye(n) + 0.3,
        H=2 * rng.standard_normal((n, p)),
        A=rng.standard_normal((m, n)),
        b=1,
        F=0.5 * rng.standard_normal((m, p)),
        theta_lb=-1,
        theta_ub=1,
    )


PROBLEMS = {
    # x = θ, clipped to [-1, 1].
    "clip": mpqp.Problem(Q=1, H=-1, lb=-1, ub=1),
    # The same in each of two coordinates: nine rectangles.
    "square": mpqp.Problem(Q=np.eye(2), H=-np.eye(2), lb=-1, ub=1, theta_lb=-3, theta_ub=3),
    # x = -sign θ.
    "jump": mpqp.Problem(H=1, lb=-1, ub=1),
    # x = -θ₁ - 2θ₂ everywhere: one region with no facet.
    "free": mpqp.Problem(Q=1, H=[[1, 2]]),
    # The value is -min(θ₁, 2θ₂) for θ ≥ 0, with many optimisers.
    "tie": mpqp.Problem(
        c=[-1, -1], A=[[1, 1], [1, 0], [0, 1]], F=[[1, 0], [0, 1], [0, 1]], lb=0, theta_lb=0
    ),
    # Two sources with 1 and 2 units serve two demands θ, and all routes cost the same.
    "transport": mpqp.Problem(
        c=np.ones(4),
        A=[[1, 1, 0, 0], [0, 0, 1, 1]],
        b=[1, 2],
        A_eq=[[1, 0, 1, 0], [0, 1, 0, 1]],
        F_eq=np.eye(2),
        lb=0,
    ),
    "mpc": mpqp.linear_mpc(**PLANT, horizon=5, x_lb=-5, x_ub=5, u_lb=-1, u_ub=1),
    "open mpc": mpqp.linear_mpc(**PLANT, horizon=4, u_lb=-1, u_ub=1),
    "dense": _dense(5, 14, 5, seed=1),
    "eleven parameters": _dense(2, 5, 11, seed=2),
}


@cache
def _solved(name):
    return mpqp.solve(PROBLEMS[name])


def solved(name):
    """A solution that has not been asked anything yet."""
    return changed(_solved(name))


def changed(solution, **arrays):
    return mpqp.Solution(solution.problem, solution._partition._replace(**arrays), True)


def scattered(solution, count, seed=0):
    """Points around the regions, some of them outside."""
    rng = np.random.default_rng(seed)
    centres = np.array([region.centre for region in solution.regions])
    spread = (centres.std(axis=0) + 0.5) * rng.uniform(0, 1.5, (count, 1))
    return rng.choice(centres, count) + spread * rng.standard_normal(spread.shape)


def holders(solution, points, slack=0.0):
    """Whether each region holds each point, straight from A and b."""
    return np.column_stack([(points @ r.A.T <= r.b + slack).all(axis=1) for r in solution.regions])


@st.composite
def degenerate_solutions(draw):
    """Small integers, a repeated row and a Q of low rank."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    n, m, p = rng.integers(1, [5, 7, 4])
    root, rows = rng.integers(-2, 3, (n, rng.integers(n))), rng.integers(-2, 3, (m, n + p + 1))
    rows = np.vstack([rows, rows[0]])
    bound, reach = rng.choice([2, 2, np.inf]), rng.choice([3, np.inf])
    problem = mpqp.Problem(
        Q=root @ root.T,
        c=rng.integers(-1, 2, n),
        H=rng.integers(-1, 2, (n, p)) * rng.integers(2),
        A=rows[:, :n],
        F=rows[:, n:-1],
        b=rows[:, -1] + 1,
        lb=-bound,
        ub=bound,
        theta_lb=-reach,
        theta_ub=reach,
    )
    try:
        return mpqp.solve(problem)
    except (mpqp.InfeasibleError, mpqp.UnboundedError, mpqp.NoInteriorError):
        assume(False)
