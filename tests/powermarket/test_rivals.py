"""Several owners: a hand calculation, and scans of each owner's schedules."""

import json
import signal
from dataclasses import replace

import numpy as np
import pytest

from mpqp.bilevel.game import exploring
from powermarket import InputError, clear, load_study, solve
from powermarket.parametric import Market

from .explicit import RULES
from .games import check_regrets, cournot, profit_of, random_game, three_bus
from .test_market_rules import with_scenarios


@pytest.fixture(params=["listed", "unlisted"])
def method(request, monkeypatch):
    if request.param == "unlisted":
        monkeypatch.setattr(Market, "listed", lambda market, *_: market)


@pytest.mark.parametrize("count", [2, 3, 7])
def test_cournot(count, method):
    result = solve(load_study(cournot(count)), workers=1)
    share = 180 / (count + 1)
    assert (result.status, result.profit_bound) == ("optimal", None)
    for owner in result.owners:
        assert owner.schedule[:, 0] == pytest.approx([share, -share])
        assert owner.profit == pytest.approx(0.4 * share**2)
        assert 0 <= owner.regret <= 1e-6 * owner.profit
    assert result.cartel.schedule[:, 0] == pytest.approx([90, -90])
    assert result.merger_cost == pytest.approx(0.2 * (90**2 - share**2))
    fields = json.loads(json.dumps(result.to_dict()))
    assert [one["name"] for one in fields["owners"]] == [f"owner {k}" for k in range(count)]
    assert fields["cartel"]["profit"] == pytest.approx(3240)


def test_one_named_owner_is_the_plain_aggregator():
    result = solve(load_study(cournot(1)), workers=1)
    assert (result.owners, result.cartel) == ((), None)
    assert result.profit_bound == pytest.approx(3240)


@pytest.mark.parametrize("costs", ["linear", "quadratic"])
@pytest.mark.parametrize(
    ("seed", "rules"), [(4, []), (1, ["option", "wear"]), (6, ["flowgate"]), (0, RULES)]
)
def test_congested_games_against_a_scan(seed, rules, costs, method):
    result = solve(load_study(random_game(seed, set(rules), costs)), workers=1)
    assert result.status == "optimal"
    check_regrets(result, steps=10)


def test_best_replies_that_cycle(monkeypatch):
    """The FTR's holder congests the line. Its rival then backs off, and congesting stops paying."""
    monkeypatch.setattr(exploring, "_PATIENCE", 15)
    study, draws = load_study(three_bus(2, shared=False)), np.linspace(0, 60, 13)
    profile, path = [30.0, 30.0], []
    while (state := (*profile, len(path) % 2)) not in path:
        k = state[-1]
        path.append(state)
        others = np.outer([1, -1], [0, 0, profile[1 - k]])
        profile[k] = max(draws, key=lambda draw: profit_of(study, k, draw, others))
    assert len({state[:2] for state in path[path.index(state) :]}) > 2

    result = solve(study, workers=1)
    assert result.status == "stopped"
    assert "cycle" in result.notes[0]
    # The regret is real, and nearly as large as the bound says.
    assert 1 < sum(one.regret for one in result.owners) < 1.1 * sum(check_regrets(result))


def test_a_best_schedule_that_ends_just_short_of_a_jump():
    """At the jump itself, the tie would be worth $949 to the first owner, and $76 to the second."""
    study = load_study(random_game(12, set(), "linear"))
    result = solve(study, gap=1e-5, workers=1)
    assert (result.status, result.strategic.unique_prices) == ("optimal", True)
    assert "short of a jump" in result.notes[0]
    check_regrets(result, steps=10, gap=1e-5)


def test_an_owner_of_rights_alone_has_no_regret():
    keys = three_bus(1)
    keys["ftr"][0]["owner"] = "bank"
    result = solve(load_study(keys), workers=1)
    alone = solve(load_study(keys | {"ftr": []}), workers=1)
    assert result.status == "optimal"
    assert result.owners[0].profit == pytest.approx(alone.strategic.profit, rel=1e-6)
    assert result.owners[1].regret == 0
    assert not result.owners[1].schedule.any()


