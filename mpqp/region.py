"""Critical regions, as views of a solution's packed arrays."""

import operator
from collections.abc import Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np

from ._util.arrays import Floats
from ._util.points import as_points
from .core.facets import neighbours
from .core.laws import dense_multiplier_laws, multiplier_laws, value_laws
from .core.partition import Partition
from .core.problem import Problem
from .errors import InputError
from .tolerances.core import TIGHT_ROW


def read_only(array: Floats) -> Floats:
    view = array.view()
    view.setflags(write=False)
    return view


class Region:
    """The polyhedron `A θ ≤ b`, on which the optimiser is `gain @ θ + offset`.

    The multipliers are `dual_gain @ θ + dual_offset`, and the optimal value is
    `½ θᵀ value_quadratic θ + value_linear @ θ + value_constant`.

    Parameters
    ----------
    solution : Solution
    index : int
        The region's place in `solution.regions`. Both are kept under these names.

    Examples
    --------
    >>> import mpqp
    >>> solution = mpqp.solve(mpqp.Problem(Q=1, H=-1, lb=-1, ub=1))
    >>> region = solution.regions[solution.locate([0.5])]
    >>> region.gain, region.vertices.round(9).tolist()
    (array([[1.]]), [[-1.0], [1.0]])
    """

    def __init__(self, solution: Any, index: int) -> None:
        self.solution = solution
        self.index = index
        self._problem: Problem = solution.problem
        self._partition: Partition = solution._partition

    def __repr__(self) -> str:
        merged = self.solution._merged
        if merged is not None and merged[self.index]:
            return f"<Region {self.index}: {len(self.b)} facets, merged>"
        return f"<Region {self.index}: {len(self.b)} facets, active set {self.active_set}>"

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Region)
            and other.solution is self.solution
            and other.index == self.index
        )

    def __hash__(self) -> int:
        return hash((id(self.solution), self.index))

    @property
    def _span(self) -> tuple[int, int]:
        return self.index, self.index + 1

    @property
    def _facets(self) -> Floats:
        first, last = self._partition.facet_start[self.index : self.index + 2]
        return read_only(self._partition.facets[first:last])

    @property
    def A(self) -> Floats:
        """One row of length 1 per facet."""
        return self._facets[:, :-1]

    @property
    def b(self) -> Floats:
        """One bound per facet."""
        return self._facets[:, -1]

    @property
    def gain(self) -> Floats:
        """The optimiser's slope: shape (n, p)."""
        return self.solution.laws[self.index, :, :-1]

    @property
    def offset(self) -> Floats:
        """The optimiser's law at θ = 0: shape (n,)."""
        return self.solution.laws[self.index, :, -1]

    @property
    def assignment(self) -> tuple[int, ...]:
        """The value, 0 or 1, of each entry of x that `problem.binary` lists."""
        return tuple(self.offset[self._problem.binary].astype(int).tolist())

    @property
    def centre(self) -> Floats:
        """A point well inside."""
        return read_only(self._partition.centres[self.index])

    @property
    def degenerate(self) -> bool:
        """Whether a constraint outside `active_set` is tight on all of the region."""
        G, w, S = self._problem.constraints
        law, right = self.solution.laws[self.index], np.column_stack([S, w])
        units = np.append(self._partition.scale + np.abs(self.centre), 1.0)
        size = (np.abs(right) + np.abs(G) @ np.abs(law)) @ units
        tight = (np.abs(right - G @ law) @ units <= TIGHT_ROW * size) & np.isfinite(w)
        tight[list(self.active_set)] = False
        return bool(tight.any())

    @property
    def active_set(self) -> tuple[int, ...]:
        """The independent rows of `problem.constraints` that hold the optimiser in place."""
        self.solution._require_multipliers(self.index)
        rows = multiplier_laws(self._partition, self.solution._assignments, *self._span)[1]
        return tuple(sorted(rows.tolist()))

    @cached_property
    def _dual_law(self) -> Floats:
        self.solution._require_multipliers(self.index)
        laws = dense_multiplier_laws(self._partition, self.solution._assignments, *self._span)
        return read_only(laws[0])

    @property
    def dual_gain(self) -> Floats:
        """A row per row of `problem.constraints`.

        Two opposite inequalities that act as one equality share one law. It is given to the row
        on which it is positive at the centre, and may change sign elsewhere in the region.
        """
        return self._dual_law[:, :-1]

    @property
    def dual_offset(self) -> Floats:
        """The multipliers' law at θ = 0."""
        return self._dual_law[:, -1]

    @property
    def _value_law(self) -> Floats:
        return value_laws(self._problem, self._partition.laws[self.index])

    @property
    def value_quadratic(self) -> Floats:
        """The optimal value's Hessian: shape (p, p)."""
        return 2 * self._value_law[:-1, :-1]

    @property
    def value_linear(self) -> Floats:
        """The gradient of the value's law at θ = 0."""
        return 2 * self._value_law[-1, :-1]

    @property
    def value_constant(self) -> float:
        """The value's law at θ = 0."""
        return float(self._value_law[-1, -1])

    @cached_property
    def _generators(self) -> tuple[Floats, Floats]:
        from . import polytope

        vertices, rays = polytope.generators(self.A, self.b)
        return read_only(vertices), read_only(rays)

    @property
    def vertices(self) -> Floats:
        """One per row. The region is their convex hull plus the cone of `rays`."""
        return self._generators[0]

    @property
    def rays(self) -> Floats:
        """The directions, of length 1, in which the region is unbounded."""
        return self._generators[1]

    @property
    def neighbours(self) -> tuple[int, ...]:
        """The indices of the regions that share part of a facet with this one."""
        return tuple(neighbours(self.solution._pairs, self.index))

    def contains(self, theta: Any) -> Any:
        """Tell whether θ is in the region or on its boundary.

        Parameters
        ----------
        theta : array_like
            One θ, of shape (p,), or many, of shape (k, p).

        Returns
        -------
        bool or array of shape (k,)

        Raises
        ------
        InputError
            If `theta` has another shape, or does not hold numbers.

        Examples
        --------
        >>> import mpqp
        >>> solution = mpqp.solve(mpqp.Problem(Q=1, H=-1, lb=-1, ub=1))
        >>> solution.regions[solution.locate([0])].contains([[1], [2]]).tolist()
        [True, False]
        """
        from .lookup.locator import violation

        points, single = as_points(theta, self._problem.p)
        inside = violation(self._facets, self._partition.scale, points) <= 1
        return bool(inside[0]) if single else inside


class Regions(Sequence[Region]):
    """The regions of a solution, each made when it is asked for."""

    def __init__(self, solution: Any) -> None:
        self._solution = solution

    def __repr__(self) -> str:
        return f"<{len(self):,} regions>"

    def __len__(self) -> int:
        return len(self._solution.centres)

    @overload
    def __getitem__(self, index: int) -> Region: ...
    @overload
    def __getitem__(self, index: slice) -> list[Region]: ...
    def __getitem__(self, index: int | slice) -> Region | list[Region]:
        indices = range(len(self))
        if isinstance(index, slice):
            return [Region(self._solution, i) for i in indices[index]]
        if not -len(self) <= operator.index(index) < len(self):
            raise _NoSuchRegion(f"there is no region {index}: the solution has {len(self)}")
        return Region(self._solution, indices[index])


class _NoSuchRegion(InputError, IndexError):
    pass
