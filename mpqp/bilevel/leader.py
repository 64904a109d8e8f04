"""The leader's variables y: their cost and constraints, and how they set every stage's θ."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .._util.arrays import Floats, Ints, as_floats
from .._util.deadline import Deadline
from ..errors import InputError
from ..qp import Highs, Program
from ..qp.matrices import Matrix, dense, entries, matrix, stacked
from ..tolerances.bilevel import LEADER_SLACK

DENSE = 200  # variables up to which dense algebra is quicker


class Decisions(NamedTuple):
    """The leader in the user's units: θ = link @ y, with lower ≤ (y, rows @ y) ≤ upper."""

    link: Matrix
    rows: Matrix
    lower: Floats
    upper: Floats
    cost: Floats
    ends: Ints  # of each stage's entries of θ
    negative: tuple[tuple[Matrix, Floats], ...] = ()  # each says max(0, −θ) ≤ matrix @ y + level

    def theta(self, y: Floats) -> list[Floats]:
        stacked = self.link @ y
        return [stacked[a:b] for a, b in pairwise([0, *self.ends.tolist()])]

    def least(self, prices: Sequence[Floats], deadline: Deadline) -> float:
        """The least that the leader's own cost plus prices·θ can be; -inf if that is not found."""
        sizes = np.diff(self.ends, prepend=0)
        stacked = np.concatenate([own[:p] for own, p in zip(prices, sizes, strict=True)])
        cost = self.cost + stacked @ self.link
        lp = Highs.of(Program(0 * cost, cost, self.rows, self.lower, self.upper))
        return lp.value if lp.solve(deadline) == "optimal" else -np.inf

    def repeats(self, stage: int) -> bool:
        """Whether a stage's θ is the same as that of the stage before it."""
        start, middle, end = np.append(0, self.ends)[stage - 1 : stage + 2]
        same = middle - start == end - middle
        return bool(same and not abs(self.link[start:middle] - self.link[middle:end]).sum())

    def only(self, stages: Sequence[int]) -> "Decisions":
        if len(stages) == len(self.ends):
            return self
        sizes = np.diff(self.ends, prepend=0)
        rows = np.flatnonzero(np.repeat(np.isin(np.arange(len(sizes)), stages), sizes))
        negative = tuple((limit[rows], level[rows]) for limit, level in self.negative)
        return self._replace(link=self.link[rows], ends=np.cumsum(sizes[stages]), negative=negative)

    def within(self, followers: Sequence[Any]) -> "Decisions":
        """With rows that keep θ in the box of each stage that has a `Follower` here."""
        own = [k for k, one in enumerate(followers) if one and not one.enclosed]
        if not own:
            return self
        entry = np.concatenate([self.ends[k] - np.arange(followers[k].p, 0, -1) for k in own])
        convert = dense if isinstance(self.rows, np.ndarray) else _sparse
        return self._replace(
            rows=convert(stacked(self.rows, self.link[entry])),
            lower=np.concatenate([self.lower, *(followers[k].theta_lb for k in own)]),
            upper=np.concatenate([self.upper, *(followers[k].theta_ub for k in own)]),
        )

    def with_negative_parts(self, signed: Sequence[Ints]) -> "Decisions":
        """With a variable for the negative part of these entries of each stage's θ, put after it.

        A mixture of θ has a larger negative part than its mean, so limits on that part cut off
        mixtures that no single θ resembles.
        """
        sizes, counts = np.diff(self.ends, prepend=0), np.array([len(own) for own in signed])
        if not counts.any():
            return self
        size, extra, ends = len(self.cost), int(counts.sum()), self.ends + np.cumsum(counts)
        chosen = np.concatenate(
            [own + at for own, at in zip(signed, self.ends - sizes, strict=True)]
        )
        each = np.arange(extra)
        moved = np.arange(self.ends[-1]) + np.repeat(np.cumsum(counts) - counts, sizes)
        row, column, value = entries(self.link)
        added = each + np.repeat(self.ends, counts), size + each, 1.0
        link = matrix((ends[-1], size + extra), (moved[row], column, value), added)
        parts, levels, height = [entries(self.rows)], [], self.rows.shape[0]
        for limit, level in self.negative:
            own = np.isfinite(level[chosen]).nonzero()[0]
            row, column, value = entries(limit[chosen[own]])
            parts += [
                (height + row, column, -value),
                (height + np.arange(len(own)), size + own, np.ones(len(own))),
            ]
            levels.append(level[chosen[own]])
            height += len(own)
        upper, free = np.concatenate(levels), np.full(extra, np.inf)
        convert = dense if size + extra <= DENSE else _sparse
        return Decisions(
            convert(link),
            convert(matrix((height, size + extra), *parts)),
            np.concatenate([self.lower[:size], -free, self.lower[size:], upper - np.inf]),
            np.concatenate([self.upper[:size], free, self.upper[size:], upper]),
            np.append(self.cost, 0 * each),
            ends,
        )


