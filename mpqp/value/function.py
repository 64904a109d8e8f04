"""A follower's optimal value as pieces, on each of which its multipliers follow one affine law."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from .._util.points import as_points
from ..core.partition import DOMAIN, EDGE, Partition
from ..kernel.bilevel.pricing import recentre
from ..kernel.exploration.workspace import lp_workspace
from ..kernel.geometry.support import support
from ..tolerances.value import FACET_DECIMALS, PARALLEL, TOUCH, VERTEX
from .follower import Follower


class Cells(NamedTuple):
    """Polytopes, packed as in `Partition`."""

    facet_start: Ints
    facets: Floats  # [a, b] means a·φ ≤ b, with a of length 1
    facet_kind: Ints
    centres: Floats

    @property
    def owners(self) -> Ints:
        """[facet]: its cell."""
        return np.repeat(np.arange(len(self.centres)), np.diff(self.facet_start))

    def take(self, chosen: Ints) -> "Cells":
        sizes = np.diff(self.facet_start)[chosen]
        start = np.append(0, np.cumsum(sizes))
        rows = np.arange(start[-1]) + np.repeat(self.facet_start[chosen] - start[:-1], sizes)
        return Cells(start, self.facets[rows], self.facet_kind[rows], self.centres[chosen])

    def run(self, chosen: slice) -> "Cells":
        """As `take`, for consecutive cells and without a copy."""
        start = self.facet_start[chosen.start : chosen.stop + 1]
        rows = slice(start[0], start[-1])
        return Cells(
            start - start[0], self.facets[rows], self.facet_kind[rows], self.centres[chosen]
        )

    def support(self, chosen: Ints, directions: Floats, scale: Floats | float) -> Floats:
        """[k]: the most that directions[k]·φ is on the cell chosen[k]. `scale` is φ's size."""
        size, none, start = self.centres.shape[1], np.zeros((0, 0)), self.facet_start
        partition = Partition(
            *(start, self.facets, self.facet_kind.astype(np.int8), np.zeros((0, 0, 0)), start),
            *(np.zeros(0, np.int32), none, np.ascontiguousarray(self.centres)),
            *(np.zeros((0, 2), np.int32), none, scale + np.zeros(size)),
        )
        most, found = int(np.diff(start).max()) + 2, np.empty(len(chosen))
        room, directions = np.empty((most, size + 1)), np.ascontiguousarray(directions)
        support(partition, chosen, directions, lp_workspace(most, size), room, found)
        return found


class Inside(NamedTuple):
    """The optimum at a point strictly inside each piece, which tells what binds there."""

    x: Floats
    slack: Floats  # of the rows that were kept
    multipliers: Floats


class Piece(NamedTuple):
    """The θ in the box with A θ ≤ b, where the value is ½ θᵀ·quadratic·θ + linear·θ + constant."""

    index: int  # type: ignore[assignment]
    A: Floats
    b: Floats
    quadratic: Floats
    linear: Floats
    constant: float


