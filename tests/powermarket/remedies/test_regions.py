"""The ranking of patterns, against the paper and against brute force."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import powermarket
from powermarket import InputError, load_study, regions

from ..angles import batteries
from ..networks import COSTS, random_study, studies
from . import oracle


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
    oracle.never_list(monkeypatch)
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
    market = oracle.listed(study)
    draws, able = batteries(study.storage, study.hours)
    at_sites = draws @ (study.storage.bus[:, None] == market.sites.buses)
    options = []
    for t, (period, function) in enumerate(zip(market.periods, market.functions, strict=True)):
        theta = np.eye(period.follower.p, at_sites.shape[1]) @ at_sites[t]
        options.append([])
        for piece, pattern in zip(function.pieces, market.patterns(t), strict=True):
            # What the rights pay is affine on a piece, so a few prices by its law fix it.
            points = np.vstack([np.eye(period.follower.p), np.zeros(period.follower.p)])
            prices = [
                period.prices(function._rows, function._multipliers(piece.index, one))
                for one in points
            ]
            *slope, level = np.array(prices) @ study.position[t]
            paid = cp.quad_form(theta, cp.psd_wrap(piece.quadratic)) + piece.linear @ theta
            paid -= (np.array(slope) - level) @ theta + level
            options[t].append((pattern, piece.A @ theta <= piece.b, paid))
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
