"""Projection by cdd's Fourier–Motzkin elimination, checked by LPs."""

from typing import Any

import numpy as np

from .._util.arrays import Floats
from ..errors import InputError, SolverError
from ..tolerances.polytope import CANCELLED, EXACT, SHADOW_ERROR
from .halfspaces import minimal, needed, nonempty
from .lp import Support
from .scaling import checked, unit_rows

_MOST_ROWS = 200_000


def project(A: Any, b: Any, keep: Any) -> tuple[Floats, Floats]:
    """The shadow of the polyhedron A x ≤ b on some of its coordinates.

    Parameters
    ----------
    A, b : array_like
        Shapes (m, n) and (m,). An entry of b of 1e20 or more is no limit.
    keep : sequence of int
        The coordinates of the shadow, in its order.

    Returns
    -------
    A, b : ndarray
        The shadow, with rows of length 1 and none redundant.

    Raises
    ------
    InfeasibleError
        If the polyhedron is empty.
    InputError
        If the shapes disagree, a number is NaN, or `keep` does not hold different coordinates.
    SolverError
        If the result fails its check by linear programs, or needs too many rows.

    Examples
    --------
    >>> A, b = project([[-1, 0], [0, -1], [1, 2]], [0, 0, 2], keep=[1])
    >>> sorted((b / A[:, 0]).round(9) + 0) == [0, 1]
    True
    """
    A, b = checked(A, b)
    keep, n = np.atleast_1d(keep), A.shape[1]
    if keep.ndim > 1 or keep.dtype.kind not in "iu" or not 0 < len(set(keep)) == len(keep):
        raise InputError("keep must be a list of different column indices")
    if keep.min() < 0 or keep.max() >= n:
        raise InputError(f"keep must hold indices from 0 to {n - 1}, but is {keep.tolist()}")
    A, b, units, *_ = nonempty(A, b)
    A = A[:, np.concatenate([keep, np.setdiff1d(np.arange(n), keep)])]
    whole = Support(A, b)
    while True:
        rows = needed(A, b)
        A, b = A[rows], b[rows]
        if A.shape[1] == len(keep):
            break
        A, b = _eliminate_one(A, b, len(keep))
    shadow = Support(A, b)
    probes = np.random.default_rng(0).standard_normal((8 * len(keep), len(keep)))
    for direction in np.vstack([A, probes]):
        reach = whole(np.pad(direction, (0, n - len(keep))))
        if not np.isclose(shadow(direction), reach, rtol=SHADOW_ERROR, atol=SHADOW_ERROR):
            raise SolverError("the projection failed its check: the data are too badly scaled")
    return minimal(*unit_rows(A / units[keep], b))


def _eliminate_one(A: Floats, b: Floats, kept: int) -> tuple[Floats, Floats]:
    """Remove the column, after the first `kept`, that makes the fewest new rows."""
    import cdd

    A = np.where(np.abs(A) > EXACT, A, 0)
    above, below = (A > 0).sum(axis=0), (A < 0).sum(axis=0)
    column = kept + int((above * below - above - below)[kept:].argmin())
    if above[column] * below[column] > _MOST_ROWS:
        raise SolverError(f"the projection needs over {_MOST_ROWS:,} rows on the way")
    pivot = A[:, column]
    rows = np.column_stack([b, -np.delete(A, column, axis=1)])
    result = rows[pivot == 0]
    if above[column] and below[column]:
        # Pivots of ±1 cannot be taken for zero by cdd.
        paired = np.column_stack([rows, -pivot])[pivot != 0] / np.abs(pivot[pivot != 0, None])
        matrix = cdd.matrix_from_array(paired.tolist(), rep_type=cdd.RepType.INEQUALITY)
        sums = np.array(cdd.fourier_elimination(matrix).array).reshape(-1, rows.shape[1])
        size = np.linalg.norm(sums[:, 1:], axis=1)
        result = np.vstack([result, sums[size > CANCELLED]])
    return unit_rows(-result[:, 1:], result[:, 0])
