"""The set of θ at which an optimum exists."""

from typing import TYPE_CHECKING

import numpy as np

from .. import polytope
from .._util.arrays import Floats
from ..core.partition import INNER
from ..core.problem import Problem
from ..polytope.halfspaces import checked, needed, unit_rows

if TYPE_CHECKING:
    from ..solution import Solution


def parameter_set(problem: Problem) -> tuple[Floats, Floats]:
    """The problem's own limits on θ, as rows of length 1."""
    identity = np.eye(problem.p)
    A = np.vstack([problem.A_theta, -identity, identity])
    b = np.concatenate([problem.b_theta, -problem.theta_lb, problem.theta_ub])
    return unit_rows(*checked(A, b))


def feasible_set(solution: "Solution") -> tuple[Floats, Floats]:
    """A complete solution's outer facets are the projection already; otherwise it is computed."""
    if not solution.complete:
        return _by_projection(solution.problem)
    rows = solution._distinct_facets(solution._partition.facet_kind != INNER)
    A, b = rows[:, :-1], rows[:, -1]
    slack = b - A @ solution._partition.centres[0]
    keep = needed(*unit_rows(A * solution._partition.scale, slack))
    return A[keep], b[keep]


def _by_projection(problem: Problem) -> tuple[Floats, Floats]:
    G, w, S = problem.constraints
    equal = slice(len(problem.b), len(problem.b) + len(problem.b_eq))
    G, w, S = (np.concatenate([part, -part[equal]]) for part in (G, w, S))
    # The cost is bounded where it does not fall along any feasible ray without curvature.
    size = np.sqrt(np.where(problem.Q.diagonal() > 0, problem.Q.diagonal(), 1))
    curvature, directions = np.linalg.eigh(problem.Q / size / size[:, None])
    flat = directions[:, curvature < 1e-12] / size[:, None]
    rays = np.zeros((0, problem.n))
    if flat.size:
        cone = _product(G[w < np.inf], flat)
        rays = polytope.generators(cone, np.zeros(len(cone)))[1] @ flat.T
    A, b = parameter_set(problem)
    on_theta = np.pad(np.vstack([A, -_product(rays, problem.H)]), ((0, 0), (0, problem.n)))
    rows = np.vstack([np.hstack([-S, G]), on_theta])
    bounds = np.concatenate([w, b, _product(rays, problem.c[:, None])[:, 0]])
    return polytope.project(rows, bounds, np.arange(problem.p))


def _product(left: Floats, right: Floats) -> Floats:
    """A matrix product without its rounding noise, which scaling would turn into constraints."""
    noise = 1e-12 * np.outer(np.linalg.norm(left, axis=1), np.linalg.norm(right, axis=0))
    product = left @ right
    return np.where(np.abs(product) > noise, product, 0)
