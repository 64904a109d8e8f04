"""The states from which a linear system keeps within its limits for ever."""

from typing import Any

import numpy as np

from .._util.arrays import Floats, as_floats
from ..errors import InputError, SolverError
from ..tolerances.polytope import EXACT, INVARIANT
from .halfspaces import minimal, nonempty
from .lp import Support
from .scaling import checked, unit_rows


def invariant_set(dynamics: Any, A: Any, b: Any, *, max_steps: int = 1000) -> tuple[Floats, Floats]:
    """The largest set within A x ≤ b that x⁺ = dynamics @ x never leaves.

    The limits of one step after another are added until they cut nothing off.

    Parameters
    ----------
    dynamics : array_like
        Shape (n, n).
    A, b : array_like
        Shapes (m, n) and (m,). An entry of b of 1e20 or more is no limit.
    max_steps : int
        How many steps to look ahead at most.

    Returns
    -------
    A, b : ndarray
        The set, with no redundant row.

    Raises
    ------
    InfeasibleError
        If every state leaves the limits.
    SolverError
        If `max_steps` are not enough. Some number is if the system is stable, and the limits
        are bounded and have the origin inside.
    InputError
        If the shapes disagree or a number is NaN.

    Examples
    --------
    >>> A, b = invariant_set([[-0.5]], [[1], [-1]], [4, 1])  # from above 2, it would pass -1
    >>> (b / A[:, 0]).round(9).tolist()
    [-1.0, 2.0]
    """
    A, b = checked(A, b)
    dynamics, n = np.atleast_2d(as_floats("dynamics", dynamics)), A.shape[1]
    if dynamics.shape != (n, n):
        raise InputError(f"dynamics must have shape ({n}, {n}), but has {dynamics.shape}")
    if not isinstance(max_steps, int | np.integer) or max_steps < 1:
        raise InputError(f"max_steps must be a whole number, at least 1, not {max_steps!r}")
    rows, limits, units, *_ = nonempty(A, b)
    step = dynamics * units / units[:, None]
    support, found = Support(rows, limits), [(rows, limits)]
    for _ in range(max_steps):
        later = rows @ step
        later[np.abs(later) <= EXACT * (np.abs(rows) @ np.abs(step))] = 0.0
        rows, limits = unit_rows(later, limits)
        # A row that the set implies stays implied at all later steps.
        cuts = np.array([support(row) for row in rows]) > limits + INVARIANT * (1 + np.abs(limits))
        if not cuts.any():
            rows, limits = map(np.concatenate, zip(*found, strict=True))
            return minimal(*unit_rows(rows / units, limits))
        rows, limits = rows[cuts], limits[cuts]
        support.add(rows, limits)
        found.append((rows, limits))
    raise SolverError(f"the invariant set was still shrinking after {max_steps} steps")
