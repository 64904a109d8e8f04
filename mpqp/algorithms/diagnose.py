"""Why a problem has no region, at all or beyond one facet."""

import numpy as np

from .. import qp
from .._util.arrays import Bools, Floats
from ..core.partition import Partition
from ..core.problem import Problem
from ..errors import Error, InfeasibleError, NoInteriorError, SolverError, UnboundedError
from ..kernel.exploration.start import EMPTY, FLAT
from ..tolerances.kernel import DEPENDENT, DOUBTFUL_EIGENVALUES, GAP, THIN


def no_region(problem: Problem, status: int, scale: Floats) -> Error:
    """The error for a search that found no region. `scale` is as in `Partition`."""
    if status not in (EMPTY, FLAT):
        return _stuck()
    theta_set = "the parameter set (A_theta, b_theta, theta_lb, theta_ub)"
    room = _room(problem, scale)
    if room < 0:
        return InfeasibleError(f"the problem is infeasible: {theta_set} is empty")
    flat = "has no interior, so there is no full-dimensional region"
    if room == 0:
        return NoInteriorError(f"{theta_set} {flat}; substitute the fixed parameters")
    names = [
        text
        for text, present in (
            ("A, b, F", len(problem.b)),
            ("A_eq, b_eq, F_eq", len(problem.b_eq)),
            ("lb, ub", np.isfinite([problem.lb, problem.ub]).any()),
        )
        if present
    ]
    constraints = f"the constraints ({'; '.join(names) or 'none'})"
    theta = _feasible(problem)
    if theta is None:
        return InfeasibleError(f"the problem is infeasible at every θ: no x meets {constraints}")
    if status == EMPTY and not _has_ray(problem, theta):
        return _stuck()
    if status == EMPTY:
        return UnboundedError(
            "the problem is unbounded at every θ where it is feasible: "
            f"the cost (Q, c, H) falls without limit within {constraints}"
        )
    return NoInteriorError(
        f"the set of θ with an optimum {flat}: at all other θ, "
        f"{constraints} are infeasible or the cost (c, H) is unbounded"
    )


def rank_in_doubt(Q: Floats) -> bool:
    """Whether the eigenvalues of Q fade into rounding, with no gap that would tell its rank."""
    curved = Q.diagonal() > 0
    size = np.sqrt(Q.diagonal()[curved])
    values = np.linalg.eigvalsh(Q[np.ix_(curved, curved)] / size / size[:, None])
    low, high = DOUBTFUL_EIGENVALUES
    return bool((values < DEPENDENT).any() and ((low < values) & (values < high)).any())


def ends_at(problem: Problem, region: Partition, facet: int) -> bool:
    """Whether it is proved that every θ just across this facet of a lone region is infeasible.

    The regions of an unstable plant grow ever thinner toward the edge of feasibility, until the
    kernel cannot pivot from the last of them. A linear program can still settle it.
    """
    (G, w, S), (A, b) = problem.constraints, (region.facets[:, :-1], region.facets[:, -1])
    normal = A[facet] * region.scale
    step = GAP * region.scale * normal / np.linalg.norm(normal)
    rows = np.block([[G, -S], [np.zeros((len(b), problem.n)), A]])
    upper = np.append(w + S @ step, b)
    equal = _equalities(problem, len(rows))
    equal[len(w) + facet] = True
    lower = np.where(equal, upper, -np.inf)
    return not qp.may_be_feasible(qp.Program.linear(np.zeros(rows.shape[1]), rows, lower, upper))


def _stuck() -> SolverError:
    return SolverError("rounding errors kept the solver from finding a first region")


def _room(problem: Problem, scale: Floats) -> int:
    """-1 if the parameter set is empty, 0 if it is flat, 1 otherwise."""
    identity = np.eye(problem.p)
    A = np.vstack([problem.A_theta, identity, -identity]) * scale
    b = np.concatenate([problem.b_theta, problem.theta_ub, -problem.theta_lb])
    length = np.linalg.norm(A, axis=1)
    cost = np.append(np.zeros(problem.p), -1.0)
    bounds = [(-np.inf, np.inf)] * problem.p + [(0.0, 1.0)]
    point = _lp(cost, np.column_stack([A, length]), b, np.zeros(len(b), bool), bounds)
    return -1 if point is None else int(point[-1] > THIN)


def _feasible(problem: Problem) -> Floats | None:
    """A θ at which the constraints can be met."""
    G, w, S = problem.constraints
    A = np.block([[G, -S], [np.zeros((len(problem.b_theta), problem.n)), problem.A_theta]])
    bounds = [(-np.inf, np.inf)] * problem.n
    bounds += zip(problem.theta_lb, problem.theta_ub, strict=True)
    right = np.append(w, problem.b_theta)
    point = _lp(np.zeros(len(bounds)), A, right, _equalities(problem, len(A)), bounds)
    return None if point is None else point[problem.n :]


def _has_ray(problem: Problem, theta: Floats) -> bool:
    """Whether the cost at θ falls for ever along some feasible direction."""
    G, w, _ = problem.constraints
    A = np.vstack([G, problem.Q, problem.c + problem.H @ theta])
    equal = _equalities(problem, len(A))
    equal[len(G) : -1] = True
    right = np.concatenate([np.where(w < np.inf, 0.0, w), np.zeros(problem.n), [-1.0]])
    return _lp(np.zeros(problem.n), A, right, equal, [(-np.inf, np.inf)] * problem.n) is not None


def _equalities(problem: Problem, rows: int) -> Bools:
    equal = np.zeros(rows, bool)
    equal[len(problem.b) : len(problem.b) + len(problem.b_eq)] = True
    return equal


def _lp(
    cost: Floats, A: Floats, b: Floats, equal: Bools, bounds: list[tuple[float, float]]
) -> Floats | None:
    program = qp.Program.linear(cost, A, np.where(equal, b, -np.inf), b, *np.transpose(bounds))
    try:
        return qp.solve_linear(program).x
    except qp.Infeasible:
        return None
    except SolverError as error:
        raise SolverError(f"the problem has no region, and the cause is unknown: {error}") from None
