import pickle

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import linprog

import mpqp
from tests.mpqp.examples import PROBLEMS, degenerate_solutions, holders, scattered, solved


def rows(A, b):
    return sorted((np.column_stack([A, b]).round(9) + 0).tolist())


def test_a_region_by_hand():
    solution = solved("square")
    region = solution.regions[solution.locate([2, 0])]
    assert region.active_set == (2,)  # the upper bound of x₁ follows the two lower bounds
    np.testing.assert_allclose(region.vertices, [[1, -1], [1, 1], [3, -1], [3, 1]])
    assert region.rays.shape == (0, 2)
    np.testing.assert_allclose(region.gain, [[0, 0], [0, 1]])
    np.testing.assert_allclose(region.offset, [1, 0])
    np.testing.assert_allclose(region.dual_gain[2], [1, 0])
    np.testing.assert_allclose(region.dual_offset, [0, 0, -1, 0])
    np.testing.assert_allclose(region.value_quadratic, [[0, 0], [0, -1]])
    np.testing.assert_allclose(region.value_linear, [-1, 0])
    assert region.value_constant == pytest.approx(0.5)
    assert region.contains([[1, 1], [0.99, 0], [np.nan, 0]]).tolist() == [True, False, False]
    assert (region.A @ region.centre < region.b - 0.1).all()
    assert set(region.neighbours) == set(solution.locate([[0, 0], [2, 2], [2, -2]]))


def test_an_unbounded_region_has_rays():
    solution = solved("tie")
    region = solution.regions[solution.locate([9, 1])]
    np.testing.assert_allclose(region.vertices, [[0, 0]], atol=1e-12)
    assert sorted((region.rays / region.rays[:, :1]).round(9).tolist()) == [[1, 0], [1, 0.5]]


def test_regions_are_a_read_only_sequence():
    regions = solved("square").regions
    assert len(list(regions)) == 9 and regions[-1] == regions[8] and regions[2:4][1].index == 3
    with pytest.raises(IndexError, match="no region 9"):
        regions[9]
    with pytest.raises(ValueError, match="read-only"):
        regions[0].A[0] = 0


def test_the_graph_of_nine_rectangles_is_a_grid():
    assert sorted(dict(solved("square").graph.degree).values()) == [2] * 4 + [3] * 4 + [4]


@given(degenerate_solutions())
def test_values_and_multipliers_meet_the_optimality_conditions(solution):
    problem, points = solution.problem, scattered(solution, 40)
    points = points[solution.locate(points) >= 0]
    G, w, S = problem.constraints
    x, y = solution.evaluate(points), solution.duals(points)
    slack = w + points @ S.T - x @ G.T
    assert np.abs(x @ problem.Q + problem.c + points @ problem.H.T + y @ G).max(initial=0) < 1e-8
    assert (y >= 0).all() and (slack > -1e-8).all() and (np.abs(y * slack) < 1e-6).all()
    for theta, value in zip(points, solution.value(points), strict=True):
        region = solution.regions[solution.locate(theta)]
        slope = 0.5 * region.value_quadratic @ theta + region.value_linear
        assert slope @ theta + region.value_constant == pytest.approx(value, 1e-12, 1e-8)


def test_opposite_inequalities_share_a_multiplier_that_is_never_negative():
    """x = θ, written as x ≤ θ and -2x ≤ -2θ."""
    solution = mpqp.solve(mpqp.Problem(Q=1, A=[[1], [-2]], F=[[1], [-2]]))
    np.testing.assert_allclose(solution.duals([[-3], [3]]), [[3, 0], [0, 1.5]])


def test_dual_laws_weigh_the_multipliers_of_every_region():
    solution = solved("mpc")
    weights = np.random.default_rng(0).standard_normal((3, len(solution.problem.constraints.w)))
    for region, law in zip(solution.regions, solution.dual_laws(weights), strict=True):
        expected = weights @ solution.duals(region.centre)
        np.testing.assert_allclose(law @ np.append(region.centre, 1), expected, atol=1e-9)


def test_a_solution_survives_pickling():
    solution = solved("mpc")
    points = scattered(solution, 500)
    x = solution.evaluate(points)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(solution)).evaluate(points), x)


def test_the_feasible_set_by_hand():
    expected = rows([[-1, 0], [0, -1], [0.5**0.5] * 2], [0, 0, 3 * 0.5**0.5])
    assert rows(*solved("transport").feasible_set()) == expected
    assert rows(*solved("transport").edge) == expected
    assert len(solved("square").edge[1]) == 0
    assert solved("open mpc").feasible_set()[0].shape == (0, 2)


def test_the_feasible_set_does_not_need_every_region():
    whole, part = solved("mpc"), mpqp.solve(PROBLEMS["mpc"], max_regions=2)
    np.testing.assert_allclose(rows(*part.feasible_set()), rows(*whole.feasible_set()), atol=1e-8)
    A, b = part.feasible_set()
    G, w, S = whole.problem.constraints
    for theta in scattered(whole, 40).clip(-4.9, 4.9):
        feasible = linprog(np.zeros(5), G, w + S @ theta, bounds=(None, None)).status == 0
        assert feasible == (A @ theta <= b).all()


@given(degenerate_solutions())
def test_the_feasible_set_is_the_union_of_the_regions(solution):
    """Also by projection, which must leave out the θ at which the cost is unbounded."""
    points = scattered(solution, 300)
    for complete in (True, False):
        A, b = mpqp.Solution(solution.problem, solution._partition, complete).feasible_set()
        assert ((points @ A.T <= b).all(axis=1) == holders(solution, points).any(axis=1)).all()