def test_the_rights_are_blamed_by_the_game_without_them():
    result = solve(load_study(three_bus(2)), workers=1)
    plain = solve(load_study(three_bus(2) | {"ftr": []}), workers=1)
    assert result.without_rights.welfare == pytest.approx(plain.strategic.welfare)
    assert result.without_rights.welfare > plain.cartel.welfare + 1


@pytest.mark.parametrize("rule", [{"forbid": "line 2-3@1"}, {"approve": "central"}])
def test_all_owners_obey_a_rule_together(rule, monkeypatch):
    monkeypatch.setattr(exploring, "_PATIENCE", 2)
    study = load_study(three_bus(2, shared=False))
    result = solve(study, workers=1, **rule)
    assert result.restriction.unrestricted_status == "stopped"
    assert result.status == "optimal"
    assert "line 2-3 max" not in result.strategic.binding[0] + result.cartel.binding[0]
    for k, owner in enumerate(result.owners):
        others = result.strategic.schedule - owner.schedule
        for draw in np.linspace(0, 60, 13):
            both = others + np.outer([draw, -draw], [0, 0, 1])
            if clear(study, both).binding == result.strategic.binding:
                assert profit_of(study, k, draw, others) <= owner.profit + owner.regret + 1e-6


@pytest.mark.parametrize("costs", ["linear", "quadratic"])
def test_owners_with_scenarios(costs):
    study, _ = with_scenarios(random_game(1, set(), costs), (1, 0.5), (0.6, 0.4))
    result = solve(study, workers=1)
    assert (result.status, result.foresight) == ("optimal", None)
    assert len(result.strategic.scenarios) == len(result.cartel.scenarios) == 2
    check_regrets(result, steps=10)


def test_ctrl_c_gives_the_best_so_far():
    def interrupt(line):
        if "profiles tested" in line and not lines:
            lines.append(line)
            signal.raise_signal(signal.SIGINT)

    lines, study = [], load_study(three_bus(2, shared=False))
    result = solve(study, workers=1, progress=interrupt)
    assert result.status == "stopped"
    assert "interrupt" in result.notes[0]
    check_regrets(result, steps=10)


def test_no_time_gives_no_regret():
    result = solve(load_study(cournot(2)), time_limit=1e-9)
    assert result.status == "stopped"
    assert [one["regret"] for one in result.to_dict()["owners"]] == [None, None]


def test_foresight_by_hand():
    """With a second load L, the profit of charging u is 0.2·u·(L − 130 − 2u)."""
    keys = cournot(1)
    other = load_study(keys | {"load": [{"bus": 1, "mw": [130, 330]}]})
    study, _ = with_scenarios(keys, (1, 1), (0.25, 0.75))
    study = replace(study, scenarios=(study.scenarios[0], replace(study.scenarios[1], study=other)))
    result = solve(study, workers=2)
    assert result.strategic.schedule[:, 0] == pytest.approx([60, -60])
    assert [one.profit for one in result.foresight.outcomes] == pytest.approx([3240, 1000])
    assert result.foresight.status == "optimal"
    assert result.foresight.bound == pytest.approx(1560)
    assert result.foresight_value == pytest.approx(1560 - 1440)
    assert solve(study, foresight=False).foresight is None


def test_foresight_obeys_the_rules():
    study, _ = with_scenarios(three_bus(1), (1, 0.9), (0.5, 0.5))
    for rule in ({"forbid": "line 2-3@1"}, {"approve": "no-storage"}):
        result = solve(study, workers=1, **rule)
        alone = [solve(one.study, workers=1, **rule).strategic.profit for one in study.scenarios]
        assert result.foresight.profit == pytest.approx(np.mean(alone))


def test_one_scenario_is_exactly_the_plain_study():
    plain = solve(load_study(three_bus(1)), workers=1).to_dict()
    found = solve(
        load_study(three_bus(1) | {"scenario": [{"probability": 1}]}), workers=1
    ).to_dict()
    for outcome in ("strategic", "central", "no_storage", "without_rights"):
        del found[outcome]["scenarios"], found[outcome]["binding_chance"]
    assert found == plain


def test_a_scheduler_with_nothing_to_do_is_refused():
    with pytest.raises(InputError, match="several scenarios and one owner"):
        solve(load_study("two-bus"), scheduler=object())
