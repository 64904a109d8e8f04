"""The convex QP in the leader's variables that is left once each stage's piece is fixed."""

from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Ints
from ..._util.deadline import Deadline
from ...qp import Program, Stopped, clarabel_point, daqp_point, highs_point
from ...qp.matrices import matrix
from ...tolerances.bilevel import PROXIMAL, QP_ACCURACY, TOUCHING
from ..leader import Leader
from ..polishing import polished

_POLISHED = 4000  # variables up to which the polish costs less than the solve


class FixedPieces(NamedTuple):
    """The leader's cost, each stage's quadratic, and half-spaces [constant, gradient] on its θ."""

    cost: Floats
    quadratic: Floats
    linear: Floats
    facets: Floats
    owner: Ints  # [facet]: its stage


class Answer(NamedTuple):
    """Not checked here."""

    y: Floats
    row_multipliers: Floats  # of the leader's rows: positive at the upper limit
    facet_multipliers: Floats


def condensed(leader: Leader, fixed: FixedPieces, deadline: Deadline | None) -> Answer | None:
    """On y alone, by an active-set method."""
    cost, quadratic, linear, facets, owner = fixed
    if not leader.size:
        return Answer(np.zeros(0), np.zeros(len(leader.lower)), np.zeros(len(facets)))
    link = np.zeros((*leader.used.shape, leader.size))
    link[leader.used] = leader.link
    offset = leader.spread(leader.offset)
    flat = link.reshape(-1, leader.size)
    hessian = flat.T @ (quadratic @ link).reshape(flat.shape)
    gradient = cost + flat.T @ (np.einsum("tij,tj->ti", quadratic, offset) + linear).ravel()
    rows = np.vstack([leader.rows, np.einsum("fj,fjy->fy", facets[:, 1:], link[owner])])
    floor = -facets[:, 0] - np.einsum("fj,fj->f", facets[:, 1:], offset[owner])
    limits = np.append(leader.lower, floor - TOUCHING), np.append(leader.upper, floor + np.inf)
    settings = {"primal_tol": QP_ACCURACY, "eps_prox": -PROXIMAL, "eta_prox": QP_ACCURACY}
    try:
        found = daqp_point(Program(hessian, gradient, rows, *limits), deadline, **settings)
    except Stopped:
        return None
    own = len(leader.lower)
    return found and Answer(found.x, found.multipliers[leader.size : own], -found.multipliers[own:])


def sparse(
    leader: Leader, fixed: FixedPieces, deadline: Deadline | None, careful: bool = True
) -> Answer | None:
    """On (y, θ), by the simplex method or a polished interior point. Care takes twice as long."""
    cost, quadratic, linear, facets, owner = fixed
    used, size, links = leader.used, leader.size, len(leader.offset)
    total, place = size + links, size + np.cumsum(used).reshape(used.shape) - 1
    stage, i, j = np.nonzero(quadratic)
    hessian = matrix((total, total), (place[stage, i], place[stage, j], quadratic[stage, i, j]))
    own, (facet, k) = links + len(leader.lower) - size, np.nonzero(facets[:, 1:])
    rows = matrix(
        (own + len(facets), total),
        leader.entries,
        (np.arange(links), size + np.arange(links), 1.0),
        (own + facet, place[owner[facet], k], facets[facet, k + 1]),
    )
    free, floor = np.full(links, np.inf), -facets[:, 0] - 10 * TOUCHING
    lower = np.concatenate([leader.lower[:size], -free, leader.offset, leader.lower[size:], floor])
    upper = [leader.upper[:size], free, leader.offset, leader.upper[size:], floor + np.inf]
    curvature = hessian if len(stage) else np.zeros(total)
    program = Program(curvature, np.append(cost, linear[used]), rows, lower, np.concatenate(upper))
    try:
        if not len(stage) and not careful:
            found = highs_point(program, deadline)
        else:
            found = clarabel_point(program, deadline, careful=careful, tol_feas=QP_ACCURACY)
            if found and total <= _POLISHED:
                found = polished(program, found, deadline)
    except Stopped:
        return None
    if found is None:
        return None
    multipliers = found.multipliers[total:]
    return Answer(found.x[:size], multipliers[links:own], -multipliers[own:])
