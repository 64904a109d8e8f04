"""The set of θ at which an optimum exists."""

import numpy as np

from .. import polytope
from .._util.arrays import Floats
from ..core.facets import distinct_facets, parameter_set
from ..core.partition import INNER, Partition
from ..core.problem import Problem
from ..polytope.halfspaces import needed, unit_rows
from ..tolerances.merge import FLAT, PRODUCT_NOISE


def feasible_set(problem: Problem, partition: Partition, complete: bool) -> tuple[Floats, Floats]:
    """A complete partition's outer facets are the projection already; otherwise it is computed."""
    if not complete:
        return _by_projection(problem)
    rows = distinct_facets(partition, partition.facet_kind != INNER)
    A, b = rows[:, :-1], rows[:, -1]
    keep = needed(*unit_rows(A * partition.scale, b - A @ partition.centres[0]))
    return A[keep], b[keep]


def _by_projection(problem: Problem) -> tuple[Floats, Floats]:
    G, w, S = problem.constraints
    equal = slice(len(problem.b), len(problem.b) + len(problem.b_eq))
    G, w, S = (np.concatenate([part, -part[equal]]) for part in (G, w, S))
    # The cost is bounded where it does not fall along any feasible ray without curvature.
    size = np.sqrt(np.where(problem.Q.diagonal() > 0, problem.Q.diagonal(), 1))
    curvature, directions = np.linalg.eigh(problem.Q / size / size[:, None])
    flat = directions[:, curvature < FLAT] / size[:, None]
    rays = np.zeros((0, problem.n))
    if flat.size:
        cone = _product(G[w < np.inf], flat)
        rays = polytope.generators(cone, np.zeros(len(cone)))[1] @ flat.T
    limits = parameter_set(problem)
    A, b = unit_rows(limits[:, :-1], limits[:, -1])
    on_theta = np.pad(np.vstack([A, -_product(rays, problem.H)]), ((0, 0), (0, problem.n)))
    rows = np.vstack([np.hstack([-S, G]), on_theta])
    bounds = np.concatenate([w, b, _product(rays, problem.c[:, None])[:, 0]])
    return polytope.project(rows, bounds, np.arange(problem.p))


def _product(left: Floats, right: Floats) -> Floats:
    """A matrix product without its rounding noise, which scaling would turn into constraints."""
    noise = PRODUCT_NOISE * np.outer(np.linalg.norm(left, axis=1), np.linalg.norm(right, axis=0))
    product = left @ right
    return np.where(np.abs(product) > noise, product, 0)
