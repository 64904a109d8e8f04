"""Caps, DC lines, outages, wear, rights, short periods and scenarios, in a direct clearing."""

import json
import subprocess
import sys
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from powermarket import ClearingError, InputError, load_study
from powermarket.clearing import benchmark, central, clear, owner_profits, periods
from powermarket.errors import TimeLimitError
from powermarket.formulation.fleet import levels
from powermarket.model.study import Scenario
from powermarket.strategy.verdict import manipulates

from .explicit import RULES, Period, central_cost, with_rules
from .networks import COSTS
from .test_clearing import market, round_schedule

SEEDS, SOME_RULES = st.integers(0, 2**31), st.sets(st.sampled_from(RULES), min_size=3)


@given(SEEDS, SOME_RULES, st.sampled_from(COSTS), st.booleans())
def test_cost_and_extreme_profits_match_explicit_outages(seed, rules, costs, in_turn):
    keys = with_rules(seed, rules - {"wear"}, costs=costs, hours=2)
    study, each = load_study(keys), [Period(keys, period) for period in range(2)]
    schedule = round_schedule(study, seed)
    with patch.object(periods, "_BATCH_ROWS", 1 if in_turn else 99):
        if any(one.cost(draws) == np.inf for one, draws in zip(each, schedule, strict=True)):
            with pytest.raises(ClearingError, match="cannot clear in"):
                clear(study, schedule)
            return
        usual, worst, best = (clear(study, schedule, favour=f) for f in (None, "worst", "best"))
    cases = list(zip(each, schedule, usual.dispatch, strict=True))
    cost = sum(one.cost(draws, dispatch) for one, draws, dispatch in cases)
    assert usual.welfare == pytest.approx(-cost * study.duration, abs=1e-6)
    extremes = np.sum([one.profits(*rest) for one, *rest in cases], axis=0) * study.duration
    for outcome, extreme in zip((worst, best), extremes, strict=True):
        assert outcome.unbounded_profit == np.isinf(extreme)
        assert outcome.unbounded_profit or outcome.profit == pytest.approx(extreme, abs=1e-4)
    assert not usual.unique_prices or extremes[0] == pytest.approx(extremes[1], abs=1e-4)
    # The usual prices are valid, and asking for them gives the flowgates' best at those prices.
    most = sum(one.profits(*rest, usual.prices[t])[1] for t, (one, *rest) in enumerate(cases))
    again = clear(study, schedule, favour=usual.prices)
    assert again.profit == pytest.approx(most * study.duration, abs=1e-4)


def with_scenarios(keys, scales, chances):
    """The study, and (probability, keys) for each scenario, whose loads are scaled."""
    futures = [
        keys | {"load": [load | {"mw": [scale * mw for mw in load["mw"]]} for load in keys["load"]]}
        for scale in scales
    ]
    each = [Scenario("", p, load_study(one)) for p, one in zip(chances, futures, strict=True)]
    return replace(each[0].study, scenarios=tuple(each)), list(zip(chances, futures, strict=True))


@given(SEEDS, SOME_RULES, st.sampled_from(COSTS), st.booleans(), st.booleans(), st.booleans())
def test_central_dispatch_matches_explicit_outages(seed, rules, costs, lossy, large, uncertain):
    keys = with_rules(seed, rules, costs=costs, lossy=lossy)
    study, futures = load_study(keys), [(1.0, keys)]
    if uncertain:
        study, futures = with_scenarios(keys, (1, 0.5, 0.75), (0.5, 0.3, 0.2))
    with patch.multiple(benchmark, _SMALL=0 if large else 10**6, _SPARE_OFFERS=1):
        best = central(study)
    cost = central_cost(futures, [one.dispatch for one in best.futures])
    assert best.welfare == pytest.approx(-cost, abs=1e-5)
    assert levels(study, best.schedule) is not None
    for favour in ("worst", "best"):
        outcome = clear(study, best.schedule, favour=favour)
        assert outcome.welfare == pytest.approx(best.welfare, abs=1e-6)
        assert manipulates(study, outcome, best) is False


def test_what_is_shed_and_spilled_goes_by_load_and_forced_output():
    wind = [{"bus": bus, "min": [0, mw], "max": [0, mw]} for bus, mw in ((1, 30), (3, 90))]
    study = market(
        [],
        {2: [60, 20], 3: [30, 20]},
        [(1, 2, 999), (2, 3, 999)],
        generator=[{"bus": 1, "linear": 10, "max": 60}, *wind],
        hours=2,
        price_cap=500,
        price_floor=-40,
    )
    outcome = clear(study)
    assert_allclose(outcome.prices, [[500] * 3, [-40] * 3])
    assert_allclose(outcome.shed, [[0, 20, 10], [0, 0, 0]], atol=1e-9)
    assert_allclose(outcome.spilled, [[0, 0, 0], [20, 0, 60]], atol=1e-9)
    assert outcome.welfare == pytest.approx(-600 - 30 * 500 - 80 * 40)
    assert outcome.binding == (("gen 1 max",), ("gen 1 min",))


