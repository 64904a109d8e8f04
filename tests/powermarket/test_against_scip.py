"""Each method's optimum and bound, against the market's KKT conditions in SCIP."""

import pytest
from hypothesis import given

import mpqp
import powermarket as pm
from powermarket.parametric import Market
from powermarket.strategy.response import respond
from tests.powermarket.networks import any_studies

pytest.importorskip("pyscipopt")


@given(any_studies())
def test_both_searches_prove_the_optimum_that_scip_proves(description):
    from benchmarks.kkt_peer import solve_kkt

    # With a cap and a floor no price is unlimited, which SCIP needs.
    study = pm.load_study(description | {"price_cap": 150, "price_floor": -50})
    peer = solve_kkt(study, 60, merit_order=False)
    assert peer.proved
    market = Market.of(study, pm.clear(study))
    for way in (market, market.listed(mpqp.Deadline(), 1)):
        found = respond(way, None, 1e-6, workers=1)
        expected = pytest.approx(peer.profit, rel=1e-5, abs=5e-3)  # SCIP's rows hold to 1e-6
        assert (found.outcome.profit, -found.search.bound) == (expected, expected)
