"""The ranking of patterns, against the paper and against brute force."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import powermarket
from powermarket import InputError, load_study, regions
from powermarket.remedies._old.parametric import exploration, explore
from powermarket.remedies._old.parametric.patterns import patterns

from ..angles import batteries
from ..networks import COSTS, random_study, studies


def test_the_papers_three_patterns():
    found = regions(load_study("three-bus")).to_dict()
    assert [one["profit"] for one in found["patterns"]] == pytest.approx([3556 / 3, 147, 99])
    assert [one["binding"] for one in found["patterns"]] == [
        [["line 2-3 max"], []],
        [[], ["gen 1 max"]],
        [[], []],
    ]
    losses = [found["central"]["welfare"] - one["welfare"] for one in found["patterns"]]
    assert losses == pytest.approx([2194 / 3, 100.5, 40.5])
    assert (found["complete"], found["exhaustive"]) == (True, True)


def test_top_keeps_the_best():
    found = regions(load_study("three-bus"), top=2)
    assert [one.profit for one in found.patterns] == pytest.approx([3556 / 3, 147])
    assert (found.complete, found.exhaustive) == (True, False)


def test_unlisted_regions_give_one_pattern_and_say_so(monkeypatch):
    monkeypatch.setattr(exploration, "_MOST_PARAMETERS", 0)
    found = regions(load_study("three-bus"))
    assert (len(found.patterns), found.complete) == (1, False)
    assert "cannot be ranked" in found.notes[0]
    with pytest.raises(InputError, match="nothing to plot"):
        found.plot()


@pytest.mark.parametrize("top", [0, None, 1.5, "3"])
def test_top_is_checked(top):
    with pytest.raises(InputError, match="top must be a whole number"):
        regions(load_study("three-bus"), top=top)


def brute_force(study):
    """Each pattern's best profit, by one QP in CVXPY for every combination of regions."""
    market = explore(study, powermarket.clear(study))
    draws, able = batteries(study.storage, study.hours)
    at_sites = draws @ (study.storage.bus[:, None] == market.reach.sites)
    options = []
    for t, follower in enumerate(market.followers):
        hour, solution = follower.hour, follower.solution
        theta = hour.reduce @ at_sites[t]
        payments = zip(*hour.payment(follower.price_laws, study.position[t]), strict=True)
        options.append(
            [
                (
                    pattern,
                    region.A @ theta <= region.b,
                    cp.quad_form(theta, cp.psd_wrap((K + K.T) / 4)) + slope @ theta + constant,
                )
                for region, pattern, (K, slope, constant) in zip(
                    solution.regions, patterns(hour, solution), payments, strict=True
                )
            ]
        )
    best = {}
    for combination in itertools.product(*options):
        binding, inside, payments = zip(*combination, strict=True)
        problem = cp.Problem(cp.Minimize(sum(payments)), [*able, *inside])
        if problem.solve(cp.CLARABEL) < np.inf:
            best[binding] = max(best.get(binding, -np.inf), -problem.value)
    return best


@settings(max_examples=12)
@given(studies(costs=st.sampled_from(COSTS), ftrs=st.booleans(), lossy=st.booleans(), hours=2))
def test_the_ranking_is_that_of_every_combination_of_regions(keys):
    study = load_study(keys)
    expected, found = brute_force(study), regions(study, top=1000)
    assert len(found.patterns) == len(expected)
    profits = {one.binding: one.profit for one in found.patterns}
    assert profits == pytest.approx(expected, rel=1e-5, abs=1e-4)
    best = [one.profit for one in regions(study, top=3).patterns]
    assert best == pytest.approx(sorted(expected.values(), reverse=True)[:3], rel=1e-5, abs=1e-4)
    assert found.exhaustive


@settings(max_examples=8)
@given(st.integers(0, 2**32 - 1))
def test_no_directly_cleared_schedule_beats_or_escapes_the_ranking(seed):
    keys = random_study(seed, ftrs=True, hours=2)
    study = load_study(keys | {"storage": keys["storage"][:1]})
    profits = {one.binding: one.profit for one in regions(study, top=1000).patterns}
    for share in np.linspace(0.0001, 0.9999, 41):
        schedule = np.zeros(study.demand.shape)
        schedule[:, study.storage.bus] = share * study.storage.capacity * [[1], [-1]]
        try:
            outcome = powermarket.clear(study, schedule)
        except powermarket.ClearingError:
            break
        assert outcome.profit <= profits[outcome.binding] + 1e-6 * (1 + abs(outcome.profit))
