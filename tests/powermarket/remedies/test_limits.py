"""Capacity limits, against hand calculations and direct clearings of extreme draws."""

import itertools

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import powermarket
from mpqp.value.safe import ActionBox, AllowedSet, polyhedra
from powermarket import InputError, limits, load_study
from powermarket.parametric import Market

from ..networks import COSTS, random_study
from . import oracle

SEEDS = st.integers(0, 2**32 - 1)


def one_bus(generators, load=(50, 50), **battery):
    return load_study(
        {
            "hours": len(load),
            "line": [{"from": 1, "to": 2, "reactance": 0.1}],
            "generator": [{"bus": 1, **one} for one in generators],
            "load": [{"bus": 2, "mw": list(load)}],
            "storage": [{"bus": 2, "capacity": 40, **battery}],
        }
    )


def two_spurs(capacity=(40, 40)):
    """Bus 1 has 80 MW of cheap power, of which the line to bus 2 carries up to 30 MW."""
    return load_study(
        {
            "hours": 2,
            "line": [
                {"from": 1, "to": 2, "reactance": 0.1, "limit": 30},
                {"from": 1, "to": 3, "reactance": 0.1},
            ],
            "generator": [
                {"bus": 1, "quadratic": 0.01, "linear": 10, "max": 80},
                {"bus": 2, "quadratic": 0.1, "linear": 50, "max": 100},
                {"bus": 3, "quadratic": 0.1, "linear": 30, "max": 300},
            ],
            "load": [{"bus": 2, "mw": 20}, {"bus": 3, "mw": [20, 200]}],
            "storage": [{"bus": 2, "capacity": capacity[0]}, {"bus": 3, "capacity": capacity[1]}],
        }
    )


def test_the_papers_limit():
    found = limits(load_study("three-bus"), forbid="line 2-3").to_dict()
    assert found["capacity_limits"] == pytest.approx([0, 0, 60], abs=1e-9)
    assert found["safe_scale"] == pytest.approx(0.5, abs=1e-12)
    assert found["breach"] == {"hour": 1, "binding": ["line 2-3 max"]}
    assert (found["convex"], found["conservative"], found["complete"]) == (True, False, True)


def test_the_aggregator_under_the_limit_does_as_under_the_restriction():
    limited = limits(load_study("three-bus"), forbid="line 2-3").limited_study
    assert powermarket.solve(limited).strategic.profit == pytest.approx(147)


def test_unapproved_idle_storage_is_refused():
    study = load_study("three-bus")
    with pytest.raises(InputError, match=r"not approved in hour 2.*--approve no-storage"):
        limits(study, approve="central")
    with pytest.raises(InputError, match="hour 2, where gen 1 max binds"):
        limits(study, forbid="gen 1")


def test_the_default_rule_is_both_benchmarks_and_says_so():
    found = limits(load_study("three-bus"))
    assert found.approve == ("central", "no-storage")
    assert "No rule was given" in found.notes[0]
    assert found.safe_scale == pytest.approx(0.5)
    assert limits(found.study, approve="no-storage").capacity_limits[2] == pytest.approx(27.5)


@pytest.mark.parametrize("seed", [609, 681])
def test_approving_no_storage_approves_idle_storage_between_two_regions(seed):
    study = load_study(random_study(seed, ties=True, lossy=True))
    assert limits(study, approve="no-storage").complete


def test_a_zero_reactance_that_ties_two_limits_gets_no_refusal():
    """Line 1-3 can bind at tied prices when idle, but is not among those forbidden."""
    keys, rng = random_study(762, costs="linear", ties=True, hours=2), np.random.default_rng(762)
    for line in keys["line"]:
        line["reactance"] *= rng.random() >= 0.4
    study = load_study(keys)
    assert not study.lines.reactance.all()
    idle = {name for hour in powermarket.clear(study).binding for name in hour}
    names = {f"{line} {side}" for line in study.lines.names for side in ("max", "min")} - idle

    def unapproved(outcome, strictly):
        return any(names.intersection(hour) for hour in outcome.binding)

    check(study, limits(study, forbid=sorted(names)), unapproved, rng)


