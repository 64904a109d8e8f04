"""`solve` under each market rule, against a scan of one battery's schedules over two periods."""

import numpy as np
import pytest

from powermarket import ClearingError, clear, load_study, solve

from .explicit import RULES, Period, with_rules
from .test_market_rules import with_scenarios


def check_against_a_scan(seed, rules, costs, steps=40):
    keys = with_rules(seed, rules, costs=costs, hours=2)
    battery = keys["storage"][0]
    keys["storage"] = [battery | {"initial": battery["capacity"] / 2, "power": battery["capacity"]}]
    study, futures = load_study(keys), [(1.0, keys)]
    if "scenarios" in rules:
        study, futures = with_scenarios(keys, (1, 0.5), (0.6, 0.4))
    result = solve(study, workers=1)
    assert result.status == "optimal"
    found, most = result.strategic, battery["capacity"] / 2 / study.duration

    # No schedule of the scan earns more, even at its best prices.
    for draw in np.linspace(-most, most, steps + 1):
        schedule = np.zeros(study.demand.shape)
        schedule[:, study.storage.bus[0]] = draw, -draw
        try:
            outcome = clear(study, schedule, favour="best")
        except ClearingError:
            assert result.pivotal
            continue
        assert not outcome.unbounded_profit or result.pivotal
        assert outcome.unbounded_profit or outcome.profit <= found.profit + 1e-3

    # And the schedule that was found earns what is claimed, in a market built independently.
    draws = found.schedule[:, study.storage.bus[0]]
    assert np.abs(draws).sum() == pytest.approx(np.abs(found.schedule).sum())
    assert draws[0] == pytest.approx(-draws[1], abs=1e-6)
    assert abs(draws[0]) <= most + 1e-6
    rate = -battery.get("cost", 0) * abs(draws[0])
    for (probability, future), one in zip(futures, found.futures, strict=True):
        for t in range(2):
            extremes = Period(future, t).profits(one.schedule[t], one.dispatch[t], one.prices[t])
            rate += probability * extremes[1]
    assert found.profit == pytest.approx(rate * study.duration, abs=1e-3)
    return result


@pytest.mark.parametrize("costs", ["linear", "quadratic"])
@pytest.mark.parametrize("rules", [*([rule] for rule in RULES), ["scenarios"], RULES], ids="+".join)
def test_each_rule(rules, costs):
    check_against_a_scan(0, set(rules), costs)


def test_a_tie_at_a_very_high_price():
    keys = {
        "hours": 2,
        "generator": [{"bus": 1, "linear": 20, "max": 60}, {"bus": 1, "linear": 1e7, "max": 100}],
        "load": [{"bus": 1, "mw": [20, 80]}],
        "storage": [{"bus": 1, "capacity": 30}],
    }
    found = solve(load_study(keys)).strategic
    assert found.welfare == pytest.approx(-2000, abs=1e-3)
    assert not found.unique_prices


def test_storage_on_an_island_whose_offers_are_fixed_in_one_period():
    # Bus 2 is cut off. Its battery can buy at 10 and sell at 40, and must be idle in between.
    unit = {"bus": 2, "linear": [10, 20, 40], "min": [0, 30, 0], "max": [99, 30, 99]}
    keys = {
        "hours": 3,
        "generator": [{"bus": 1, "linear": 10, "max": 99}, unit],
        "load": [{"bus": 1, "mw": 50}, {"bus": 2, "mw": 30}],
        "storage": [{"bus": 2, "capacity": 5}],
    }
    result = solve(load_study(keys))
    assert (result.status, result.strategic.profit) == ("optimal", pytest.approx(150))
    assert result.strategic.schedule[:, 1] == pytest.approx([5, 0, -5], abs=1e-6)


@pytest.mark.parametrize("costs", ["0.01 10", "0 10"], ids=["quadratic", "linear"])
def test_an_unconnected_empty_bus_changes_no_result(tmp_path, costs):
    def solved(loads):
        buses = ";".join(f"{k + 1} 1 {mw} 0 0 0 1 1 0 230 1 1.1 0.9" for k, mw in enumerate(loads))
        path = tmp_path / f"case{len(loads)}.m"
        path.write_text(
            f"function mpc = grid\nmpc.version = '2';\nmpc.baseMVA = 100;\nmpc.bus = [{buses}];\n"
            "mpc.gen = [1 0 0 0 0 1 100 1 300 0; 2 0 0 0 0 1 100 1 300 0];\n"
            "mpc.branch = [1 2 0 0.1 0 83 0 0 0 0 1 -360 360];\n"
            f"mpc.gencost = [2 0 0 3 {costs} 0; 2 0 0 3 0.02 30 0];\n"
        )
        keys = {"load_profile": [0.5, 1, 0.7], "storage": [{"bus": "all", "share_of_peak": 0.2}]}
        return solve(load_study({"case": str(path), **keys}))

    plain, padded = solved([20, 100]), solved([20, 100, 0])
    assert (padded.pivotal, padded.manipulation) == (plain.pivotal, plain.manipulation)
    assert (padded.assured is None) == (plain.assured is None)
    for name in ("strategic", "central", "no_storage"):
        one, other = getattr(plain, name), getattr(padded, name)
        assert (other.profit, other.welfare) == pytest.approx((one.profit, one.welfare), abs=1e-3)
        assert other.unique_prices == one.unique_prices
