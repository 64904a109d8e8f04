from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

import mpqp
from mpqp import polytope

TRIANGLE = [[-1, 0], [0, -1], [3, 4]], [0, 0, 12]
EMPTY = [[1, 0], [-1, 0]], [0, -1]


def assert_same_points(found, expected):
    apart = np.abs(found[:, None] - np.array(expected)).max(axis=2)
    assert len(found) == len(expected) and max(apart.min(0).max(), apart.min(1).max()) < 1e-7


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