def test_limits_stay_short_of_a_jump_in_prices():
    study = one_bus([{"linear": 10, "max": 70}, {"linear": 30, "max": 100}])
    found = limits(study, forbid="gen 1 max")
    assert 0.5 - 1e-6 < found.safe_scale < 0.5

    def binding(draw):
        return powermarket.clear(study, [[0, draw], [0, -draw]], favour="worst").binding[0]

    assert "gen 1 max" in binding(20)
    assert "gen 1 max" not in binding(found.capacity_limits[1])


def test_idle_storage_on_a_jump_is_refused():
    study = one_bus([{"linear": 10, "max": 50}, {"linear": 30, "max": 100}])
    with pytest.raises(InputError, match="hour 1, where gen 1 max can bind at tied prices"):
        limits(study, forbid="gen 1 max")


def test_a_full_line_with_no_price_counts_as_binding_only_if_it_can_take_one():
    def study(**output):
        return load_study(
            {
                "hours": 2,
                "line": [{"from": 1, "to": 2, "reactance": 0.1, "limit": 30}],
                "generator": [
                    {"bus": 1, "linear": 20, **output},
                    {"bus": 2, "linear": 20, "max": 99},
                ],
                "load": [{"bus": 2, "mw": 50}],
                "storage": [{"bus": 2, "capacity": 10}],
            }
        )

    # Held between its minimum and the line, gen 1 would run the same at any lower price.
    held = study(min=30, max=40)
    assert powermarket.clear(held).binding[0] == ()
    assert "line 1-2 max" in powermarket.clear(held, favour=[[5, 20], [5, 20]]).binding[0]
    with pytest.raises(InputError, match="where line 1-2 max"):
        limits(held, forbid="line 1-2")
    assert limits(study(max=40), forbid="line 1-2").safe_scale == 1


def test_idle_storage_on_a_smooth_boundary_admits_nothing():
    cheap = {"quadratic": 0.1, "linear": 10, "max": 50}
    study = one_bus([cheap, {"quadratic": 0.1, "linear": 10, "max": 200}], load=(100, 60))
    found = limits(study, forbid="gen 1 max")
    assert (found.safe_scale, found.capacity_limits.sum()) == (0, 0)


def test_a_schedule_that_cannot_clear_is_not_safe():
    found = limits(one_bus([{"quadratic": 0.1, "max": 60}]), forbid="line 1-2")
    assert 0.25 - 1e-6 < found.safe_scale < 0.25
    assert found.breach == (1, None)


def test_storage_that_no_offer_can_answer_is_not_admitted():
    study = load_study(
        {
            "hours": 2,
            "line": [{"from": a, "to": a + 1, "reactance": 0.1} for a in (1, 8)],
            "generator": [{"bus": 1, "quadratic": 0.1, "max": 200}],
            "load": [{"bus": 2, "mw": 50}],
            "storage": [{"bus": [2, 8], "capacity": 10}],
        }
    )
    with pytest.raises(powermarket.ClearingError):
        powermarket.clear(study, [[0, 0, 1, 0], [0, 0, -1, 0]])
    found = limits(study)
    assert found.capacity_limits == pytest.approx([0, 10, 0, 0])
    assert (found.safe_scale, found.breach) == (0, (1, None))
    assert "bus 8" in found.notes[-1]


def test_storage_that_no_offer_can_answer_in_one_hour_is_not_admitted():
    found = limits(one_bus([{"linear": 10, "min": [0, 50], "max": [200, 50]}]))
    assert (found.safe_scale, found.capacity_limits.sum(), found.breach) == (0, 0, (2, None))


