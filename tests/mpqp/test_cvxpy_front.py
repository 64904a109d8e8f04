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
}


def assert_agrees_with_cvxpy(problem):
    model = mpqp.from_cvxpy(problem)
    solution, rng = mpqp.solve(model.problem), np.random.default_rng(0)
    for _ in range(6):
        for parameter in model.parameters:
            parameter.value = parameter.project(rng.standard_normal(parameter.shape))
        problem.solve(cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11)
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
        (least(cp.sum_squares(x)), "at least one Parameter"),
        (nearest(integer=True), "integer"),
        (least(cp.sum_squares(x - cp.Parameter(3, "n", integer=True))), "n may not be integer"),
        ("x + 1", "must be a cvxpy.Problem"),
    ],
)
def test_problems_that_are_no_mpqp(problem, message):
    with pytest.raises(mpqp.InputError, match=message):
        mpqp.from_cvxpy(problem)
