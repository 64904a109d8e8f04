"""Problems with binary variables, and their optima at one θ by trying every assignment."""

import itertools
from functools import cache

import numpy as np

import mpqp
from mpqp import qp

BOX = {"theta_lb": -2, "theta_ub": 2}
MIXED = {
    # The nearest to θ of 0 and [1, 2]: x₀ is 0 unless the switch x₁ is on.
    "switch": mpqp.Problem(
        Q=np.diag([1, 0]), H=[-1, 0], A=[[1, -2], [-1, 1]], binary=[1], theta_lb=-1, theta_ub=3
    ),
    # x₀ and x₁ follow θ only if the switch x₂ is on, which costs ½: outside the unit circle.
    "circle": mpqp.Problem(
        Q=np.diag([1, 1, 0]),
        c=[0, 0, 0.5],
        H=-np.eye(3, 2),
        A=[[1, 0, -3], [-1, 0, -3], [0, 1, -3], [0, -1, -3]],
        binary=[2],
        **BOX,
    ),
    # A knapsack of size θ, with no continuous variable.
    "knapsack": mpqp.Problem(
        c=[-3, -4, -5, -6], A=[[2, 3, 4, 5]], F=1, binary=range(4), theta_lb=-1, theta_ub=15
    ),
    # x₀ = θ must be in [-2, -1] or in [1, 2].
    "islands": mpqp.Problem(
        c=[1, 0], A=[[1, -3], [-1, 3]], b=[-1, 2], A_eq=[[1, 0]], F_eq=1, binary=[1]
    ),
}


@cache
def solved_mixed(name):
    return mpqp.solve(MIXED[name], workers=1)


def random_mixed(seed, most_parameters=3):
    """Small integers or not, Q of any rank, big-M rows, and sometimes no limits on θ."""
    rng = np.random.default_rng(seed)
    k, free, m, p = rng.integers([1, 0, 1, 1], [5, 4, 6, most_parameters + 1])
    n, whole = k + free, rng.integers(2)

    def draw(*shape):
        return rng.integers(-2, 3, shape) * 1.0 if whole else rng.standard_normal(shape)

    root, A = draw(n, rng.choice([0, 1, n])), draw(m, n)
    b, F = draw(m) + 1.5, draw(m, p)
    if free and rng.integers(2):
        switch = np.outer([1, -1], np.eye(n)[k]) - 2 * np.eye(n)[0]
        A, b, F = np.vstack([A, switch]), np.append(b, [0, 0]), np.pad(F, ((0, 2), (0, 0)))
    equality = {"A_eq": draw(1, n), "F_eq": draw(1, p)} if free and not rng.integers(4) else {}
    reach = rng.choice([2, 2, np.inf])
    return mpqp.Problem(
        Q=root @ root.T,
        c=draw(n),
        H=draw(n, p) * rng.integers(2),
        **{"A": A, "b": b, "F": F, "lb": -2, "ub": 2, "theta_lb": -reach, "theta_ub": reach},
        binary=range(k),
        **equality,
    )


def by_enumeration(problem, theta):
    """The optimal value; NaN if there is none."""
    G, w, S = problem.constraints
    right, cost, values = w + S @ theta, problem.c + problem.H @ theta, [np.nan]
    program = qp.Program.linear(cost, G, np.where(problem._is_inequality, -np.inf, right), right)
    for assignment in itertools.product([0, 1], repeat=len(problem.binary)):
        program.lower[problem.binary] = program.upper[problem.binary] = assignment
        try:
            x = qp.solve(program._replace(curvature=problem.Q)).x
        except qp.Infeasible:
            continue
        values.append(0.5 * x @ problem.Q @ x + cost @ x)
    return np.fmin.reduce(values)
