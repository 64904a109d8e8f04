import numpy as np
import pytest
from hypothesis import given

import mpqp
from tests.mpqp.examples import changed, degenerate_solutions, holders, scattered, solved


def pyramid():
    """The point of a pyramid nearest to (θ, 2) is its apex for |θ₁| + |θ₂| ≤ 2."""
    faces = [[1, 0, 1], [-1, 0, 1], [0, 1, 1], [0, -1, 1]]
    return mpqp.solve(
        mpqp.Problem(Q=np.eye(3), c=[0, 0, -2], H=-np.eye(3, 2), A=faces, theta_lb=-4, theta_ub=4)
    )


def with_one_law(solution, points):
    laws = solution.laws.copy()
    laws[solution.locate(points)] = 7
    return changed(solution, laws=laws)


def assert_same_function(solution, merged):
    points = scattered(solution, 600)
    np.testing.assert_allclose(merged.evaluate(points), solution.evaluate(points), atol=1e-9)
    assert (holders(merged, points).sum(axis=1) == holders(solution, points).sum(axis=1)).all()


def test_the_regions_at_an_apex_become_one():
    solution = pyramid()
    merged = solution.merge()
    assert len(merged.regions) < len(solution.regions)
    apex = merged.regions[merged.locate([0.1, 0.2])]
    np.testing.assert_allclose(apex.vertices, [[-2, 0], [0, -2], [0, 2], [2, 0]], atol=1e-9)
    assert len(apex.neighbours) == 4
    assert_same_function(solution, merged)
    assert merged.verify(samples=20).ok


def test_a_union_has_no_multipliers_even_after_saving(tmp_path):
    pyramid().merge().save(tmp_path / "merged.npz")
    merged = mpqp.load(tmp_path / "merged.npz")
    with pytest.raises(mpqp.Error, match="merged from several"):
        merged.duals([0.1, 0.2])
    np.testing.assert_allclose(merged.duals([3.5, 0.2]), pyramid().duals([3.5, 0.2]))


@pytest.mark.parametrize(
    ("cells", "count"),
    [
        ([[0, 0], [2, 0], [0, 2], [2, 2]], 6),  # a block
        ([[0, 0], [2, 0], [0, 2]], 8),  # an L, of which one arm can join the corner
        ([[0, 0], [2, 2]], 9),  # they touch at a point
        ([[-2, 0], [2, 0]], 9),
    ],
)
def test_only_convex_unions_are_made(cells, count):
    solution = with_one_law(solved("square"), cells)
    merged = solution.merge()
    assert len(merged.regions) == count
    assert_same_function(solution, merged)


def test_a_ring_does_not_swallow_its_hole():
    ring = [[i, j] for i in (-2, 0, 2) for j in (-2, 0, 2) if i or j]
    solution = with_one_law(solved("square"), ring)
    assert len(solution.merge().regions) == 5
    assert_same_function(solution, solution.merge())


@given(degenerate_solutions())
def test_merging_changes_no_answer(solution):
    assert_same_function(solution, solution.merge())
