"""The slice through the optimum, and its picture."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import powermarket
from powermarket import InputError, load_study, regions
from powermarket.formulation.fleet import levels

from ..networks import studies


@pytest.fixture(scope="module")
def ranking():
    return regions(load_study("three-bus"))


def cut(ranking, axes=None):
    return ranking._slice(axes)


def test_the_papers_figure(ranking):
    plane = cut(ranking)
    assert plane.axes == [(3, 1), (3, 2)]
    boxes = {
        cell.binding: [*cell.corners.min(axis=0).round(6), *cell.corners.max(axis=0).round(6)]
        for cell in plane.cells
    }
    line, gen = (1, "line 2-3 max"), (2, "gen 1 max")
    assert boxes == {
        (gen,): [0, -27.5, 60, 0],
        (): [0, -120, 60, -27.5],
        (line,): [60, -120, 120, -27.5],
        (line, gen): [60, -27.5, 120, 0],
    }
    assert sorted(plane.feasible.round(6).tolist()) == [[0, 0], [120, -120]]
    marks = {mark.name: mark.point[0] for mark in plane.marks}
    assert marks == pytest.approx({"strategic": 335 / 3, "central": 50, "strategic, no FTR": 17.5})


def test_the_picture_names_each_region(ranking):
    ax = ranking.plot([(3, 2), (3, 1)], ax=Figure().add_subplot())
    assert ax.get_xlabel() == "draw at bus 3 in hour 2 (MW)"
    assert {text.get_text() for text in ax.texts} >= {"nothing binds", "hour 1: line 2-3 max"}


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ([(1, 1), (3, 2)], r"a bus with storage \(3\), not 1"),
        ([(3, 0), (3, 2)], "an hour from 1 to 2"),
        ([(3, 1), (3, 1)], "both bus 3 in hour 1"),
        ([3, 1], "two pairs"),
    ],
)
def test_axes_are_checked(ranking, axes, message):
    with pytest.raises(InputError, match=message):
        ranking.plot(axes)


@settings(max_examples=10)
@given(studies(ftrs=st.booleans(), lossy=st.booleans()), st.booleans())
def test_cells_and_the_feasible_set_agree_with_direct_checks(keys, one_hour):
    study = load_study(keys)
    found, buses = regions(study, top=1), study.buses[study.storage.bus].tolist()
    plane = cut(found, [(bus, 1) for bus in buses] if one_hour and len(buses) == 2 else None)

    def schedule_at(point):
        schedule = found.patterns[0].schedule.copy()
        for (bus, hour), draw in zip(plane.axes, point, strict=True):
            schedule[hour - 1, bus - 1] = draw
        return schedule

    assert plane.cells
    for cell in plane.cells:
        binding = powermarket.clear(study, schedule_at(cell.corners.mean(axis=0))).binding
        assert set(cell.binding) == {(t, name) for _, t in plane.axes for name in binding[t - 1]}
    middle = plane.feasible.mean(axis=0)
    for corner in plane.feasible if len(plane.feasible) > 1 else []:
        outwards = 0.01 * (corner - middle) / np.linalg.norm(corner - middle)
        assert levels(study, schedule_at(corner - outwards)) is not None
        assert levels(study, schedule_at(corner + outwards)) is None
