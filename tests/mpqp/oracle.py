"""Checks of a solution against HiGHS and Clarabel, and problems that are degenerate on purpose."""

import clarabel
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import mpqp
from tests.mpqp.examples import holders


def optimum(problem, theta):
    """The optimal value at θ, or NaN if there is none. None if the solver cannot tell."""
    G, w, S = problem.constraints
    right, cost = w + S @ theta, problem.c + problem.H @ theta
    equal = np.zeros(len(w), bool)
    equal[len(problem.b) : len(problem.b) + len(problem.b_eq)] = True
    if (theta < problem.theta_lb).any() or (theta > problem.theta_ub).any():
        return np.nan
    if (problem.A_theta @ theta > problem.b_theta).any():
        return np.nan
    rows = (G[~equal], right[~equal], G[equal], right[equal])
    if linprog(0 * cost, *rows, bounds=(None, None)).status == 2:
        return np.nan
    level = np.vstack([G[equal], problem.Q])
    ray = linprog(cost, G[~equal], 0 * right[~equal], level, 0 * level[:, 0], bounds=(-1, 1))
    if ray.fun < -1e-9:
        return np.nan
    if not problem.Q.any():
        return linprog(cost, *rows, bounds=(None, None)).fun
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-10
    order = np.argsort(~equal, kind="stable")
    cones = [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int((~equal).sum()))]
    Q, A = sparse.csc_array(np.triu(problem.Q)), sparse.csc_array(G[order])
    found = clarabel.DefaultSolver(Q, cost, A, right[order], cones, settings).solve()
    return found.obj_val if str(found.status) == "Solved" else None


def assert_solves(solution, points):
    """The regions cover what has an optimum and nothing else, once, with the optimal value."""
    problem = solution.problem
    assert solution.complete
    G, w, S = problem.constraints
    counts = holders(solution, points).sum(axis=1)
    for theta, count, value in zip(points, counts, solution.value(points), strict=True):
        expected = optimum(problem, theta)
        if expected is not None:
            assert count == (not np.isnan(expected)), theta
            np.testing.assert_allclose(value, expected, rtol=1e-6, atol=1e-6)
        if count:
            assert (G @ solution.evaluate(theta) <= w + S @ theta + 1e-7).all()


def degenerate_problem(seed, largest=(6, 10, 4)):
    """Small integers, a Q of any rank, and zero, repeated, opposite and dependent rows."""
    rng = np.random.default_rng(seed)
    n, m, p = rng.integers(1, largest)
    top = rng.integers(1, 3)
    root = rng.integers(-top, top + 1, (n, rng.integers(n + 2)))
    rows = rng.integers(-top, top + 1, (m, n + p + 1))
    rows[:, n:-1] *= rng.random((m, 1)) < 0.7
    rows[:, -1] += rng.integers(3)
    extra = [rows[0], 2 * rows[-1], rows[0] + rows[-1], 0 * rows[0], -rows[0]]
    rows = np.vstack([rows, *(row for row in extra if rng.random() < 0.3)])
    equal = rng.integers(-1, 2, (rng.integers(3) * (n > 2), n + p + 1))
    equal = np.vstack([equal, equal.sum(axis=0)])
    bound, reach = rng.choice([1, 2, np.inf]), rng.choice([2, np.inf])
    return mpqp.Problem(
        Q=root @ root.T if rng.random() < 0.8 else np.diag(rng.integers(2, size=n)),
        c=rng.integers(-1, 2, n),
        H=rng.integers(-1, 2, (n, p)) * rng.integers(2),
        A=rows[:, :n],
        F=rows[:, n:-1],
        b=rows[:, -1],
        A_eq=equal[:, :n],
        F_eq=equal[:, n:-1],
        b_eq=equal[:, -1],
        lb=-bound,
        ub=rng.choice([bound, np.inf]),
        theta_lb=-reach,
        theta_ub=reach,
    )


def rescaled(problem, seed, orders=5):
    """The problem in other units, each up to 10^orders off; and the units of θ and of the cost."""
    rng = np.random.default_rng(seed)

    def units(count):
        return 10 ** rng.uniform(-orders, orders, count)

    x, theta, money = units(problem.n), units(problem.p), units(1)
    row, equal = units(len(problem.b))[:, None], units(len(problem.b_eq))[:, None]
    other = mpqp.Problem(
        Q=money * problem.Q / x / x[:, None],
        c=money * problem.c / x,
        H=money * problem.H / x[:, None] / theta,
        A=row * problem.A / x,
        F=row * problem.F / theta,
        b=row[:, 0] * problem.b,
        A_eq=equal * problem.A_eq / x,
        F_eq=equal * problem.F_eq / theta,
        b_eq=equal[:, 0] * problem.b_eq,
        lb=problem.lb * x,
        ub=problem.ub * x,
        theta_lb=problem.theta_lb * theta,
        theta_ub=problem.theta_ub * theta,
    )
    return other, theta, money[0]


def around(solution, count, seed=0):
    """Points in general position: near the centres, between them, and well beyond them."""
    rng = np.random.default_rng(seed)
    one, other = rng.choice(solution.centres, (2, count))
    between = one + rng.uniform(-0.3, 1.3, (count, 1)) * (other - one)
    return between + 10 ** rng.uniform(-2, 0.5, (count, 1)) * rng.standard_normal(one.shape)
