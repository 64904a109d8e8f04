"""Screening FTRs on threads."""

import signal
from dataclasses import replace

import highspy
import numpy as np
import pytest
from hypothesis import given, settings

import mpqp
import powermarket
from powermarket import InputError, SolverError, load_study, screen
from powermarket.parametric import market
from powermarket.remedies import screening_task
from powermarket.remedies.candidates import congestible_paths

from ..networks import any_studies, studies
from . import oracle


def ends(rows):
    return [(row.source, row.sink) for row in rows]


def test_by_default_both_ways_on_each_line_that_can_congest():
    found = screen(load_study("three-bus"), 200).to_dict()
    first, second = found["paths"]
    assert (first["source"], first["sink"], second["source"], second["sink"]) == (2, 3, 3, 2)
    assert (first["profit"], second["profit"]) == pytest.approx((3556 / 3, 147))
    assert first["welfare"] == pytest.approx(-19848 - 2194 / 3)
    assert (first["below_no_storage"], second["below_no_storage"]) == (True, False)
    assert found["complete"]


def test_the_studys_own_ftrs_can_be_kept():
    found = screen(load_study("three-bus"), 200, paths=[(3, 1)], keep_ftrs=True)
    assert found.paths[0].profit == pytest.approx(147)
    assert screen(found.study, 1, paths=[(1, 2)], keep_ftrs=True).paths[0].profit > 1000
    assert screen(found.study, 1, paths=[(1, 2)]).paths[0].profit == pytest.approx(147)


@settings(max_examples=15)
@given(any_studies())
def test_each_row_equals_solve_with_that_ftr(keys):
    found = screen(load_study(keys), 40, paths=[(1, 2), (2, 1)], workers=2)
    assert found.complete
    assert found.paths[0].welfare <= found.paths[1].welfare
    for row in found.paths:
        right = {"source": row.source, "sink": row.sink, "mw": 40}
        result = powermarket.solve(load_study(keys | {"ftr": [right]}))
        assert row.profit == pytest.approx(result.strategic.profit, rel=2e-6, abs=1e-5)
        # Schedules of equal profit may differ in welfare, so the row's own is cleared again.
        again = powermarket.clear(result.study, row.outcome.schedule, favour=row.outcome.prices)
        assert (row.profit, row.welfare) == pytest.approx((again.profit, again.welfare), abs=1e-6)
        assert row.below_no_storage == (row.welfare < result.no_storage.welfare - 1e-5)


@settings(max_examples=10)
@given(studies(ftrs=True))
def test_with_no_ties_the_welfare_is_that_of_solve_too(keys):
    for row in screen(load_study(keys), 60).paths:
        right = {"source": row.source, "sink": row.sink, "mw": 60}
        best = powermarket.solve(load_study(keys | {"ftr": [right]})).strategic
        assert (row.profit, row.welfare) == pytest.approx((best.profit, best.welfare), abs=1e-3)


@pytest.mark.parametrize("owner", ["A", "B"])
def test_the_named_owner_holds_the_ftr(owner):
    plain = load_study("three-bus").without_rights()
    storage = replace(plain.storage.take([0, 0]), owner=np.array([0, 1]))
    study = replace(plain, storage=storage, owners=("A", "B")).with_scaled_storage([1, 0.1])
    (row,) = screen(study, 200, paths=[(2, 3)], owner=owner).paths
    result = powermarket.solve(study.with_ftr(1, 2, 200, owner="AB".index(owner)))
    assert (row.status, row.profit_bound) == (result.status, None)
    assert row.below_no_storage == (owner == "A")  # B is too small to congest the line
    profits = [one.profit for one in result.owners]
    assert [one.profit for one in row.owners] == pytest.approx(profits, rel=1e-4)


def test_regions_are_computed_once(monkeypatch):
    solved, solve = [], market.list_pieces
    for module in (market, screening_task):
        monkeypatch.setattr(module, "list_pieces", lambda *a: solved.append(1) or solve(*a))
    counts = []
    for paths in ([(1, 3)], [(1, 3), (3, 1), (2, 3), (3, 2)]):
        screen(load_study("three-bus"), 200, paths=paths)
        counts.append(len(solved) - sum(counts))
    assert counts[0] == counts[1] > 0


def test_regions_listed_for_each_path_alone_give_the_same_rows(monkeypatch):
    together = screen(load_study("three-bus"), 200)
    monkeypatch.setattr(screening_task, "_MOST_ROWS", 0)
    alone = screen(together.study, 200)
    assert [row.profit for row in alone.paths] == pytest.approx([3556 / 3, 147])
    assert ends(alone.paths) == ends(together.paths)


def test_one_failed_path_loses_no_other(monkeypatch):
    respond = screening_task.respond

    def flaky(market, *rest):
        if market.study.rights.source[0] == 2:
            raise FloatingPointError("overflow")
        return respond(market, *rest)

    monkeypatch.setattr(screening_task, "respond", flaky)
    found = screen(load_study("three-bus"), 200)
    assert ends(found.paths) == [(2, 3)]
    assert found.failed == ((3, 2, "FloatingPointError: overflow"),)
    assert not found.complete
    with pytest.raises(SolverError, match="no path could be solved"):
        screen(found.study, 200, paths=[(3, 2)])