@dataclass(frozen=True, eq=False, repr=False)
class ValueFunction:
    """The optimal value of a parametric LP or QP, piece by piece. `value_function` makes one.

    Attributes
    ----------
    pieces : sequence of Piece
        They cover every θ in the box that has an optimum.
    complete : bool
        False if a limit ended the listing. There are then no pieces.

    Examples
    --------
    >>> from mpqp import Problem, value_function
    >>> absolute = Problem(c=[1], A=[[-1], [-1]], F=[[1], [-1]], theta_lb=-1, theta_ub=2)
    >>> found = value_function(absolute)
    >>> len(found.pieces), found.value([1.5]), found.slope([-0.5])
    (2, 1.5, array([-1.]))
    """

    _follower: Follower
    _rows: Ints  # those that were kept: no other row has a multiplier
    _reduce: Floats  # the cells are in φ = reduce @ θ, which holds all that the kept rows see
    _basis: Floats  # F θ = basis @ φ on the kept rows, but for the fixed entries of θ
    _cells: Cells
    _laws: Floats  # [piece, kept row, φ and then 1]: the multipliers
    _values: Floats  # at the centres
    _inside: Inside
    complete: bool = field(default=True)

    def __repr__(self) -> str:
        return f"<ValueFunction: {len(self._laws):,} pieces, {self._follower.p} parameters>"

    @cached_property
    def pieces(self) -> Sequence[Piece]:
        return [self._piece(k) for k in range(len(self._laws))]

    def locate(self, theta: Any) -> Any:
        """Find a piece that holds θ.

        Parameters
        ----------
        theta : array_like
            One θ of shape (p,), or many of shape (k, p).

        Returns
        -------
        int or ndarray
            Its index in `pieces`, or -1 where there is no optimum.

        Raises
        ------
        InputError
            If `theta` has another shape.

        Examples
        --------
        >>> from mpqp import Problem, value_function
        >>> absolute = Problem(c=[1], A=[[-1], [-1]], F=[[1], [-1]], theta_lb=-1, theta_ub=2)
        >>> value_function(absolute).locate([3])
        -1
        """
        points, single = as_points(theta, self._follower.p)
        outside, follower = self._outside(points), self._follower
        found = outside.argmin(axis=1) if outside.size else np.zeros(len(points), int)
        slack = VERTEX * (1 + np.abs([follower.theta_lb, follower.theta_ub]).max())
        inside = (points >= follower.theta_lb - slack) & (points <= follower.theta_ub + slack)
        found[~(inside.all(axis=1) & (outside.min(axis=1, initial=np.inf) <= slack))] = -1
        return int(found[0]) if single else found

    def value(self, theta: Any) -> Any:
        """The optimal value at θ.

        Parameters
        ----------
        theta : array_like
            One θ of shape (p,), or many of shape (k, p).

        Returns
        -------
        float or ndarray
            NaN where there is no optimum.

        Raises
        ------
        InputError
            If `theta` has another shape.

        Examples
        --------
        >>> from mpqp import Problem, value_function
        >>> absolute = Problem(c=[1], A=[[-1], [-1]], F=[[1], [-1]], theta_lb=-1, theta_ub=2)
        >>> value_function(absolute).value([[-0.5], [3]])
        array([0.5, nan])
        """
        points, single = as_points(theta, self._follower.p)
        values = np.full(len(points), np.nan)
        for k, (point, index) in enumerate(zip(points, self.locate(points), strict=True)):
            if index >= 0:
                *_, quadratic, linear, constant = self.pieces[index]
                values[k] = (0.5 * point @ quadratic + linear) @ point + constant
        return float(values[0]) if single else values

    def slope(self, theta: Any) -> Floats:
        """The value's gradient at θ, by one of the pieces that hold it.

        Parameters
        ----------
        theta : array_like
            One θ of shape (p,), or many of shape (k, p).

        Returns
        -------
        ndarray
            Of the shape of `theta`. NaN where there is no optimum.

        Raises
        ------
        InputError
            If `theta` has another shape.

        Examples
        --------
        >>> from mpqp import Problem, value_function
        >>> absolute = Problem(c=[1], A=[[-1], [-1]], F=[[1], [-1]], theta_lb=-1, theta_ub=2)
        >>> value_function(absolute).slope([1])
        array([1.])
        """
        points, single = as_points(theta, self._follower.p)
        slopes = np.full(points.shape, np.nan)
        for k, (point, index) in enumerate(zip(points, self.locate(points), strict=True)):
            if index >= 0:
                slopes[k] = -self._multipliers(index, point) @ self._matrices[1]
        return slopes[0] if single else slopes

    @cached_property
    def _matrices(self) -> tuple[Floats, Floats]:
        """A and F of the kept rows."""
        return self._follower.rows.take(self._rows)

    @cached_property
    def _edge(self) -> Floats:
        """The distinct facets [a, b], in φ, beyond which there is no optimum."""
        facets = self._cells.facets[self._cells.facet_kind == EDGE]
        return facets[np.unique(facets.round(FACET_DECIMALS) + 0.0, axis=0, return_index=True)[1]]

    def _outside(self, theta: Floats) -> Floats:
        """[point, piece]: how far the point is beyond the piece's worst facet."""
        cells, count = self._cells, len(self._laws)
        excess = theta @ self._reduce.T @ cells.facets[:, :-1].T - cells.facets[:, -1]
        outside = np.full((count, len(theta)), -np.inf)
        np.maximum.at(outside, cells.owners, excess.T)
        return outside.T

    def _multipliers(self, pieces: Any, theta: Floats) -> Floats:
        """[..., kept row]: by these pieces' laws at θ."""
        laws = self._laws[pieces]
        return laws[..., :-1] @ (self._reduce @ theta) + laws[..., -1]

    def _piece(self, k: int) -> Piece:
        cells, reduce = self._cells, self._reduce
        facets = cells.facets[cells.facet_start[k] : cells.facet_start[k + 1]]
        law, centre = -self._basis.T @ self._laws[k], cells.centres[k]
        gain, offset = 0.5 * (law[:, :-1] + law[:, :-1].T), law[:, -1]
        constant = float(self._values[k] - (0.5 * centre @ gain + offset) @ centre)
        A, b = facets[:, :-1] @ reduce, facets[:, -1]
        return Piece(k, A, b, reduce.T @ gain @ reduce, offset @ reduce, constant)

    def _payment(self, target: Floats) -> tuple[Floats, Floats, Floats]:
        """∇V·(θ − target) on each piece, as a quadratic in φ."""
        follower, gain, offset = self._follower, self._laws[:, :, :-1], self._laws[:, :, -1]
        if len(follower.moving) < len(target):
            target = target - follower.theta_lb * (follower.theta_lb == follower.theta_ub)
        hedge = self._matrices[1] @ target
        return -2 * self._basis.T @ gain, hedge @ gain - offset @ self._basis, offset @ hedge


