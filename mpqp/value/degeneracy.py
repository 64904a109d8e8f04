"""Dual degeneracy: where a follower's multipliers are not unique, within pieces and between."""

from dataclasses import replace

import numpy as np

from .._util.arrays import Bools, Floats
from .._util.deadline import Deadline
from ..core.partition import INNER
from ..kernel.bilevel.homotopy import INFEASIBLE
from ..qp import Highs, Program
from ..qp.stopping import seconds_left
from ..tolerances.safe import KINK, LEAST_MARGIN, RISE, SAME_PLANE, WIDEST_MARGIN
from .binding import binding, tight
from .follower import Follower
from .function import ValueFunction
from .working import WorkingSet


def may_bind(function: ValueFunction, asked: Bools, theta: Floats | None = None) -> Bools:
    """[piece, constraint]: which of those asked about have a positive multiplier at some optimum.

    `binding` tells of one choice of multipliers. Limits with none may still take one together.
    As there, it speaks of the inside of each piece, or of its law at θ.
    """
    follower, A = function._follower, function._matrices[0]
    n, priced = follower.n, binding(function, theta)
    spare, found = tight(function) & ~priced, priced & asked
    choice, equal = follower.lower < follower.upper, function._rows < follower.rows.equalities
    effects = np.vstack([A.T, -A.T, np.eye(len(A))])  # of a step in the rows' multipliers
    for k, constraint in np.argwhere(spare & asked):
        inner = choice & ~(priced[k] | spare[k])[: 2 * n].reshape(2, n).any(axis=0)
        rows = np.vstack([A.T[inner], effects[spare[k]], effects[constraint]])
        lower = np.append(np.zeros(len(rows) - 1), RISE)
        upper = np.where(np.arange(len(rows)) < inner.sum(), 0.0, np.inf)
        step = 1.0 * (equal | (priced[k] | spare[k])[2 * n :])
        status = Highs.of(Program.linear(0.0, rows, lower, upper, -step, step)).solve()
        found[k, constraint] = status != "infeasible"
    return found


def kink_margin(
    function: ValueFunction, inner: Bools, outer: Bools, deadline: Deadline | None = None
) -> float:
    """How far from the `outer` pieces θ must stay for a solver to rule out their multipliers.

    It is 0 if the value function has no kink at them. Across a kink, the jump in its slope is the
    sum of the multipliers that appear, each times the rate at which its constraint's slack grows
    on the `inner` side. The margin leaves one of those slacks above a solver's tolerance.
    """
    cells, follower, (A, F) = function._cells, function._follower, function._matrices
    facets, owners, priced, n = cells.facets, cells.owners, binding(function), follower.n
    unpriced = ~np.hstack([priced[:, :n] | priced[:, n : 2 * n], priced[:, 2 * n :]])
    unpriced &= np.append(
        follower.lower < follower.upper, function._rows >= follower.rows.equalities
    )
    units = np.append(np.subtract(*follower.extremes(function._reduce)[::-1]), 1.0)
    keys = facets @ np.random.default_rng(0).uniform(0.5, 1.0, facets.shape[1])
    order, margin = keys.argsort(), 0.0
    keys, own = keys[order], np.flatnonzero(outer[owners] & (cells.facet_kind == INNER))
    mirrored, width = -keys[order.argsort()[own]], SAME_PLANE * facets.shape[1]
    spans = keys.searchsorted([mirrored - width, mirrored + width]).T
    for facet, (first, last) in zip(own, spans, strict=True):
        seconds_left(deadline)
        same, k = order[first:last], owners[facet]
        others = owners[same[np.abs(facets[same] + facets[facet]).max(axis=1) <= SAME_PLANE]]
        if margin:  # the rest only matters for how wide it must be
            others = others[inner[others]]
        if not len(others):
            continue
        other = others[(priced[others] != priced[k]).sum(axis=1).argmin()]
        # Two laws agree on a facet only if their difference is a multiple of its equation.
        plane = np.append(facets[facet, :-1], -facets[facet, -1]) * units
        change = (function._laws[k] - function._laws[other]) * units
        change -= np.outer(change @ plane, plane / (plane @ plane))
        jumps = np.linalg.norm(F.T @ change, axis=0)
        if jumps.max() > KINK * np.abs(F.T @ function._laws[[k, other]] * units).max():
            step = change[:, jumps.argmax()]
            appear = np.abs(np.append(step @ A, step))[unpriced[other]].sum() * inner[other]
            margin = max(margin, _margin(appear, jumps.max()))
    return margin


def edge_margin(follower: Follower, beyond: Floats) -> float:
    """The same for the edge of feasibility, from some θ [case, entry] that are past it."""
    if not len(beyond):
        return LEAST_MARGIN
    working = WorkingSet(replace(follower, curvature=0 * follower.cost, cost=0 * follower.cost))
    _, rays, status = working.optimise(beyond)
    rays, limits = np.abs(rays[status == INFEASIBLE]), working.lower < working.upper
    limits[working.theta] = False
    slopes = np.linalg.norm(rays[:, working.theta], axis=1)
    return max(map(_margin, rays[:, limits].sum(axis=1), slopes), default=LEAST_MARGIN)


def _margin(multipliers: float, slope: float) -> float:
    wanted = LEAST_MARGIN * max(multipliers, slope)
    return float(wanted / slope) if wanted < WIDEST_MARGIN * slope else WIDEST_MARGIN
