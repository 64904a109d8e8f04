"""Large solutions, which are kept without their laws, and problems with identical variables."""

import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mpqp
from mpqp import compact
from mpqp.algorithms import frontier
from tests.mpqp.examples import PROBLEMS, scattered
from tests.mpqp.oracle import around, assert_solves


def cube(size):
    return mpqp.Problem(Q=np.eye(size), H=-np.eye(size), lb=-1, ub=1, theta_lb=-2, theta_ub=2)


def small_as_if_large(problem, monkeypatch, **options):
    monkeypatch.setattr(frontier, "_MOST_DERIVED", 0)
    monkeypatch.setattr(compact, "_SMALL_BYTES", 0)
    monkeypatch.setattr(compact, "_REGIONS_PER_POINT", 0)
    return mpqp.solve(problem, progress=lambda regions: None, **options)


def test_a_region_takes_less_than_1200_bytes():
    mpqp.solve(cube(9), max_regions=3000).evaluate(np.zeros(9))  # loads the compiled code
    tracemalloc.start()
    solution = mpqp.solve(cube(9), workers=1)
    x = solution.evaluate(theta := np.linspace(-1.9, 1.9, 9))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(x, theta.clip(-1, 1))
    assert len(solution.regions) == 3**9 and peak < 1200 * 3**9


@pytest.mark.parametrize("name", ["mpc", "dense", "transport", "tie"])
@pytest.mark.parametrize("limit", [None, 3])
def test_a_compact_solution_is_the_same_solution(name, limit, monkeypatch):
    usual = mpqp.solve(PROBLEMS[name], max_regions=limit)
    with ThreadPoolExecutor(2) as pool:
        small = small_as_if_large(PROBLEMS[name], monkeypatch, max_regions=limit, executor=pool)
    small = pickle.loads(pickle.dumps(small))
    points = np.vstack([scattered(usual, 40), np.full(usual.problem.p, np.nan)])
    for method in ("locate", "evaluate", "value", "duals"):
        expected = getattr(usual, method)(points)
        np.testing.assert_allclose(getattr(small, method)(points), expected, atol=1e-12)
    assert small.graph.edges == usual.graph.edges
    assert "_partition" not in vars(small)
    for ours, expected in zip(small._partition, usual._partition, strict=True):
        np.testing.assert_array_equal(ours, expected)


def test_a_compact_solution_gives_a_boundary_to_the_lowest_region(monkeypatch):
    usual, grid = mpqp.solve(cube(2)), np.mgrid[-2:3, -2:3].reshape(2, -1).T
    small = small_as_if_large(cube(2), monkeypatch)
    np.testing.assert_array_equal(small.locate(grid), usual.locate(grid))


@given(st.integers(0, 10**6))
def test_identical_variables_share_their_value_and_their_multipliers(seed):
    rng = np.random.default_rng(seed)
    group = rng.permutation(np.append(np.arange(4), rng.integers(4, size=5)))
    lb = rng.integers(-1, 1, 4)
    problem = mpqp.Problem(
        Q=np.diag(rng.integers(3, size=4)[group]),
        c=rng.integers(-2, 3, 4)[group],
        H=rng.integers(-1, 2, (4, 2))[group],
        A=rng.normal(size=(2, 4))[:, group],
        b=1,
        A_eq=np.ones((1, 9)),
        F_eq=[[1, 1]],
        lb=lb[group],
        ub=np.append(0, rng.integers(1, 3, 3))[group],  # the first group may be fixed
    )
    try:
        solution = mpqp.solve(problem)
    except (mpqp.InfeasibleError, mpqp.NoInteriorError):
        return
    assert_solves(solution, around(solution, 5))
    (G, w, S), theta = problem.constraints, solution.centres
    x, y = solution.evaluate(theta), solution.duals(theta)
    np.testing.assert_array_equal(x, x[:, np.argmax(group == group[:, None], axis=1)])
    np.testing.assert_allclose(x @ problem.Q + problem.c + theta @ problem.H.T, -y @ G, atol=1e-7)
    np.testing.assert_allclose(y * (w + theta @ S.T - x @ G.T), 0, atol=1e-7)
