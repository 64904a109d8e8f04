import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import powermarket
from powermarket.formulation.following import obstacle
from powermarket.report.text.clear import clear_text
from powermarket.report.text.solve import solve_text
from powermarket.report.wording.words import spans

from .conftest import said


@given(st.sets(st.integers(0, 167), min_size=1), st.integers(16, 60))
def test_ranges_of_hours_account_for_every_hour(hours, width):
    text = spans(sorted(hours), width)
    named, _, more = text.partition(" (+")
    shown = []
    for part in named.split(", "):
        first, _, last = part.partition("-")
        shown += range(int(first) - 1, int(last or first))
    assert shown == sorted(hours)[: len(shown)]
    assert len(shown) + int(more.removesuffix(" more)") or 0) == len(hours)
    assert len(text) <= width or "," not in text


def test_a_clean_result_has_no_caveats(three_bus):
    assert not re.search("Tied|Assured|Pivotal|Restriction|so far", said(three_bus))
    assert "That is 228% of the $321.00 that the storage would add" in said(three_bus)


def test_a_stopped_search_claims_only_what_it_found(three_bus):
    text = said(three_bus, status="stopped", profit_bound=three_bus.strategic.profit * 1.25)
    assert "Manipulation so far: the best schedule found" in text
    assert "Stopped: no schedule earns more than $1,481.67. The gap is $296.33 (20%" in text
    assert "no bound" in said(three_bus, status="stopped", profit_bound=None)


def test_patterns_may_differ_without_manipulation(three_bus):
    text = said(three_bus, manipulation=False)
    assert "No manipulation: " in text
    assert "another central optimum has this very pattern" in text
    assert "line 2-3 max 1 -" in text
    assert "Undecided: " in said(three_bus, manipulation=None)


def test_ties_are_explained(tied):
    text = said(tied)
    assert "The aggregator earns $600.00 at its best prices." in text
    assert "Tied prices: the market could clear the strategic schedule at other prices" in text
    assert "margin of 0.01 MW earns at least $599.70 however" in text  # 19.99 MW at $30
    assert powermarket.clear(tied.study, tied.strategic.schedule).profit == pytest.approx(0)
    assert "Assured" not in said(tied, assured=None)
    assert "only a price cap" in said(tied, pivotal=True)


def test_a_restriction_may_cost_society_too(three_bus):
    result = powermarket.solve(three_bus.study, approve=["central"])
    assert "costs the aggregator $1,086.33 and gives $690.83 back" in said(result)
    best = replace(result.central, arbitrage=200.0)
    rule = replace(result.restriction, unrestricted=best, unrestricted_status="stopped")
    assert "costs society $40.50 too. That compares the best" in said(result, restriction=rule)
    rule = replace(rule, unrestricted=result.central)
    assert "earns the aggregator $99.00 more and costs society $40.50." in said(
        result, restriction=rule
    )


def test_a_large_study_stays_short(week):
    random = np.random.default_rng(0)
    names = np.array([f"{name} max" for name in week.study.lines.names])
    unruly = replace(
        week.strategic,
        binding=tuple(tuple(random.choice(names, 20, replace=False)) for _ in range(168)),
        schedule=random.normal(size=week.study.demand.shape),
    )
    for text in (
        solve_text(replace(week, strategic=unruly)),
        clear_text(week.study, unruly, None),
    ):
        lines = text.splitlines()
        assert len(lines) < 66 and max(map(len, lines)) <= 100
        assert text.isascii() and "more constraints" in text
    assert "bus 1 +299 alike" in solve_text(week)


@pytest.mark.parametrize(
    ("battery", "bus", "draws", "cause"),
    [
        ({}, 0, [5, -5], "bus 1 has no storage"),
        ({}, 1, [-5, 5], "bus 2 runs empty in hour 1"),
        ({}, 1, [31, -31], "bus 2 is over its 30 MWh in hour 1"),
        ({}, 1, [10, -4], "bus 2 ends 6 MWh above its initial level"),
        ({"power": 8}, 1, [9, -9], "bus 2 is over its 8 MW in hour 1"),
        ({"charge_efficiency": 0.5, "initial": 9}, 1, [8, -8], "ends 4 MWh below its initial"),
        ({"charge_efficiency": 0.9, "power": 10}, 1, [10, 0], "no way of charging"),
    ],
)
def test_why_a_schedule_cannot_be_followed(battery, bus, draws, cause):
    line = {"from": 1, "to": 2, "reactance": 0.1}
    keys = {"hours": 2, "line": [line], "generator": [{"bus": 1, "max": 99}]}
    study = powermarket.load_study(keys | {"storage": [{"bus": 2, "capacity": 30} | battery]})
    schedule = np.zeros((2, 2))
    schedule[:, bus] = draws
    assert cause in obstacle(study, schedule)
