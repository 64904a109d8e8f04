"""Array types, and the conversion of users' arguments to them."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def as_floats(name: str, value: Any, *, infinite: bool = False) -> Floats:
    """A dense copy of `value`, or an error that names the argument and its first bad entry."""
    # Small problems spend a fifth of their time here, so the usual argument takes a short cut.
    if type(value) is np.ndarray and value.dtype == np.float64:
        array = value.copy()
        if (square := np.vdot(array, array)) < math.inf or (infinite and square == math.inf):
            return array
    if hasattr(value, "toarray"):
        value = value.toarray()
    try:
        array = np.asarray(value)
        if array.dtype.kind in "cSU":
            raise TypeError
        array = array.astype(np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a rectangular array of real numbers") from None
    good = array == array if infinite else np.isfinite(array)
    if np.count_nonzero(good) < array.size:
        place = tuple(np.argwhere(~np.atleast_1d(good))[0].tolist())
        entry = np.atleast_1d(array)[place]
        where = f"{name}{list(place)}" if array.ndim else name
        raise InputError(f"{where} is {'NaN' if np.isnan(entry) else 'infinite'}")
    return array
