from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from powermarket import InputError
from powermarket.formulation import network
from powermarket.formulation.network import Network, network_of
from powermarket.io import load_study
from powermarket.model.study import Lines

from .angles import incidence
from .networks import studies


@pytest.fixture(params=["dense", "sparse"])
def grid(request, monkeypatch):
    """Makes a network from rows of (start, end, reactance, shift), with either factorisation."""
    if request.param == "sparse":
        monkeypatch.setattr(network, "_DENSE_BUSES", 0)

    def make(rows, island=(0, 0, 0)):
        start, end, reactance, shift = np.array(rows, dtype=float).reshape(-1, 4).T
        names = tuple(f"line {k}" for k in range(len(rows)))
        wide = np.full(len(rows), np.inf)
        lines = Lines(names, start.astype(int), end.astype(int), reactance, shift, -wide, wide)
        buses = np.arange(len(island))
        return Network(
            replace(load_study("two-bus"), buses=buses, island=np.array(island), lines=lines)
        )

    return make


@pytest.mark.parametrize(
    ("reactances", "flows"),
    [
        ((1, 1, 1), (1, 1, 2)),
        ((1, 0, 2), (2, 2, 1)),
        ((1, 1, 0), (0, 0, 3)),
        ((0, 0, 0), (1, 1, 2)),
        ((2, -1, 2), (2, 2, 1)),
        ((1, -1, 2), (3, 3, 0)),
    ],
)
def test_a_triangle_splits_flow_by_reactance(grid, reactances, flows):
    ends = [(0, 1), (1, 2), (0, 2)]
    triangle = grid([(*pair, 1e-3 * x, 0) for pair, x in zip(ends, reactances, strict=True)])
    assert_allclose(triangle.flows([3, 0, -3]), flows, atol=1e-12)
    assert_allclose(triangle.ptdf([0, 1, 2]) @ [3, 0, -3], flows, atol=1e-12)


@pytest.mark.parametrize(("reactance", "loop_flow"), [(1e-3, 20), (0, 30)])
def test_a_phase_shift_drives_a_loop_flow(grid, reactance, loop_flow):
    loop = grid([(0, 1, 1e-3, 0), (1, 2, 1e-3, 0), (2, 0, reactance, 0.06)])
    assert_allclose(loop.shift_flows, -loop_flow)
    assert_allclose(loop.flows(np.zeros((2, 4, 3))), np.full((2, 4, 3), -loop_flow))


def test_each_island_has_its_own_slack(grid):
    islands = grid([(0, 2, 0.1, 0), (1, 3, 0.3, 0)], island=(0, 1, 0, 1, 2))
    assert_allclose(islands.flows([9, 9, -1, -2, 9]), [1, 2])
    assert np.count_nonzero(islands.ptdf([0, 1])) == 2


def test_a_grid_may_have_no_lines(grid):
    assert grid([], island=(0,)).flows([[1.0], [2.0]]).shape == (2, 0)


@pytest.mark.parametrize("reactances", [(0.5, 0.5, -1), (0.1, 0.2, -0.3), (0.013, 0.7, -0.713)])
def test_reactances_that_cancel_are_refused(grid, reactances):
    with pytest.raises(InputError, match="reactances cancel"):
        grid([(k, (k + 1) % 3, x, 0) for k, x in enumerate(reactances)])


def test_a_shift_in_a_loop_of_ties_is_refused(grid):
    with pytest.raises(InputError, match="phase shifts do not cancel"):
        grid([(0, 1, 0, 0.1), (0, 1, 0, 0), (1, 2, 0.1, 0)])


@given(studies(buses=7))
def test_flows_match_the_pseudo_inverse(source):
    study = load_study(source)
    ends = incidence(study)
    weighted = ends / study.lines.reactance[:, None]
    injection = np.arange(7.0) - 3
    expected = weighted @ np.linalg.pinv(ends.T @ weighted, rcond=1e-10) @ injection
    assert_allclose(network_of(study).flows(injection), expected, atol=1e-9)


def test_studies_with_the_same_lines_share_a_network():
    study = load_study("three-bus")
    assert network_of(study) is network_of(replace(study, name="other"))
