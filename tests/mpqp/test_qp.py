"""The back-end layer: optima, certificates, warm changes, deadlines and Ctrl-C."""

import itertools
import signal
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import linprog

from mpqp import qp
from mpqp.qp import Highs, Program, solvers

BACK_ENDS = [qp.daqp_point, qp.clarabel_point, qp.highs_point, qp.osqp_point]


def planted(seed, size=6, count=9, rank=6):
    """A QP built around its optimum, and the optimal value."""
    rng = np.random.default_rng(seed)
    root, rows = rng.normal(size=(rank, size)), rng.normal(size=(count, size))
    x, hessian = rng.normal(size=size), root.T @ root
    y = np.where(np.arange(count) < 3, rng.uniform(1, 2, count), 0)
    cost = -hessian @ x - y @ rows
    program = Program.linear(cost, rows, row_upper=rows @ x + (y == 0), lower=-9, upper=9)
    return program._replace(curvature=hessian), x


def value(program, x):
    return (program.gradient(x) + program.cost) @ x / 2


@pytest.mark.parametrize("method", BACK_ENDS)
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
@pytest.mark.parametrize("rank", [6, 2])
def test_every_back_end_and_the_polish_take_a_general_hessian(monkeypatch, method, form, rank):
    monkeypatch.setattr(solvers, "_quickest", lambda program: method)
    monkeypatch.setattr(solvers, "least_violation", None)  # no second attempt
    for seed in range(4):
        program, x = planted(seed, rank=rank)
        program = program._replace(curvature=form(program.curvature), rows=form(program.rows))
        assert value(program, qp.solve(program).x) == pytest.approx(value(program, x), rel=1e-9)


def test_a_flat_direction_of_a_general_hessian_is_unbounded():
    program = Program.linear([1, -1], np.array([[1.0, 1.0]]), row_upper=1)
    with pytest.raises(qp.Unbounded):
        qp.solve(program._replace(curvature=np.ones((2, 2))))


@pytest.mark.parametrize("tiny", [1e-7, 1e-10, 1e-13, 1e-18])
def test_a_tiny_entry_does_not_make_a_program_infeasible(tiny):
    program = Program.linear([0, 1], np.array([[1, -tiny], [-1, 0]]), row_upper=[-1, 0])
    assert qp.solve_linear(program).x[1] == pytest.approx(1 / tiny)
    assert qp.may_be_feasible(program)
    assert Highs.of(program).solve() in ("optimal", "failed")
    assert not qp.proves_infeasible(*program[2:], np.ones(2))


@pytest.mark.parametrize(
    ("rows", "upper"),
    [([[1e-6, 0], [0, 1]], [-1e-6, 5]), ([[1, 0], [-1, -2e-6]], [0, -2e-6])],
    ids=["a short row", "nearly parallel rows"],
)
def test_what_daqp_calls_infeasible_is_solved(rows, upper):
    program = Program.linear(0, np.array(rows, float), row_upper=upper, lower=-2, upper=2)
    assert qp.may_be_feasible(program)
    x = qp.solve(program._replace(curvature=np.ones(2))).x
    assert np.linalg.norm(x) == pytest.approx(1, abs=1e-3)


def test_a_tiny_entry_does_not_make_a_program_unbounded():
    program = Program.linear([0, -1], np.array([[1, 1e-15]]), row_upper=1, lower=0)
    assert qp.solve_linear(program).x[1] == pytest.approx(1e15)
    assert Highs.of(program).solve() in ("optimal", "failed")


def test_verdicts_on_random_lps_hold_in_any_units():
    rng, seen = np.random.default_rng(0), set()
    for _ in range(150):
        count, size = rng.integers(1, 9), rng.integers(1, 5)
        A, b, c = (rng.integers(-3, 4, s).astype(float) for s in ((count, size), count, size))
        best = linprog(c, A, b, bounds=(None, None), options={"presolve": False})
        feasible = linprog(0 * c, A, b, bounds=(None, None)).status == 0
        expected = "infeasible" if not feasible else "unbounded" if best.status else "optimal"
        seen.add(expected)
        assert Highs.of(Program.linear(c, A, row_upper=b)).solve() == expected
        r, s = 10.0 ** rng.integers(-9, 10, count), 10.0 ** rng.integers(-9, 10, size)
        scaled = Program.linear(c * s, A * s * r[:, None], row_upper=b * r)
        if expected == "optimal":
            assert c * s @ qp.solve_linear(scaled).x == pytest.approx(best.fun, abs=1e-8)
        else:
            with pytest.raises(qp.Unbounded if feasible else qp.Infeasible):
                qp.solve_linear(scaled)
    assert len(seen) == 3


