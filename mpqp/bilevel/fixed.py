"""The convex QP that is left once each stage's piece is fixed."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .leader import Leader
from .pieces import Pieces

_HUGE = 1e30


class Point(NamedTuple):
    """A feasible decision."""

    value: float
    chosen: Ints  # [stage]: its piece
    y: Floats
    theta: Floats  # (stages, P)
    # If the point is the best for `chosen`: prices of θ at which the leader, and each stage within
    # its piece, would choose it alone. And the multipliers of the chosen pieces' facets.
    prices: Floats | None = None
    pressure: Floats | None = None


def point_at(pieces: Pieces, leader: Leader, among: Ints, y: Floats) -> Point | None:
    """The decision y with each stage's cheapest piece there, if every stage has one."""
    theta = leader.theta(y)
    costs = pieces.costs_at(among, theta)
    best = pieces.least(among, costs)
    value = float(costs[best].sum())
    return Point(value, among[best], y, theta) if value < np.inf else None


def facets_of(pieces: Pieces, chosen: Ints) -> tuple[Floats, Ints]:
    """The facets of the chosen pieces, and the stage of each."""
    start = pieces.table.start
    sizes = start[chosen + 1] - start[chosen]
    owner = np.repeat(np.arange(len(chosen)), sizes)
    rows = np.arange(len(owner)) + (start[chosen] + sizes - np.cumsum(sizes))[owner]
    return pieces.table.facets[rows], owner


def optimum(
    pieces: Pieces, leader: Leader, chosen: Ints, seconds: float, exact: bool = False
) -> Point | None:
    """The best decision within these pieces. None proves nothing: the solver may have failed."""
    facets, owner = facets_of(pieces, chosen)
    quadratic, linear = pieces.table.quadratic[chosen], pieces.table.linear[chosen]
    for method in (_active_set, _interior_point)[not leader.dense :]:
        found = method(leader, quadratic, linear, facets, owner, seconds, exact)
        if found is None or not leader.allows(found[0]):
            continue
        y, pressure = found
        theta = leader.theta(y)
        value = float(pieces.costs_at(chosen, theta).sum())
        if value < np.inf:
            prices = np.einsum("tij,tj->ti", quadratic, theta) + linear
            np.subtract.at(prices, owner, pressure[:, None] * facets[:, 1:])
            return Point(value, chosen, y, theta, prices, pressure)
    return None


def _active_set(
    leader: Leader, quadratic: Floats, linear: Floats, facets: Floats, owner: Ints, *_: Any
) -> tuple[Floats, Floats] | None:
    import daqp

    if not leader.size:
        return np.zeros(0), np.zeros(len(facets))
    link = np.zeros((*leader.used.shape, leader.size))
    link[leader.used] = leader.link
    offset = leader.spread(leader.offset)
    flat = link.reshape(-1, leader.size)
    hessian = flat.T @ (quadratic @ link).reshape(flat.shape)
    gradient = flat.T @ (np.einsum("tij,tj->ti", quadratic, offset) + linear).ravel()
    rows = np.vstack([leader.rows, np.einsum("fj,fjy->fy", facets[:, 1:], link[owner])])
    floor = -facets[:, 0] - np.einsum("fj,fj->f", facets[:, 1:], offset[owner])
    # The slack lets pieces that only touch have a common point despite rounding.
    lower = np.maximum(np.append(leader.lower, floor - 1e-12), -_HUGE)
    upper = np.minimum(np.append(leader.upper, np.full(len(floor), _HUGE)), _HUGE)
    sense = np.where(lower == upper, 5, 0).astype(np.int32)
    y, _, flag, info = daqp.solve(
        hessian, gradient, rows, upper, lower, sense,
        primal_tol=1e-10, eps_prox=1e-3, eta_prox=1e-10, iter_limit=20 * len(lower),
    )  # fmt: skip
    return (y, -info["lam"][len(leader.lower) :]) if flag == 1 else None


def _interior_point(
    leader: Leader,
    quadratic: Floats,
    linear: Floats,
    facets: Floats,
    owner: Ints,
    seconds: float,
    exact: bool,
) -> tuple[Floats, Floats] | None:
    """Clarabel, on the variables (y, θ)."""
    import clarabel
    from scipy import sparse

    used, size = leader.used, leader.size
    place = size + np.cumsum(used).reshape(used.shape) - 1
    total = size + len(leader.offset)
    stage, i, j = np.nonzero(quadratic)
    entries = (quadratic[stage, i, j], (place[stage, i], place[stage, j]))
    hessian = sparse.csc_array(entries, shape=(total, total))
    gradient = np.append(np.zeros(size), linear[used])
    row, j = np.nonzero(facets[:, 1:])
    entries = (-facets[row, j + 1], (row, place[owner[row], j]))
    walls = sparse.csr_array(entries, shape=(len(facets), total))
    own = sparse.vstack([sparse.eye_array(size), sparse.csr_array(leader.rows)], format="csr")
    own.resize((own.shape[0], total))
    link = sparse.hstack([-sparse.csr_array(leader.link), sparse.eye_array(total - size)])
    equal = leader.lower == leader.upper
    high, low = ~equal & (leader.upper < np.inf), ~equal & (leader.lower > -np.inf)
    rows = sparse.vstack([link, own[equal], own[high], -own[low], walls], format="csc")
    right = np.concatenate(
        [leader.offset, leader.upper[equal], leader.upper[high], -leader.lower[low], facets[:, 0]]
    )
    right[-len(facets) :] += 1e-11
    equalities = total - size + int(equal.sum())
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit, settings.max_threads = False, max(seconds, 0.2), 1
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = 1e-11 if exact else 1e-10
    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(len(right) - equalities)]
    upper = sparse.triu(hessian, format="csc")
    found = clarabel.DefaultSolver(upper, gradient, rows, right, cones, settings).solve()
    if str(found.status) not in ("Solved", "AlmostSolved"):
        return None
    x, multipliers = np.array(found.x), np.array(found.z)
    if exact:
        tight = (multipliers > np.array(found.s)) | (np.arange(len(right)) < equalities)
        x = _polish(hessian, gradient, rows.tocsr(), right, tight, x)
    return x[:size], multipliers[-len(facets) :]


def _polish(hessian: Any, gradient: Floats, rows: Any, right: Floats, tight: Any, x: Floats) -> Any:
    """The optimum on the face of the tight rows, if it is feasible and no worse; else x."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    face = rows[tight]
    system = sparse.block_array([[hessian, face.T], [face, None]], format="csc")
    # Regularising makes dependent rows and flat directions harmless; refinement undoes its bias.
    signs = np.repeat([1e-5, -1e-9], [len(x), face.shape[0]])
    solve = splu((system + sparse.diags_array(signs)).tocsc()).solve
    target, state = np.append(-gradient, right[tight]), np.append(x, np.zeros(face.shape[0]))
    for _ in range(6):
        state += solve(target - system @ state)
    new = state[: len(x)]
    rise = (gradient + 0.5 * hessian @ (new + x)) @ (new - x)
    return new if (rows @ new - right).max() <= 1e-10 and rise <= 1e-9 else x
