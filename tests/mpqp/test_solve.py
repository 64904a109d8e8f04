"""`solve`: its regions and graph, its limits, its workers and its refusals."""

import signal
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import networkx
import numpy as np
import pytest
from numba.core import event

import mpqp
from mpqp._util import deadline as interrupt
from mpqp.kernel.primitives import keys
from tests.mpqp.examples import PROBLEMS
from tests.mpqp.oracle import around, assert_solves

# Each of six coordinates is clipped on its own: 3⁶ boxes.
CUBE = mpqp.Problem(Q=np.eye(6), H=-np.eye(6), lb=-1, ub=1, theta_lb=-2, theta_ub=2)


def same(one, other):
    return all(map(np.array_equal, one._partition, other._partition))


def test_the_graph_of_a_separable_problem_is_a_grid():
    solution = mpqp.solve(CUBE)
    cells = [tuple(np.digitize(centre, [-1, 1])) for centre in solution.centres]
    graph = networkx.relabel_nodes(solution.graph, dict(enumerate(cells)))
    assert networkx.utils.graphs_equal(graph, networkx.grid_graph([3] * 6))


@pytest.mark.parametrize("name", ["dense", "mpc", "open mpc", "eleven parameters"])
def test_agrees_with_an_interior_point_solver(name):
    solution = mpqp.solve(PROBLEMS[name])
    assert_solves(solution, around(solution, 30))


def test_threads_give_the_same_regions_in_the_same_order():
    assert same(mpqp.solve(CUBE, workers=1), mpqp.solve(CUBE, workers=3))


def test_a_dask_cluster_gives_the_same_regions_as_threads():
    distributed = pytest.importorskip("distributed")
    expected = mpqp.solve(CUBE, workers=2)
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        solution = mpqp.solve(CUBE, executor=client.get_executor(), workers=2)
        assert any(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    assert same(solution, expected)


@pytest.mark.parametrize("count", [1, 100, 500])
def test_max_regions_returns_that_many(count):
    solution = mpqp.solve(CUBE, max_regions=count)
    assert (len(solution.regions), solution.complete) == (count, False)
    np.testing.assert_allclose(solution.evaluate(solution.centres), solution.centres.clip(-1, 1))
    assert max(solution.graph) == count - 1


def test_a_limit_that_is_just_met_leaves_it_complete():
    assert mpqp.solve(CUBE, max_regions=729).complete


def test_a_time_limit_returns_what_was_found():
    solution = mpqp.solve(CUBE, time_limit=0)
    assert not solution.complete
    assert 0 < len(solution.regions) < 729


def test_ctrl_c_returns_what_was_found():
    solution = mpqp.solve(CUBE, progress=lambda count: signal.raise_signal(signal.SIGINT))
    assert not solution.complete
    assert 0 < len(solution.regions) < 729
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert mpqp.solve(CUBE).complete


def test_progress_shows_a_bar_on_standard_error(capsys):
    mpqp.solve(CUBE, progress=True)
    out, err = capsys.readouterr()
    assert not out
    assert "729/729" in err


def test_support_is_the_best_vertex_or_infinite():
    solution = mpqp.solve(PROBLEMS["open mpc"])
    regions = np.repeat(np.arange(len(solution.regions)), 4)
    directions = np.random.default_rng(0).normal(size=(len(regions), 2))
    expected = [
        np.inf if (region.rays @ aim > 0).any() else (region.vertices @ aim).max()
        for region, aim in zip(map(solution.regions.__getitem__, regions), directions, strict=True)
    ]
    np.testing.assert_allclose(solution.support(regions, directions), expected, atol=1e-8)
    with pytest.raises(mpqp.InputError, match="indices from 0"):
        solution.support([len(solution.regions)], [[1, 0]])


@pytest.mark.parametrize(
    ("keywords", "error", "words"),
    [
        ({"Q": 1, "H": 1, "A": [[1], [-1]], "b": [-1, -1]}, mpqp.InfeasibleError, "infeasible"),
        ({"c": [-1], "A": [[-1]], "F": [[1]]}, mpqp.UnboundedError, "unbounded"),
        ({"Q": 1, "H": 1, "theta_lb": 1, "theta_ub": 1}, mpqp.NoInteriorError, "theta_lb"),
        ({"Q": 1, "A_eq": [[1], [1]], "F_eq": np.eye(2)}, mpqp.NoInteriorError, "A_eq"),
        ({"Q": 1, "H": 1, "A_theta": [[1], [-1]], "b_theta": -1}, mpqp.InfeasibleError, "A_theta"),
        ({"Q": [[1, 2], [2, 1]], "H": [[1], [1]]}, mpqp.InputError, "Q is not positive semi"),
        ({"Q": 1, "H": [[np.nan]]}, mpqp.InputError, r"H\[0, 0\] is NaN"),
        ({"Q": np.eye(2), "H": np.ones((3, 1))}, mpqp.InputError, "H has shape .* but Q has 2"),
        ({"Q": 1, "H": 1, "lb": 2, "ub": 1}, mpqp.InputError, r"lb\[0\] is above"),
        ({"Q": 1}, mpqp.InputError, "no parameters"),
    ],
)
def test_a_problem_with_no_region_says_why(keywords, error, words):
    with pytest.raises(error, match=words):
        mpqp.solve(mpqp.Problem(**keywords))


def test_lists_columns_sparse_matrices_and_infinite_bounds_are_accepted():
    from scipy.sparse import csr_array, eye

    problem = mpqp.Problem(
        Q=eye(2), c=[[0], [0]], H=csr_array([[-1], [-2]]), A=[[1, 1]], b=np.inf, ub=[1, np.inf]
    )
    np.testing.assert_allclose(mpqp.solve(problem).evaluate([3]), [1, 6])


@pytest.mark.parametrize("option", [{"workers": 0}, {"max_regions": 1.5}, {"time_limit": np.nan}])
def test_bad_options_are_named(option):
    with pytest.raises(mpqp.InputError, match=next(iter(option))):
        mpqp.solve(CUBE, **option)


def test_compiling_does_not_use_up_a_time_limit(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(interrupt, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(interrupt.clock, "_state", (0.0, None))
    deadline = mpqp.Deadline(10)
    with event.trigger_event("numba:compile", data={"dispatcher": keys.number_all}):
        now[0] += 40
        with ThreadPoolExecutor(1) as other_thread:
            assert other_thread.submit(lambda: deadline.left).result() == 10
    now[0] += 3
    assert deadline.left == 7
