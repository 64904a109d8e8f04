from itertools import combinations, product
from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

import mpqp
from mpqp import polytope

TRIANGLE = [[-1, 0], [0, -1], [3, 4]], [0, 0, 12]
EMPTY = [[1, 0], [-1, 0]], [0, -1]


def assert_same_points(found, expected, within=1e-7):
    apart = np.abs(found[:, None] - np.array(expected)).max(axis=2)
    assert len(found) == len(expected) and max(apart.min(0).max(), apart.min(1).max()) < within


def by_brute_force(A, b):
    bases = [list(rows) for rows in combinations(range(len(b)), A.shape[1])]
    points = np.array(
        [np.linalg.solve(A[i], b[i]) for i in bases if abs(np.linalg.det(A[i])) > 0.5]
    )
    return np.unique(points[(points @ A.T <= b + 1e-9).all(axis=1)].round(9) + 0, axis=0)


@st.composite
def degenerate_polytopes(draw):
    """A cube cut by planes with small whole numbers, and a unit for each axis."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    n = rng.integers(2, 5)
    A = np.vstack([np.eye(n), -np.eye(n), rng.integers(-2, 3, (5, n))])
    return A, np.append(np.ones(2 * n), rng.integers(1, 3, 5)), 10.0 ** rng.integers(-5, 6, n)


@given(degenerate_polytopes())
def test_vertices_in_any_units(case):
    A, b, units = case
    assert_same_points(polytope.vertices(A / units, b) / units, by_brute_force(A, b))


@given(degenerate_polytopes())
def test_a_shadow_is_the_hull_of_the_vertices_shadows(case):
    A, b, units = case
    points = by_brute_force(A, b)[:, [1, 0]]
    shadow_A, shadow_b = polytope.project(A / units, b, [1, 0])
    corners = polytope.vertices(shadow_A, shadow_b) / units[[1, 0]]
    assert ConvexHull(corners).volume == pytest.approx(ConvexHull(points).volume)
    assert np.abs(corners[:, None] - points).max(axis=2).min(axis=1).max() < 1e-7
    assert len(shadow_b) == len(corners)


def rotated(shape, seed, n=4):
    """The rows and the vertices of a shape in general position."""
    axes, signs = np.vstack([np.eye(n), -np.eye(n)]), np.array(list(product([-1, 1], repeat=n)))
    A, b, corners = {
        "cube": (axes, np.ones(2 * n), signs),
        "cross": (signs, np.ones(2**n), axes),
        "flat": (np.vstack([-np.eye(n), signs[[-1, 0]]]), np.r_[np.zeros(n), 1, -1], np.eye(n)),
    }[shape]
    rng = np.random.default_rng(seed)
    turn, shift = np.linalg.qr(rng.normal(size=(n, n)))[0], rng.normal(size=n) * (seed % 3)
    return A @ turn, b + A @ turn @ shift, corners @ turn + shift


def assert_is_the_hull_of(A, b, corners, facets, radius, within):
    assert_same_points(polytope.vertices(A, b), corners, within)
    assert len(polytope.minimal(A, b)[1]) == facets
    assert polytope.chebyshev_ball(A, b)[1] == pytest.approx(radius, abs=within)
    outline = corners[ConvexHull(corners[:, :2]).vertices, :2]
    assert_same_points(polytope.vertices(*polytope.project(A, b, [0, 1])), outline, 100 * within)


RADII = {"cube": 1, "cross": 0.5, "flat": 0}


@given(st.sampled_from(list(RADII)), st.integers(0, 10**6))
def test_rows_given_again_in_single_precision_change_nothing(shape, seed):
    A, b, corners = rotated(shape, seed)
    twice = np.vstack([A, A.astype("f4")]), np.append(b, b.astype("f4"))
    assert_is_the_hull_of(*twice, corners, len(b), RADII[shape], 1e-6)


def test_vertices_that_rounding_splits_are_found():
    for seed in range(8):
        A, b, corners = rotated("cross", seed)
        found = polytope.vertices(A.astype("f4"), b.astype("f4"))
        assert np.abs(found[:, None] - corners).max(axis=2).min(axis=0).max() < 1e-5
        assert (found @ A.T - b).max() < 1e-5


def test_nearly_equal_rows_that_give_a_thin_set_its_shape_stay():
    A, b = [[0, -1], [1e-7, 1], [-1e-7, 1]], [0, 1e-7, 1e-7]
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])
    assert_same_points(polytope.vertices(A @ turn, b), [[-1, 0], [1, 0], [0, 1e-7]] @ turn, 1e-6)


@given(st.sampled_from(list(RADII)), st.integers(6, 30), st.sampled_from([1, 30]))
def test_large_numbers_for_no_limit_change_nothing(shape, power, count):
    A, b, corners = rotated(shape, power)
    loose = np.random.default_rng(power).normal(size=(count, 4))
    given = np.vstack([loose, A]), np.append(np.full(count, 10.0**power), b)
    assert_is_the_hull_of(*given, corners, len(b), RADII[shape], 1e-8)


@pytest.mark.parametrize("large", [1e9, 1e15, 1e19])
def test_far_rows_that_do_bound_the_set_are_kept(large):
    box = [[1, 0], [-1, 0], [0, 1], [0, -1]]
    strip = polytope.vertices(box, [1, 1, large, large])
    assert_same_points(strip / [1, large], list(product([-1, 1], repeat=2)))
    assert polytope.chebyshev_ball(box, [1, 1, large, large])[1] == pytest.approx(1)
    assert len(polytope.vertices(box, [-1, -1, large, large])) == 0
    cut = [*box, [-1, -1]], [large, 1, large, 1, 0]
    corners = polytope.vertices(*cut)
    assert len(corners) == len(polytope.minimal(*cut)[1]) == 5
    assert_same_points(corners[corners.max(axis=1) < 9], [[1, -1], [-1, 1]])


def test_from_1e20_a_limit_is_none():
    assert polytope.generators([[1], [-1]], [1e20, 0])[1].tolist() == [[1]]
    assert polytope.chebyshev_ball([[1], [-1]], [1e30, 0])[1] == np.inf
    assert len(polytope.vertices([[1], [-1]], [-1e20, 1e20])) == 0
    assert_same_points(polytope.vertices([[1e200], [-1e-200]], [1e200, 0]), [[0], [1]])


@given(st.integers(0, 10**6))
def test_the_invariant_set_holds_just_the_states_that_never_leave(seed):
    rng = np.random.default_rng(seed)
    dynamics, units = rng.normal(size=(3, 3)), 10.0 ** rng.integers(-3, 4, 3)
    dynamics *= 0.9 / np.abs(np.linalg.eigvals(dynamics)).max()
    box, limits = np.vstack([np.eye(3), -np.eye(3)]), rng.uniform(0.5, 2, 6)
    A, b = polytope.invariant_set(dynamics * units[:, None] / units, box / units, limits)
    x, stays = rng.uniform(-1, 1, (500, 3)), np.ones(500, bool)
    inside = ((x * units) @ A.T <= b).all(axis=1)
    for _ in range(200):
        stays, x = stays & (x @ box.T <= limits).all(axis=1), x @ dynamics.T
    assert (inside == stays).all()


def test_invariant_sets_that_do_not_exist():
    with pytest.raises(mpqp.InfeasibleError):
        polytope.invariant_set(0.5, [[1], [-1]], [2, -1])
    with pytest.raises(mpqp.SolverError, match="still shrinking after 9"):
        polytope.invariant_set(1.1, [[1], [-1]], [1, 1], max_steps=9)


def test_many_facets_at_each_vertex():
    A = np.array(list(product([-1, 1], repeat=5)))
    assert_same_points(polytope.vertices(A, np.ones(32)), np.vstack([np.eye(5), -np.eye(5)]))


def test_a_sliver_far_from_the_origin():
    A, b = [[1, 1], [-1, -1], [1, -1], [-1, 1]], [2000 + 2e-5, -2000, 2, 2]
    expected = [[999, 1001], [1001, 999], [999 + 1e-5, 1001 + 1e-5], [1001 + 1e-5, 999 + 1e-5]]
    assert_same_points(polytope.vertices(A, b), expected)


def test_flat_and_empty_sets():
    segment = [[1, 1], [-1, -1], [-1, 0], [0, -1]], [1, -1, 0, 0]
    assert_same_points(polytope.vertices(*segment), [[0, 1], [1, 0]])
    assert_same_points(polytope.vertices([[1], [-1]], [2, -2]), [[2]])
    assert polytope.vertices(*EMPTY).shape == polytope.vertices([[0, 0]], [-1]).shape == (0, 2)
    for operation in (
        polytope.minimal,
        polytope.chebyshev_ball,
        lambda *s: polytope.project(*s, 0),
    ):
        with pytest.raises(mpqp.InfeasibleError, match="empty"):
            operation(*EMPTY)


def test_rays_and_lines():
    points, rays = polytope.generators([[-1, 0], [0, -1], [-1, -1]], [0, 0, -1])
    assert_same_points(points, [[0, 1], [1, 0]])
    assert_same_points(rays, [[0, 1], [1, 0]])
    points, rays = polytope.generators([[1, 0]], [2])
    assert points[:, 0] == pytest.approx([2])
    assert_same_points(rays, [[-1, 0], [0, 1], [0, -1]])
    with pytest.raises(mpqp.InputError, match="unbounded"):
        polytope.vertices([[1, 0]], [2])
    assert len(polytope.project([[1, 1]], [0], [0])[1]) == 0


def test_the_largest_ball():
    centre, radius = polytope.chebyshev_ball(*TRIANGLE)
    assert [*centre, radius] == pytest.approx([1, 1, 1])
    centre, radius = polytope.chebyshev_ball([[1, 0]], [-5])
    assert radius == np.inf and centre[0] < -5


def test_redundant_rows_go():
    A, b = polytope.minimal(
        [*TRIANGLE[0], [6, 8], [1, 0], [0, 0], [0, 1]], [0, 0, 12, 24, 4, 1, np.inf]
    )
    assert (A.tolist(), b.tolist()) == TRIANGLE


def test_vertices_that_cdd_loses_are_missed(monkeypatch):
    import cdd

    def lossy(polyhedron, real=cdd.copy_generators):
        return cdd.matrix_from_array(real(polyhedron).array[1:])

    monkeypatch.setattr(cdd, "copy_generators", lossy)
    assert_same_points(polytope.vertices(*TRIANGLE), [[0, 0], [4, 0], [0, 3]])  # by Qhull
    monkeypatch.setattr("scipy.spatial.HalfspaceIntersection", Mock(side_effect=RuntimeError))
    with pytest.raises(mpqp.SolverError, match="could not list the vertices"):
        polytope.vertices(*TRIANGLE)


def test_rows_that_cdd_loses_are_missed(monkeypatch):
    import cdd

    def lossy(matrix, real=cdd.fourier_elimination):
        return cdd.matrix_from_array(real(matrix).array[1:])

    monkeypatch.setattr(cdd, "fourier_elimination", lossy)
    with pytest.raises(mpqp.SolverError, match="failed its check"):
        polytope.project(*TRIANGLE, [0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [1], 0), "A must be a matrix"),
        (([[1, 2]], [1, 2], 0), "b must have shape"),
        (([[1, np.nan]], [1], 0), "NaN"),
        ((*TRIANGLE, [0, 0]), "different column"),
        ((*TRIANGLE, [2]), "from 0 to 1"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(mpqp.InputError, match=message):
        polytope.project(*arguments)
