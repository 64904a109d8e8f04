"""Users' θ, one or many, as the rows of an array."""

from typing import Any

import numpy as np

from ..errors import InputError
from .arrays import Floats


def as_points(theta: Any, p: int) -> tuple[Floats, bool]:
    """θ with shape (k, p), and whether a single θ was given. NaNs are let through."""
    try:
        array = np.asarray(theta)
        if theta is None or array.dtype.kind in "cSU":
            raise TypeError
        points = np.ascontiguousarray(array, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("theta must be a rectangular array of real numbers") from None
    if points.ndim > 2 or points.shape[-1] != p:
        hint = "; for many values, pass theta[:, None]" if p == 1 and points.ndim == 1 else ""
        raise InputError(f"theta must have shape ({p},) or (k, {p}), but has {array.shape}{hint}")
    if not points.flags.writeable:  # Numba would compile everything again for it
        points = points.copy()
    return points.reshape(-1, p), points.ndim == 1
