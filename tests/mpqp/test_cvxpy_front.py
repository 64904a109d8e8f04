from itertools import product

import numpy as np
import pytest

import mpqp
from tests.mpqp.examples import PLANT, solved

cp = pytest.importorskip("cvxpy")

x, a, k = cp.Variable(3, name="x"), cp.Parameter(3, "a"), cp.Parameter(name="k", nonneg=True)
M = np.array([[2, 1, 0], [0, 1, -1], [1, 0, 3]])


def least(cost, *constraints):
    return cp.Problem(cp.Minimize(cost), list(constraints))


def nearest(shape=3, **attributes):
    return least(cp.sum_squares(cp.Variable(shape, **attributes) - cp.Parameter(shape)))


def nearest_to(**attributes):
    X = cp.Variable((2, 2))
    return least(cp.sum_squares(X - cp.Parameter((2, 2), **attributes) @ M[:2, :2]), X <= 0.3)


MODELS = {
    "simplex": least(cp.sum_squares(x - a), x >= 0, cp.sum(x) == 1),
    "lasso": least(cp.sum_squares(M @ x - 1) + k * cp.norm1(x) + 2 * k + 3),
    "maximum": cp.Problem(cp.Maximize(a @ x - cp.quad_form(x, M @ M.T) + k), [cp.abs(x) <= k]),
    "huber": least(cp.sum(cp.huber(x - a)) + cp.sum_squares(x)),
    "linear program": least(cp.norm_inf(x - a), cp.sum(x) == 0, a[0] <= 0.3),
    "infinite limit": least(cp.sum_squares(x - a), x <= np.array([1, np.inf, 0])),
    "norm ball": least(cp.sum_squares(x - a), cp.norm_inf(x) <= k),
    "matrix": nearest((2, 3), nonneg=True),
    "symmetric": nearest((2, 2), symmetric=True),
    "nonpositive variable": nearest(nonpos=True),
    "bounded variable": nearest(bounds=[-0.5, 0.3]),
    "nonpositive parameter": least(cp.sum_squares(x - cp.Parameter(3, nonpos=True)), x >= -0.5),
    "tracking": least(cp.quad_form(x - a, M @ M.T), cp.abs(x) <= 0.5),
    "tracking, singular weight": least(
        0.5 * cp.quad_form(M @ x - a, M[:, :2] @ M[:, :2].T) + cp.sum_squares(x), x >= 0
    ),
    "tracking, maximised": cp.Problem(cp.Maximize(cp.quad_form(x - a, -M @ M.T)), [x <= k]),
    "tracking, wrapped weight": least(cp.quad_form(x - a, cp.psd_wrap(M @ M.T)), x <= 0),
    "tracking, as a product": least((error := x - a).T @ (M @ M.T) @ error, x <= 0),
    "tracking, multiplied out": least(cp.sum_squares(x) - 2 * a @ x + a @ a, x <= 0),
    "terms in θ alone": least(
        cp.quad_form(x - a, np.eye(3)) + 3 * cp.quad_form(a - 1, M @ M.T) - cp.exp(k), x <= k
    ),
    "a parameter as the weight of a constant": least(
        cp.sum_squares(x - a) + cp.quad_form(M[0, :2], cp.Parameter((2, 2), PSD=True)), x <= 0
    ),
    "symmetric parameter": nearest_to(symmetric=True),
    "semidefinite parameter": nearest_to(PSD=True),
    "diagonal parameter": nearest_to(diag=True),
    "large limits": least(
        cp.sum_squares(x - a), 4 * cp.abs(x) <= np.array([1, 1e20, 1e30]), x >= a - 1e30, a <= 1e20
    ),
    "large bounds": least(
        cp.sum_squares(cp.Variable(2, bounds=[-1e20, 0]) - cp.Parameter(2, bounds=[-1e30, 1e20]))
    ),
}


def assert_agrees_with_cvxpy(problem):
    model = mpqp.from_cvxpy(problem)
    solution, rng = mpqp.solve(model.problem), np.random.default_rng(0)
    for _ in range(6):
        for parameter in model.parameters:
            parameter.value = parameter.project(rng.standard_normal(parameter.shape))
        problem.solve(cp.CLARABEL, ignore_dpp=True, tol_gap_abs=1e-11, tol_gap_rel=1e-11)
        if problem.status == "infeasible":
            assert np.isnan(model.value(solution))
            continue
        assert model.value(solution) == pytest.approx(problem.value, abs=1e-7)
        results = model.evaluate(solution)
        for variable in problem.variables():
            assert results[variable].shape == variable.shape
            np.testing.assert_allclose(results[variable], variable.value, atol=1e-6)


@pytest.mark.parametrize("name", MODELS)
def test_results_agree_with_cvxpy(name):
    assert_agrees_with_cvxpy(MODELS[name])


def test_the_usual_tracking_cost():
    y, r = cp.Variable(2), cp.Parameter(2)
    model = mpqp.from_cvxpy(least(cp.quad_form(y - r, np.diag([2, 1])), cp.abs(y) <= 1))
    solution = mpqp.solve(model.problem)
    assert model.evaluate(solution, {r: [2, 0.5]})[y] == pytest.approx([1, 0.5])
    assert model.value(solution, [[2, 0.5], [0, 3]]) == pytest.approx([2, 4])
    assert len(solution.regions) == 9