def sliced(whole: ValueFunction, low: Floats, high: Floats) -> ValueFunction:
    """Its pieces where φ is within these limits, and any further entries of φ are zero.

    A piece that only touches that set stays, as its multipliers are valid where it does.
    """
    cells, size = whole._cells, len(low)
    middle, half = (high + low) / 2, np.where(high > low, (high - low) / 2, 1.0)
    normals, owner = cells.facets[:, :size], cells.owners
    levels = cells.facets[:, -1] - normals @ middle
    tilt, reach = np.linalg.norm(normals * half, axis=1), float(half.max(initial=1.0))
    flat = tilt <= PARALLEL * reach
    lost = np.zeros(len(cells.centres), bool)
    lost[owner[flat & (levels < -PARALLEL * reach)]] = True
    kept = ~flat & ~lost[owner] & (np.abs(normals) @ half > levels)
    # Each cell gets the box's own facets. Scaled, a half-space is [constant, gradient] ≥ 0.
    box, left = np.vstack([np.eye(size), -np.eye(size)]), np.flatnonzero(~lost)
    walls = np.column_stack([np.tile(high > low, 2), -box])
    own = np.column_stack([levels, -normals * half])[kept] / tilt[kept, None]
    owner = np.append(left.searchsorted(owner[kept]), np.repeat(np.arange(len(left)), 2 * size))
    order = np.argsort(owner, kind="stable")
    scaled = np.vstack([own, np.tile(walls, (len(left), 1))])[order]
    kind = np.append(cells.facet_kind[kept], np.full(len(order) - len(own), DOMAIN))[order]
    start = owner[order].searchsorted(np.arange(len(left) + 1))
    centres, radii = np.ones((len(left), size + 1)), np.ones(len(left))
    centres[:, 1:] = (cells.centres[left, :size] - middle) / half
    if size and len(left):
        space = lp_workspace(int(np.diff(start).max()) + 2, size)
        recentre(start, np.full(len(left), size), scaled, centres, space, radii)
    touching: Bools = radii >= -TOUCH
    scaled[:, 0] += np.maximum(-radii, 0.0)[owner[order]]
    stay, left = touching[owner[order]], left[touching]
    normals = -scaled[stay, 1:] / half
    facets = np.column_stack([normals, scaled[stay, 0] + normals @ middle])
    facets /= np.linalg.norm(normals, axis=1, keepdims=True)
    points = middle + half * centres[touching, 1:]
    start = np.append(0, np.cumsum(np.diff(start)[touching]))

    laws, step = whole._laws[left], -cells.centres[left]
    step[:, :size] += points
    midway = np.column_stack([cells.centres[left] + step / 2, np.ones(len(left))])
    rise = -np.einsum("rmk,rk,rm->r", laws, midway, step @ whole._basis.T)
    return replace(
        whole,
        _reduce=whole._reduce[:size],
        _basis=whole._basis[:, :size],
        _cells=Cells(start, facets, kind[stay].astype(np.int8), points),
        _laws=laws[:, :, [*range(size), -1]],
        _values=whole._values[left] + rise,
        _inside=Inside(*(part[left] for part in whole._inside)),
    )


def unfinished(follower: Follower) -> ValueFunction:
    """What a listing that was cut short returns."""
    none, flat = np.zeros(0, np.int64), np.zeros((0, 0))
    cells = Cells(np.zeros(1, np.int64), np.zeros((0, 1)), none, flat)
    laws, inside = np.zeros((0, 0, 1)), Inside(np.zeros((0, follower.n)), flat, flat)
    reduce = np.zeros((0, follower.p))
    return ValueFunction(follower, none, reduce, flat, cells, laws, np.zeros(0), inside, False)
