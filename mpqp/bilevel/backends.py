"""One convex QP in the leader's variables, by DAQP or by Clarabel. Answers are not checked here."""

from typing import Any, NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from .leader import Leader

_HUGE = 1e30
_EQUALITY = 5  # DAQP's code
_TOUCH = 1e-12  # lets pieces that only touch have a common point despite rounding
_POLISHED = 4000  # variables up to which the polish costs less than the solve


class Program(NamedTuple):
    """Each stage's quadratic, and the half-spaces [constant, gradient] on its θ."""

    quadratic: Floats
    linear: Floats
    facets: Floats
    owner: Ints  # [facet]: its stage


class Answer(NamedTuple):
    y: Floats
    row_multipliers: Floats  # of the leader's rows: positive at the upper limit
    pressure: Floats  # the facets' multipliers


def active_set(leader: Leader, program: Program, seconds: float) -> Answer | None:
    import daqp

    quadratic, linear, facets, owner = program
    if not leader.size:
        return Answer(np.zeros(0), np.zeros(len(leader.lower)), np.zeros(len(facets)))
    link = np.zeros((*leader.used.shape, leader.size))
    link[leader.used] = leader.link
    offset = leader.spread(leader.offset)
    flat = link.reshape(-1, leader.size)
    hessian = flat.T @ (quadratic @ link).reshape(flat.shape)
    gradient = flat.T @ (np.einsum("tij,tj->ti", quadratic, offset) + linear).ravel()
    rows = np.vstack([leader.rows, np.einsum("fj,fjy->fy", facets[:, 1:], link[owner])])
    floor = -facets[:, 0] - np.einsum("fj,fj->f", facets[:, 1:], offset[owner])
    lower = np.maximum(np.append(leader.lower, floor - _TOUCH), -_HUGE)
    upper = np.minimum(np.append(leader.upper, np.full(len(floor), _HUGE)), _HUGE)
    y, _, flag, info = daqp.solve(
        *(hessian, gradient, rows, upper, lower, (_EQUALITY * (lower == upper)).astype(np.intc)),
        primal_tol=1e-10,
        eps_prox=-1e-4,
        eta_prox=1e-10,
        iter_limit=20 * len(lower),
    )
    own, multipliers = len(leader.lower), info["lam"]
    return Answer(y, multipliers[leader.size : own], -multipliers[own:]) if flag == 1 else None


def interior_point(
    leader: Leader, program: Program, seconds: float, careful: bool = True
) -> Answer | None:
    """On the variables (y, θ), and polished. Being careful takes nearly twice as long."""
    import clarabel
    from scipy.sparse import csc_array

    quadratic, linear, facets, owner = program
    used, size, links = leader.used, leader.size, len(leader.offset)
    total, place = size + links, size + np.cumsum(used).reshape(used.shape) - 1
    stage, i, j = np.nonzero(quadratic)
    i, j, curvature = place[stage, i], place[stage, j], quadratic[stage, i, j]
    gradient = np.append(np.zeros(size), linear[used])

    # Clarabel takes the equalities first, and each side of a two-sided row as a row of its own.
    lower, upper = np.append(leader.offset, leader.lower), np.append(leader.offset, leader.upper)
    equal = lower == upper
    row, column, value = leader.entries
    each = np.arange(total)
    row = np.concatenate([row + size * (row >= links), links + each[:size], each[:links]])
    column, value = np.concatenate([column, each]), np.concatenate([value, np.ones(total)])
    sides = [(equal, 1.0), (~equal & (upper < np.inf), 1.0), (~equal & (lower > -np.inf), -1.0)]
    parts, height = [], 0
    for mask, sign in sides:
        kept = mask[row]
        parts.append((height + np.cumsum(mask)[row[kept]] - 1, column[kept], sign * value[kept]))
        height += int(mask.sum())
    facet, k = np.nonzero(facets[:, 1:])
    parts.append((height + facet, place[owner[facet], k], -facets[facet, k + 1]))
    row, column, value = (np.concatenate(part) for part in zip(*parts, strict=True))
    right = [upper[equal], upper[sides[1][0]], -lower[sides[2][0]], facets[:, 0] + 10 * _TOUCH]
    limits, equalities = np.concatenate(right), len(right[0])
    rows = csc_array((value, (row, column)), shape=(len(limits), total))

    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit = False, max(seconds, 0.5)
    settings.direct_solve_method = "qdldl"
    settings.iterative_refinement_enable = settings.equilibrate_enable = careful
    settings.max_iter = 200 if careful else 50
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = 1e-10
    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(len(limits) - equalities)]
    half = csc_array((curvature[i <= j], (i[i <= j], j[i <= j])), shape=(total, total))
    found = clarabel.DefaultSolver(half, gradient, rows, limits, cones, settings).solve()
    if str(found.status) not in ("Solved", "AlmostSolved")[: 1 + careful]:
        return None
    x, z = np.array(found.x), np.array(found.z)
    if total <= _POLISHED:
        tight = (z > np.array(found.s)) | (np.arange(len(limits)) < equalities)
        new = _on_face((i, j, curvature), gradient, (row, column, value), limits, tight, x)
        rise = gradient @ (new - x) + 0.5 * curvature @ (new[i] * new[j] - x[i] * x[j])
        x = new if (rows @ new - limits).max() <= 1e-10 and rise <= 1e-9 else x
    origin = np.concatenate([mask.nonzero()[0] for mask, _ in sides])
    signs = np.repeat([1.0, 1.0, -1.0], [len(part) for part in right[:3]])
    multipliers = np.bincount(origin, signs * z[:height], len(equal)).astype(float)
    return Answer(x[:size], multipliers[total:], z[height:])


def _on_face(
    hessian: tuple[Any, ...],
    gradient: Floats,
    rows: tuple[Any, ...],
    limits: Floats,
    tight: Bools,
    x: Floats,
) -> Floats:
    """The optimum nearest to x at which the tight rows hold with equality."""
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    row, column, value = (part[tight[rows[0]]] for part in rows)
    row = len(x) + np.cumsum(tight)[row] - 1
    # Regularising makes dependent rows and flat directions harmless; refinement undoes its bias.
    shift = np.repeat([1e-5, -1e-9], [len(x), tight.sum()])
    each = np.arange(len(shift))
    places = [np.concatenate([hessian[0], row, column, each])]
    places.append(np.concatenate([hessian[1], column, row, each]))
    system = csc_array((np.concatenate([hessian[2], value, value, shift]), tuple(places)))
    solve = splu(system, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=1e-3).solve
    target, state = np.append(-gradient, limits[tight]), np.append(x, np.zeros(tight.sum()))
    for _ in range(6):
        state += solve(target - system @ state + shift * state)
    return state[: len(x)]
