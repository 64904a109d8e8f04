"""What makes a study quick must not change its answer: shared listings, and the first bound."""

import numpy as np
import pytest

import mpqp
import powermarket
from mpqp.value import list_pieces
from mpqp.value.working import WorkingSet
from powermarket.parametric import Market
from powermarket.strategy.bound import profit_bound
from powermarket.strategy.response import prepared

from .networks import random_study

EVERYWHERE = [{"bus": "all", "share_of_peak": 0.2}]


def day(case, storage=EVERYWHERE, **keys):
    keys = {"case": case, "load_profile": "rts-winter-weekday", "storage": storage} | keys
    return powermarket.load_study(keys)


@pytest.mark.parametrize(
    "study",
    [
        lambda: day("case5"),
        lambda: day("case30"),
        lambda: day("case39"),
        lambda: day(
            "case5",
            [{"bus": 2, "capacity": 300, "power": 100, "charge_efficiency": 0.5}],
            load_profile=[0.7] * 8,
            ftr=[{"source": 1, "sink": 4, "mw": 9}],
        ),
    ],
    ids=["linear", "curved", "several lines", "a right away from the storage"],
)
def test_periods_that_share_a_listing_each_get_their_own_value_function(study):
    study = study()
    market = Market.of(study, powermarket.clear(study)).listed(mpqp.Deadline(), 1)
    assert len({id(one._rows) for one in market.functions}) < len(set(market.functions)) / 2
    random = np.random.default_rng(0)
    for period, function in list(zip(market.periods, market.functions, strict=True))[::3]:
        follower, working = period.follower, WorkingSet(period.follower)
        shares = random.random((40, follower.p))
        shares[:30] = shares[:30] < np.linspace(0, 1, 30)[:, None]  # corners congest most
        theta = follower.theta_lb + shares * (follower.theta_ub - follower.theta_lb)
        x, _, status = working.optimise(theta)
        direct = np.where(status == status[-1], working.values(x), np.nan)
        np.testing.assert_allclose(function.value(theta), direct, rtol=1e-9)
        # No piece of another period's reach is left in it.
        alone = list_pieces(follower, mpqp.Deadline(), np.inf, 1)
        assert len(function._rows) > len(alone._rows) or len(function.pieces) <= len(alone.pieces)


def test_a_listing_gives_up_past_its_dimension():
    study = day("case39")
    market = Market.of(study, powermarket.clear(study))
    assert market.listed(mpqp.Deadline(), 1, dimension=2).functions is None
    assert prepared(market, None, mpqp.Deadline(), 1).functions


def test_the_first_bound_is_never_below_the_optimum_and_often_meets_it():
    excess = []
    for seed in range(24):
        keys = random_study(seed, costs="quadratic", ftrs=False, lossy=seed % 2)
        keys["storage"][0]["cost"] = seed % 3
        try:
            result = powermarket.solve(powermarket.load_study(keys), workers=1)
        except powermarket.ClearingError:
            continue
        assert result.certificate.listed
        bound = profit_bound(result.study, result.no_storage, 60)
        excess.append((bound.value - result.strategic.profit) / (1 + result.strategic.profit))
    assert min(excess) > -1e-6
    assert 3 <= np.sum(np.array(excess) < 1e-6) < len(excess)


def test_a_bound_that_its_schedule_meets_saves_the_search(monkeypatch):
    study = day("case14", minutes=30)
    listed = powermarket.solve(study, workers=1)
    monkeypatch.setattr(Market, "listed", lambda market, *_: market)
    result = powermarket.solve(study, workers=1)
    assert (result.status, result.certificate.listed) == ("optimal", False)
    assert result.certificate.nodes == 0
    assert result.profit_bound == pytest.approx(listed.strategic.profit, rel=1e-6)
    assert result.strategic.profit == pytest.approx(listed.strategic.profit, rel=1e-6)
