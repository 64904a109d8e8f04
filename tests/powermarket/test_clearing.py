import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mpqp.qp import solvers
from powermarket import ClearingError, InputError, SolverError
from powermarket.clearing import clear
from powermarket.io import load_study

from .angles import Market, linear_minimum, valid_duals
from .networks import COSTS, any_studies, random_study, studies, with_kinks


def market(generators, loads, lines=(), **more):
    """From rows (bus, linear, max), {bus: MW} and rows (from, to, limit)."""
    return load_study(
        {
            "generator": [
                {"bus": bus, "linear": cost, "max": top} for bus, cost, top in generators
            ],
            "load": [{"bus": bus, "mw": mw} for bus, mw in loads.items()],
            "line": [{"from": a, "to": b, "reactance": 0.1, "limit": top} for a, b, top in lines],
            **more,
        }
    )


def round_schedule(study, seed):
    """Multiples of 10 MW at the storage's buses, which often land on ties or beyond the edge."""
    schedule = np.zeros(study.demand.shape)
    shape = (study.periods, len(study.storage.bus))
    schedule[:, study.storage.bus] = 10 * np.random.default_rng(seed).integers(-1, 2, shape)
    return schedule


def test_the_papers_three_bus_equilibrium():
    outcome = clear(load_study("three-bus"), [[0, 0, 335 / 3], [0, 0, -335 / 3]])
    assert outcome.profit == pytest.approx(3556 / 3, rel=1e-12)
    assert outcome.binding == (("line 2-3 max",), ())
    assert_allclose(outcome.prices[0], [48, 48, 206 / 3], rtol=1e-12)
    assert outcome.ftr_payoff == pytest.approx(200 * (206 / 3 - 48))
    assert outcome.flows[0] == pytest.approx([280, 200])
    assert outcome.unique_prices


def test_the_papers_two_bus_counterexample():
    study = load_study("two-bus")
    outcome = clear(study, [[0, 2], [0, -2]])
    assert (outcome.profit, outcome.welfare) == pytest.approx((14, -18))
    assert clear(study).welfare == pytest.approx(-12)


def test_an_outcome_is_plain_json_and_read_only():
    schedule = np.full((2, 3), -0.0)
    outcome = clear(load_study("three-bus"), schedule)
    text = json.dumps(outcome.to_dict(), allow_nan=False)
    assert "-0.0" not in text
    assert json.loads(text) == outcome.to_dict()
    assert schedule.flags.writeable
    assert not outcome.schedule.flags.writeable


@given(any_studies(), st.booleans(), st.integers(0, 99))
def test_welfare_matches_the_angle_formulation(source, kinks, seed):
    study = with_kinks(load_study(source)) if kinks else load_study(source)
    schedule = round_schedule(study, seed)
    other = Market(study, schedule)
    if (welfare := other.welfare()) is None:
        with pytest.raises(ClearingError, match="in hour"):
            clear(study, schedule)
        return
    outcome = clear(study, schedule)
    assert outcome.welfare == pytest.approx(welfare, rel=1e-7, abs=1e-6)
    if outcome.unique_prices:
        assert_allclose(outcome.prices, other.balance.dual_value, atol=1e-2)


@given(studies(costs=st.sampled_from(COSTS), ties=True, ftrs=True, hours=1), st.integers(0, 99))
def test_choices_among_tied_prices_match_linear_programs(source, seed):
    study = load_study(source)
    schedule = round_schedule(study, seed)
    try:
        outcome = clear(study, schedule)
    except ClearingError:
        schedule, outcome = 0 * schedule, clear(study)
    duals = valid_duals(study, outcome)
    prices = duals.prices[0]
    for favour, sign in (("worst", 1), ("best", -1)):
        least = linear_minimum(sign * prices @ (study.position - schedule)[0], duals.constraints)
        chosen = clear(study, schedule, favour=favour)
        assert chosen.unbounded_profit == np.isinf(least)
        expected = outcome.profit if np.isinf(least) else sign * least
        assert chosen.profit == pytest.approx(expected, abs=1e-6)
    probe = prices @ np.random.default_rng(seed).normal(size=prices.size)
    width = -linear_minimum(probe, duals.constraints) - linear_minimum(-probe, duals.constraints)
    assert outcome.unique_prices == (width < 1e-7)
    assert linear_minimum(0, [*duals.constraints, duals.prices == outcome.prices]) == 0


