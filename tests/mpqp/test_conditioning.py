"""Badly conditioned and badly scaled problems: the answer is right, or says that it is not."""

import itertools
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import solve_discrete_are

import mpqp
from tests.mpqp.examples import holders
from tests.mpqp.oracle import around, degenerate_problem, rescaled

NO_REGION = (mpqp.InfeasibleError, mpqp.UnboundedError, mpqp.NoInteriorError)
BOX = {"lb": 0, "ub": 4, "theta_lb": -3, "theta_ub": 3}
seeds = st.integers(0, 10**6)


def trusted(problem):
    """The solution if it is complete. Otherwise there must be a warning or an error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            solution = mpqp.solve(problem)
        except mpqp.SolverError as error:
            assert "badly conditioned" in str(error)
            return None
    assert solution.complete != any("badly conditioned" in str(w.message) for w in caught)
    return solution if solution.complete else None


def condensed(pole, horizon, state_limits):
    """MPC of x⁺ = pole·x + u in the inputs alone, and the gain of its LQR."""
    final = solve_discrete_are([[pole]], [[1]], [[1]], [[1]])[0, 0]
    steps = np.arange(1.0, horizon + 1)
    free, forced = pole ** steps[:, None], np.tril(pole ** (steps[:, None] - steps))
    weighted = forced.T * np.append(np.ones(horizon - 1), final)
    data = {"Q": weighted @ forced + np.eye(horizon), "H": weighted @ free, "lb": -1, "ub": 1}
    if state_limits:
        data |= {"A": np.vstack([forced, -forced]), "b": 5, "F": np.vstack([-free, free])}
    return mpqp.Problem(**data, theta_lb=-5, theta_ub=5), pole * final / (1 + final)


@pytest.mark.parametrize("state_limits", [False, True])
@pytest.mark.parametrize(
    ("pole", "solvable", "others"),
    [(2.0, 12, [14, 17, 22, 40]), (1.2, 34, [45, 60]), (10.0, 5, [6, 8, 20]), (1e3, 2, [3, 4, 6])],
)
def test_an_unstable_plant_is_right_or_says_so(pole, solvable, others, state_limits):
    for horizon in (solvable, *others):
        problem, gain = condensed(pole, horizon, state_limits)
        solution, theta = trusted(problem), np.array([0.3, 0.9, -0.9]) / (pole - 1)
        assert solution or horizon > solvable
        if solution:
            inputs = solution.evaluate(theta[:, None])[:, 0]
            np.testing.assert_allclose(inputs, np.clip(-gain * theta, -1, 1), atol=1e-5)


@settings(max_examples=2 * settings().max_examples)
@given(seeds, st.integers(4, 16), st.booleans())
def test_complete_means_that_the_kkt_conditions_hold(seed, orders, parallel):
    rng = np.random.default_rng(seed)
    basis = np.linalg.qr(rng.normal(size=(4, 4)))[0]
    Q, A, F = basis * np.logspace(0, -orders, 4) @ basis.T, *rng.normal(size=(2, 8, 4))
    if parallel:
        A[1], F[1] = A[0] + 10.0 ** (2 - orders) * rng.normal(size=4), F[0]
    H, F = 3 * (Q if seed % 2 else np.eye(4)) @ rng.normal(size=(4, 2)), 0.15 * F[:, :2]
    problem = mpqp.Problem(Q=Q, H=H, A=A, b=1, F=F, lb=-2, ub=2, theta_lb=-1, theta_ub=1)
    solution, theta = trusted(problem), rng.uniform(-1, 1, (300, 2))
    assert solution or orders > 6
    if solution:
        (G, w, S), x, y = problem.constraints, solution.evaluate(theta), solution.duals(theta)
        slack = w + theta @ S.T - x @ G.T
        assert abs(x @ Q + theta @ H.T + y @ G).max() < 1e-6
        assert slack.min() > -1e-6 and abs(y * slack).max() < 1e-6


@pytest.mark.parametrize(
    ("c", "A", "b", "F", "theta", "value"),
    [
        ([1e9, 0, -4e-17], [[-1, 1, 0], [0, 0, -2]], [1, 2], [[-1], [-1]], 2, 1e9),
        ([1e9, 0, -1e-17], [[-1, 0, 0], [0, -1, 0]], [0, 0], [[1], [-1]], -1, 1e9),
        ([1 - 8e-12, -1, 2, -2], [[-1, 1, -2, 2], [-1, 0, 2, 1]], [2, 2], [[-1], [1]], -2.9, -4.9),
    ],
)
def test_a_rounding_residue_in_the_cost(c, A, b, F, theta, value):
    solution = mpqp.solve(mpqp.Problem(c=c, A=A, b=b, F=F, **BOX))
    assert solution.complete and solution.value([theta]) == pytest.approx(value)


def best_vertex(problem, theta):
    G, w, S = problem.constraints
    sets = np.array(list(itertools.combinations(range(len(w)), problem.n)))
    sets, right = sets[abs(np.linalg.det(G[sets])) > 0.5], w + S @ theta
    x = np.linalg.solve(G[sets], right[sets][..., None])[..., 0].round(13)
    return min(x[(x @ G.T <= right + 1e-11).all(axis=1)] @ problem.c, default=np.nan)


@settings(max_examples=6 * settings().max_examples)
@given(seeds)
def test_costs_with_residues_agree_with_the_best_vertex(seed):
    rng = np.random.default_rng(seed)
    n, m, p = rng.integers([2, 1, 1], [5, 4, 3])
    c = rng.integers(-2, 3, n) + rng.normal(size=n) * 10 ** rng.uniform(-18, -10)
    if seed % 2:
        c[0], c[-1] = 1e9, rng.normal() * 10 ** rng.uniform(-18, -15)
    rows = {"A": rng.integers(-2, 3, (m, n)), "F": rng.choice([-1, 1], (m, p))}
    problem = mpqp.Problem(c=c, b=rng.integers(1, 3, m), **rows, **BOX)
    solution, theta = mpqp.solve(problem), rng.uniform(-3, 3, (6, p))
    assert solution.complete and holders(solution, theta).sum(axis=1).max() <= 1
    expected = [best_vertex(problem, point) for point in theta]
    np.testing.assert_allclose(solution.value(theta), expected, rtol=1e-7, atol=1e-6)


@settings(max_examples=3 * settings().max_examples)
@given(seeds, st.sampled_from([1e14, 1e16, 9e19, 1e20, 1e30]))
def test_a_huge_number_stands_for_no_limit(seed, huge):
    problem = degenerate_problem(seed)
    try:
        solution = mpqp.solve(problem)
    except NO_REGION:
        return
    data, ones = problem.to_dict(), np.ones((1, problem.p))
    data |= {name: data[name].clip(-huge, huge) for name in ("lb", "ub", "theta_lb", "theta_ub")}
    data |= {"A": np.vstack([problem.A, np.ones(problem.n)]), "F": np.vstack([problem.F, ones])}
    data |= {"b": np.append(problem.b, huge), "A_theta": ones, "b_theta": [huge]}
    other, theta = mpqp.solve(mpqp.Problem(**data)), around(solution, 50)
    assert other.complete
    np.testing.assert_allclose(other.value(theta), solution.value(theta), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("cost", [{"H": -1}, {"Q": 1, "H": -1e15}])
def test_a_huge_limit_that_binds_is_kept(cost):
    solution = mpqp.solve(mpqp.Problem(**cost, lb=0, ub=1e15, theta_lb=0.5, theta_ub=3))
    assert solution.complete and solution.evaluate([2]) == pytest.approx(1e15)


def outcome(problem):
    try:
        return mpqp.solve(problem).complete
    except mpqp.Error as error:
        return type(error)


@settings(max_examples=4 * settings().max_examples)
@given(seeds)
def test_the_kind_of_error_does_not_depend_on_the_units(seed):
    problem = next(
        problem
        for problem in map(degenerate_problem, itertools.count(seed))
        if outcome(problem) is not True
    )
    assert outcome(rescaled(problem, seed, orders=7)[0]) is outcome(problem)


def test_a_tiny_entry_is_not_dropped_from_the_diagnosis():
    problem = mpqp.Problem(c=[0, -1], A=[[1, -1e-10], [-1, 0]], b=[-1, 0], theta_lb=0, theta_ub=1)
    assert outcome(problem) is mpqp.UnboundedError


def test_entries_that_decay_along_a_band_do_not_mislead_the_scaling():
    steps = np.arange(34)
    A = np.tril(0.4 ** (steps[:, None] - steps))
    problem = mpqp.Problem(Q=np.eye(34), H=-1 - steps[:, None], A=np.vstack([A, -A]), b=1)
    assert len(mpqp.solve(problem).regions) == 2 * 34 + 1  # the rows bind one by one, either way


def test_a_tiny_pivot_is_no_edge_of_feasibility():
    limits = {"u_lb": -1, "u_ub": 1, "terminal_weight": "lqr", "states": True}
    solution = mpqp.solve(mpqp.linear_mpc(2, 1, 1, 1, 40, **limits))
    assert solution.complete and solution.evaluate([3])[0] == pytest.approx(-1)


def test_a_thin_region_is_linked_to_all_of_the_hundreds_that_it_faces():
    # A demand θ₁ > 0 goes to the cheapest of many sources, and θ₂ decides which that is. Two more
    # variables leave their bounds at θ₁ = -3e-8 and 0: a thin region with a degenerate facet.
    count = 230
    best = np.linspace(0, 1, count)
    problem = mpqp.Problem(
        Q=np.diag([1, 1] + [0] * count),
        c=[-3e-8, 0, *(2 + best**2)],
        H=np.vstack([[-1, 0], [-1, 0], np.outer(best, [0, -2])]),
        A=[[0, 0] + [-1] * count],
        F=[[-1, 0]],
        lb=0,
        theta_lb=[-1, 0],
        theta_ub=1,
    )
    solution = mpqp.solve(problem)
    assert solution.complete and len(solution.regions) == count + 2
    assert solution.graph.degree[solution.locate([-1.5e-8, 0.5])] == count + 1


def test_the_ever_thinner_regions_of_a_cart_and_pendulum_leave_it_complete():
    A, B = [[0, 1, 0, 0], [0, 0, -1, 0], [0, 0, 0, 1], [0, 0, 21, 0]], [0, 1, 0, -2]
    reach = np.array([2, np.inf, 0.3, np.inf])
    limits = {"u_lb": -5, "u_ub": 5, "x_lb": -reach, "x_ub": reach, "x0_lb": -0.5, "x0_ub": 0.5}
    problem = mpqp.linear_mpc(A, B, 1, 0.1, 40, sample_time=0.1, terminal_weight="lqr", **limits)
    assert mpqp.solve(problem).complete


def test_a_centre_does_not_run_off_along_a_strip_that_barely_widens():
    faces = {"A_theta": [[1, -1], [-1, 1 - 1e-8], [-1, -1]], "b_theta": [0, 0.01, 0]}
    solution = mpqp.solve(mpqp.Problem(Q=np.eye(2), H=-np.eye(2), c=1, **faces))
    assert solution.complete and abs(solution.centres).max() < 1e3