def test_ctrl_c_keeps_the_paths_that_are_done():
    def interrupt(status):
        if status.startswith("screening: 1 of"):
            signal.raise_signal(signal.SIGINT)

    found = screen(load_study("three-bus"), 200, workers=1, progress=interrupt)
    assert (ends(found.paths), ends(found.failed), found.complete) == ([(2, 3)], [(3, 2)], False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mw": -1}, "mw must be"),
        ({"mw": None}, "mw must be"),
        ({"paths": [(1, 9)]}, "no bus 9"),
        ({"paths": [(2, 2)]}, "the same bus"),
        ({"paths": (1, 2)}, "pairs"),
        ({"paths": []}, "pairs"),
    ],
)
def test_arguments_are_checked(options, message):
    with pytest.raises(InputError, match=message):
        screen(load_study("three-bus"), **{"mw": 10} | options)


def spur(peak, capacity):
    """All that bus 2 takes comes over one line of 100 MW, so nothing clears past its limit."""
    return load_study(
        {
            "hours": 2,
            "line": [{"from": 1, "to": 2, "reactance": 0.1, "limit": 100}],
            "generator": [{"bus": 1, "quadratic": 0.05, "linear": 20, "max": 200}],
            "load": [{"bus": 2, "mw": [60, peak]}],
            "storage": [{"bus": 2, "capacity": capacity}],
        }
    )


@pytest.mark.parametrize(
    ("peak", "capacity", "fills"), [(100, 5, True), (80, 40, True), (80, 39.9, False)]
)
def test_a_line_that_fills_only_at_the_edge_is_tried_and_called_pivotal(peak, capacity, fills):
    study = spur(peak, capacity)
    found = screen(study, 5)
    assert len(found.paths) == 2 * fills
    for notes in (found.notes, powermarket.regions(study).notes):
        assert any("pivotal" in note for note in notes) == fills


def two_sellers(limit, costs, reactance=None):
    """Bus 2 takes 30 to 70 MW. A second line, if there is one, has the limit instead."""
    lines = [{"from": 1, "to": 2, "reactance": x} for x in (0.1, reactance) if x]
    lines[-1]["limit"] = limit
    return load_study(
        {
            "hours": 2,
            "line": lines,
            "generator": [{"bus": bus, "max": 200} | cost for bus, cost in costs.items()],
            "load": [{"bus": 2, "mw": 50}],
            "storage": [{"bus": 2, "capacity": 20}],
        }
    )


@pytest.mark.parametrize("order", [(1, 2), (2, 1)])
@pytest.mark.parametrize(("limit", "fills"), [(30, True), (69, True), (71, False)])
def test_a_line_that_some_optimal_dispatch_fills_at_no_price_is_tried(order, limit, fills):
    found = screen(two_sellers(limit, {bus: {"linear": 20} for bus in order}), 5)
    assert (len(found.paths), found.complete) == (2 * fills, True)


CURVED = {1: {"quadratic": 0.01}, 2: {"quadratic": 0.01, "linear": 50}}


def test_a_line_with_tiny_factors_is_not_taken_for_one_that_cannot_congest():
    """DAQP calls a feasible problem infeasible if a row is shorter than 3e-6."""
    study = two_sellers(60 * 2e-6, CURVED, reactance=0.1 / 2e-6)
    assert ("line 1-2#2 max",) in oracle.listed(study).patterns(0)
    assert len(screen(study, 5).paths) == 2


def test_no_line_is_dropped_on_a_solvers_word_alone(monkeypatch):
    study = two_sellers(60, CURVED)
    unlisted = market.Market.of(study, powermarket.clear(study))
    lie = highspy.HighsModelStatus.kInfeasible
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda self: lie)
    listed = unlisted.listed(mpqp.Deadline())
    assert ("line 1-2 max",) in listed.patterns(0)
    assert congestible_paths(listed, (), mpqp.Deadline()) == ([(0, 1), (1, 0)], True)


def test_with_no_listing_lines_are_found_at_the_extreme_draws(monkeypatch):
    oracle.never_list(monkeypatch)
    found = screen(two_sellers(60, CURVED), 5)
    assert (sorted(ends(found.paths)), found.complete) == ([(1, 2), (2, 1)], False)
    assert "Others may congest" in found.notes[0]
    assert screen(load_study("three-bus"), 200).paths[0].profit == pytest.approx(3556 / 3)


def test_a_path_that_ran_out_of_its_share_gets_the_time_that_is_left(monkeypatch):
    run, tried = screening_task.ScreeningTask.run, []

    def hurried_at_first(self, ends, *rest):
        tried.append(ends)
        path = run(self, ends, *rest)
        return replace(path, status="stopped") if len(tried) == 1 else path

    monkeypatch.setattr(screening_task.ScreeningTask, "run", hurried_at_first)
    assert screen(load_study("three-bus"), 5, workers=1, time_limit=3600).complete
    assert tried == [(1, 2), (2, 1), (1, 2)]


@pytest.mark.parametrize("options", [{"mw": 1e300}, {"mw": 5, "gap": None}])
def test_numbers_that_no_search_could_use_are_bad_input(options):
    with pytest.raises(powermarket.InputError, match="must be"):
        screen(load_study("three-bus"), **options)


def test_with_no_working_storage_the_lines_at_their_limits_are_tried():
    assert ends(screen(spur(100, 0), 5).paths) == [(1, 2), (2, 1)]
