"""The leader's variables y: their constraints, and how they set every stage's θ."""

from functools import cached_property
from typing import Any

import numpy as np

from .._util.arrays import Floats, Ints, as_floats
from ..errors import InputError
from .pieces import Frame

DENSE = 200  # variables up to which dense algebra is quicker
_SLACK = 1e-8


class Leader:
    """θ = link @ y + offset, with lower ≤ (y, rows @ y) ≤ upper, all scaled to order 1.

    The matrices are dense arrays if `dense`, else SciPy's. The user's y is `unit * y`.
    """

    def __init__(self, frame: Frame, link: Any, A: Any, bounds: dict[str, Any]) -> None:
        self.used = frame.used
        link = _matrix("link", link)
        self.size = size = link.shape[1]
        self.dense = size <= DENSE
        if link.shape[0] != frame.used.sum():
            raise InputError(
                f"link needs a row for each of the stages' {frame.used.sum()} parameters, "
                f"but has shape {link.shape}"
            )
        rows = _matrix("A", np.zeros((0, size)) if A is None else A)
        if rows.shape[1] != size:
            raise InputError(f"A has {rows.shape[1]} columns, but link has {size}")
        lb, ub = _vector("lb", bounds, size, -np.inf), _vector("ub", bounds, size, np.inf)
        low = _vector("row_lb", bounds, rows.shape[0], -np.inf)
        high = _vector("row_ub", bounds, rows.shape[0], np.inf)

        half = frame.half[frame.used]
        link, rows = self._convert(link), self._convert(rows)
        link = self._scaled(link, 1 / half, np.ones(size))
        span, pull = np.maximum(np.abs(lb), np.abs(ub)), np.sqrt(_squares(link.T))
        natural = 1 / np.where(pull > 0, pull, pull.max(initial=0.0) or 1.0)
        self.unit = np.where((span > 0) & (span < natural), span, natural)
        self.link = self._scaled(link, np.ones(len(half)), self.unit)
        self.offset = -frame.middle[frame.used] / half
        rows = self._scaled(rows, np.ones(len(low)), self.unit)
        length = np.sqrt(_squares(rows))
        length[length == 0] = 1.0
        self.rows = self._scaled(rows, 1 / length, np.ones(size))
        self.lower = np.concatenate([lb / self.unit, low / length])
        self.upper = np.concatenate([ub / self.unit, high / length])

    def theta(self, y: Floats) -> Floats:
        return self.spread(self.link @ y + self.offset)

    def spread(self, stacked: Floats) -> Floats:
        """(stages, P), from a vector with an entry per row of `link`."""
        padded = np.zeros(self.used.shape)
        padded[self.used] = stacked
        return padded

    def allows(self, y: Floats) -> bool:
        values = np.concatenate([y, self.rows @ y])
        return bool(((values >= self.lower - _SLACK) & (values <= self.upper + _SLACK)).all())

    def floor(self, prices: Floats, row_multipliers: Floats, y: Floats) -> float:
        """A lower bound on prices·θ by weak duality, tight if y and the multipliers are optimal."""
        stacked = prices[self.used]
        reduced = stacked @ self.link + row_multipliers @ self.rows
        multipliers = np.concatenate([-reduced, row_multipliers])
        limits = np.where(multipliers > 0, self.upper, self.lower)
        rounding = np.isinf(limits) & (np.abs(multipliers) <= _SLACK)
        limits[rounding] = np.concatenate([y, self.rows @ y])[rounding]
        return float(stacked @ self.offset - multipliers @ limits)

    @cached_property
    def entries(self) -> tuple[Ints, Ints, Floats]:
        """The rows, columns and values of [−link; rows], column by column."""
        if self.dense:
            both = np.vstack([-self.link, self.rows])
            column, row = both.T.nonzero()
            return row, column, both[row, column]
        from scipy.sparse import vstack

        found = vstack([-self.link, self.rows], format="csc").tocoo()
        return found.row, found.col, found.data

    def _convert(self, matrix: Any) -> Any:
        if self.dense:
            return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
        from scipy.sparse import csr_array

        return csr_array(matrix)

    def _scaled(self, matrix: Any, rows: Floats, columns: Floats) -> Any:
        if self.dense:
            return matrix * rows[:, None] * columns
        matrix = matrix.copy()
        matrix.data = matrix.data * np.repeat(rows, np.diff(matrix.indptr))
        matrix.data *= columns[matrix.indices]
        return matrix


def _squares(matrix: Any) -> Floats:
    return np.asarray((matrix * matrix).sum(axis=1)).ravel()


def _matrix(name: str, value: Any) -> Any:
    if hasattr(value, "tocsr"):
        as_floats(name, value.tocsr().data)
        return value
    matrix = as_floats(name, value)
    if matrix.ndim != 2:
        raise InputError(f"{name} must be a matrix, but has shape {matrix.shape}")
    return matrix


def _vector(name: str, given: dict[str, Any], size: int, default: float) -> Floats:
    vector = as_floats(name, default if given[name] is None else given[name], infinite=True)
    if vector.shape not in ((), (size,)):
        raise InputError(f"{name} must have {size} entries, but has shape {vector.shape}")
    return np.broadcast_to(vector, size)
