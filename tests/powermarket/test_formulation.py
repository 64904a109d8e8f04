"""The market's matrices against ones built here, from explicit networks with and without a line."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from powermarket import InputError, load_study
from powermarket.formulation import market_of
from powermarket.model.study import DcLines, Lines

ENDS = np.array([(0, 1), (1, 2), (0, 2), (2, 3), (3, 0), (0, 1), (3, 4)])


def meshed(reactance=(1, 2, 3, 1, 2, 4, 1), lost=range(6)):
    """Five buses, of which the last hangs on one line."""
    study = load_study("case5").period(0)
    limit = np.array([10, np.inf, 30, 40, 50, 60, 70])
    lines = Lines(
        tuple(f"line {k}" for k in range(7)),
        *ENDS.T,
        reactance=np.array(reactance, float),
        shift=np.array([0, 0, 5.0, 0, -2, 0, 0]),
        lower=-limit,
        upper=limit + 1,
        emergency=np.array([15, 25, np.inf, 45, 55, 65, 75]),
        derating=np.linspace(0.5, 1, 7)[None],
    )
    return replace(study, lines=lines, contingencies=np.array(lost))


def flows_without(lines, lost, injection):
    """From the flows and angles together, so that a reactance may be 0."""
    on = np.arange(7) != lost
    ends = (np.eye(5)[lines.start] - np.eye(5)[lines.end])[on]
    system = np.block([[-np.diag(lines.reactance[on]), ends], [ends.T, np.zeros((5, 5))]])
    flows = np.zeros(7)
    flows[on] = np.linalg.lstsq(system, np.append(lines.shift[on], injection))[0][:-5]
    return flows


@pytest.mark.parametrize("reactance", [(1, 2, 3, 1, 2, 4, 1), (1, 0, 3, 0, 2, -4, 1)])
def test_each_row_is_a_flow_of_the_network_without_the_lost_line(reactance):
    study, injection = meshed(reactance), np.array([30.0, -70, 11, 45, -16])
    lines, rows = study.lines, market_of(study).rows
    expected = {}
    for lost in [None, *range(6)]:
        flows = flows_without(lines, lost, injection)
        least, most = lines.lower, lines.upper
        if lost is not None:
            least, most = -lines.emergency, lines.emergency
        # No outage changes the flow on line 6, so it keeps only its usual limits.
        for k in set(np.flatnonzero(np.isfinite(most))) - {lost, 6 if lost is not None else None}:
            after = "" if lost is None else f" after line {lost}"
            expected[f"line {k} max{after}"] = most[k] * lines.derating[0, k] - flows[k]
            expected[f"line {k} min{after}"] = flows[k] - least[k] * lines.derating[0, k]

    activity, (lower, upper) = rows.activity(injection), rows.limits(0)
    assert_allclose(rows.matrix(range(rows.count)) @ injection, activity, atol=1e-9)
    assert (activity[0], lower[0], upper[0]) == (0, 0, 0)
    room = np.array([activity - lower, upper - activity])
    limits = [(row, side) for side, row in np.argwhere(np.isfinite(room)).tolist() if row]
    assert {rows.name(*at): room[at[::-1]] for at in limits} == pytest.approx(expected)
    assert [rows.find(rows.name(*at)) for at in limits] == limits

    _, near, above, below = rows.near_limits(np.array([0]), rows.network.flows([injection]), 5)
    assert sorted(near) == np.flatnonzero(room.min(axis=0) <= 5)[1:].tolist()
    assert_allclose([above, below], room[:, near])


@pytest.mark.parametrize(
    "name", ["line 1 max", "line 9 max", "line 0", "line 0 max after line 0", "line 0 max after x"]
)
def test_names_with_no_row(name):
    assert market_of(meshed()).rows.find(name) is None


@pytest.mark.parametrize("reactance", [1, 0])
def test_a_loss_that_splits_the_grid_is_refused(reactance):
    with pytest.raises(InputError, match="loss of line 6 splits"):
        market_of(meshed((1, 2, 3, 1, 2, 4, reactance), [6])).rows.activity(np.zeros(5))


def test_the_columns_of_each_kind():
    study, ones = load_study("two-bus").period(0), np.ones((1, 1))
    link = DcLines(("dc line 1-2",), np.array([0]), np.array([1]), -3 * ones, 4 * ones, 2 * ones)
    columns = market_of(replace(study, dc_lines=link, price_cap=900, price_floor=-50)).columns
    added = slice(columns.blocks.stop, None)
    assert columns.injection[:, added].tolist() == [[-1, 1, 0, -1, 0], [1, 0, 1, 0, -1]]
    assert columns.linear[0, added].tolist() == [2, 900, 900, 50, 50]
    assert columns.lower[0, added].tolist() == [-3, 0, 0, 0, 0]
    assert columns.upper[0, added].tolist() == [4, *[np.inf] * 4]
    assert columns.upper_names[added] == ("dc line 1-2 max", *[None] * 4)
    x = np.arange(1.0, 1 + columns.count)
    assert_allclose(columns.inject(x), columns.injection @ x)