def test_a_changed_lp_is_the_lp_built_afresh():
    rng = np.random.default_rng(1)
    A, b, c = rng.normal(size=(8, 6)), rng.uniform(1, 2, 8), rng.normal(size=6)
    lp = Highs()
    lp.add_columns(np.ones(4), -1, 1)
    lp.add_rows(sparse.csr_matrix(A[:5, :4]), -np.inf, 9)
    assert lp.solve() == "optimal"
    lp.add_columns(c[4:], -3, 3, A[:5, 4:])
    lp.add_rows(A[5:], -np.inf, b[5:])
    lp.set_row_bounds(-np.inf, b[4::-1], np.arange(5)[::-1])
    lp.set_costs(c[:4], np.arange(4))
    lp.set_column_bounds(-3, 3)
    lp.delete_columns(np.array([2]))
    A, c = np.delete(A, 2, 1), np.delete(c, 2)
    best = linprog(c, A, b, bounds=(-3, 3))
    assert lp.solve() == "optimal"
    assert_allclose(lp.x, best.x, atol=1e-9)
    assert_allclose(lp.row_multipliers, -best.ineqlin.marginals, atol=1e-9)
    assert not lp.point.multipliers[lp.basic].any()
    basis = lp.basis
    lp.set_row_bounds(100, np.inf, np.array([5]))
    assert lp.solve() == "infeasible"
    assert lp.certificate[5] < 0
    lp.set_row_bounds(-np.inf, b)
    lp.basis = basis
    assert (lp.solve(), lp.value) == ("optimal", pytest.approx(best.fun))


def knapsack(size, seed=2):
    rng = np.random.default_rng(seed)
    weights, worth = rng.uniform(1, 9, (size // 4, size)), rng.uniform(1, 9, size)
    milp = Highs()
    milp.add_columns(-worth, 0, 1, integer=True)
    milp.add_rows(weights, -np.inf, 2.0 * size)
    return milp, weights, worth


def test_a_milp_matches_enumeration():
    milp, weights, worth = knapsack(12)
    every = np.array(list(itertools.product([0, 1], repeat=12)))
    best = (every[(every @ weights.T <= 24).all(axis=1)] @ worth).max()
    assert milp.bound == -np.inf
    assert milp.solve(start=np.zeros(12)) == "optimal"
    assert (milp.value, milp.bound) == pytest.approx((-best, -best))
    milp.add_rows(np.ones((1, 12)), 1.25, 1.75)
    assert milp.solve() == "no integer point"


class Countdown:
    """A deadline that passes after it has been asked so many times, or sends Ctrl-C then."""

    def __init__(self, times, interrupt=False):
        self.times, self.interrupt = times, interrupt

    @property
    def left(self):
        self.times -= 1
        if self.interrupt and self.times == -1:
            signal.raise_signal(signal.SIGINT)
        return 1e3 if self.times >= 0 or self.interrupt else 0.0


@pytest.mark.parametrize("method", [*BACK_ENDS, qp.solve, qp.solve_linear, qp.least_violation])
def test_a_passed_deadline_stops_every_call(method):
    with pytest.raises(qp.Stopped):
        method(planted(0)[0], Countdown(0))


@pytest.mark.parametrize("method", BACK_ENDS)
def test_the_time_left_reaches_the_solver(method):
    class Short(Countdown):
        @property
        def left(self):
            return min(super().left, 1e-9)

    program = planted(0, 120, 160, 120)[0]

    with pytest.raises(qp.Stopped):
        method(program._replace(cost=100 * program.cost), Short(1))


@pytest.mark.parametrize("method", [qp.highs_point, qp.clarabel_point])
def test_a_running_solver_hears_the_deadline_and_ctrl_c(method):
    program = planted(0, 150, 150, 0)[0]
    with pytest.raises(qp.Stopped):
        method(program, Countdown(1))
    with pytest.raises(KeyboardInterrupt):
        method(program, Countdown(1, interrupt=True))


def test_a_stopped_milp_keeps_its_start_and_a_valid_bound():
    milp, _, worth = knapsack(80)
    assert milp.solve(Countdown(3), start=np.eye(80)[0]) == "stopped"
    assert milp.bound < milp.value <= -worth[0]


def test_osqp_does_not_swallow_ctrl_c(monkeypatch):
    import osqp

    solve = osqp.OSQP.solve

    def interrupted(self, **options):
        usual = signal.signal(signal.SIGINT, lambda *heard: None)  # as OSQP does, in C
        signal.raise_signal(signal.SIGINT)
        signal.signal(signal.SIGINT, usual)
        return solve(self, **options)

    monkeypatch.setattr(osqp.OSQP, "solve", interrupted)
    with pytest.raises(KeyboardInterrupt):
        qp.osqp_point(planted(0)[0])


def test_lazy_rows_give_the_whole_programs_optimum_from_an_unbounded_start():
    angles = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    A, kept = np.column_stack([np.cos(angles), np.sin(angles)]), []
    x = qp.with_lazy_rows(
        lambda: qp.solve_linear(Program.linear(-A[37], A[kept], row_upper=1)).x,
        lambda x: qp.worst_first(A @ x - 1),
        kept.extend,
        per_round=1,
        if_unbounded=lambda: range(0, 400, 100),
    )
    assert A[37] @ x == pytest.approx(1)
    assert len(set(kept)) == len(kept) < 30


def test_importing_the_layer_imports_no_solver():
    slow = "{'numba', 'scipy', 'highspy', 'daqp', 'clarabel', 'osqp'}"
    code = f"import sys, mpqp.qp; sys.exit(bool({slow} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
