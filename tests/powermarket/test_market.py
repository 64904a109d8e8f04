"""Each period's regions and their laws, against direct clearing."""

import numpy as np
import pytest
from hypothesis import given

import mpqp
import powermarket as pm
from powermarket.strategy.pivotal import is_pivotal
from tests.powermarket.networks import any_studies, random_study, studies
from tests.powermarket.remedies.oracle import listed


def test_three_bus_has_the_regions_of_figure_2():
    market = listed(pm.load_study("three-bus").without_rights())
    for t, (border, name) in enumerate([(60, "line 2-3 max"), (-27.5, "gen 1 max")]):
        function, found = market.functions[t], market.patterns(t)
        assert len(found) == 2
        for step, pattern in ((-1e-6, ()), (1e-6, (name,))):
            assert found[function.locate([border + step])] == pattern


@given(any_studies())
def test_regions_cover_what_clears_once_with_its_cost_and_prices(description):
    study = pm.load_study(description)
    market, rng = listed(study), np.random.default_rng(0)
    sites = market.sites
    for _ in range(4):
        schedule = np.zeros(study.demand.shape)
        schedule[:, sites.buses] = draws = rng.uniform(sites.low, sites.high)
        thetas = [period.theta(own) for period, own in zip(market.periods, draws, strict=True)]
        pairs = list(zip(market.functions, thetas, strict=True))
        holders = [sum((p.A @ at <= p.b + 1e-9).all() for p in one.pieces) for one, at in pairs]
        try:
            outcome = pm.clear(study, schedule)
        except pm.ClearingError:
            assert 0 in holders
            assert is_pivotal(market, mpqp.Deadline())
            continue
        assert min(holders) == 1
        assert max(holders) == 1 or description.get("ftr")  # θ may lie on a tie along the FTR
        cost = sum(one.value(at) for one, at in pairs)
        assert cost == pytest.approx(-outcome.welfare, rel=1e-8, abs=1e-6)
        if outcome.unique_prices:
            for period, (one, at) in zip(market.periods, pairs, strict=True):
                prices = period.prices(one._rows, one._multipliers(one.locate(at), at))
                assert prices == pytest.approx(outcome.prices[period.index], abs=1e-5)


@given(studies())
def test_prices_rise_with_the_draws(description):
    """Theorem 1: K is symmetric and positive semidefinite."""
    for function in listed(pm.load_study(description)).functions:
        K = -function._matrices[1].T @ function._laws[:, :, :-1] @ function._reduce
        size = 1e-9 * (1 + np.abs(K).max())
        np.testing.assert_allclose(K, K.transpose(0, 2, 1), atol=size)
        assert np.linalg.eigvalsh(K).min() >= -size


def test_lines_in_series_that_fill_together_both_bind():
    market = listed(pm.load_study(random_study(167, costs="mixed", ties=True, lossy=True)))
    assert ("line 1-2 max", "line 2-4 max", "gen 3 min") in market.patterns(1)


def test_a_grid_that_cannot_congest_has_one_parameter():
    assert {len(one._reduce) for one in listed(pm.load_study("case14")).functions} == {1}
