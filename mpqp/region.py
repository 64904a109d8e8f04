"""Critical regions, as views of a solution's packed arrays."""

import operator
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from ._util.arrays import Floats
from ._util.points import as_points
from .errors import InputError

if TYPE_CHECKING:
    from .solution import Solution


def read_only(array: Floats) -> Floats:
    view = array.view()
    view.setflags(write=False)
    return view


class Region:
    """The polyhedron `A θ ≤ b`, on which the optimiser is `gain @ θ + offset`.

    The multipliers are `dual_gain @ θ + dual_offset`, and the optimal value is
    `½ θᵀ value_quadratic θ + value_linear @ θ + value_constant`.
    """

    def __init__(self, solution: "Solution", index: int) -> None:
        self.solution = solution
        self.index = index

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
    def _facets(self) -> Floats:
        partition = self.solution._partition
        first, last = partition.facet_start[self.index : self.index + 2]
        return read_only(partition.facets[first:last])

    @property
    def A(self) -> Floats:
        """One row of length 1 per facet."""
        return self._facets[:, :-1]

    @property
    def b(self) -> Floats:
        return self._facets[:, -1]

    @property
    def gain(self) -> Floats:
        return self.solution.laws[self.index, :, :-1]

    @property
    def offset(self) -> Floats:
        return self.solution.laws[self.index, :, -1]

    @property
    def centre(self) -> Floats:
        """A point well inside."""
        return read_only(self.solution._partition.centres[self.index])

    @property
    def degenerate(self) -> bool:
        """Whether a constraint outside `active_set` is tight on all of the region."""
        G, w, S = self.solution.problem.constraints
        law, right = self.solution.laws[self.index], np.column_stack([S, w])
        units = np.append(self.solution._partition.scale + np.abs(self.centre), 1.0)
        size = (np.abs(right) + np.abs(G) @ np.abs(law)) @ units
        tight = (np.abs(right - G @ law) @ units <= 1e-10 * size) & np.isfinite(w)
        tight[list(self.active_set)] = False
        return bool(tight.any())

    @property
    def active_set(self) -> tuple[int, ...]:
        """The independent rows of `problem.constraints` that hold the optimiser in place."""
        self.solution._require_multipliers(self.index)
        rows = self.solution._multipliers(self.index, self.index + 1)[1]
        return tuple(sorted(rows.tolist()))

    @cached_property
    def _dual_law(self) -> Floats:
        self.solution._require_multipliers(self.index)
        _, rows, laws = self.solution._multipliers(self.index, self.index + 1)
        dense = np.zeros((len(self.solution.problem.constraints.w), laws.shape[1]))
        np.add.at(dense, rows, laws)
        return read_only(dense)

    @property
    def dual_gain(self) -> Floats:
        """A row per row of `problem.constraints`.

        Two opposite inequalities that act as one equality share one law. It is given to the row
        on which it is positive at the centre, and may change sign elsewhere in the region.
        """
        return self._dual_law[:, :-1]

    @property
    def dual_offset(self) -> Floats:
        return self._dual_law[:, -1]

    @property
    def value_quadratic(self) -> Floats:
        problem, gain = self.solution.problem, self.gain
        half = gain.T @ (0.5 * problem.Q @ gain + problem.H)
        return half + half.T

    @property
    def value_linear(self) -> Floats:
        problem = self.solution.problem
        return self.gain.T @ (problem.Q @ self.offset + problem.c) + problem.H.T @ self.offset

    @property
    def value_constant(self) -> float:
        problem = self.solution.problem
        return float(self.offset @ (0.5 * problem.Q @ self.offset + problem.c))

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
        pairs = self.solution._pairs
        first, last = np.searchsorted(pairs[0], [self.index, self.index + 1])
        return tuple(pairs[1, first:last].tolist())

    def contains(self, theta: Any) -> Any:
        """Whether θ, or each row of it, is in the region or on its boundary."""
        from .lookup import violation

        points, single = as_points(theta, self.solution.problem.p)
        inside = violation(self._facets, self.solution._partition.scale, points) <= 1
        return bool(inside[0]) if single else inside


class Regions(Sequence[Region]):
    """The regions of a solution, each made when it is asked for."""

    def __init__(self, solution: "Solution") -> None:
        self._solution = solution

    def __repr__(self) -> str:
        return f"<{len(self):,} regions>"

    def __len__(self) -> int:
        return len(self._solution._partition.centres)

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
