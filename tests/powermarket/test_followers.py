"""The market as it is handed to `mpqp`: what large grids and unusual holdings do differently."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from powermarket import load_study, solve
from powermarket.model.study import Scenario
from powermarket.parametric import Market, rows
from powermarket.parametric.followers import Sites, periods_of


def triangle(**keys):
    return load_study(
        {
            "hours": 2,
            "line": [
                {"from": a, "to": b, "reactance": x, "limit": 60}
                for a, b, x in [(1, 2, 0.1), (2, 3, 0.2), (1, 3, 0.3)]
            ],
            "generator": [
                {"bus": 1, "linear": 10, "max": 200},
                {"bus": 3, "linear": 30, "max": 200},
            ],
            "load": [{"bus": 3, "mw": [40, 100]}],
            "storage": [{"bus": 3, "capacity": 30}],
        }
        | keys
    )


def test_rows_that_are_not_stored_equal_those_that_are(monkeypatch):
    """A large grid solves the network in place of keeping every row's factors."""
    study = triangle(
        contingencies="all",
        ftr=[
            {"source": 1, "sink": 2, "mw": 5},
            {"source": 2, "sink": 3, "mw": 7, "kind": "option"},
        ],
        flowgate=[{"constraint": "line 1-2 max", "mw": 3}],
    )
    stored = periods_of(study, Sites(study))[1].follower
    monkeypatch.setattr(rows, "_DENSE_CELLS", 0)
    solved = periods_of(study, Sites(study))[1].follower
    assert solved.rows._shared.factors is None and stored.rows._shared.factors is not None

    every, rng = np.arange(len(stored.rows.b)), np.random.default_rng(0)
    x, theta = rng.normal(size=(3, stored.n)), rng.normal(size=(3, stored.p))
    A, F = stored.rows.take(every)
    assert_allclose(solved.rows.b, stored.rows.b, atol=1e-9)
    assert_allclose(np.hstack(solved.rows.take(every)), np.hstack([A, F]), atol=1e-12)
    for follower in (stored, solved):
        assert_allclose(follower.rows.apply(x, theta), x @ A.T - theta @ F.T, atol=1e-12)


def two_buses(load, **keys):
    """Power costs $10 at bus 1 and $30 at bus 2, which has the load and a 5 MWh battery."""
    return load_study(
        {
            "hours": 2,
            "line": [{"from": 1, "to": 2, "reactance": 0.1, "limit": 100}],
            "generator": [
                {"bus": 1, "linear": 10, "max": 500},
                {"bus": 2, "linear": 30, "max": 500},
            ],
            "load": [{"bus": 2, "mw": load}],
            "storage": [{"bus": 2, "capacity": 5}],
        }
        | keys
    )


def test_periods_that_differ_only_in_their_ratings_are_told_apart():
    study = two_buses(80, hours=4)
    ratings = np.array([[1.0], [1.0], [0.5], [1.0]])
    result = solve(replace(study, lines=replace(study.lines, derating=ratings)))
    assert (result.status, result.strategic.profit) == ("optimal", pytest.approx(5 * 20))


def test_options_on_one_path_add_up():
    options = [{"source": 1, "sink": 2, "mw": mw, "kind": "option"} for mw in (3, 4)]
    result = solve(two_buses([50, 150], ftr=options))
    assert result.status == "optimal"
    assert result.profit_bound == pytest.approx((5 + 3 + 4) * 20) == result.strategic.profit
    assert result.certificate.recheck == pytest.approx(0, abs=1e-6)


def test_a_short_period_can_deliver_all_that_is_held():
    full = [{"bus": 2, "capacity": 5, "initial": 5, "power": 40}]
    result = solve(two_buses([150, 50], minutes=15, hours=0.5, storage=full))
    assert result.strategic.schedule[:, 1] == pytest.approx([-20, 20])
    assert (result.status, result.profit_bound) == ("optimal", pytest.approx(5 * 20))


def test_a_cap_or_a_floor_alone_leaves_the_storage_pivotal():
    units = [{"bus": 1, "linear": 10, "max": 82}]
    assert solve(two_buses(80, generator=units, price_floor=-50)).pivotal is True
    assert solve(two_buses(80, generator=units, price_floor=-50, price_cap=99)).pivotal is False
    units = [{"bus": 1, "linear": 10, "min": 78, "max": 200}]
    assert solve(two_buses(80, generator=units, price_cap=99)).pivotal is True


def test_forbidding_a_line_forbids_its_equal_twin(monkeypatch):
    """Without a list, the twin could carry the whole multiplier."""
    monkeypatch.setattr(Market, "listed", lambda market, *_: market)
    keys = {
        "line": [{"from": 1, "to": 2, "reactance": 0.1, "limit": 50}] * 2,
        "ftr": [{"source": 1, "sink": 2, "mw": 100}],
    }
    study = two_buses([98, 50], **keys)
    assert solve(study).strategic.profit == pytest.approx((100 - 2) * 20)
    result = solve(study, forbid="line 1-2")
    assert (result.status, result.profit_bound) == ("optimal", pytest.approx(0, abs=1e-4))


def test_each_scenario_is_approved_by_its_own_benchmark(monkeypatch):
    monkeypatch.setattr(Market, "listed", lambda market, *_: market)
    futures = [Scenario("", 0.5, two_buses([50, peak])) for peak in (60, 150)]
    study = replace(futures[0].study, scenarios=tuple(futures))
    result = solve(study, approve="no-storage", foresight=False)
    assert (result.status, result.strategic.profit) == ("optimal", pytest.approx(0.5 * 5 * 20))
