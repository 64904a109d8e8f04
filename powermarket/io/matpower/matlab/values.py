"""MATLAB's rules for matrices: arithmetic, ranges, joining and indexing.

A value is a 2-D array, a str, a dict (a struct), or the `Unreadable` that its statement raised.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ....tolerances.reading import RANGE_ROUNDING
from ...limits import CELLS
from .scanner import Unreadable

_ELEMENTWISE: dict[str, Callable[..., Any]] = {
    "+": np.add, "-": np.subtract,
    "*": np.multiply, ".*": np.multiply, "/": np.divide, "./": np.divide,
    "^": np.power, ".^": np.power,
    "==": np.equal, "~=": np.not_equal, "!=": np.not_equal,
    "<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal,
    "&": np.logical_and, "&&": np.logical_and, "|": np.logical_or, "||": np.logical_or,
}  # fmt: skip
_OF_EACH_ENTRY: dict[str, Callable[..., Any]] = {
    "abs": np.abs, "sqrt": np.sqrt, "exp": np.exp, "log": np.log,
    "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
    "floor": np.floor, "ceil": np.ceil, "isinf": np.isinf, "isnan": np.isnan,
}  # fmt: skip
FUNCTIONS = {*_OF_EACH_ENTRY, "find", "size", "length", "zeros", "ones", "sum", "min", "max"}


def scalar(number: float) -> np.ndarray:
    return np.array([[number]])


def numeric(value: Any) -> np.ndarray:
    if isinstance(value, Unreadable):
        raise value
    if not isinstance(value, np.ndarray):
        raise Unreadable("text or a struct stands where numbers are needed")
    return value.astype(float, copy=False)


def _fits(*shape: float) -> None:
    if not math.prod(max(length, 1) for length in shape) <= CELLS:
        raise Unreadable(f"the matrix would be over the limit of {CELLS:,} entries")


def combine(operator: str, left: Any, right: Any) -> np.ndarray:
    a, b = numeric(left), numeric(right)
    scalars = {"*": a.size == 1 or b.size == 1, "/": b.size == 1, "^": a.size == b.size == 1}
    if not scalars.get(operator, True):
        raise Unreadable(f'"{operator}" on whole matrices is not understood')
    return _broadcast(_ELEMENTWISE[operator], a, b)


def _broadcast(function: Callable[..., Any], a: np.ndarray, b: np.ndarray) -> np.ndarray:
    try:
        _fits(*np.broadcast_shapes(a.shape, b.shape))
    except ValueError:
        raise Unreadable(f"the sizes {a.shape} and {b.shape} do not agree") from None
    return function(a, b)


def span(parts: list[Any]) -> np.ndarray:
    """first:last or first:step:last."""
    ends = [numeric(part) for part in parts]
    if len(ends) > 3 or any(end.size != 1 or not np.isfinite(end).all() for end in ends):
        raise Unreadable("a range needs two or three finite numbers")
    first, last = ends[0].item(), ends[-1].item()
    step = ends[1].item() if len(ends) == 3 else 1.0
    count = max(0.0, (last - first) / step + 1 + RANGE_ROUNDING) if step else 0.0
    _fits(count)
    return first + step * np.arange(int(count))[None]


def join(parts: list[np.ndarray], axis: int) -> np.ndarray:
    parts = [part for part in parts if part.size]
    if len({part.shape[1 - axis] for part in parts}) > 1:
        raise Unreadable("the parts of this row differ in height")
    _fits(sum(part.size for part in parts))
    return np.concatenate(parts, axis) if parts else np.zeros((0, 0))


def call(name: str, arguments: list[Any]) -> np.ndarray:
    match name, [numeric(argument) for argument in arguments]:
        case _, [a] if name in _OF_EACH_ENTRY:
            return _OF_EACH_ENTRY[name](a)
        case "find", [a]:
            found = np.flatnonzero(a.T)[None] + 1.0
            return found if len(a) == 1 else found.T
        case "size", [a]:
            return np.array([a.shape], float)
        case "size", [a, axis] if axis.size == 1 and axis.item() in (1, 2):
            return scalar(float(a.shape[int(axis.item()) - 1]))
        case "length", [a]:
            return scalar(float(max(a.shape) if a.size else 0))
        case (("zeros" | "ones"), [a, b]) if a.size == b.size == 1 and min(a, b) >= 0:
            _fits(a.item(), b.item())
            return np.full((int(a.item()), int(b.item())), float(name == "ones"))
        case (("sum" | "min" | "max"), [a]) if a.size:
            reduce = {"sum": np.add, "min": np.fmin, "max": np.fmax}[name].reduce
            return reduce(a, axis=int(len(a) == 1), keepdims=True)
        case (("min" | "max"), [a, b]):
            return _broadcast(np.fmin if name == "min" else np.fmax, a, b)
    raise Unreadable(f"this use of {name} is not understood")


def _positions(subscript: Any, length: int, limit: int) -> np.ndarray:
    """Positions from 0. None stands for a lone colon."""
    if subscript is None:
        return np.arange(length)
    flat = numeric(subscript).ravel("F")
    if subscript.dtype == bool:
        flat = np.flatnonzero(flat) + 1
    wrong = ~((flat >= 1) & (flat <= limit) & (flat == np.floor(flat)))
    if wrong.any():
        raise Unreadable(f"the index {flat[wrong][0]:g} is not a whole number from 1 to {length}")
    return flat.astype(int) - 1


def select(value: Any, subscripts: list[Any]) -> np.ndarray:
    numeric(value)
    if len(subscripts) == 2:
        rows, columns = (_positions(s, n, n) for s, n in zip(subscripts, value.shape, strict=True))
        _fits(len(rows), len(columns))
        return value[np.ix_(rows, columns)]
    if len(subscripts) != 1:
        raise Unreadable("a matrix takes one or two indices")
    (subscript,) = subscripts
    picked = value.ravel("F")[_positions(subscript, value.size, value.size)]
    if subscript is None:
        return picked[:, None]
    if 1 in value.shape and 1 in subscript.shape and value.size > 1:
        return picked[None] if len(value) == 1 else picked[:, None]
    if subscript.dtype == bool:
        return picked[None] if len(subscript) == 1 else picked[:, None]
    return picked.reshape(subscript.shape, order="F")


def replace(value: Any, subscripts: list[Any], new: Any) -> np.ndarray:
    """value(rows, columns) = new, on a copy that grows as needed."""
    old, new = numeric(value), numeric(new)
    if len(subscripts) != 2:
        raise Unreadable("an assignment into a matrix needs a row and a column")
    rows, columns = (_positions(s, n, CELLS) for s, n in zip(subscripts, old.shape, strict=True))
    shape = (len(rows), len(columns))
    if new.size != 1 and [n for n in new.shape if n != 1] != [n for n in shape if n != 1]:
        raise Unreadable(f"a matrix of size {new.shape} does not fit a place of size {shape}")
    if 0 in shape:
        return old
    height, width = max(old.shape[0], rows.max() + 1), max(old.shape[1], columns.max() + 1)
    _fits(height, width)
    _fits(*shape)
    result = np.zeros((height, width))
    result[: old.shape[0], : old.shape[1]] = old
    result[np.ix_(rows, columns)] = new if new.size == 1 else new.reshape(shape)
    return result


def remove(value: Any, subscripts: list[Any]) -> np.ndarray:
    """value(rows, :) = [] or value(:, columns) = []."""
    old = numeric(value)
    if len(subscripts) != 2 or all(subscript is not None for subscript in subscripts):
        raise Unreadable("only whole rows or columns can be deleted")
    axis = 0 if subscripts[1] is None else 1
    return np.delete(old, _positions(subscripts[axis], old.shape[axis], old.shape[axis]), axis)
