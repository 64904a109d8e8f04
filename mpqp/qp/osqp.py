"""OSQP: QPs by a first-order method, as an independent check. Its answers are not checked here."""

import math
import signal
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..tolerances.qp import OSQP_ACCURACY
from .errors import Stopped
from .matrices import upper_triangle
from .program import Point, Program
from .stopping import TimeLimit, seconds_left

_ITERATIONS = 4000


def osqp_point(program: Program, deadline: TimeLimit | None = None) -> Point | None:
    """A rough optimum, or None."""
    import osqp
    from scipy import sparse

    curvature, cost, rows, lower, upper = program
    size = len(cost)
    starts, indices, values = upper_triangle(curvature)
    hessian = sparse.csc_matrix((values, indices, starts), shape=(size, size))
    limited = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
    if isinstance(rows, np.ndarray):
        every = sparse.csc_matrix(np.vstack([np.eye(size), rows])[limited])
    else:
        every = sparse.csc_matrix(sparse.vstack([sparse.identity(size), rows], "csr")[limited])
    settings = {"max_iter": _ITERATIONS, "eps_abs": OSQP_ACCURACY, "eps_rel": OSQP_ACCURACY}
    if (left := seconds_left(deadline)) < math.inf:
        settings["time_limit"] = left
    solver = osqp.OSQP()
    solver.setup(hessian, cost, every, lower[limited], upper[limited], verbose=False, **settings)
    with _interrupt_held():
        found = solver.solve(raise_error=False)
    if found.info.status_val == osqp.SolverStatus.OSQP_SIGINT:  # heard through another thread
        signal.raise_signal(signal.SIGINT)
        raise Stopped
    seconds_left(deadline)
    multipliers = np.zeros(len(lower))
    multipliers[limited] = found.y
    usable = "infeasible" not in found.info.status and np.isfinite([*found.x, *multipliers]).all()
    return Point(found.x, multipliers) if usable else None


@contextmanager
def _interrupt_held() -> Iterator[None]:
    """OSQP takes Ctrl-C for itself while it runs, so the signal waits until it has ended."""
    mask = getattr(signal, "pthread_sigmask", None)  # Windows has none
    before = mask(signal.SIG_BLOCK, {signal.SIGINT}) if mask else ()
    try:
        yield
    finally:
        if mask:
            mask(signal.SIG_SETMASK, before)