def test_the_margin_grows_where_a_line_hardly_feels_the_storage():
    """Line 1-2#2 carries 1/50 of the flow, so a solver sees it full 50 times as early."""
    study = load_study(
        {
            "hours": 2,
            "line": [
                {"from": 1, "to": 2, "reactance": 0.1},
                {"from": 1, "to": 2, "reactance": 4.9, "limit": 1.4},
            ],
            "generator": [{"bus": k, "linear": 10 * k, "max": 200} for k in (1, 2)],
            "load": [{"bus": 2, "mw": 50}],
            "storage": [{"bus": 2, "capacity": 40}],
        }
    )
    most = limits(study, forbid="line 1-2#2").capacity_limits[1]
    assert 20 - 2e-4 < most < 20
    assert powermarket.clear(study, [[0, most], [0, -most]]).unique_prices
    assert not powermarket.clear(study, [[0, 20 - 1e-5], [0, -most]]).unique_prices


def test_a_benchmark_on_a_jump_approves_both_sides():
    study = one_bus([{"linear": 10, "max": 50}, {"linear": 30, "max": 200}])
    assert limits(study, approve="no-storage").safe_scale == 1


def test_a_lossy_batterys_power_scales_with_its_capacity():
    generators = [{"quadratic": 0.1, "max": 55}, {"quadratic": 0.1, "max": 200}]
    study = one_bus(generators, (100,) * 3, power=20, charge_efficiency=0.9, initial=10)
    found = limits(study, forbid="gen 1 max")
    assert found.power_limits == pytest.approx([0, 10])
    assert found.capacity_limits == pytest.approx([0, 20])
    assert found.limited_study.storage.initial == pytest.approx([5])


def test_each_bus_gets_its_own_limit():
    found = limits(two_spurs(capacity=(40, 15)), forbid="line 1-2")
    assert found.capacity_limits == pytest.approx([0, 10, 15], abs=1e-4)
    assert found.safe_scale == pytest.approx(0.25, abs=1e-6)


def test_the_best_inner_approximation_is_kept():
    # Gen 1 stays below 80 MW while 40 + min(u2, 10) + u3 ≤ 80, which is not convex. The plane at
    # the common scale, u2 + u3 ≤ 40, admits 40 MWh. The other, u3 ≤ 30, admits all 20 at bus 2 too.
    found = limits(two_spurs(capacity=(20, 100)), forbid=["gen 1 max@1"])
    assert (found.convex, found.conservative) == (False, True)
    assert found.safe_scale == pytest.approx(1 / 3, abs=1e-6)
    assert found.capacity_limits == pytest.approx([0, 20, 30], abs=1e-3)


def test_limits_that_a_direct_clearing_contradicts_are_not_reported(monkeypatch):
    half_space = AllowedSet._half_space
    monkeypatch.setattr(
        AllowedSet, "_half_space", lambda self, a, b, *rest: half_space(self, a, b + 9, *rest)
    )
    found = limits(load_study("three-bus"), forbid="line 2-3")
    assert (found.complete, found.capacity_limits.sum()) == (False, 0)
    assert "period 1 cleared in an unapproved pattern" in found.notes[-1]


def test_with_no_time_nothing_is_promised():
    found = limits(load_study("three-bus"), forbid="line 2-3", time_limit=0)
    assert (found.complete, found.safe_scale, found.capacity_limits.sum()) == (False, 0, 0)


def test_too_many_regions_give_safe_limits_on_a_share_of_the_capacity(monkeypatch):
    listed = Market.listed

    def small_boxes(self, *arguments):
        follower = self.periods[0].follower
        return (
            listed(self, *arguments)
            if np.ptp([follower.theta_lb, follower.theta_ub]) < 10
            else self
        )

    monkeypatch.setattr(Market, "listed", small_boxes)
    found = limits(two_spurs(capacity=(30, 15)), forbid="line 1-2")
    assert found.capacity_limits == pytest.approx([0, 7.5, 3.75])
    assert (found.complete, found.conservative) == (False, True)
    assert "lower bound" in found.notes[0]


