import matplotlib.pyplot as plt
import numpy as np
import pytest

import mpqp
from tests.mpqp.examples import PROBLEMS, solved


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def polygons(ax):
    return [path.vertices[:-1] for path in ax.collections[-1].get_paths()]


def area(corners):
    x, y = corners.T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


def test_a_partition_with_its_graph_and_labels():
    solution, given = solved("square"), plt.subplots()[1]
    ax = solution.plot(ax=given, graph=True, labels=True)
    assert ax is given and ax.get_xlim() == ax.get_ylim() == pytest.approx((-3, 3))
    assert [area(shape) for shape in polygons(ax)] == pytest.approx([4] * 9)
    assert [solution.locate(text.get_position()) for text in ax.texts] == list(range(9))
    assert [text.get_text() for text in ax.texts] == list("012345678")
    ends = solution.locate(ax.lines[0].get_xydata()).reshape(-1, 3)[:, :2]
    assert sorted(map(sorted, ends.tolist())) == sorted(map(sorted, solution.graph.edges))
    colours = ax.collections[-1].get_facecolors()
    assert all((colours[i] != colours[j]).any() for i, j in solution.graph.edges)


@pytest.mark.parametrize("name", ["free", "tie", "open mpc"])
def test_unbounded_regions_fill_a_window_that_shows_them_all(name):
    solution = solved(name)
    ax = solution.plot()
    assert len(polygons(ax)) == len(solution.regions)
    window = np.ptp(ax.get_xlim()) * np.ptp(ax.get_ylim())
    assert sum(map(area, polygons(ax))) == pytest.approx(window)


def test_parallel_strips_are_all_shown():
    solution = mpqp.solve(mpqp.Problem(Q=1, H=[[1, 2]], lb=3, ub=7))
    assert len(polygons(solution.plot())) == 3


def test_a_slice_through_five_parameters():
    solution, at = solved("dense"), np.array([0.1, 0, -0.2, 0, 0.3])
    ax = solution.plot(along=(3, 1), at=at, limits=[(-0.3, 0.3), (0, 0.2)], labels=True)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("θ[3]", "θ[1]") and "θ[4] = 0.3" in ax.get_title()
    assert sum(map(area, polygons(ax))) == pytest.approx(0.12)
    for text in ax.texts:
        at[[3, 1]] = text.get_position()
        assert solution.locate(at) == int(text.get_text())


@pytest.mark.parametrize(
    ("show", "expected"),
    [
        (0, lambda t: t.clip(-1, 1)),
        ("value", lambda t: np.where(abs(t) < 1, -t * t / 2, 0.5 - abs(t))),
    ],
)
def test_curves_over_one_parameter(show, expected):
    ax = solved("clip").plot(show)
    theta, heights = np.vstack([line.get_xydata() for line in ax.lines]).T
    np.testing.assert_allclose(heights, expected(theta), atol=1e-12)
    assert ax.get_xlim() == pytest.approx((-2, 2)) and len(ax.patches) == 3


def test_a_jump_is_not_joined_up():
    assert sorted(sorted(set(line.get_ydata())) for line in solved("jump").plot(0).lines) == [
        [-1],
        [1],
    ]


def test_shading_and_surfaces():
    solution = solved("square")
    shades = solution.plot("value").collections[0].get_array()
    assert (shades.min(), shades.max()) == pytest.approx((-5, 0), abs=1e-9)
    ax = solution.plot(1, ax=plt.figure().add_subplot(projection="3d"), graph=True, labels=True)
    _, y, z = ax.lines[0].get_data_3d()
    np.testing.assert_allclose(z, y.clip(-1, 1), atol=1e-12)
    ax.figure.canvas.draw()


def test_an_incomplete_solution_says_so():
    assert "incomplete" in mpqp.solve(PROBLEMS["mpc"], max_regions=3).plot().get_title()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"show": "cost"}, "show must be"),
        ({"show": 2}, "0 to 1"),
        ({"along": (0, 0)}, "along must be different"),
        ({"along": 2}, "from 0 to 1"),
        ({"along": "x"}, "one or two indices"),
        ({"at": [1]}, "at must be"),
        ({"limits": [(1, 0), (0, 1)]}, "limits must"),
        ({"along": 0, "at": [0, 9]}, "no region meets"),
        ({"ax": "left"}, "ax must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(mpqp.InputError, match=message):
        solved("square").plot(**options)
    assert not plt.get_fignums()
