import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mpqp
from tests.mpqp.examples import PLANT

A = np.array([[1.1, 0.5, 0], [0, 0.9, 0.4], [0.1, 0, 1]])
B = np.array([[0, 0.2], [1, 0], [0.3, 1]])


@pytest.mark.parametrize("states", [False, True])
def test_against_the_same_controller_in_cvxpy(states):
    cp = pytest.importorskip("cvxpy")
    Q, R, P, C = np.diag([1.0, 0, 2]), np.array([[1, 0.2], [0.2, 0.5]]), 3 * np.eye(3), [1, -1, 0]
    limits = {"x_lb": [-3, -2, -np.inf], "x_ub": 3, "u_lb": [-1, -0.5], "u_ub": 1, "y_ub": 1.5}
    terminal = {"terminal_weight": 3, "terminal_set": ([[1, 1, 1]], [0.5])}
    solution = mpqp.solve(
        mpqp.linear_mpc(A, B, [1, 0, 2], R, 2, C=C, states=states, **limits, **terminal)
    )

    x, u, start = cp.Variable((3, 3)), cp.Variable((2, 2)), cp.Parameter(3)
    cost = sum(cp.quad_form(x[k], Q) + cp.quad_form(u[k], R) for k in range(2))
    constraints = [x[0] == start, x[1:] == x[:-1] @ A.T + u @ B.T, cp.sum(x[2]) <= 0.5]
    constraints += [x <= 3, x[:, 0] >= -3, x[:, 1] >= -2, x[1:] @ np.array(C) <= 1.5]
    constraints += [u <= 1, u[:, 0] >= -1, u[:, 1] >= -0.5]
    online = cp.Problem(cp.Minimize(cost + cp.quad_form(x[2], P)), constraints)
    statuses = set()
    for theta in np.random.default_rng(0).uniform(-2.5, 2.5, (40, 3)):
        start.value = theta
        online.solve(cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11)
        statuses.add(online.status)
        if online.status == "infeasible":
            assert solution.locate(theta) == -1
            continue
        expected = np.append(u.value, x.value if states else [])
        np.testing.assert_allclose(solution.evaluate(theta), expected, atol=1e-6)
        idle = theta @ (Q + A.T @ Q @ A + (A @ A).T @ P @ A @ A) @ theta
        assert solution.value(theta) + (0 if states else idle) == pytest.approx(online.value)
    assert statuses == {"optimal", "infeasible"}


def test_without_limits_it_is_the_lqr():
    """For x⁺ = x + u with unit weights, P is the golden ratio and u = -x / P."""
    problem = mpqp.linear_mpc(1, 1, 1, 1, 4, terminal_weight="lqr", states=True)
    (region,) = mpqp.solve(problem).regions
    golden = (1 + 5**0.5) / 2
    assert region.gain[0, 0] == pytest.approx(-1 / golden)
    assert region.value_quadratic[0, 0] == pytest.approx(2 * golden)


UNIT_LIMITS = {"u_lb": -1, "u_ub": 1, "x_lb": -5, "x_ub": 5, "terminal_weight": "lqr"}


@pytest.mark.parametrize("horizon", [5, 11, 17, 40, 100])
def test_an_unstable_plant_at_any_horizon(horizon, tmp_path):
    problem = mpqp.linear_mpc([[2]], [[1]], 1, 1, horizon, **UNIT_LIMITS)
    mpqp.solve(problem).save(tmp_path / "saved.npz")
    solution = mpqp.load(tmp_path / "saved.npz")
    assert solution.complete and problem.n == horizon
    inputs = solution.evaluate([[0.3], [0.9], [-0.9], [1.2]])[:, 0]
    np.testing.assert_allclose(inputs, [-0.48541, -1, 1, np.nan], atol=1e-5)
    assert horizon == 100 or solution.verify(samples=6).ok


def test_the_multipliers_of_a_fixed_input_of_an_unstable_plant():
    limits = UNIT_LIMITS | {"u_lb": [-1, 0.1], "u_ub": [1, 0.1]}
    short, whole = (
        mpqp.solve(mpqp.linear_mpc(2, [1, 1], 1, 1, 12, states=states, **limits))
        for states in (False, True)
    )
    for theta in (-0.9, 0.1, 0.7):
        np.testing.assert_allclose(short.duals(theta)[-48:], whole.duals(theta)[-48:], atol=1e-8)


def test_the_closed_loop_starts_from_an_input_within_the_limits():
    mpc = mpqp.linear_mpc(0.5, 1, 0, 0, 2, u_lb=2, u_ub=3, move_weight=1)
    assert mpc.simulate(mpqp.solve(mpc), 0, 3).u.ravel() == pytest.approx([2, 2, 2])