@given(studies(costs=st.sampled_from(COSTS), ties=True, ftrs=True), st.sampled_from([None, "best"]))
def test_prices_do_not_depend_on_the_order_of_rows_or_buses(source, favour):
    def renumbered(row):
        keys = ("bus", "from", "to", "source", "sink")
        return {key: 9 - value if key in keys else value for key, value in row.items()}

    mirrored = {
        key: [renumbered(row) for row in rows[::-1]] if isinstance(rows, list) else rows
        for key, rows in source.items()
    }
    one, other = (clear(load_study(each), favour=favour) for each in (source, mirrored))
    assert_allclose(one.prices, other.prices[:, ::-1], atol=1e-7)
    assert_allclose(one.line_prices, other.line_prices[:, ::-1], atol=1e-7)
    assert one.unique_prices == other.unique_prices


@given(studies(costs=st.sampled_from(COSTS), ties=True, ftrs=True))
def test_reversing_the_lines_changes_only_the_signs_of_their_multipliers(source):
    lines = [line | {"from": line["to"], "to": line["from"]} for line in source["line"]]
    one, other = (clear(load_study(each)) for each in (source, source | {"line": lines}))
    assert_allclose(one.prices, other.prices, atol=1e-7)
    assert_allclose(one.line_prices, -other.line_prices, atol=1e-7)
    assert one.unique_prices == other.unique_prices


@pytest.mark.parametrize("curved", [0, 0.4])
def test_an_hour_with_hundreds_of_offers(curved):
    rng = np.random.default_rng(0)
    source = random_study(2, costs="linear", buses=40, hours=1)
    for bus in rng.integers(1, 41, 250).tolist():
        quadratic = rng.uniform(0.01, 0.1) * (rng.random() < curved)
        offer = {"linear": rng.uniform(5, 50), "quadratic": quadratic, "max": rng.uniform(0, 5)}
        source["generator"].append({"bus": bus} | offer)
    study = load_study(source)
    outcome = clear(study)
    assert outcome.line_prices.any()
    assert outcome.welfare == pytest.approx(Market(study, 0 * study.demand).welfare(), rel=1e-8)


@pytest.mark.parametrize(
    ("favour", "price", "binding"),
    [
        (None, 10, ("gen 2 min",)),
        ("worst", 10, ("gen 2 min",)),
        ("best", 30, ("gen 1 max",)),
        ([[17]], 17, ("gen 1 max", "gen 2 min")),
        ([[99]], 30, ("gen 1 max",)),
    ],
)
def test_a_step_in_the_merit_order_ties_the_price(favour, price, binding):
    outcome = clear(market([(1, 10, 50), (1, 30, 50)], {1: 60}), [[-10]], favour=favour)
    assert outcome.prices.item() == pytest.approx(price)
    assert (outcome.binding, outcome.unique_prices) == ((binding,), False)


def test_lines_in_series_tie_the_price_between_them():
    study = market([(1, 10, 99), (3, 30, 99)], {3: 50}, [(1, 2, 20), (2, 3, 20)])
    outcome = clear(study, favour=[[0, 17, 0]])
    assert_allclose(outcome.prices, [[10, 17, 30]])
    assert outcome.binding == (("line 1-2 max", "line 2-3 max"),)
    assert not outcome.unique_prices


def test_identical_parallel_lines_all_bind_at_unique_prices():
    outcome = clear(market([(1, 10, 99), (2, 30, 99)], {2: 50}, [(1, 2, 20)] * 2))
    assert outcome.binding == (("line 1-2 max", "line 1-2#2 max"),)
    assert_allclose(outcome.line_prices, [[20, 20]])
    assert outcome.unique_prices


def test_limits_that_are_met_with_no_multiplier_neither_bind_nor_tie():
    outcome = clear(market([(1, 10, 50), (1, 10, 50)], {1: 50}))
    assert (outcome.binding, outcome.unique_prices) == (((),), True)


