from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import Bounds, LinearConstraint, milp

from powermarket.formulation.fleet import fleet, levels, merge, reach
from powermarket.io import load_study
from powermarket.model.study import Storage

from .angles import batteries, minimum
from .networks import studies


def storage(*rows):
    """From rows of (bus, capacity, power, charge efficiency, discharge efficiency, initial)."""
    bus, *rest = np.array(rows, dtype=float).T
    return Storage(bus.astype(int), *rest)


def least_payment(able, prices):
    rows = LinearConstraint(able.rows, able.row_lower, able.row_upper)
    return milp(
        prices.ravel() @ able.draw, bounds=Bounds(able.lower, able.upper), constraints=rows
    ).fun


@given(studies(lossy=st.booleans(), ties=st.booleans()), st.integers(0, 99))
def test_the_fleet_earns_what_the_written_rules_allow(source, seed):
    study = load_study(source)
    prices = np.random.default_rng(seed).normal(size=(study.hours, len(study.storage.bus)))
    draws, rules = batteries(study.storage, study.hours)
    expected = minimum(draws.flatten("C") @ prices.ravel(), rules)
    found = least_payment(fleet(study.storage, study.hours), prices)
    assert found == pytest.approx(expected, abs=1e-6)


@given(studies(lossy=st.booleans(), ties=st.booleans()))
def test_reach_is_the_extreme_draw(source):
    study = load_study(source)
    able, (low, high) = fleet(study.storage, study.hours), reach(study.storage, study.hours)
    assert_allclose(low.ravel(), [least_payment(able, e) for e in np.eye(low.size)], atol=1e-7)
    assert_allclose(high.ravel(), [-least_payment(able, -e) for e in np.eye(low.size)], atol=1e-7)


def test_an_ideal_battery_needs_only_its_levels():
    able = fleet(storage((0, 10, 10, 1, 1, 4)), 3)
    assert able.rows.shape == (0, 2)
    assert (able.lower.tolist(), able.upper.tolist()) == ([-4, -4], [6, 6])
    assert (able.draw @ [6, -4]).tolist() == [6, -10, 4]


def test_merge_joins_scaled_copies_with_equal_keys():
    rows = [(0, 10, 5, 0.9, 1, 2), (1, 30, 15, 0.9, 1, 6), (2, 10, 5, 0.9, 1, 2)]
    rows += [(3, 10, 4, 0.9, 1, 2), (4, 0, 0, 1, 1, 0), (5, 1, 1, 1, 1, 0), (6, 1, 9, 1, 1, 0)]
    merged, share = merge(storage(*rows), [0, 0, 1, 0, 0, 0, 0])
    assert merged.capacity.tolist() == [40, 10, 10, 2]
    assert (merged.power[0], merged.initial[0]) == (20, 8)
    assert share[:, 0].tolist() == [0.25, 0.75, 0, 0, 0, 0, 0]
    assert not share[4].any()


@pytest.mark.parametrize(
    ("rows", "draws", "expected"),
    [
        ([(1, 10, 10, 1, 1, 2)], (8, -8), [[10], [2]]),
        ([(1, 10, 10, 1, 1, 2)], (9, -9), None),
        ([(1, 10, 10, 1, 1, 2)], (8, -7), None),
        ([(0, 10, 10, 1, 1, 2)], (1, -1), None),
        ([(1, 10, 10, 1, 1, 0), (1, 30, 30, 1, 1, 0)], (8, -8), [[2, 6], [0, 0]]),
        ([(1, 10, 10, 1, 1, 0), (1, 30, 4, 1, 1, 1)], (14, -14), [[10, 5], [0, 1]]),
        ([(1, 10, 10, 0.8, 0.5, 0)], (10, -4), [[8], [0]]),
        ([(1, 10, 10, 0.8, 0.5, 0)], (10, -5), None),
        ([(1, 10, 4, 1, 1, 0)], (5, -5), None),
    ],
)
def test_levels(rows, draws, expected):
    study = replace(load_study("two-bus"), storage=storage(*rows))
    found = levels(study, [[0, draw] for draw in draws])
    if expected is None:
        assert found is None
    else:
        assert_allclose(found, expected, atol=1e-9)