def test_the_cap_bounds_the_profit_at_the_edge_of_supply():
    outcome = clear(market([(1, 10, 50)], {1: 60}, price_cap=900), [[-10]], favour="best")
    assert (outcome.profit, outcome.unbounded_profit) == (pytest.approx(9000), False)


def triangle(**more):
    """Cheap power at bus 1 and dear power at bus 3, which has 100 MW of load."""
    lines = [(1, 2, 999), (2, 3, 70), (1, 3, 999)]
    return market([(1, 10, 200), (3, 30, 200)], {3: 100}, lines, **more)


def test_an_outage_limit_binds_by_name_and_pays_its_flowgate():
    name = "line 2-3 max after line 1-3"
    outcome = clear(triangle(contingencies="all", flowgate=[{"constraint": name, "mw": 5}]))
    assert outcome.binding == ((name,),)
    assert outcome.outage_prices == ({name: pytest.approx(20)},)
    assert (outcome.welfare, outcome.ftr_payoff) == pytest.approx((-1600, 100))


def test_an_outage_that_no_dispatch_survives_is_named():
    with pytest.raises(ClearingError, match="line 2-3 after the loss of line 1-3"):
        clear(triangle(contingencies="all"), [[0, 0, 171]])


def test_a_radial_line_binds_once_whatever_else_is_lost():
    lines = [(1, 2, 999), (2, 3, 999), (1, 3, 999), (3, 4, 20)]
    outcome = clear(market([(1, 10, 99), (4, 30, 99)], {4: 50}, lines, contingencies="all"))
    assert outcome.binding == (("line 3-4 max",),)


@pytest.mark.parametrize(("side", "paid"), [("max", 5 * 20), ("min", 0)])
def test_a_dc_line_joins_islands_and_pays_its_flowgate(side, paid):
    link, right = {"from": 1, "to": 2, "limit": 20}, {"constraint": f"dc line 1-2 {side}", "mw": 5}
    generators = [(1, 10, 99), (2, 30, 99)]
    outcome = clear(market(generators, {1: 1, 2: 50}, dc_line=[link], flowgate=[right]))
    assert outcome.binding == (("dc line 1-2 max",),)
    assert (outcome.dc_flows.item(), outcome.ftr_payoff) == pytest.approx((20, paid))


def test_a_derated_line_carries_less_in_that_period():
    study = market([(1, 10, 99), (2, 30, 99)], {2: 50}, [(1, 2, 40)], hours=2)
    derated = replace(study, lines=replace(study.lines, derating=np.array([[1.0], [0.5]])))
    assert_allclose(clear(derated).flows, [[40], [20]])


@pytest.mark.parametrize(
    ("batteries", "draws", "wear"),
    [
        ([{"cost": 3}], [10, -10], 30),
        ([{"cost": 3}, {"cost": 1}], [15, -15], 10 + 15),  # the cheaper one is used first
        ([{"cost": 3, "charge_efficiency": 0.5}], [4, 0], 12),  # it burns 4 MWh by cycling
        ([{"cost": 3}], [0, -10], 30),  # it cannot follow this
    ],
)
def test_wear_is_the_least_that_the_schedule_allows(batteries, draws, wear):
    storage = [{"bus": 1, "capacity": 10} | battery for battery in batteries]
    study = market([(1, 10, 99)], {1: 50}, hours=2, storage=storage)
    outcome = clear(study, np.array(draws)[:, None])
    assert outcome.wear == pytest.approx(wear)
    assert outcome.profit == pytest.approx(-10 * sum(draws) - wear)
    assert outcome.welfare == pytest.approx(-10 * (100 + sum(draws)) - wear)


def test_owners_who_share_a_bus_keep_their_own_wear_and_rights():
    study = triangle(
        hours=2,
        contingencies="all",
        storage=[{"bus": 3, "capacity": 9, "cost": c, "owner": o} for o, c in (("a", 1), ("b", 2))],
        ftr=[{"source": 1, "sink": 3, "mw": 1, "owner": "b"}],
        flowgate=[{"constraint": "line 2-3 max after line 1-3", "mw": 2, "owner": "a"}],
    )
    schedules = np.multiply.outer([3, 5], [[0, 0, 1], [0, 0, -1]])
    outcome = clear(study, schedules)
    profits = owner_profits(study, outcome, schedules)
    assert_allclose(profits, [80 - 3, 40 - 10])
    assert outcome.profit == pytest.approx(profits.sum())
    alone = clear(study.held_by(1), schedules[1], others=schedules[0])
    assert alone.profit == pytest.approx(profits[1])
    with pytest.raises(InputError, match="each of 2 owners"):
        owner_profits(study, outcome, schedules[0])