@pytest.mark.parametrize("beyond", [0, 1e-8, 5e-7])
@pytest.mark.parametrize(("most", "limit"), [(50, 99), (99, 50)])
def test_the_edge_of_feasibility_keeps_the_prices_from_inside(most, limit, beyond):
    study = market([(1, 10, most)], {2: 40}, [(1, 2, limit)])
    for favour in (None, "worst", "best"):
        outcome = clear(study, [[0, 10 + beyond]], favour=favour)
        assert_allclose(outcome.prices, 10)
        assert not outcome.unique_prices
        assert outcome.unbounded_profit == (favour == "worst")


def test_fixed_blocks_and_kinks_are_in_no_pattern():
    fixed = {"bus": 1, "min": 10, "max": 10}
    study = market([], {1: 45}, generator=[{"bus": 1, "linear": 10, "max": 50}, fixed])
    outcome = clear(with_kinks(study))
    assert (outcome.prices.item(), outcome.binding) == (pytest.approx(20), ((),))


def test_islands_clear_alone_and_a_dead_one_ties_nothing():
    generators, lines = [(1, 10, 99), (3, 30, 99)], [(1, 2, 99), (4, 5, 99)]
    outcome = clear(market(generators, {2: 5, 3: 7}, lines))
    assert_allclose(outcome.prices, [[10, 10, 30, 0, 0]])
    assert outcome.unique_prices
    assert not clear(market(generators, {2: 5, 3: 7, 4: 1, 5: -1}, lines)).unique_prices


def test_only_fixed_offers():
    study = market([], {1: 10}, generator=[{"bus": 1, "linear": 3, "min": 10, "max": 10}])
    assert (clear(study).welfare, clear(study).unique_prices) == (-30, False)


def test_unbounded_offers_are_held_by_a_line_or_refused():
    offers = {
        "generator": [{"bus": 1, "linear": 10, "max": np.inf}],
        "elastic_load": [{"bus": 2, "linear": 30, "max": np.inf}],
    }
    assert clear(market([], {}, [(1, 2, 5)], **offers)).welfare == pytest.approx(100)
    with pytest.raises(ClearingError, match="welfare has no limit"):
        clear(load_study({**offers, "line": [{"from": 1, "to": 2, "reactance": 0.1}]}))


@pytest.mark.parametrize(
    ("loads", "cause"),
    [
        ({1: [5, 60]}, "hour 2: demand in the island of bus 1 is 60 MW, but at most 50 MW"),
        ({1: [-5, 6]}, "hour 1: demand in the island of bus 1 is -5 MW, but at least 0 MW"),
        ({2: [5, 20.001]}, "hour 2: no dispatch keeps within the limits of line 1-2"),
        ({3: [0, 1]}, "hour 2: demand in the island of bus 3 is 1 MW"),
    ],
)
def test_a_market_that_cannot_clear_says_when_and_why(loads, cause):
    with pytest.raises(ClearingError, match=cause):
        clear(market([(1, 10, 50)], loads, [(1, 2, 20), (3, 4, 20)], hours=2))


@pytest.mark.parametrize(
    "arguments",
    [
        {"schedule": [[0, 0]]},
        {"schedule": [[0, 0], [0, np.nan]]},
        {"schedule": "idle"},
        {"favour": "highest"},
        {"favour": [1, 2]},
    ],
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        clear(load_study("two-bus"), **arguments)


@pytest.mark.parametrize("broken", range(4))
def test_each_solver_backs_up_the_last_and_failure_is_not_infeasibility(monkeypatch, broken):
    study = load_study(random_study(3, costs="mixed"))
    expected = clear(study)
    monkeypatch.setattr(solvers, "_DENSE_SIZE", 0)
    for name in ("daqp_point", "clarabel_point", "highs_point")[:broken]:
        monkeypatch.setattr(solvers, name, lambda *given, **settings: None)
    if broken == 3:
        with pytest.raises(SolverError, match="no solver reached"):
            clear(study)
    else:
        assert_allclose(clear(study).prices, expected.prices, rtol=1e-9)
