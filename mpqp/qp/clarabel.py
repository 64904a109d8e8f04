"""Clarabel: large sparse QPs by an interior-point method. Its answers are not checked here."""

from typing import Any

import numpy as np

from ..tolerances.qp import CLARABEL_ACCURACY, CLARABEL_FINE_GAP
from .errors import Stopped
from .matrices import entries, upper_triangle
from .program import Point, Program
from .stopping import TimeLimit, seconds_left, stop_request


def clarabel_point(
    program: Program, deadline: TimeLimit | None = None, *, careful: bool = True, **own: Any
) -> Point | None:
    """An interior point near the optimum, or None. `own` are Clarabel's own settings.

    Only badly scaled data needs the slower, careful way.
    """
    import clarabel
    from scipy.sparse import csc_matrix

    curvature, cost, rows, lower, upper = program
    size = len(cost)
    equal = lower == upper
    groups = [
        np.flatnonzero(m) for m in (equal, ~equal & (upper < np.inf), ~equal & (lower > -np.inf))
    ]
    order = np.concatenate(groups)
    sign = np.repeat([1.0, 1.0, -1.0], [len(group) for group in groups])
    # Each limit is a row of its own, so an entry appears once for each side that its row has.
    sides, first = np.full((2, len(lower)), -1), len(order) - len(groups[2])
    sides[0, order[:first]], sides[1, order[first:]] = (
        np.arange(first),
        np.arange(first, len(order)),
    )
    (row, column, value), each = entries(rows), np.arange(size)
    places = sides[:, np.append(each, size + row)]
    side, k = (places >= 0).nonzero()
    row, value = places[side, k], np.append(np.ones(size), value)[k]
    sided = csc_matrix((sign[row] * value, (row, np.append(each, column)[k])), (len(order), size))

    api: Any = clarabel
    settings = api.DefaultSettings()
    settings.verbose = False
    settings.direct_solve_method = "qdldl"
    settings.iterative_refinement_enable = settings.equilibrate_enable = careful
    settings.max_iter = 200 if careful else 80
    settings.tol_gap_abs = settings.tol_feas = CLARABEL_ACCURACY
    settings.tol_gap_rel = CLARABEL_FINE_GAP if careful or size > 3000 else CLARABEL_ACCURACY
    settings.time_limit = seconds_left(deadline)
    for name, value in own.items():
        setattr(settings, name, value)
    starts, indices, values = upper_triangle(curvature)
    solver = api.DefaultSolver(
        csc_matrix((values, indices, starts), shape=(size, size)),
        cost,
        sided,
        np.where(sign > 0, upper[order], -lower[order]),
        [api.ZeroConeT(len(groups[0])), api.NonnegativeConeT(len(order) - len(groups[0]))],
        settings,
    )
    with stop_request(deadline) as wanted:
        solver.set_termination_callback(lambda info: wanted())
        found = solver.solve()
    if str(found.status) in ("MaxTime", "CallbackTerminated"):
        raise Stopped
    point = Point(np.array(found.x), np.bincount(order, sign * found.z, len(lower)).astype(float))
    usable = "Infeasible" not in str(found.status) and np.isfinite(np.concatenate(point)).all()
    return point if usable else None
