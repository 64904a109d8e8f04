import numpy as np
import pytest
from hypothesis import given

import mpqp
from mpqp.lookup import float32
from tests.mpqp.examples import PROBLEMS, changed, degenerate_solutions, holders, scattered, solved


def by_every_method(solution, points):
    """The scan's answer, which the walk and the tree must repeat."""
    scanned = [changed(solution).locate(point) for point in points]
    count = len(solution.regions)
    for batch in (17, count + 300):
        fresh = changed(solution)
        fresh.locate(np.zeros((batch, points.shape[1])))
        assert (
            np.concatenate([fresh.locate(part) for part in np.array_split(points, 3)]).tolist()
            == scanned
        )
    return np.array(scanned)


def first_holder(solution, points, slack=0.0):
    inside = holders(solution, points, slack)
    return np.where(inside.any(axis=1), inside.argmax(axis=1), -1)


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_method_finds_the_region_that_holds_the_point(name):
    solution = solved(name)
    points = scattered(solution, 5000)
    expected = first_holder(solution, points)
    assert (by_every_method(solution, points[:200]) == expected[:200]).all()
    assert (solution.locate(points) == expected).all()
    laws = solution.laws[expected]
    x = np.einsum("kij,kj->ki", laws[:, :, :-1], points) + laws[:, :, -1]
    x[expected < 0] = np.nan
    np.testing.assert_allclose(solution.evaluate(points), x, atol=1e-12)


@given(degenerate_solutions())
def test_whole_numbers_lie_on_boundaries_and_go_to_the_lowest_region(solution):
    points = np.random.default_rng(0).integers(-3, 4, (60, solution.problem.p)).astype(float)
    assert (by_every_method(solution, points) == first_holder(solution, points, 1e-10)).all()


def test_every_vertex_is_found():
    solution = solved("mpc")
    vertices = np.vstack([region.vertices for region in solution.regions])
    assert (by_every_method(solution, vertices) == first_holder(solution, vertices, 1e-9)).all()
    assert (solution.locate(vertices) >= 0).all()


@pytest.mark.parametrize("offset", [0, 1e3, -1e6])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_single_precision_never_decides_a_close_call(offset, unit):
    """x = max(0, a·(θ - origin)), at points a hair from the kink."""
    normal, origin = np.array([0.6, 0.8]) / unit, np.full(2, offset * unit)
    box = {"theta_lb": origin - unit, "theta_ub": origin + unit}
    solution = mpqp.solve(mpqp.Problem(Q=1, H=[-normal], c=normal @ origin, lb=0, **box))
    rng = np.random.default_rng(0)
    step = rng.choice([-1, 1], 3000) * 10 ** rng.uniform(-8.5 if offset == 0 else -6, -3, 3000)
    along = np.outer(rng.uniform(-1, 1, 3000), [0.8, -0.6])
    points = origin + unit * (along + np.outer(step, [0.6, 0.8]))
    is_free = np.array([not region.active_set for region in solution.regions])
    assert (is_free[solution.locate(points)] == (step > 0)).all()


def test_the_fast_path_settles_nearly_every_point():
    solution = solved("dense")
    assert max(len(region.b) for region in solution.regions) > 16
    points, found = scattered(solution, 5000), np.empty(5000, np.int64)
    float32.locate(*solution._locator._tables, points, found)
    assert (found < -1).mean() < 0.01


def test_far_points_in_unbounded_regions():
    solution = solved("tie")
    points = np.array([[1e9, 3], [3, 1e9], [2e9, 1e9], [1e9, 1e9], [1e40, 1e39], [1e9, 0]])
    assert (by_every_method(solution, points) >= 0).all()
    np.testing.assert_allclose(solution.value(points), -np.minimum(*(points * [1, 2]).T))
    assert solution.locate([1e9, -1]) == -1


@pytest.mark.parametrize("name", ["free", "open mpc", "square"])
def test_nan_and_infinity_are_in_no_region(name):
    solution = solved(name)
    points = np.array([[np.nan, 0], [0, np.inf], [-np.inf, np.inf], [0, 0]])
    assert (by_every_method(solution, points) >= 0).tolist() == [False, False, False, True]
    many = np.tile(points, (200, 1))
    assert (np.isnan(solution.evaluate(many)).all(axis=1) == np.tile([1, 1, 1, 0], 200)).all()
    assert np.isnan(solution.value(points[:3])).all()


def test_a_hairline_gap_is_bridged_and_a_real_one_is_not():
    solution = solved("square")
    for width, expected in ((1e-8, True), (1e-4, False)):
        facets = solution._partition.facets - [0, 0, width]
        found = by_every_method(
            changed(solution, facets=facets), np.array([[1.0, 0], [1, 1], [0, 0]])
        )
        assert (found >= 0).tolist() == [expected, expected, True]


def test_an_incomplete_solution_has_holes():
    solution = mpqp.solve(PROBLEMS["dense"], max_regions=40)
    points = scattered(solved("dense"), 2000)
    expected = first_holder(solution, points)
    assert 0 < (expected >= 0).mean() < 0.9
    assert (solution.locate(points) == expected).all()


def test_one_lookup_builds_nothing():
    solution = solved("dense")
    solution.evaluate(np.zeros(5))
    assert not {"rows", "across", "tree"} & vars(solution._locator).keys()


def test_layouts_and_types_of_theta():
    solution = solved("square")
    points = np.arange(-3, 3).reshape(3, 2)
    frozen = points.astype(float)
    frozen.setflags(write=False)
    for form in (points.tolist(), np.asfortranarray(points), points.astype(">f4"), frozen):
        np.testing.assert_allclose(solution.evaluate(form), points.clip(-1, 1))
    assert solution.evaluate(np.zeros((0, 2))).shape == (0, 2)
    assert solved("clip").evaluate(0.5) == [0.5]


@pytest.mark.parametrize("theta", [[1, 2, 3], [[1], [2]], "ab", None, [1j, 0], [[1, 2], [3]], 1])
def test_bad_theta(theta):
    with pytest.raises(mpqp.InputError, match="theta must"):
        solved("square").evaluate(theta)


def test_a_point_just_outside_the_feasible_set_is_in_no_region():
    points = np.tile([[0, 3], [-1e-7, 3]], (500, 1))
    for count in (2, len(points)):
        assert (solved("tie").locate(points[:count]) >= 0).tolist() == [True, False] * (count // 2)