def check(study, found, unapproved, rng):
    """Nothing within the limits or the safe scale is unapproved. Just above it, something is."""

    def breaks(schedules, strictly):
        outcomes = (one for u in schedules for one in oracle.clearings(study, u, rng))
        return any(one is None or unapproved(one, strictly) for one in outcomes)

    for scales in (found.scales, found.safe_scale):
        assert not breaks(oracle.draws(oracle.scaled(study, scales), rng), strictly=False)
    assert found.scales.max() <= 1
    assert found.capacity_limits.sum() >= found.safe_scale * study.storage.capacity.sum() - 1e-9
    assert not (found.convex and found.conservative)
    if found.safe_scale < 1:
        larger = oracle.scaled(study, found.safe_scale + 1e-5)
        assert breaks(itertools.chain(oracle.draws(larger, rng), hints(larger)), strictly=True)


def hints(study):
    """A region may meet the range of draws away from its corners. The clearing still judges."""
    market = oracle.listed(study)
    for t, function in enumerate(market.functions):
        box = ActionBox(market.sites.low[t], market.sites.high[t])
        for piece in polyhedra(function):
            schedule = np.zeros(study.demand.shape)
            schedule[t, market.sites.buses] = np.clip(box.inside(piece)[1], box.low, box.high)
            yield schedule


@settings(max_examples=30)
@given(SEEDS, st.sampled_from(COSTS), st.booleans(), st.booleans(), st.booleans())
@example(167, "mixed", True, True, False)  # lines in series that fill up together
@example(346, "linear", True, True, False)  # two offers at one price
@example(650, "mixed", False, False, True)  # a region that meets no corner
def test_no_schedule_within_the_limits_binds_what_is_forbidden(seed, costs, ties, lossy, all_buses):
    keys, rng = random_study(seed, costs=costs, ties=ties, lossy=lossy), np.random.default_rng(seed)
    if all_buses:
        keys["storage"] = [keys["storage"][0] | {"bus": "all"}]
    study = load_study(keys)
    name = oracle.slack_constraint(study, rng)
    assume(name)

    def unapproved(outcome, strictly):
        return any(name in names for names in outcome.binding)

    check(study, limits(study, forbid=name), unapproved, rng)


@given(SEEDS, st.booleans())
def test_no_schedule_within_the_limits_leaves_the_benchmarks_patterns(seed, lossy):
    study = load_study(random_study(seed, lossy=lossy))
    assume(oracle.central(study).unique_prices)
    approved = oracle.benchmark_patterns(study)

    def unapproved(outcome, strictly):
        # On an approved region's boundary, some of its multipliers are zero.
        matches = set.__eq__ if strictly else set.issubset
        hours = zip(outcome.binding, approved, strict=True)
        return any(not any(matches(set(names), one) for one in both) for names, both in hours)

    check(study, limits(study), unapproved, np.random.default_rng(seed))


@given(SEEDS)
@settings(max_examples=15)
def test_limits_called_optimal_leave_no_safe_way_to_admit_more(seed):
    study, rng = load_study(random_study(seed)), np.random.default_rng(seed)
    name = oracle.slack_constraint(study, rng)
    assume(name and len(study.storage.bus) == 2)
    found = limits(study, forbid=name)
    capacity = study.storage.capacity
    more = found.capacity_limits.sum() + 0.01
    assume(not found.conservative and more < capacity.sum())
    for first in np.linspace(max(0, more - capacity[1]), min(more, capacity[0]), 5):
        scales = np.zeros(len(study.buses))
        scales[study.storage.bus] = np.array([first, more - first]) / capacity
        larger = oracle.scaled(study, scales)
        schedules = itertools.chain(oracle.draws(larger, rng), hints(larger))
        outcomes = (one for u in schedules for one in oracle.clearings(study, u, rng))
        assert any(one is None or any(name in hour for hour in one.binding) for one in outcomes)
