import itertools
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mpqp
from mpqp.core.selection import take
from mpqp.integer import tasks
from tests.mpqp.mixed import MIXED, by_enumeration, random_mixed, solved_mixed


def thrusters(horizon):
    """MPC of a double integrator with a weak force and an on-off thruster each way."""
    power = [np.array([[1, k], [0, 1]]) for k in range(horizon + 1)]
    push = np.outer([0.5, 1], [1, 1, -1])
    steps = range(horizon)
    effect = np.block([[power[max(k - j, 0)] @ push * (j <= k) for j in steps] for k in steps])
    limit = np.tile([0.2, 1, 1], horizon)
    return mpqp.Problem(
        Q=effect.T @ effect + np.diag(np.tile([0.1, 1, 1], horizon)),
        H=effect.T @ np.vstack(power[1:]),
        binary=np.flatnonzero(limit == 1),
        **{"lb": -limit, "ub": limit, "theta_lb": [-3, -1], "theta_ub": [3, 1]},
    )


def same(one, other):
    return all(map(np.array_equal, one._partition, other._partition))


@pytest.fixture
def solves(monkeypatch):
    """Counts the mpQPs that the search solves."""
    calls, solve = [], tasks.Tasks._solve
    monkeypatch.setattr(tasks.Tasks, "_solve", lambda *given: calls.append(1) or solve(*given))
    return calls


def test_a_switch_by_hand():
    solution, theta = solved_mixed("switch"), np.array([[-0.5], [0.4], [0.6], [1.5], [2.5], [4]])
    expected = [[0, 0], [0, 0], [1, 1], [1.5, 1], [2, 1], [np.nan] * 2]
    np.testing.assert_allclose(solution.evaluate(theta), expected, atol=1e-12)
    np.testing.assert_allclose(solution.value(theta), [0, 0, -0.1, -1.125, -3, np.nan], atol=1e-12)
    assert solution.complete and solution.locate([4]) == -1
    assert sorted(region.assignment for region in solution.regions) == [(0,), (1,), (1,), (1,)]
    # Rows: x₀ ≤ 2x₁, x₁ ≤ x₀, then x₁'s bounds. Switched off, either row may hold x₀ at 0.
    duals = [[0, 0.5, 0.5, 0], [0.4, 0, 0, 0.8], [0.5, 0, 0, 1], [np.nan] * 4]
    np.testing.assert_allclose(solution.duals(theta[[0, 1, 4, 5]]), duals, atol=1e-12)


def test_a_curved_border():
    theta = np.random.default_rng(0).uniform(-2, 2, (2000, 2))
    on = (theta**2).sum(axis=1, keepdims=True) > 1
    np.testing.assert_allclose(solved_mixed("circle").evaluate(theta), np.hstack([theta * on, on]))


def test_a_feasible_set_in_two_parts():
    solution = solved_mixed("islands")
    assert (solution.locate([[-3], [-2], [-1], [0], [1], [2], [3]]) >= 0).tolist() == [
        0,
        1,
        1,
    ] * 2 + [0]
    for ask in (solution.feasible_set, lambda: solution.edge):
        with pytest.raises(mpqp.Error, match="need not form a convex set"):
            ask()


@given(st.integers(0, 10**6))
def test_the_value_is_that_of_the_best_assignment(seed):
    problem = random_mixed(seed)
    points = np.random.default_rng(seed).uniform(-2, 2, (3, problem.p))
    expected = [by_enumeration(problem, theta) for theta in points]
    try:
        solution = mpqp.solve(problem, workers=1)
    except (mpqp.InfeasibleError, mpqp.NoInteriorError):
        assert np.isnan(expected).all()
    else:
        assert solution.complete
        np.testing.assert_allclose(solution.value(points), expected, atol=1e-6)


