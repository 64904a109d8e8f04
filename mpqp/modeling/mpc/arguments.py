"""The checks of the numbers, vectors, limits and weights that describe a controller."""

from typing import Any, NamedTuple

import numpy as np

from ..._util.arrays import Floats, as_floats
from ...errors import InputError
from ...tolerances.core import INFINITE
from ...tolerances.modeling import NEGATIVE_WEIGHT


class Bounds(NamedTuple):
    low: Floats
    high: Floats

    @property
    def both(self) -> Floats:
        """The right-hand side of [signal, -signal] ≤ ·."""
        return np.append(self.high, -self.low)

    @property
    def any(self) -> bool:
        return bool(np.isfinite(self.both).any())


def as_count(name: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < 1:
        raise InputError(f"{name} must be a whole number, at least 1, not {value!r}")
    return int(value)


def as_rows(name: str, value: Any, columns: int) -> Floats:
    matrix = np.atleast_2d(as_floats(name, value))
    if matrix.shape[1:] != (columns,):
        raise InputError(f"{name} must have {columns} columns, but has shape {matrix.shape}")
    return matrix


def as_columns(name: str, value: Any, rows: int, each: str) -> Floats:
    matrix = as_floats(name, value)
    if matrix.ndim < 2:
        matrix = matrix.reshape((1, -1) if rows == 1 else (-1, 1))
    if matrix.ndim > 2 or len(matrix) != rows or not matrix.size:
        raise InputError(
            f"{name} must have {rows} rows, one per {each}, but has shape {matrix.shape}"
        )
    return matrix


def as_vector(name: str, value: Any, size: int) -> Floats:
    """A number stands for equal entries, and 1e20 for infinity."""
    vector = as_floats(name, value, infinite=True)
    if vector.shape not in ((), (size,), (size, 1)):
        raise InputError(f"{name} must be a number or {size} of them, but has shape {vector.shape}")
    vector = np.where(np.abs(vector) < INFINITE, vector, np.copysign(np.inf, vector))
    return np.broadcast_to(vector.ravel(), size)


def as_limits(symbol: str, low: Any, high: Any, size: int, without: str = "") -> Bounds:
    """`without` says what is lacking if the signal has no entries."""
    low, high = -np.inf if low is None else low, np.inf if high is None else high
    if not size:
        given = np.concatenate([as_floats(symbol, v, infinite=True).ravel() for v in (low, high)])
        if (np.abs(given) < INFINITE).any():
            raise InputError(f"{symbol}_lb or {symbol}_ub is given without {without}")
        low, high = -np.inf, np.inf
    low, high = as_vector(f"{symbol}_lb", low, size), as_vector(f"{symbol}_ub", high, size)
    crossed = (low > high) | (low == np.inf) | (high == -np.inf)
    if crossed.any():
        i = crossed.argmax()
        raise InputError(f"no value lies between {symbol}_lb[{i}] and {symbol}_ub[{i}]")
    return Bounds(low, high)


def as_weight(name: str, value: Any, size: int) -> Floats:
    """A matrix, its diagonal or a number."""
    weight = as_floats(name, value)
    if weight.shape in ((), (size,)):
        weight = np.eye(size) * weight
    if weight.shape != (size, size):
        raise InputError(f"{name} must have shape ({size}, {size}), but has {weight.shape}")
    weight = 0.5 * (weight + weight.T)
    if np.linalg.eigvalsh(weight)[0] < -NEGATIVE_WEIGHT * np.abs(weight).max():
        raise InputError(f"{name} is not positive semidefinite")
    return weight


def as_penalties(symbol: str, value: Any, limits: Bounds) -> Floats:
    """The price of overstepping each limit: infinite where it is hard or there is none."""
    name = f"{symbol}_soft"
    if value is None:
        return np.full(len(limits.low), np.inf)
    if not limits.any:
        raise InputError(f"{name} is given without {symbol}_lb or {symbol}_ub")
    prices = as_vector(name, value, len(limits.low))
    if np.asarray(value).dtype == bool:
        raise InputError(f"{name} is the price of overstepping a limit, such as 1e3, not a flag")
    if (prices <= 0).any():
        raise InputError(f"{name} must be positive; inf keeps a limit hard")
    return np.where(np.isfinite(limits).any(axis=0), prices, np.inf)
