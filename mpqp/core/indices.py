"""Users' choices of entries of x or θ: the binary variables, and the named parts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._util.arrays import Ints
from ..errors import InputError


def as_indices(name: str, value: Any, size: int) -> Ints:
    """An index, a slice, a mask or an array of indices, as read-only indices below `size`."""
    if isinstance(value, slice):
        ends = [
            abs(int(end)) for end in (value.start, value.stop) if isinstance(end, int | np.integer)
        ]
        if max(ends, default=0) > size:
            raise InputError(f"{name} is {value}, but there are only {size} entries")
    try:
        if isinstance(value, slice):
            value = range(size)[value]
        array = np.array(sorted(value) if isinstance(value, set | frozenset) else value)
        if array.dtype.kind not in "biuf" or not np.isfinite(array).all() or (array % 1).any():
            raise TypeError
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold whole-number indices, but is {value!r}") from None
    if array.dtype.kind == "b":
        if array.shape != (size,):
            raise InputError(f"{name} as a mask must have shape ({size},), but has {array.shape}")
        array = np.flatnonzero(array)
    if len(bad := array[(array < 0) | (array >= size)]):
        raise InputError(f"{name} holds {bad[0]:g}, but the indices run from 0 to {size - 1}")
    array = array.astype(np.int64)
    array.setflags(write=False)
    return array


def as_distinct(name: str, value: Any, size: int) -> Ints:
    """The same as a flat list in which no index comes twice."""
    indices = as_indices(name, value, size).ravel()
    if (counts := np.bincount(indices)).max(initial=0) > 1:
        raise InputError(
            f"{name} holds {counts.argmax()} more than once: give indices, or a mask of booleans"
        )
    return indices


def as_names(name: str, value: Any, size: int) -> dict[str, Ints]:
    """A mapping from names to entries, or a list with a name for each entry, as a dict."""
    if isinstance(value, list | tuple) and all(isinstance(one, str) for one in value):
        if not len(value) == len(set(value)) == size:
            raise InputError(f"{name} as a list must have {size} different names")
        value = {one: index for index, one in enumerate(value)}
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must map names to indices, but is {value!r}")
    for key in value:
        if not isinstance(key, str) or not key:
            raise InputError(f"the names in {name} must be text, but one is {key!r}")
    return {key: as_indices(f"{name}[{key!r}]", part, size) for key, part in value.items()}