def test_a_symmetric_parameter_counts_each_entry_once():
    S, W = cp.Parameter((3, 3), "S", symmetric=True), cp.Parameter((3, 3), PSD=True, value=M @ M.T)
    model = mpqp.from_cvxpy(least(cp.quad_form(x - S[:, 0] - a, W)), [a, S])
    values = {S: M + M.T, a: [7, 8, 9]}
    assert model.theta(values).tolist() == [7, 8, 9, 4, 1, 1, 2, -1, 6]
    assert (model.theta(values)[model.problem.theta_names["S"]] == M + M.T).all()
    assert model.evaluate(mpqp.solve(model.problem), values)[x] == pytest.approx([11, 9, 10])
    with pytest.raises(mpqp.InputError, match="S must be symmetric"):
        model.theta(values | {S: M})


@pytest.mark.parametrize("boolean", [True, [(0, 1), (1, 0)]], ids=["all", "some"])
def test_boolean_variables_against_trying_every_assignment(boolean):
    Z, free = cp.Variable((2, 2), "Z", boolean=boolean), cp.Variable((2, 2))
    cells = list(product([0, 1], repeat=2)) if boolean is True else [(0, 1), (1, 0)]

    def problem(Z, *more):
        cost = cp.sum_squares(x - a) + cp.sum_squares(Z - 0.1 * M[:2, :2])
        return least(cost, cp.abs(x) <= cp.hstack([Z[0, 0], Z[0, 1], 2 * Z[1, 0]]), *more)

    model = mpqp.from_cvxpy(problem(Z, a >= -2, a <= 2))
    solution, bits = mpqp.solve(model.problem), cp.Parameter(len(cells))
    fixed = problem(free, *(free[cell] == bit for cell, bit in zip(cells, bits, strict=True)))
    for a.value in np.random.default_rng(0).uniform(-2, 2, (4, 3)):
        every = np.array(list(product([0, 1], repeat=len(cells))))
        values = [fixed.solve(cp.CLARABEL) for bits.value in every]
        assert model.value(solution) == pytest.approx(min(values), abs=1e-6)
        assert {model.evaluate(solution)[Z][cell] for cell in cells} <= {0, 1}


def test_names_reach_the_c_header(tmp_path):
    speed, twin = cp.Variable((2, 3), "speed", nonpos=True), cp.Variable(name="speed")
    target = cp.Parameter(name="target")
    model = mpqp.from_cvxpy(least(cp.sum_squares(speed - target * M[:2]) + cp.square(twin - 1)))
    solution, names = mpqp.solve(model.problem), model.problem.x_names
    assert solution.evaluate([-1])[names["speed"]] == pytest.approx(np.minimum(-M[:2], 0))
    assert solution.evaluate([-1])[names["speed_2"]] == pytest.approx(1)
    header = solution.to_c(tmp_path)[1].read_text().lower()
    assert "speed_2" in header and "target" in header


def test_parameters_in_the_bounds_of_a_variable():
    try:
        problem = nearest(bounds=[-k, k])
    except (TypeError, ValueError):
        pytest.skip("this CVXPY has only constant bounds")
    assert_agrees_with_cvxpy(problem)


def test_absolute_values_add_no_regions():
    u, states, start = cp.Variable(5), cp.Variable((6, 2)), cp.Parameter(2)
    A, B = np.array(PLANT["A"]), np.array(PLANT["B"])
    steps = [states[i + 1] == A @ states[i] + B * u[i] for i in range(5)]
    cost = cp.sum_squares(states) + 0.1 * cp.sum_squares(u)
    problem = least(cost, states[0] == start, cp.abs(u) <= 1, cp.abs(states) <= 5, *steps)
    assert len(mpqp.solve(mpqp.from_cvxpy(problem).problem).regions) == len(solved("mpc").regions)


def test_choosing_parameters_and_giving_values(tmp_path):
    weight, target = cp.Parameter(nonneg=True, value=2), cp.Parameter(3, bounds=[-5, 5])
    model = mpqp.from_cvxpy(least(weight * cp.sum_squares(x - target), x >= 0), [target])
    assert target.value is None and model.problem.theta_ub.tolist() == [5] * 3
    mpqp.solve(model.problem).save(tmp_path / "saved.npz")
    solution = mpqp.load(tmp_path / "saved.npz")
    np.testing.assert_allclose(model.evaluate(solution, {target: [1, -2, 3]})[x], [1, 0, 3])
    assert model.value(solution, {target: [1, -2, 3]}) == pytest.approx(8)
    batch = model.evaluate(solution, [[1, 1, -1], [9, 0, 0]])[x]
    np.testing.assert_allclose(batch, [[1, 1, 0], [np.nan] * 3])
    for values, message in (
        (None, "has no value"),
        ({k: 1}, "not a Parameter"),
        ({target: 1}, "shape"),
    ):
        with pytest.raises(mpqp.InputError, match=message):
            model.evaluate(solution, values)
    with pytest.raises(mpqp.InputError, match="another problem"):
        model.evaluate(solved("clip"), [0, 0, 0])


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (least(cp.norm2(x - a)), "cannot reduce"),
        (least(k * cp.sum_squares(x)), "parameter k multiplies a variable"),
        (least(cp.sum_squares(x), a @ x == 1), "parameter a multiplies a variable"),
        (least(k * cp.sum_squares(x - a)), "DPP"),
        (least(-cp.sum_squares(x - a)), "DCP"),
        (least(cp.quad_form(x, cp.Parameter((3, 3), "P", PSD=True))), "P multiplies a variable"),
        (least(cp.quad_form(x - a, np.diag([2, 1, -1]))), "indefinite"),
        (least(cp.sum_squares(x)), "at least one Parameter"),
        (nearest(integer=True), "integer"),
        (least(cp.sum_squares(x - cp.Parameter(3, "n", integer=True))), "n may not be integer"),
        ("x + 1", "must be a cvxpy.Problem"),
    ],
)
def test_problems_that_are_no_mpqp(problem, message):
    with pytest.raises(mpqp.InputError, match=message):
        mpqp.from_cvxpy(problem)