def test_verify_finds_a_wrong_law_of_an_unstable_plant():
    solution = mpqp.solve(mpqp.linear_mpc(2, 1, 1, 1, 40, **UNIT_LIMITS))
    laws = solution.laws.copy()
    laws[:, -1] += 0.01  # the last input, which the Hessian in the inputs alone cannot see
    wrong = mpqp.Solution(solution.problem, solution._partition._replace(laws=laws), True)
    assert {fault.kind for fault in wrong.verify(samples=3).faults} == {"wrong law"}


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_random_unstable_plants_against_cvxpy(seed):
    cp = pytest.importorskip("cvxpy")
    rng = np.random.default_rng(seed)
    A, B, N = rng.normal(size=(2, 2)), rng.normal(size=(2, 1)), int(rng.integers(20, 70))
    A *= rng.uniform(1.1, 2) / np.abs(np.linalg.eigvals(A)).max()
    limits = UNIT_LIMITS | {"terminal_weight": 1, "x0_lb": -1, "x0_ub": 1}
    problem = mpqp.linear_mpc(A, B, 1, 1, N, **limits)
    solution = mpqp.solve(problem, workers=1, max_regions=40)
    x, u, start = cp.Variable((N + 1, 2)), cp.Variable((N, 1)), cp.Parameter(2)
    rows = [x[0] == start, x[1:] == x[:-1] @ A.T + u @ B.T, cp.abs(x) <= 5, u >= -1, u <= 1]
    online = cp.Problem(cp.Minimize(cp.sum_squares(x) + cp.sum_squares(u)), rows)
    for start.value in solution.centres[:6]:
        online.solve(cp.CLARABEL, tol_gap_abs=1e-12, tol_gap_rel=1e-12)
        np.testing.assert_allclose(solution.evaluate(start.value), u.value[:, 0], atol=1e-4)
        duals = np.append(rows[3].dual_value, rows[4].dual_value)
        np.testing.assert_allclose(solution.duals(start.value)[-2 * N :], duals, 1e-3, 1e-3)


def test_states_that_outgrow_floating_point_are_reported():
    """Without limits on x every θ has an optimum, but beyond ±1 its states reach 2^N."""
    solution = mpqp.solve(mpqp.linear_mpc(2, 1, 1, 1, 40, u_lb=-1, u_ub=1))
    assert solution.complete and solution.evaluate([7]) == pytest.approx(-np.ones(40))
    with pytest.warns(RuntimeWarning):
        solution = mpqp.solve(mpqp.linear_mpc(2, 1, 1, 1, 100, u_lb=-1, u_ub=1))
    assert not solution.complete


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"A": [[1, 2]]}, "A must be square"),
        ({"B": [1, 2, 3]}, "B must have 2 rows"),
        ({"horizon": 0}, "horizon must"),
        ({"Q": [1, -1]}, "Q is not positive semidefinite"),
        ({"R": [1, 1]}, r"R must have shape \(1, 1\)"),
        ({"x_lb": [0, 0, 0]}, "x_lb must be a number or 2"),
        ({"u_lb": 1, "u_ub": 0}, r"between u_lb\[0\] and u_ub\[0\]"),
        ({"y_ub": 1}, "without C"),
        ({"C": [1, 2, 3]}, "C must have 2 columns"),
        ({"terminal_set": np.eye(2)}, "must be a pair"),
        ({"terminal_weight": "care"}, "lqr"),
        ({"A": 2 * np.eye(2), "terminal_weight": "lqr"}, "no stabilising solution"),
        ({"R": None}, "the call is"),
        ({"reference": True}, "give C"),
        ({"reference": [1.0], "C": [1, 0]}, "True or False"),
        ({"reference": True, "C": [1, 0], "Q": np.eye(2)}, r"weighs y − r, must have shape \(1, 1"),
        ({"r_ub": 1}, "without reference"),
        ({"d_lb": 0}, "without Bd"),
        ({"Bd": [1, 2, 3]}, "Bd must have 2 rows"),
        ({"disturbances": [0]}, "none is left"),
        ({"du_lb": 0.1}, "stay as it is"),
        ({"x_ub": 1, "x_soft": True}, "not a flag"),
        ({"x_ub": 1, "x_soft": 0}, "positive"),
        ({"y_soft": 1}, "without y_lb or y_ub"),
        ({"x_ub": 1, "x0_lb": 2}, "no state within"),
        ({"control_horizon": 3}, "only 2"),
        ({"tail": "zero"}, "hold"),
        ({"sample_time": 0}, "positive"),
        ({"u_lb": 1, "terminal_set": "invariant"}, "empty"),
        ({"A": 1e9 * np.eye(2), "horizon": 40}, "overflow"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(mpqp.InputError, match=message):
        mpqp.linear_mpc(**PLANT | {"horizon": 2} | options)
