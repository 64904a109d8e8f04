"""The sizes of a problem, worked out from whichever arguments are given."""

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
_MEANING = {
    "n": "variables",
    "p": "parameters",
    "m": "inequalities",
    "e": "equalities",
    "t": "rows on θ",
}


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