def decisions(sizes: Sequence[int], link: Any, A: Any, given: dict[str, Any]) -> Decisions:
    """The arguments of `search`, checked. `sizes` counts each stage's parameters."""
    link = _matrix("link", link)
    size = link.shape[1]
    if link.shape[0] != sum(sizes):
        raise InputError(
            f"link needs a row for each of the stages' {sum(sizes)} parameters, "
            f"but has shape {link.shape}"
        )
    rows = _matrix("A", np.zeros((0, size)) if A is None else A)
    if rows.shape[1] != size:
        raise InputError(f"A has {rows.shape[1]} columns, but link has {size}")
    count = rows.shape[0]
    lower = [_vector("lb", given, size, -np.inf), _vector("row_lb", given, count, -np.inf)]
    upper = [_vector("ub", given, size, np.inf), _vector("row_ub", given, count, np.inf)]
    cost = as_floats("cost", _vector("cost", given, size, 0.0))
    convert = dense if size <= DENSE else _sparse
    limits = np.concatenate(lower), np.concatenate(upper)
    negative = []
    for limit, level in given.get("negative_part") or ():
        limit = _matrix("negative_part", limit)
        if limit.shape != link.shape:
            raise InputError(f"each matrix of negative_part must have link's shape, {link.shape}")
        level = _vector("negative_part", {"negative_part": level}, link.shape[0], 0.0)
        negative.append((convert(limit), level))
    ends = np.cumsum(sizes)
    return Decisions(convert(link), convert(rows), *limits, cost, ends, tuple(negative))


class Frame:
    """Each stage's coordinates: reduce @ θ = middle + half·(a point of [-1, 1]).

    `middle`, `half` and `used` have the shape (stages, P), where P is the most that a stage has.
    """

    def __init__(self, boxes: Sequence[tuple[Floats, Floats]], reduce: Sequence[Any]) -> None:
        self.reduce = reduce  # for each stage, a matrix or None for θ itself
        self.dimensions = np.array([len(low) for low, _ in boxes])
        self.used = np.arange(max(self.dimensions.max(), 1)) < self.dimensions[:, None]
        low, high = -np.ones(self.used.shape), np.ones(self.used.shape)
        low[self.used], high[self.used] = map(np.concatenate, zip(*boxes, strict=True))
        self.middle, self.half = (high + low) / 2, np.where(high > low, (high - low) / 2, 1.0)

    def link(self, given: Decisions) -> Matrix:
        """All the stages' reduce @ θ, per unit of y."""
        if all(reduce is None for reduce in self.reduce):
            return given.link
        sizes = np.diff(given.ends, prepend=0)
        blocks = [np.eye(p) if R is None else R for R, p in zip(self.reduce, sizes, strict=True)]
        if isinstance(given.link, np.ndarray):
            parts = zip(blocks, np.split(given.link, given.ends[:-1]), strict=True)
            return np.vstack([block @ part for block, part in parts])
        from scipy.sparse import csr_array

        lengths = np.repeat(sizes, [len(block) for block in blocks])
        start = np.append(0, np.cumsum(lengths))
        firsts = np.repeat(given.ends - sizes, [len(block) for block in blocks])
        columns = np.arange(start[-1]) + np.repeat(firsts - start[:-1], lengths)
        data = np.concatenate(blocks, axis=None), columns, start
        return csr_array(data, (len(lengths), given.ends[-1])) @ given.link