def two_futures(capacity=50, **more):
    keys = {
        "hours": 2,
        "generator": [{"bus": 1, "quadratic": 0.5, "max": 70}, {"bus": 1, "linear": 90, "max": 99}],
        "load": [{"bus": 1, "mw": [20, 40]}],
        "storage": [{"bus": 1, "capacity": capacity}],
    }
    return with_scenarios(keys | more, (1, 3), (0.75, 0.25))[0]


def test_scenarios_give_expected_values_and_the_chance_of_binding():
    outcome = clear(two_futures(), [[5], [-5]])
    assert_allclose([one.prices[:, 0] for one in outcome.scenarios], [[25, 35], [65, 90]])
    assert_allclose(outcome.prices[:, 0], [35, 48.75])
    assert outcome.profit == pytest.approx(5 * 13.75)
    assert outcome.binding == (("gen 2 min",), ("gen 2 min", "gen 1 max"))
    fields = json.loads(json.dumps(outcome.to_dict()))
    assert fields["binding_chance"] == [{"gen 2 min": 1}, {"gen 2 min": 0.75, "gen 1 max": 0.25}]
    assert [one["probability"] for one in fields["scenarios"]] == [0.75, 0.25]


def test_the_verdict_compares_each_scenario():
    study = two_futures(capacity=9)
    best = central(study)
    assert_allclose(best.schedule[:, 0], [9, -9])
    assert manipulates(study, clear(study, [[8], [-8]]), best) is False
    assert manipulates(study, clear(study, [[11], [-11]]), best) is True  # it fills gen 1 in one


def test_a_scenario_that_cannot_clear_is_named():
    with pytest.raises(ClearingError, match="hour 2 of scenario 2: demand"):
        clear(two_futures(), [[0], [50]])


def test_one_scenario_is_the_plain_study():
    keys = with_rules(1)
    plain, single = load_study(keys), load_study(keys | {"scenario": [{"probability": 1}]})
    for solve in (clear, central):
        assert solve(plain).to_dict().items() <= solve(single).to_dict().items()


def test_storage_on_an_empty_bus_ties_no_price():
    keys = {"hours": 2, "storage": [{"bus": bus, "capacity": 5} for bus in (1, 2)]}
    study = market([(1, 10, 99)], {1: [20, 40]}, [(2, 3, 9)], **keys)
    assert clear(study).unique_prices
    assert central(study).unique_prices


@pytest.mark.parametrize("solve", [clear, central])
def test_a_time_limit_reaches_the_solvers(solve):
    with pytest.raises(TimeLimitError, match="time ran out"):
        solve(triangle(), time_limit=0)


def test_clearing_imports_no_numba():
    code = "import sys, powermarket as p; p.clear(p.load_study('case5')); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "daqp" in modules
    assert "numba" not in modules


def test_a_flowgate_on_one_of_two_identical_lines_is_a_tie():
    right = {"constraint": "line 1-2 max", "mw": 1}
    study = market([(1, 10, 99), (2, 30, 99)], {2: 50}, [(1, 2, 20)] * 2, flowgate=[right])
    profits = [clear(study, favour=favour).profit for favour in ("worst", None, "best")]
    assert profits == pytest.approx([0, 20, 40])
    assert not clear(study).unique_prices


def test_an_option_between_islands_takes_part_in_their_ties():
    # Bus 1's price may be from 10 to 30, and bus 2's is 20.
    study = market([(1, 10, 50), (1, 30, 50), (2, 20, 50)], {1: 50, 2: 5})
    study = study.with_ftr(1, 0, 2, option=True)
    assert [clear(study, favour=f).profit for f in ("worst", "best")] == pytest.approx([0, 20])


def test_central_prices_leave_the_storage_no_expected_gain_when_it_has_room():
    # Hour 1 is at a step in the second scenario, where only the central multipliers fix the price.
    study = two_futures(load=[{"bus": 1, "mw": [20, 39]}])
    best = central(study)
    assert_allclose(best.schedule[:, 0], [10, -10])
    assert best.prices[0] == pytest.approx(best.prices[1])


@pytest.mark.parametrize("guess", [0, 999])
def test_a_misleading_idle_outcome_only_costs_time(monkeypatch, guess):
    steps = [(1, cost, 5) for cost in range(1, 41)]
    study = market(steps, {1: [50, 150]}, hours=2, storage=[{"bus": 1, "capacity": 7}])
    monkeypatch.setattr(benchmark, "_SMALL", 0)
    idle = clear(study)
    best = central(study, replace(idle, prices=np.full((2, 1), guess)))
    assert best.welfare - idle.welfare == pytest.approx(5 * (30 - 11) + 2 * (29 - 12))
