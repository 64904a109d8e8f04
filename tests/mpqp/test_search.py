"""The search over linked solutions, against trying every combination of regions."""

import itertools

import clarabel
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.linalg import block_diag

import mpqp

CLIP = mpqp.Problem(Q=1, H=-1, lb=-1, ub=1, theta_lb=-3, theta_ub=3)


def tracking(target):
    """The cost (x(θ) − target)² + θ²/10, which is continuous and not convex."""

    def cost(solution):
        gain, miss = solution.laws[:, 0, 0], solution.laws[:, 0, 1] - target
        return (2 * gain**2 + 0.2)[:, None, None], (2 * gain * miss)[:, None], miss**2

    return cost


def random_search(seed):
    """Three stages whose costs jump at random, with some regions ruled out."""
    rng = np.random.default_rng(seed)
    stages = []
    for p in rng.integers(1, 3, 3):
        middle = rng.uniform(-0.5, 0.5, p)
        box = {"theta_lb": middle - 2, "theta_ub": middle + 2}
        solution = mpqp.solve(mpqp.Problem(Q=1, H=rng.normal(size=(1, p)), lb=-0.4, ub=0.4, **box))
        count = len(solution.regions)
        root = rng.normal(size=(count, p, rng.integers(p + 1)))
        constant = np.where(rng.random(count) < 0.2, np.inf, rng.normal(size=count))
        cost = (root @ root.transpose(0, 2, 1), rng.normal(size=(count, p)), constant)
        stages.append(mpqp.Stage(solution, lambda solution, cost=cost: cost))
    link = rng.normal(size=(sum(stage.follower.problem.p for stage in stages), 3))
    return stages, link, {"lb": -1, "ub": 1, "A": rng.normal(size=(1, 3)), "row_ub": 0.5}


def brute_force(stages, link, limits):
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    values = []
    for regions in itertools.product(*(stage.follower.regions for stage in stages)):
        parts = [
            [part[region.index] for part in stage.cost(stage.follower)]
            for stage, region in zip(stages, regions, strict=True)
        ]
        quadratic, linear, constant = zip(*parts, strict=True)
        rows = [block_diag(*(r.A for r in regions)) @ link, limits["A"], np.eye(3), -np.eye(3)]
        right = np.concatenate([*(r.b for r in regions), [limits["row_ub"]], np.ones(6)])
        found = clarabel.DefaultSolver(
            sparse.csc_array(np.triu(link.T @ block_diag(*quadratic) @ link)),
            np.concatenate(linear) @ link,
            sparse.csc_array(np.vstack(rows)),
            right,
            [clarabel.NonnegativeConeT(len(right))],
            settings,
        ).solve()
        if str(found.status) == "Solved" and sum(constant) < np.inf:
            values.append(found.obj_val + sum(constant))
    return sorted(values)


@given(st.integers(0, 10**6), st.sampled_from([1, 4, 40]))
def test_the_best_choices_are_those_of_brute_force(seed, top):
    stages, link, limits = random_search(seed)
    expected = brute_force(stages, link, limits)[:top]
    found = mpqp.search(stages, link, top=top, **limits)
    assert found.status == ("optimal" if expected else "infeasible")
    np.testing.assert_allclose([one.value for one in found.choices], expected, 1e-5, 1e-6)
    assert found.bound == pytest.approx(expected[0] if expected else np.inf, rel=1e-5, abs=1e-6)
    for choice in found.choices:
        np.testing.assert_allclose(np.concatenate(choice.theta), link @ choice.y, atol=1e-7)


def test_a_leader_with_many_sparse_variables():
    # The θ must average 2.5, where the cost is convex, so all are equal.
    count = 210
    stages = [mpqp.Stage(mpqp.solve(CLIP), tracking(1))] * count
    total = {"A": sparse.csr_array(np.ones((1, count))), "row_lb": 2.5 * count}
    found = mpqp.search(stages, sparse.eye_array(count), **total)
    assert found.status == "optimal"
    np.testing.assert_allclose(found.best.y, 2.5, atol=1e-9)


def test_a_margin_keeps_theta_off_inner_facets_only():
    def rising(solution):
        return np.zeros((3, 1, 1)), -np.ones((3, 1)), np.zeros(3)

    stage = mpqp.Stage(mpqp.solve(CLIP), rising, margin=0.25)
    assert mpqp.search([stage], [[1]], ub=1.1).best.y == pytest.approx([0.75])
    assert mpqp.search([stage], [[1]]).best.y == pytest.approx([3])


def test_a_problem_with_few_regions_is_solved_and_proved():
    found = mpqp.search([mpqp.Stage(CLIP, tracking(-0.5))], [[1]])
    assert (found.status, found.bound) == ("optimal", pytest.approx(found.best.value))
    assert found.best.y == pytest.approx([-5 / 11])


@pytest.fixture
def too_many_regions(monkeypatch):
    monkeypatch.setattr("mpqp.bilevel.driver._MOST_WORK", 12)


def test_any_other_problem_is_explored_only_along_the_walk(too_many_regions):
    found = mpqp.search([mpqp.Stage(CLIP, tracking(-0.5))], [[1]], start=[2])
    assert (found.status, found.bound, found.regions) == ("stopped", -np.inf, 2)
    assert found.best.y == pytest.approx([-5 / 11])


def test_no_time_gives_the_start_and_no_proof():
    found = mpqp.search([mpqp.Stage(mpqp.solve(CLIP), tracking(0))], [[1]], start=[2], time_limit=0)
    assert (found.status, found.bound) == ("stopped", -np.inf)
    assert found.best.value <= 1.4


@pytest.mark.parametrize(
    ("stage", "options", "words"),
    [
        (mpqp.Stage(CLIP, tracking(0)), {}, "start must be given"),
        (mpqp.Stage(CLIP, tracking(0)), {"start": [2], "ub": 1}, "start does not meet"),
        (mpqp.Stage(mpqp.Problem(Q=1, H=1), tracking(0)), {}, "finite theta_lb"),
        (mpqp.Stage(CLIP, lambda s: ([[[-1]]], [[0]], [0])), {"start": [0]}, "not convex"),
        (mpqp.Stage(CLIP, lambda s: (1, 1, 1)), {"start": [0]}, "must return the shapes"),
        (mpqp.Stage(CLIP, tracking(0)), {"A": [[1, 1]]}, "A has 2 columns"),
    ],
)
def test_bad_arguments_are_named(stage, options, words, too_many_regions):
    with pytest.raises(mpqp.InputError, match=words):
        mpqp.search([stage], [[1]], **options)
