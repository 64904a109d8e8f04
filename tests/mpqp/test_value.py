"""Value functions and payments, against SciPy's LP solver, a direct QP solve and brute force."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import mpqp
from mpqp.qp import Infeasible, Program, solve
from mpqp.value import follower_of
from mpqp.value.working import WorkingSet

SEEDS = st.integers(0, 10**6)
KINDS = st.sampled_from(["linear", "diagonal", "mixed", "dense"])


def random_follower(seed, kind, p=2):
    """Whole numbers and repeated columns make ties of every kind. θ = 0 is well inside."""
    rng = np.random.default_rng(seed)
    n, m = int(rng.integers(2, 7)), int(rng.integers(1, 5))
    A = rng.integers(-2, 3, (m, n))[:, rng.integers(0, n, n)]
    root = rng.integers(-1, 2, (2, n))
    Q = {
        "linear": np.zeros((n, n)),
        "diagonal": np.diag(rng.integers(1, 4, n)),
        "mixed": np.diag(rng.integers(0, 2, n)),
        "dense": root.T @ root,
    }[kind]
    return mpqp.Problem(
        **{"Q": Q, "c": rng.integers(-3, 4, n), "lb": -2, "ub": rng.integers(1, 4, n)},
        **{"A": A, "b": rng.integers(1, 4, m), "F": rng.integers(-1, 2, (m, p))},
        **{"A_eq": np.ones((1, n)), "F_eq": rng.integers(-1, 2, (1, p))},
        **{"theta_lb": np.full(p, -2), "theta_ub": rng.integers(1, 4, p)},
    )


def optimal_value(problem, theta):
    b, equal = problem.b + problem.F @ theta, problem.F_eq @ theta
    if not problem.Q.any():
        bounds = np.column_stack([problem.lb, problem.ub])
        found = linprog(problem.c, problem.A, b, problem.A_eq, equal, bounds)
        return found.fun if found.status == 0 else np.nan
    rows = np.vstack([problem.A, problem.A_eq])
    limits = np.append(b - np.inf, equal), np.append(b, equal), problem.lb, problem.ub
    try:
        x = solve(Program.linear(problem.c, rows, *limits)._replace(curvature=problem.Q)).x
    except Infeasible:
        return np.nan
    return 0.5 * x @ problem.Q @ x + problem.c @ x


def points(problem, count):
    return np.random.default_rng(0).uniform(problem.theta_lb, problem.theta_ub, (count, problem.p))


@given(SEEDS, KINDS)
def test_the_homotopy_finds_the_optimum_or_shows_that_there_is_none(seed, kind):
    problem = random_follower(seed, kind)
    theta, working = points(problem, 8), WorkingSet(follower_of(problem))
    found = working.optimise(theta)
    values = np.where(found.status == 0, working.values(found.x), np.nan)
    assert 1 not in found.status
    np.testing.assert_allclose(values, [optimal_value(problem, one) for one in theta], atol=1e-7)


@given(SEEDS, KINDS)
def test_the_pieces_give_the_optimal_value_and_its_slope(seed, kind):
    problem = random_follower(seed, kind)
    function, theta = mpqp.value_function(problem), points(problem, 8)
    expected = np.array([optimal_value(problem, one) for one in theta])
    np.testing.assert_allclose(function.value(theta), expected, atol=1e-7)
    # A convex function lies above each of its tangents.
    tangents = expected[:, None] + np.einsum(
        "ip,ijp->ij", function.slope(theta), theta - theta[:, None]
    )
    assert not (tangents > expected + 1e-7).any()


def test_bases_that_share_a_slope_are_one_piece():
    # Twenty sellers at no cost, with rows that tell them apart, and one at a cost of 3.
    rows = np.random.default_rng(0).random((4, 21)) * (np.arange(21) < 20)
    problem = mpqp.Problem(
        **{"c": [0] * 20 + [3], "A": rows, "b": rows.sum(axis=1), "A_eq": np.ones((1, 21))},
        **{"F_eq": [[1, 1]], "lb": 0, "ub": [1] * 20 + [10], "theta_lb": 0, "theta_ub": [12, 12]},
    )
    slopes = sorted(piece.linear.round(9).tolist() for piece in mpqp.value_function(problem).pieces)
    assert slopes == [[0, 0], [3, 3]]


def test_a_listing_with_no_time_says_so():
    function = mpqp.value_function(random_follower(0, "linear"), time_limit=0)
    assert (function.complete, function.pieces, function.locate([0, 0])) == (False, [], -1)


@pytest.mark.parametrize(
    ("keys", "error", "words"),
    [
        ({"H": [[1]]}, mpqp.InputError, "no H"),
        ({"theta_ub": np.inf}, mpqp.InputError, "finite theta_lb"),
        ({"ub": -5}, mpqp.InfeasibleError, None),
        ({"c": [-1]}, mpqp.UnboundedError, None),
    ],
)
def test_a_problem_with_no_value_function_is_named(keys, error, words):
    plain = {"c": [1], "A": [[-1]], "F": [[1]], "theta_lb": -1, "theta_ub": 1}
    with pytest.raises(error, match=words):
        mpqp.value_function(mpqp.Problem(**plain | keys))


def linked(seed, kind, shared=False):
    """Three followers whose θ sum to zero, or are all the same; and what the leader holds."""
    rng = np.random.default_rng(seed)
    problems = [random_follower(seed + k, kind) for k in range(3)]
    if shared:
        problems = [mpqp.Problem(**one.to_dict() | {"theta_ub": [2, 2]}) for one in problems]
    options = [rng.integers(-2, 3, (1, 2)) if rng.random() < 0.3 else None for _ in problems]
    payments = [mpqp.Payment(rng.integers(-3, 4, 2), own, rng.uniform(0.5, 2)) for own in options]
    link = np.kron([[1], [1], [1]] if shared else [[1, 0], [0, 1], [-1, -1]], np.eye(2))
    return problems, payments, link, {"lb": -2, "ub": 2, "cost": rng.normal(size=link.shape[1])}


@given(SEEDS, KINDS, st.booleans())
def test_the_search_without_a_list_agrees_with_the_list_and_beats_samples(seed, kind, shared):
    problems, payments, link, leader = linked(seed, kind, shared)
    functions = [mpqp.value_function(one) for one in problems]
    listed = mpqp.search(list(map(mpqp.Stage, functions, payments)), link, **leader)
    found = mpqp.search(list(map(mpqp.Stage, problems, payments)), link, workers=1, **leader)
    assert found.status == listed.status == "optimal"
    assert found.best.value == pytest.approx(listed.best.value, rel=1e-5, abs=1e-5)

    def cost(y, slopes):
        total = leader["cost"] @ y
        for payment, theta, slope in zip(payments, np.split(link @ y, 3), slopes, strict=True):
            gain = 0 if payment.options is None else np.maximum(payment.options @ slope, 0).sum()
            total += payment.weight * (slope @ (theta - payment.position) - gain)
        return total

    assert cost(found.best.y, found.best.slopes) == pytest.approx(found.best.value, abs=1e-5)
    for y in np.random.default_rng(0).uniform(-1, 1, (30, link.shape[1])):
        slopes = [one.slope(at) for one, at in zip(functions, np.split(link @ y, 3), strict=True)]
        assert not cost(y, slopes) < found.bound - 1e-6


def test_threads_do_not_change_the_answer(monkeypatch):
    monkeypatch.setattr("mpqp.bilevel.unlisted.tree._THREADED", 0)
    problems, payments, link, leader = linked(5, "mixed")
    stages = list(map(mpqp.Stage, problems, payments))
    one, two = (mpqp.search(stages, link, workers=count, **leader) for count in (1, 2))
    assert (one.best.value, one.bound, one.nodes) == (two.best.value, two.bound, two.nodes)


def test_a_leader_that_no_follower_can_serve_is_infeasible():
    seller = mpqp.Problem(c=[1], A_eq=[[1]], F_eq=[[1]], lb=0, ub=1, theta_lb=0, theta_ub=3)
    found = mpqp.search([mpqp.Stage(seller, mpqp.Payment())], [[1]], lb=2)
    assert (found.status, found.best, found.bound) == ("infeasible", None, np.inf)


@given(SEEDS, KINDS, st.sampled_from([1e-4, 1e4]), st.sampled_from([1e-4, 1e4]))
def test_the_optimum_does_not_depend_on_the_units(seed, kind, amount, price):
    problems, payments, link, leader = linked(seed, kind)
    plain = mpqp.search(list(map(mpqp.Stage, problems, payments)), link, workers=1, **leader)
    stages = []
    for problem, payment in zip(problems, payments, strict=True):
        keys = problem.to_dict()
        keys |= {name: amount * keys[name] for name in ("b", "lb", "ub", "theta_lb", "theta_ub")}
        keys |= {"c": price * problem.c, "Q": price / amount * problem.Q}
        options = None if payment.options is None else amount * payment.options
        scaled = mpqp.Payment(amount * payment.position, options, payment.weight)
        stages.append(mpqp.Stage(mpqp.Problem(**keys), scaled))
    limits = {"lb": -2 * amount, "ub": 2 * amount, "cost": price * leader["cost"]}
    found = mpqp.search(stages, link, workers=1, **limits)
    best, slack = plain.best.value, 1e-4 * (1 + abs(plain.best.value))
    assert found.bound / (amount * price) <= best + slack
    assert found.best.value / (amount * price) >= best - slack
    assert found.status == "stopped" or found.best.value / (amount * price) <= best + slack
