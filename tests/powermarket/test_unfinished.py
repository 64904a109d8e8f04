"""What `solve` claims when one of its steps fails or runs out of time."""

import math
from dataclasses import replace

import pytest

import powermarket as pm
from powermarket.parametric import Market
from powermarket.strategy.aggregator import Aggregator
from powermarket.strategy.foresight import ScenarioJob

from .test_equilibrium import stairs
from .test_market_rules import with_scenarios


def change_the_search(monkeypatch, change):
    real = Aggregator.search
    monkeypatch.setattr(Aggregator, "search", lambda *a, **k: change(real(*a, **k)))


@pytest.fixture
def stuck_at_idle(monkeypatch):
    def stuck(aggregator, choice):
        return pm.clear(aggregator.study), True

    monkeypatch.setattr(Aggregator, "outcome", stuck)
    change_the_search(monkeypatch, lambda found: replace(found, status="stopped", bound=-math.inf))


def test_a_search_with_nothing_to_show_falls_back_on_central_dispatch(stuck_at_idle):
    # Central dispatch moves 20 MWh from $10 to $30. That saves $400, which bounds any profit.
    result = pm.solve(pm.load_study(stairs(20)))
    assert result.status == "stopped"
    assert (result.strategic.profit, result.profit_bound) == pytest.approx((400, 400))

    # With rising prices the bound is all of the storage's benefit, though the best profit is $147.
    result = pm.solve(pm.load_study("three-bus").without_rights())
    assert (result.status, result.profit_bound) == ("stopped", pytest.approx(321))


def test_that_fallback_obeys_the_rules(stuck_at_idle):
    # Central dispatch earns more than idling, but turns the $50 unit off in hour 2.
    units = [
        {"bus": 1, "linear": price, "max": mw} for price, mw in [(10, 100), (30, 80), (50, 99)]
    ]
    study = pm.load_study(stairs(40) | {"generator": units})
    result = pm.solve(study, forbid="gen 3 min@2")
    assert result.central.profit > 0
    assert not result.strategic.schedule.any()


def test_a_stopped_search_keeps_its_bound(monkeypatch):
    change_the_search(monkeypatch, lambda found: replace(found, status="stopped", bound=-2000.0))
    result = pm.solve(pm.load_study("three-bus"))
    assert (result.status, result.profit_bound) == ("stopped", 2000)


def test_with_no_room_in_its_regions_the_assured_schedule_backs_off(monkeypatch):
    def cramped(found):
        return replace(found, choices=(replace(found.best, _inset=lambda *_: None),))

    change_the_search(monkeypatch, cramped)
    monkeypatch.setattr(Market, "listed", lambda market, *_: market)
    result = pm.solve(pm.load_study(stairs(80)), margin=0.1)
    assert result.strategic.profit == pytest.approx(1000)
    # At 50 MW the price could be $30 in both hours, so the full schedule is sure of nothing.
    assert result.assured.schedule[:, 0] == pytest.approx([49.9, -49.9])
    assert result.assured.profit == pytest.approx(49.9 * 20)


def test_foresight_is_proved_only_if_every_scenario_is(monkeypatch):
    study, _ = with_scenarios(stairs(20), (1, 0.9), (0.6, 0.4))
    whole = pm.solve(study, workers=1).foresight
    assert (whole.status, whole.bound) == ("optimal", pytest.approx(400))

    real = ScenarioJob.run

    def second_stops(job, scenario, *rest):
        outcome, bound, _ = real(job, scenario, *rest)
        return outcome, bound + 100 * scenario, not scenario

    monkeypatch.setattr(ScenarioJob, "run", second_stops)
    part = pm.solve(study, workers=1).foresight
    assert (part.status, part.bound) == ("stopped", pytest.approx(400 + 0.4 * 100))
