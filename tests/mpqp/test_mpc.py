import numpy as np
import pytest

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
    ],
)
def test_bad_input(options, message):
    with pytest.raises(mpqp.InputError, match=message):
        mpqp.linear_mpc(**PLANT | {"horizon": 2} | options)