def test_an_mpmilp_agrees_with_a_milp_solver():
    """Fourteen plants with a fixed cost and a least output serve the demand θ₀."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    rng, eye = np.random.default_rng(1), np.eye(14)
    size, c = rng.uniform(1, 3, 14), np.append(rng.uniform(1, 3, 14), rng.uniform(1, 4, 14))
    A = np.block([[eye, -size * eye], [-eye, 0.4 * size * eye]])
    total, H = np.repeat([1, 0], 14), np.outer(np.arange(28) < 4, [0, 1])
    box = {"theta_lb": [0, 0], "theta_ub": [6, 1]}
    problem = mpqp.Problem(c=c, H=H, A=A, A_eq=[total], F_eq=[[1, 0]], binary=range(14, 28), **box)
    solution = mpqp.solve(problem, workers=1)
    for theta in rng.uniform(*box.values(), (15, 2)):
        rows = [LinearConstraint(A, ub=0), LinearConstraint(total, theta[0], theta[0])]
        bounds, exact = Bounds(problem.lb, problem.ub), {"mip_rel_gap": 0}
        best = milp(
            c + H @ theta, constraints=rows, integrality=1 - total, bounds=bounds, options=exact
        )
        assert solution.value(theta) == pytest.approx(best.fun or np.nan, abs=1e-5, nan_ok=True)


def test_twelve_binaries_take_far_fewer_solves_than_assignments(solves):
    solution = mpqp.solve(thrusters(6), workers=1)
    assert solution.complete and len(solves) < 2**12 / 10
    assert solution.verify(samples=10).ok


def test_assignments_that_tie_are_not_all_tried(solves):
    """Thirty binaries that change nothing."""
    problem = mpqp.Problem(Q=np.diag(np.eye(31)[0]), H=-np.eye(31, 1), ub=1, binary=range(1, 31))
    assert len(mpqp.solve(problem, workers=1).regions) == 2 and len(solves) < 10


def test_each_region_wins_somewhere():
    solution = mpqp.solve(thrusters(2), workers=1)
    axes = np.meshgrid(np.linspace(-3, 3, 500), np.linspace(-1, 1, 500))
    found = solution.locate(np.stack(axes, axis=-1).reshape(-1, 2))
    assert set(found) == set(range(len(solution.regions)))


def test_a_region_that_wins_at_no_vertex_and_not_at_its_centre():
    far = MIXED["circle"].to_dict() | {"theta_ub": 20}
    far["A"] = far["A"] * [1, 1, 10]
    solution = mpqp.solve(mpqp.Problem(**far), workers=1)
    assert solution.evaluate([[0.6, 0.6], [0.8, 0.8]])[:, 2].tolist() == [0, 1]


def test_the_bounds_alone_find_every_assignment(monkeypatch):
    """Without the guesses, worse assignments are met first and must be dropped again."""
    guessed = mpqp.solve(thrusters(4), workers=1)
    monkeypatch.setattr(tasks.Tasks, "guess", lambda *given: [])
    solution = mpqp.solve(thrusters(4), workers=1)
    points = np.random.default_rng(0).uniform([-3, -1], [3, 1], (20_000, 2))
    np.testing.assert_allclose(solution.value(points), guessed.value(points), atol=1e-9)
    assert len(solution.regions) == len(guessed.regions)


def test_a_relaxation_that_fails_prunes_nothing(monkeypatch):
    solve = tasks.Tasks._solve

    def failing(self, subproblem, limit):
        if subproblem.problem.n > 1:
            raise mpqp.SolverError("rounding")
        return solve(self, subproblem, limit)

    monkeypatch.setattr(tasks.Tasks, "_solve", failing)
    monkeypatch.setattr(tasks.Tasks, "guess", lambda *given: [])
    solution, sizes = mpqp.solve(MIXED["knapsack"], workers=1), np.arange(15)[:, None] + 0.5
    assert solution.complete
    assert -solution.value(sizes) == pytest.approx(
        [0, 0, 3, 4, 5, 7, 8, 9, 10, 12, 13, 14, 15, 15, 18]
    )


def test_an_assignment_that_fails_is_reported(monkeypatch):
    solve = tasks.Tasks.solve
    lost = tasks.Incumbent(None, None, False)
    monkeypatch.setattr(tasks.Tasks, "solve", lambda s, one: solve(s, one) if one[0] else lost)
    with pytest.warns(RuntimeWarning, match="finishing 1 assignment"):
        assert not mpqp.solve(MIXED["switch"], workers=1).complete


def test_threads_and_dask_give_the_same_regions():
    problem = thrusters(3)
    alone = mpqp.solve(problem, workers=1)
    assert same(alone, mpqp.solve(problem, workers=3))
    with ThreadPoolExecutor(2) as pool:
        assert same(alone, mpqp.solve(problem, executor=pool))
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "processes": False, "dashboard_address": None}
    with distributed.Client(**options) as client:
        assert same(alone, mpqp.solve(problem, executor=client.get_executor()))


@pytest.mark.parametrize("workers", [1, 2])
def test_limits_and_ctrl_c(workers, tmp_path):
    problem = thrusters(4)
    few = mpqp.solve(problem, workers=workers, max_regions=7)
    none = mpqp.solve(problem, workers=workers, time_limit=0)
    some = mpqp.solve(
        problem, workers=workers, progress=lambda _: signal.raise_signal(signal.SIGINT)
    )
    assert (len(few.regions), len(none.regions)) == (7, 0) and len(some.regions) > 7
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    for solution in (few, none, some):
        solution.save(tmp_path / "part.npz")
        assert not solution.complete and same(solution, mpqp.load(tmp_path / "part.npz"))
    assert np.isnan(none.evaluate([0, 0])).all() and np.isnan(none.duals([0, 0])).all()
    assert mpqp.solve(MIXED["switch"], workers=workers, max_regions=4).complete


@pytest.mark.parametrize(
    ("keywords", "error"),
    [
        ({"A_eq": [[2, 0]], "b_eq": 1}, mpqp.InfeasibleError),
        ({"A": [[1, 0]], "b": -1}, mpqp.InfeasibleError),
        ({"A_eq": [[1, 0]], "F_eq": 1}, mpqp.NoInteriorError),
        ({"c": [0, 1]}, mpqp.UnboundedError),
    ],
)
def test_no_region(keywords, error):
    with pytest.raises(error):
        mpqp.solve(mpqp.Problem(H=[1, 0], binary=[0], theta_lb=-2, theta_ub=2, **keywords))


@pytest.mark.parametrize("option", ["workers", "executor", "time_limit", "max_regions"])
def test_bad_options(option):
    with pytest.raises(mpqp.InputError, match=f"{option} must be"):
        mpqp.solve(MIXED["switch"], **{option: "many"})


@pytest.mark.parametrize("name", MIXED)
def test_verify_and_save(name, tmp_path):
    solved_mixed(name).save(tmp_path / "file")
    loaded = mpqp.load(tmp_path / "file")
    assert same(loaded, solved_mixed(name)) and loaded.verify(samples=6).ok
    assert np.load(tmp_path / "file")["version"] == 2, "a reader of format 1 must refuse it"


@pytest.mark.parametrize(
    ("name", "change"),
    [("version", lambda v: v - 1), ("laws", lambda v: v / 2), ("twins", lambda v: v[:2])],
)
def test_a_damaged_file(name, change, tmp_path):
    solved_mixed("switch").save(tmp_path / "file")
    arrays = dict(np.load(tmp_path / "file"))
    np.savez(tmp_path / "bad.npz", **arrays | {name: change(arrays[name])})
    with pytest.raises(mpqp.InputError, match="damaged"):
        mpqp.load(tmp_path / "bad.npz")


@pytest.mark.parametrize(("name", "kind"), [("circle", "wrong law"), ("islands", "gap")])
def test_verify_sees_a_missing_assignment(name, kind):
    whole = solved_mixed(name)
    part = mpqp.Solution(whole.problem, take(whole._partition, np.array([0])), True)
    assert {fault.kind for fault in part.verify(samples=40).faults} == {kind}


def test_a_binary_that_its_bounds_fix():
    problem = mpqp.Problem(H=[1, 1, 1], lb=[1, 0, 0], ub=[1, 0, 1], binary=range(3))
    assert mpqp.solve(problem).evaluate([[-1], [1]]).tolist() == [[1, 0, 1], [1, 0, 0]]


def test_a_picture_shows_each_region_where_it_is_cheapest():
    from matplotlib.figure import Figure

    solution = solved_mixed("circle")
    switch = solution.plot(2, ax=Figure().subplots()).images[0].get_array()
    assert 1 - switch.mean() == pytest.approx(np.pi / 16, abs=1e-3)
    assert len(solution.plot(ax=Figure().subplots(), labels=True, graph=True).texts) == 2
    assert solution.plot("value", ax=Figure().add_subplot(projection="3d")).collections
    lines = solved_mixed("switch").plot(0, ax=Figure().subplots()).lines
    ends = [line.get_xdata()[[0, -1]] for line in lines]
    np.testing.assert_allclose(ends, list(itertools.pairwise([-1, 0.5, 1, 2, 3])), atol=2e-3)
