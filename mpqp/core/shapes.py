"""The sizes of a problem, worked out from whichever arguments are given."""

from functools import lru_cache
from typing import Any

import numpy as np

from .._util.arrays import Floats
from ..errors import InputError

# The size that each axis of each argument has. Matrices come first: they settle sizes best.
AXES = {
    "Q": "nn",
    "A": "mn",
    "A_eq": "en",
    "H": "np",
    "F": "mp",
    "F_eq": "ep",
    "A_theta": "tp",
    "c": "n",
    "b": "m",
    "b_eq": "e",
    "b_theta": "t",
    "lb": "n",
    "ub": "n",
    "theta_lb": "p",
    "theta_ub": "p",
}
UNBOUNDED = {"lb": -np.inf, "ub": np.inf, "theta_lb": -np.inf, "theta_ub": np.inf}
_MEANING = {
    "n": "variables",
    "p": "parameters",
    "m": "inequalities",
    "e": "equalities",
    "t": "rows on θ",
}


@lru_cache(maxsize=32)
def layout(shapes: tuple[tuple[str, tuple[int, ...]], ...]) -> tuple[list[Any], dict[str, Any]]:
    """How to make a problem of arguments with these shapes, whose numbers lie end to end.

    Returns each argument's name, its slice (or index, for a scalar to repeat) and its full shape;
    and the other attributes: n, p and the read-only arrays of the arguments left out.
    """
    given = {name: np.broadcast_to(0.0, shape) for name, shape in shapes}
    given = {name: as_vector(name, a) if len(AXES[name]) == 1 else a for name, a in given.items()}
    sizes = infer_sizes(given)
    rest: dict[str, Any] = {"n": sizes["n"], "p": sizes["p"]}
    parts, start = [], 0
    for name, axes in AXES.items():
        shape = tuple(sizes[axis] for axis in axes)
        if name in given:
            end, repeated = start + given[name].size, len(axes) == 1 and given[name].ndim == 0
            parts.append((name, start if repeated else slice(start, end), shape))
            start = end
        else:
            rest[name] = np.full(shape, UNBOUNDED[name]) if name in UNBOUNDED else np.zeros(shape)
            rest[name].setflags(write=False)
    return parts, rest


def as_vector(name: str, array: Floats) -> Floats:
    if array.ndim < 2:
        return array
    if array.ndim > 2 or 1 not in array.shape:
        raise InputError(f"{name} must be a vector, but has shape {array.shape}")
    return array.ravel()


def infer_sizes(given: dict[str, Floats]) -> dict[str, int]:
    """The five sizes, from the arguments that show them."""
    found: dict[str, tuple[int, str]] = {}

    def settle(name: str, shape: tuple[int, ...]) -> None:
        for axis, size in zip(AXES[name], shape, strict=True):
            known, source = found.setdefault(axis, (size, name))
            if known != size:
                other = "it must be square" if source == name else f"{source} has {known}"
                raise InputError(
                    f"{name} has shape {given[name].shape}, which means {size} "
                    f"{_MEANING[axis]}, but {other}"
                )

    flat = []
    for name, array in given.items():
        if array.ndim > 2:
            raise InputError(f"{name} must be a matrix, but has shape {array.shape}")
        if array.ndim == len(AXES[name]):
            settle(name, array.shape)
        elif len(AXES[name]) == 2:
            flat.append(name)
    for name in flat:
        # A matrix given as a vector is one row, unless the other sizes make it one column.
        size = given[name].size
        rows, columns = (found.get(axis, (None,))[0] for axis in AXES[name])
        is_column = rows == size or (rows is None and columns == 1)
        settle(name, (size, 1) if is_column else (1, size))
    for axis, vector in (("m", "b"), ("e", "b_eq"), ("t", "b_theta"), ("n", "c")):
        if vector in given:
            found.setdefault(axis, (1, vector))
    if "b_theta" in given and "A_theta" not in given:
        raise InputError("b_theta is given without A_theta")
    if "n" not in found:
        raise InputError("the problem has no variables: give at least one of Q, c, H, A or A_eq")
    if "p" not in found:
        if "theta_lb" not in given and "theta_ub" not in given:
            raise InputError("the problem has no parameters: give at least one of H, F or F_eq")
        found["p"] = (1, "theta_lb")
    return {axis: found.get(axis, (0,))[0] for axis in _MEANING}
