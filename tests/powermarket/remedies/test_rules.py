"""The three remedies under each market rule, against a scan of one battery over two periods."""

from dataclasses import replace

import numpy as np
import pytest

from powermarket import ClearingError, InputError, clear, limits, load_study, regions, screen, solve
from powermarket.report.text.limits import limits_text
from powermarket.report.text.regions import regions_text
from powermarket.report.text.screen import screen_text

from ..explicit import RULES, with_rules
from ..test_market_rules import with_scenarios
from . import oracle
from .test_screen import ends

EACH_RULE = pytest.mark.parametrize(
    ("rules", "costs"),
    [
        *(([rule], ("linear", "quadratic")[k % 2]) for k, rule in enumerate([*RULES, "scenarios"])),
        ([*RULES, "scenarios"], "mixed"),
    ],
    ids=str,
)


def two_periods(seed, rules, costs):
    keys = with_rules(seed, rules, costs=costs, hours=2)
    battery = keys["storage"][0]
    keys["storage"] = [battery | {"initial": battery["capacity"] / 2, "power": battery["capacity"]}]
    return (
        with_scenarios(keys, (1, 0.5), (0.6, 0.4))[0] if "scenarios" in rules else load_study(keys)
    )


def scan(study, end=0.9999, steps=12):
    """The outcome of each schedule, or None where it cannot clear."""
    storage = study.storage
    most = min(storage.capacity[0] / 2 / study.duration, storage.power[0])
    for share in np.linspace(-end, end, steps):
        schedule = np.zeros(study.demand.shape)
        schedule[:, storage.bus[0]] = share * most, -share * most
        try:
            yield clear(study, schedule)
        except ClearingError:
            yield None


def patterns(outcome):
    return tuple(future.binding for future in outcome.futures)


def names(outcome):
    return {name for pattern in outcome.binding for name in pattern}


def check_regions(study):
    found = regions(study, top=200, workers=1)
    profits = {patterns(one): one.profit for one in found.patterns}
    assert found.exhaustive
    assert len(profits) == len(found.patterns)
    assert found.patterns[0].profit == pytest.approx(solve(study).strategic.profit, abs=1e-3)
    for outcome in filter(None, scan(study)):
        assert outcome.profit <= found.patterns[0].profit + 1e-3
        if outcome.unique_prices:
            assert outcome.profit <= profits[patterns(outcome)] + 1e-3
    assert f"{len(profits)} pattern" in regions_text(found)
    assert found._slice(None).cells


def check_limits(study):
    """The number of limits that were below the study's capacity."""
    rng, cut = np.random.default_rng(0), 0
    reached = set().union(*map(names, filter(None, scan(study))))
    for name in sorted(reached - names(clear(study)))[:3]:
        try:
            found = limits(study, forbid=name, workers=1)
        except InputError:
            assert not clear(study).unique_prices
            continue
        assert found.complete
        for outcome in scan(found.limited_study, 1, 5):
            for each in oracle.clearings(study, outcome.schedule, rng):
                assert name not in names(each)
        larger = study.with_scaled_storage(found.safe_scale + 1e-3)
        beyond = [
            one for u in oracle.draws(larger, rng, 0) for one in oracle.clearings(study, u, rng)
        ]
        assert any(one is None or name in names(one) for one in beyond)
        assert ("scenario" in limits_text(found)) == bool(study.scenarios)
        cut += 1
    return cut


def check_screen(study):
    found = screen(study, 30, keep_ftrs=True, workers=1)
    assert found.complete
    place, lines = study.buses.tolist().index, study.lines
    for path in found.paths[:1] + found.paths[-1:]:
        held = study.with_ftr(place(path.source), place(path.sink), 30)
        assert path.profit == pytest.approx(solve(held).strategic.profit, abs=1e-3)
        assert all(one.profit <= path.profit + 1e-3 for one in scan(held) if one)
    tried = {(place(source), place(sink)) for source, sink in ends(found.paths)}
    for future in (each for one in scan(study) if one for each in one.futures):
        full = (np.minimum(lines.upper - future.flows, future.flows - lines.lower) < 1e-7).any(0)
        full |= [any(n.startswith(f"{line} m") for n in names(future)) for line in lines.names]
        assert tried >= set(zip(lines.start[full], lines.end[full], strict=True))
    assert tried >= set(zip(study.dc_lines.end, study.dc_lines.start, strict=True))


@EACH_RULE
def test_regions(rules, costs):
    check_regions(two_periods(0, rules, costs))


@EACH_RULE
def test_limits(rules, costs):
    assert any(check_limits(two_periods(seed, rules, costs)) for seed in range(9))


@EACH_RULE
def test_screen(rules, costs):
    check_screen(two_periods(0, rules, costs))


def test_buses_go_by_their_names():
    study = replace(load_study("three-bus"), buses=np.array(["a", "b", "$c$"], object))
    found = screen(study, 200)
    assert ends(found.paths) == [("b", "$c$"), ("$c$", "b")]
    assert "from bus b to bus $c$" in " ".join(screen_text(found).split())
    assert (
        screen(study, 200, paths=[("b", "$c$")]).to_dict()["paths"] == found.to_dict()["paths"][:1]
    )
    assert regions(study)._slice([("$c$", 2), ("$c$", 1)]).axes == [("$c$", 2), ("$c$", 1)]
    assert "$c$" in limits_text(limits(study, forbid="line 2-3"))
    with pytest.raises(InputError, match="no bus 2"):
        screen(study, 200, paths=[(2, 3)])