class Leader:
    """The leader in a frame's coordinates, θ = link @ y + offset, all scaled to order 1.

    The matrices are dense arrays if `dense`, else SciPy's. The user's y is `unit * y`.
    """

    def __init__(self, frame: Frame, given: Decisions) -> None:
        self.used = frame.used
        self.size = size = len(given.cost)
        self.dense = size <= DENSE
        half = frame.half[frame.used]
        link = self._scaled(frame.link(given), 1 / half, np.ones(size))
        span = np.maximum(np.abs(given.lower[:size]), np.abs(given.upper[:size]))
        effect = np.sqrt(_squares(link.T))
        natural = 1 / np.where(effect > 0, effect, effect.max(initial=0.0) or 1.0)
        self.unit = np.where((span > 0) & (span < natural), span, natural)
        self.link = self._scaled(link, np.ones(len(half)), self.unit)
        self.offset = -frame.middle[frame.used] / half
        self.cost = given.cost * self.unit  # in the user's units of cost
        rows = self._scaled(given.rows, np.ones(given.rows.shape[0]), self.unit)
        length = np.sqrt(_squares(rows))
        length[length == 0] = 1.0
        self.rows = self._scaled(rows, 1 / length, np.ones(size))
        units = np.concatenate([self.unit, length])
        self.lower, self.upper = given.lower / units, given.upper / units

    def theta(self, y: Floats) -> Floats:
        return self.spread(self.link @ y + self.offset)

    def spread(self, stacked: Floats) -> Floats:
        """(stages, P), from a vector with an entry per row of `link`."""
        padded = np.zeros(self.used.shape)
        padded[self.used] = stacked
        return padded

    def unscaled(self, y: Floats) -> Floats:
        return np.clip(y, self.lower[: self.size], self.upper[: self.size]) * self.unit

    def allows(self, y: Floats) -> bool:
        values = np.concatenate([y, self.rows @ y])
        inside = (values >= self.lower - LEADER_SLACK) & (values <= self.upper + LEADER_SLACK)
        return bool(inside.all())

    def floor(self, prices: Floats, cost: Floats, row_multipliers: Floats, y: Floats) -> float:
        """A bound under prices·θ + cost·y by weak duality, tight at optimal y and multipliers."""
        stacked = prices[self.used]
        reduced = cost + stacked @ self.link + row_multipliers @ self.rows
        multipliers = np.concatenate([-reduced, row_multipliers])
        limits = np.where(multipliers > 0, self.upper, self.lower)
        rounding = np.isinf(limits) & (np.abs(multipliers) <= LEADER_SLACK)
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

    def _scaled(self, matrix: Any, rows: Floats, columns: Floats) -> Any:
        if self.dense:
            return matrix * rows[:, None] * columns
        matrix = matrix.copy()
        matrix.data = matrix.data * np.repeat(rows, np.diff(matrix.indptr))
        matrix.data *= columns[matrix.indices]
        return matrix


def _sparse(matrix: Matrix) -> Any:
    from scipy.sparse import csr_array

    return csr_array(matrix, dtype=float)


def _squares(matrix: Any) -> Floats:
    return np.asarray((matrix * matrix).sum(axis=1)).ravel()


def _matrix(name: str, value: Any) -> Any:
    if hasattr(value, "tocsr"):
        as_floats(name, value.tocsr().data)
        return value
    array = as_floats(name, value)
    if array.ndim != 2:
        raise InputError(f"{name} must be a matrix, but has shape {array.shape}")
    return array


def _vector(name: str, given: dict[str, Any], size: int, default: float) -> Floats:
    vector = as_floats(name, default if given[name] is None else given[name], infinite=True)
    if vector.shape not in ((), (size,)):
        raise InputError(f"{name} must have {size} entries, but has shape {vector.shape}")
    return vector + np.zeros(size)
