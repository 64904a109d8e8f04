"""The hourly regions and their laws, against direct clearing."""

import numpy as np
import pytest
from hypothesis import given

import powermarket as pm
from powermarket.remedies._old.parametric import explore
from powermarket.remedies._old.parametric.patterns import patterns
from tests.powermarket.networks import any_studies, random_study, studies


def explored(description):
    study = pm.load_study(description)
    return study, explore(study, pm.clear(study))


def test_three_bus_has_the_regions_of_figure_2():
    _, market = explored("three-bus")
    for follower, border, names in zip(
        market.followers, (60, -27.5), ("line 2-3 max", "gen 1 max"), strict=True
    ):
        solution, found = follower.solution, patterns(follower.hour, follower.solution)
        assert len(found) == 2
        for step, pattern in ((-1e-6, ()), (1e-6, (names,))):
            assert found[solution.locate(follower.hour.reduce @ [border + step])] == pattern


@given(any_studies())
def test_regions_cover_what_clears_once_with_its_cost(description):
    study, market = explored(description)
    reach, rng = market.reach, np.random.default_rng(0)
    for _ in range(4):
        schedule = np.zeros(study.demand.shape)
        schedule[:, reach.sites] = rng.uniform(reach.low, reach.high)
        thetas = [
            f.hour.reduce @ u[reach.sites] for f, u in zip(market.followers, schedule, strict=True)
        ]
        pairs = list(zip(market.followers, thetas, strict=True))
        holders = [sum(r.contains(theta) for r in f.solution.regions) for f, theta in pairs]
        try:
            outcome = pm.clear(study, schedule)
        except pm.ClearingError:
            assert 0 in holders
            assert market.pivotal
            continue
        assert min(holders) == 1
        assert max(holders) == 1 or description.get("ftr")  # θ may lie on a tie along the FTR
        cost = sum(f.solution.value(theta) for f, theta in pairs)
        assert cost == pytest.approx(-outcome.welfare, rel=1e-8, abs=1e-6)


@given(studies())
def test_prices_rise_with_the_draws(description):
    """Theorem 1: K is symmetric and positive semidefinite."""
    for follower in explored(description)[1].followers:
        view = follower.hour.view
        K = view.rows.T[view.reach.sites] @ follower.price_laws[:, :, :-1] @ view.reduce
        size = 1e-9 * (1 + np.abs(K).max())
        np.testing.assert_allclose(K, K.transpose(0, 2, 1), atol=size)
        assert np.linalg.eigvalsh(K).min() >= -size


@given(studies())
def test_dispatch_is_continuous_and_so_are_prices_where_licq_holds(description):
    for follower in explored(description)[1].followers:
        solution, hour = follower.solution, follower.hour
        G, w, S = hour.problem.constraints
        for pair in solution.graph.edges:
            one, other = (solution.regions[k] for k in pair)
            corners = [a.vertices[b.contains(a.vertices)] for a, b in ((one, other), (other, one))]
            if not len(shared := np.vstack(corners)):
                continue
            theta = shared.mean(axis=0)
            x = one.gain @ theta + one.offset
            np.testing.assert_allclose(other.gain @ theta + other.offset, x, atol=1e-5)
            tight = G[w + S @ theta - G @ x < 1e-5]
            if np.linalg.matrix_rank(tight, 1e-6) == len(tight):
                prices = [hour.prices(follower.price_laws[k], theta) for k in pair]
                np.testing.assert_allclose(*prices, atol=1e-4)


def test_lines_in_series_that_fill_together_both_bind():
    _, market = explored(random_study(167, costs="mixed", ties=True, lossy=True))
    follower = market.followers[1]
    assert ("line 1-2 max", "line 2-4 max", "gen 3 min") in patterns(
        follower.hour, follower.solution
    )


def test_a_grid_that_cannot_congest_has_one_parameter():
    _, market = explored("case14")
    assert {follower.hour.problem.p for follower in market.followers} == {1}
