"""Problems that break the textbook assumptions, each named after how."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mpqp
from tests.mpqp.examples import PROBLEMS, holders
from tests.mpqp.oracle import around, assert_solves, degenerate_problem, optimum, rescaled

NO_REGION = (mpqp.InfeasibleError, mpqp.UnboundedError, mpqp.NoInteriorError)


def solved(samples=40, **keywords):
    solution = mpqp.solve(mpqp.Problem(**keywords))
    assert_solves(solution, around(solution, samples))
    return solution


def test_many_optimisers_on_an_unbounded_parameter_set():
    solution = solved(**PROBLEMS["tie"].to_dict())
    points = np.array([[1, 3], [7, 3], [1e9, 3], [3, 1e9], [4e12, 1e12]])
    np.testing.assert_allclose(-solution.value(points), [1, 6, 6, 3, 2e12], rtol=1e-12)


def test_transport_with_equal_costs_on_all_routes():
    solution = solved(**PROBLEMS["transport"].to_dict())
    assert solution.value([1.2, 1.5]) == pytest.approx(2.7)
    assert solution.locate([2, 1.5]) == -1


def test_licq_fails_at_the_apex_of_a_pyramid():
    sides = [[1, 0, 1], [-1, 0, 1], [0, 1, 1], [0, -1, 1]]
    solution = solved(Q=np.eye(3), H=-np.eye(3), A=sides, b=1, theta_lb=-4, theta_ub=4)
    np.testing.assert_allclose(solution.evaluate([0.3, -0.4, 3]), [0, 0, 1], atol=1e-12)
    assert solution.regions[solution.locate([0.3, -0.4, 3])].degenerate
    assert not solution.regions[solution.locate([0, 0, 0])].degenerate


def test_regions_do_not_meet_facet_to_facet():
    # A pyramid's apex moves with θ. Where the origin leaves it, three regions share one facet.
    solution = solved(
        Q=np.eye(3),
        A=[[1, 0, -1], [-1, 0, -1], [0, 1, -1], [0, -1, -1], [0.75, 0.64, -1], [-0.75, -0.64, -1]],
        b=-1,
        F=[[1, 0], [-1, 0], [0, -1], [0, 1], [1, 0], [-1, 0]],
        theta_lb=-1.5,
        theta_ub=1.5,
    )
    links = solution._partition.links
    assert np.bincount(links[:, 0]).max() >= 2
    for one, other in solution.graph.edges:
        first, second = solution.regions[one].vertices, solution.regions[other].vertices
        shared = [*first[solution.regions[other].contains(first)]]
        shared += [*second[solution.regions[one].contains(second)]]
        assert np.ptp(shared, axis=0).max() > 1e-3


def test_identical_units_switch_together():
    count = 40
    solution = solved(
        Q=np.eye(2 * count),
        c=np.repeat([0, 2], count),
        A_eq=np.ones((1, 2 * count)),
        F_eq=[[1]],
        lb=0,
        ub=1,
        samples=5,
    )
    assert len(solution.regions) == 2
    np.testing.assert_allclose(solution.evaluate([50]), np.repeat([1, 0.25], count))


def test_zero_repeated_and_opposite_rows():
    solution = solved(
        Q=np.eye(2),
        H=-np.eye(2),
        A=[[0, 0], [0, 0], [1, 0], [2, 0], [1, 1], [-1, -1]],
        b=[1, 2, 1, 2, 0, 0],
        F=[[0, 0], [1, 0], [0, 0], [0, 0], [0, 0], [0, 0]],
    )
    assert len(solution.regions) == 2
    np.testing.assert_allclose(solution.evaluate([[1, 0], [9, 0]]), [[0.5, -0.5], [1, -1]])
    assert solution.locate([-2.1, 0]) == -1


def test_a_repeated_row_makes_a_region_degenerate():
    solution = mpqp.solve(mpqp.Problem(Q=1, H=-1, A=[[1], [1]], b=[1, 1]))
    assert [solution.regions[solution.locate([x])].degenerate for x in (0, 2)] == [False, True]


def test_dependent_equalities():
    rows = np.array([[1, 1, 0], [0, 1, 1], [1, 2, 1]])
    solution = solved(Q=np.eye(3), A_eq=rows, F_eq=[[1, 0], [0, 1], [1, 1]], lb=0)
    np.testing.assert_allclose(solution.evaluate([3, 3]), [1, 2, 1])


def test_a_repeated_equality_at_right_angles_to_another():
    solution = solved(
        Q=np.eye(3),
        H=[[0], [1], [0]],
        A=[[-1, 1, -1], [1, -1, 1]],
        b=[2, -2],
        A_eq=[[-1, 0, 1], [-1, 0, 1]],
    )
    np.testing.assert_allclose(solution.evaluate([0]), [-2 / 3, 2 / 3, -2 / 3])


def test_a_multiplier_that_is_zero_only_to_second_order():
    problem = degenerate_problem(1200016, (9, 16, 6))
    solution = mpqp.solve(rescaled(problem, 1200016)[0])
    assert (solution.complete, len(solution.regions)) == (True, 13)


def test_unbounded_for_part_of_the_parameters():
    solution = solved(Q=np.diag([1, 0]), H=np.eye(2), lb=0)
    assert solution.value([-2, 1]) == pytest.approx(-2)
    assert solution.locate([-2, -1]) == -1


def test_parameters_in_the_cost_and_the_right_hand_side_of_an_lp():
    solution = solved(c=[0, -1], H=[[1], [0]], A=[[1, 1]], b=2, F=[[1]], lb=0, ub=3)
    np.testing.assert_allclose(solution.value([[-1.5], [0.5], [4]]), [-0.75, -2.5, -3])


def test_a_layer_too_thin_to_keep_hides_nothing():
    solution = solved(Q=np.eye(2), H=[[-1], [-1]], ub=[0.5, 0.5 + 1e-10], theta_lb=-1, theta_ub=1)
    np.testing.assert_allclose(solution.evaluate([0.9]), [0.5, 0.5])


@settings(max_examples=3 * settings().max_examples)
@given(st.integers(0, 10**6))
def test_degenerate_problems_are_covered_once_and_optimally(seed):
    problem = degenerate_problem(seed)
    try:
        solution = mpqp.solve(problem)
    except NO_REGION:
        assert np.isnan(optimum(problem, np.random.default_rng(seed).normal(size=problem.p)))
        return
    assert_solves(solution, around(solution, 6))
    assert holders(solution, around(solution, 300)).sum(axis=1).max() <= 1


@given(st.integers(0, 10**6))
def test_units_that_span_ten_orders_of_magnitude(seed):
    problem = degenerate_problem(seed)
    try:
        solution = mpqp.solve(problem)
    except NO_REGION:
        return
    other, theta, money = rescaled(problem, seed)
    points = around(solution, 100)
    values = mpqp.solve(other).value(points * theta) / money
    np.testing.assert_allclose(values, solution.value(points), rtol=1e-6, atol=1e-6)
