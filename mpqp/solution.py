"""The explicit solution, and all that can be asked of it."""

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ._util.arrays import Bools, Floats, Ints, as_floats
from ._util.points import as_points
from .core.partition import EDGE, Partition
from .core.problem import Problem
from .errors import Error, InputError
from .kernel.support import support
from .kernel.workspace import lp_workspace
from .region import Regions, read_only

if TYPE_CHECKING:
    import networkx

    from .lookup import Locator
    from .verify import Report


class Solution:
    """The optimiser of `problem` as a piecewise affine function of θ.

    `complete` is False if a limit or an interrupt ended the search, so that regions are missing.
    The methods that take θ take one, of shape (p,), or many, of shape (k, p).
    """

    def __init__(
        self, problem: Problem, partition: Partition, complete: bool, merged: Bools | None = None
    ) -> None:
        if len(problem.binary):
            raise InputError("problems with binary variables cannot be solved yet")
        self.problem = problem
        self.complete = complete
        self._partition = partition
        self._merged = merged  # the regions that are unions, and so have no multipliers

    def __reduce__(self) -> tuple[Any, ...]:
        return Solution, (self.problem, self._partition, self.complete, self._merged)

    def __repr__(self) -> str:
        counts = {
            "region": len(self.regions),
            "variable": self.problem.n,
            "parameter": self.problem.p,
        }
        sizes = ", ".join(f"{k:,} {noun}{'s' * (k != 1)}" for noun, k in counts.items())
        return f"<Solution: {sizes}, {'complete' if self.complete else 'incomplete'}>"

    @property
    def regions(self) -> Regions:
        """The full-dimensional critical regions."""
        return Regions(self)

    @property
    def laws(self) -> Floats:
        """Every region's optimiser as [gain, offset]: shape (regions, n, p + 1)."""
        return read_only(self._partition.laws)

    @property
    def centres(self) -> Floats:
        """A point well inside each region: shape (regions, p)."""
        return read_only(self._partition.centres)

    @cached_property
    def graph(self) -> "networkx.Graph":
        """Node i is `regions[i]`; an edge joins regions that share part of a facet."""
        import networkx

        graph = networkx.Graph()
        graph.add_nodes_from(range(len(self.regions)))
        graph.add_edges_from(self._pairs.T[self._pairs[0] < self._pairs[1]].tolist())
        return graph

    @cached_property
    def edge(self) -> tuple[Floats, Floats]:
        """The distinct facets `A θ ≤ b` beyond which no optimum exists, as (A, b)."""
        rows = read_only(self._distinct_facets(self._partition.facet_kind == EDGE))
        return rows[:, :-1], rows[:, -1]

    def locate(self, theta: Any) -> Any:
        """The index of the region that holds θ, or -1. On a boundary, the lowest index."""
        points, single = as_points(theta, self.problem.p)
        found = self._locator.locate(points)
        return int(found[0]) if single else found

    def evaluate(self, theta: Any) -> Floats:
        """The optimiser, or NaN where no region holds θ."""
        points, single = as_points(theta, self.problem.p)
        x = self._locator.optimisers(points)
        return x[0] if single else x

    def value(self, theta: Any) -> Any:
        """The optimal value ½ xᵀQx + (c + Hθ)ᵀx, or NaN where no region holds θ."""
        problem = self.problem
        points, single = as_points(theta, problem.p)
        x = self._locator.optimisers(points)
        with np.errstate(invalid="ignore"):
            slope = 0.5 * x @ problem.Q + problem.c + points @ problem.H.T
        values = np.einsum("ij,ij->i", slope, x)
        return float(values[0]) if single else values

    def duals(self, theta: Any) -> Floats:
        """The multipliers y, one per row of `problem.constraints`: Qx + c + Hθ + Gᵀy = 0.

        Those of inequalities are never negative. All are NaN where no region holds θ.
        """
        points, single = as_points(theta, self.problem.p)
        found = self._locator.locate(points)
        self._require_multipliers(found[found >= 0])
        y = self._locator.multipliers(points, found, self._is_inequality)
        return y[0] if single else y

    def dual_laws(self, weights: Any) -> Floats:
        """Every region's law [gain, offset] of `weights @ y`: shape (regions, k, p + 1).

        `weights` has shape (k, constraints). The law of y is as in `Region.dual_gain`.
        """
        weights = as_floats("weights", weights)
        count = len(self._is_inequality)
        if weights.ndim != 2 or weights.shape[1] != count:
            raise InputError(f"weights must have shape (k, {count}), but has {weights.shape}")
        regions = len(self._partition.laws)
        self._require_multipliers(np.arange(regions))
        start, rows, laws = self._multipliers(0, regions)
        owner = np.repeat(np.arange(regions), start[1:] - start[:-1])
        result = np.empty((regions, len(weights), laws.shape[1]))
        for first in range(0, regions, 512):
            last = min(first + 512, regions)
            some, y = (
                slice(start[first], start[last]),
                np.zeros((last - first, count, laws.shape[1])),
            )
            y[owner[some] - first, rows[some]] = laws[some]
            result[first:last] = weights @ y
        return result

    def support(self, regions: Any, directions: Any) -> Floats:
        """For each k, the most that `directions[k] @ θ` is on the region `regions[k]`.

        It is `inf` where the region is unbounded that way.
        """
        partition, p = self._partition, self.problem.p
        regions, directions = np.asarray(regions), as_floats("directions", directions)
        if regions.ndim != 1 or directions.shape != (len(regions), p):
            raise InputError(f"regions and directions must have the shapes (k,) and (k, {p})")
        if not len(regions):
            return np.zeros(0)
        if regions.dtype.kind not in "iu" or not 0 <= regions.min() <= regions.max() < len(
            self.laws
        ):
            raise InputError(f"regions must hold indices from 0 to {len(self.laws) - 1}")
        regions = regions.astype(np.int64)
        most = int((partition.facet_start[regions + 1] - partition.facet_start[regions]).max()) + 2
        out = np.empty(len(regions))
        support(partition, regions, directions, lp_workspace(most, p), np.empty((most, p + 1)), out)
        return out

    def feasible_set(self) -> tuple[Floats, Floats]:
        """The θ at which an optimum exists, as (A, b) with `A θ ≤ b` and no redundant row."""
        from .algorithms.feasible import feasible_set

        return feasible_set(self)

    def merge(self) -> "Solution":
        """A solution in which neighbours with one law and a convex union are one region.

        The optimiser and the value stay the same. A union has no one active set, so asking for
        multipliers in it is an error.
        """
        from .algorithms.merge import merge

        return merge(self)

    def verify(self, *, samples: int = 200, seed: int = 0) -> "Report":
        """Check the solution against an independent solver: OSQP, or HiGHS for an LP.

        It tries up to `samples` each of region centres, points across facets and random θ.
        """
        from .verify import verify

        return verify(self, samples, seed)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `mpqp.load` reads, at exactly this path."""
        from .io.archive import save

        save(self, path)

    def to_c(self, folder: str | os.PathLike[str], *, name: str = "mpqp") -> tuple[Path, Path]:
        """Write C99 that evaluates the solution. Returns the paths of `name`.c and `name`.h."""
        from .io.c_source import to_c

        return to_c(self, folder, name)

    def plot(
        self,
        show: str | int = "regions",
        *,
        ax: Any = None,
        along: Any = None,
        at: Any = None,
        limits: Any = None,
        graph: bool = False,
        labels: bool = False,
    ) -> Any:
        """Draw the "regions", the "value", or the optimiser's component with that index.

        `along` names the one or two parameters on the axes; the others keep their values in the
        θ `at`. `limits` has a (low, high) for each axis. `graph` adds the adjacency graph and
        `labels` the regions' indices. Returns the Matplotlib axes, which are `ax` if given.
        """
        from .plot import plot

        return plot(self, show, ax, along, at, limits, graph, labels)

    @cached_property
    def _locator(self) -> "Locator":
        from .lookup import Locator

        return Locator(self._partition, self.problem.theta_lb, self.problem.theta_ub)

    @cached_property
    def _is_inequality(self) -> Bools:
        problem = self.problem
        mask = np.ones(len(problem.constraints.w), dtype=bool)
        mask[len(problem.b) : len(problem.b) + len(problem.b_eq)] = False
        return mask

    @cached_property
    def _pairs(self) -> Ints:
        """Adjacent regions, both ways round and sorted: shape (2, ·)."""
        links, count = self._partition.links, max(len(self.regions), 1)
        here = np.searchsorted(self._partition.facet_start, links[:, 0], side="right") - 1
        there = links[:, 1].astype(np.int64)
        keys = np.stack([here * count + there, there * count + here])[:, here != there]
        return np.stack(np.divmod(np.unique(keys), count))

    def _distinct_facets(self, chosen: Bools) -> Floats:
        rows = self._partition.facets[chosen]
        if len(rows) < 2:
            return rows
        scaled = rows * np.append(self._partition.scale, 1)
        scaled /= np.linalg.norm(scaled[:, :-1], axis=1, keepdims=True)
        scaled[:, -1] = np.arcsinh(scaled[:, -1])  # far facets are compared relatively
        # Equal rows end up side by side when sorted along a direction in general position.
        order = np.argsort(scaled @ np.sin(np.arange(1.0, rows.shape[1] + 1) ** 2))
        steps = np.abs(np.diff(scaled[order], axis=0, prepend=np.inf)).max(axis=1)
        return rows[np.sort(order[steps > 1e-9])]

    def _multipliers(self, first: int, last: int) -> tuple[Ints, Ints, Floats]:
        """The starts, rows and laws of these regions, with twins settled at their centres."""
        partition = self._partition
        start = partition.active_start[first : last + 1]
        rows = partition.active[start[0] : start[-1]].astype(np.int64)
        laws = partition.multipliers[start[0] : start[-1]]
        paired = (partition.twins[0, rows] >= 0).nonzero()[0]
        if len(paired):
            owner = first + np.searchsorted(start, start[0] + paired, side="right") - 1
            y = (laws[paired, :-1] * partition.centres[owner]).sum(axis=1) + laws[paired, -1]
            turned, laws = paired[y < 0], laws.copy()
            laws[turned] *= -partition.twins[1, rows[turned], None]
            rows[turned] = partition.twins[0, rows[turned]]
        return start - start[0], rows, laws

    def _require_multipliers(self, regions: int | Ints) -> None:
        if self._merged is not None and self._merged[regions].any():
            first = np.atleast_1d(regions)[self._merged[regions].argmax()]
            raise Error(
                f"region {first} was merged from several, so it has no one active set or law of "
                "multipliers: ask the solution from before merge()"
            )
