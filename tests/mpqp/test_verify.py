import numpy as np
import pytest
from hypothesis import given

import mpqp
from mpqp.core.partition import EDGE
from mpqp.core.selection import take
from mpqp.verify import reference
from tests.mpqp.examples import PROBLEMS, changed, degenerate_solutions, solved


def kinds(solution, samples=40):
    report = solution.verify(samples=samples)
    assert not report.ok and not report
    return {fault.kind for fault in report.faults}


def only(solution, keep):
    """The solution with just these regions, in this order. It still claims to be complete."""
    return changed(solution, **take(solution._partition, np.asarray(keep))._asdict())


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_right_solution_is_ok(name):
    report = solved(name).verify(samples=25)
    assert report.ok and report.checked > 25, report
    assert str(report) == f"ok: {report.checked} points checked"


@given(degenerate_solutions())
def test_degenerate_problems_raise_no_false_alarm(solution):
    report = solution.verify(samples=8)
    assert report.ok, report


def test_units_raise_no_false_alarm():
    x, theta = 10.0 ** np.array([-3, 3, 0, 2]), np.array([1e4, 1e-3])
    old = PROBLEMS["transport"]
    problem = mpqp.Problem(
        Q=np.diag([0, 0, 0, 1e4]),
        c=old.c * x,
        A=old.A * x,
        b=old.b,
        A_eq=old.A_eq * x,
        F_eq=old.F_eq * theta,
        lb=0,
        ub=1e7,
    )
    assert mpqp.solve(problem).verify(samples=30).ok


@pytest.mark.parametrize("name", ["square", "tie", "transport", "mpc", "dense"])
def test_a_missing_region_is_a_gap(name):
    """Even one among hundreds, with few samples."""
    solution = solved(name)
    lost = len(solution.regions) // 2
    damaged = only(solution, np.delete(np.arange(len(solution.regions)), lost))
    faults = damaged.verify(samples=12).faults
    assert {fault.kind for fault in faults} == {"gap"}
    assert all(solution.locate(fault.theta) == lost for fault in faults)


def test_a_gap_behind_a_false_edge():
    solution = solved("clip")
    damaged = only(solution, solution.locate([[0], [5]]))
    edges = np.full_like(damaged._partition.facet_kind, EDGE)
    assert "gap" in kinds(changed(damaged, facet_kind=edges))


@pytest.mark.parametrize("low", [0, 1e6])
@pytest.mark.parametrize(("shift", "kind"), [(-1e-3, "gap"), (1e-3, "overlap")])
def test_moved_facets(low, shift, kind):
    box = {"theta_lb": low - 3, "theta_ub": low + 3}
    solution = mpqp.solve(mpqp.Problem(Q=np.eye(2), H=-np.eye(2), c=low, lb=-1, ub=1, **box))
    facets = solution._partition.facets + np.array([0, 0, shift])
    assert kind in kinds(changed(solution, facets=facets))


def test_a_repeated_region_is_an_overlap():
    faults = only(solved("square"), [*range(9), 4]).verify(samples=20).faults
    assert {(fault.kind, fault.regions) for fault in faults} == {("overlap", (4, 9))}


@pytest.mark.parametrize("name", ["square", "tie", "transport", "mpc", "dense"])
@pytest.mark.parametrize("column", [0, -1], ids=["gain", "offset"])
def test_one_slightly_wrong_law(name, column):
    solution = solved(name)
    laws, region = solution.laws.copy(), len(solution.regions) // 2
    laws[region, 0, column] += 1e-3
    faults = changed(solution, laws=laws).verify(samples=12).faults
    assert {fault.regions for fault in faults} == {(region,)}
    assert {fault.kind for fault in faults} <= {"wrong law", "wrong multipliers"}


def test_a_feasible_law_that_is_not_optimal():
    solution = solved("tie")
    report = changed(solution, laws=solution.laws / 2).verify(samples=10)
    assert {fault.kind for fault in report.faults} == {"wrong law"}
    assert "above the optimum" in str(report)


def test_wrong_multipliers():
    solution = solved("square")
    wrong = changed(solution, multipliers=1.001 * solution._partition.multipliers)
    assert kinds(wrong) == {"wrong multipliers"}


def test_regions_where_there_is_no_optimum():
    solution = solved("transport")
    facets = solution._partition.facets.copy()
    facets[solution._partition.facet_kind == EDGE, -1] += 0.1
    assert "no optimum" in kinds(changed(solution, facets=facets))
    bounded = mpqp.solve(mpqp.Problem(H=1, lb=0, ub=1))
    unbounded = mpqp.Problem(H=1, A=[[0]], b=1, lb=0)
    assert "no optimum" in kinds(mpqp.Solution(unbounded, bounded._partition, True))


def test_a_centre_outside_its_region():
    solution = solved("square")
    assert "wrong centre" in kinds(changed(solution, centres=solution._partition.centres[::-1] + 0))


def test_an_incomplete_solution_has_gaps():
    assert kinds(mpqp.solve(PROBLEMS["mpc"], max_regions=10)) == {"gap"}


def test_a_failed_solver_is_neither_agreement_nor_a_fault(monkeypatch):
    monkeypatch.setattr(reference.Reference, "_attempts", lambda *arguments: iter(()))
    report = solved("square").verify(samples=5)
    assert not report.ok and report.inconclusive and not report.faults


@pytest.mark.parametrize("options", [{"samples": 0}, {"samples": 2.5}, {"seed": -1}])
def test_bad_options(options):
    with pytest.raises(mpqp.InputError, match="must be a whole number"):
        solved("clip").verify(**options)
