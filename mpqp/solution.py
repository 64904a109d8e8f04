"""The explicit solution, and all that can be asked of it. The work is done in the layers below."""

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ._util.arrays import Bools, Floats, Ints, as_floats
from ._util.points import as_points
from .core.facets import adjacent_pairs, distinct_facets
from .core.laws import assignment_numbers, costs, weighted_multiplier_laws
from .core.partition import EDGE, Partition
from .core.problem import Problem
from .errors import Error, InputError
from .region import Regions, read_only

if TYPE_CHECKING:
    import networkx

    from .io.c_source import CFiles
    from .lookup.locator import Locator
    from .verify import Report


class Solution:
    """The optimiser of a problem as a piecewise affine function of θ.

    `mpqp.solve` and `mpqp.load` make one. With binary variables its regions may overlap, and the
    cheapest of those that hold θ gives the answer.

    Parameters
    ----------
    problem : Problem
        The problem that was solved. It is kept under this name.
    partition : Partition
        The regions, as packed arrays.
    complete : bool
        False if a limit or an interrupt ended the search, so that regions are missing. It is kept
        under this name.
    merged : array of bool, optional
        The regions that are unions, and so have no multipliers.

    Examples
    --------
    This is x = θ, clipped to [-1, 1].

    >>> import mpqp
    >>> mpqp.solve(mpqp.Problem(Q=1, H=-1, lb=-1, ub=1))
    <Solution: 3 regions, 1 variable, 1 parameter, complete>
    """

    def __init__(
        self, problem: Problem, partition: Partition, complete: bool, merged: Bools | None = None
    ) -> None:
        self.problem = problem
        self.complete = complete
        self._partition = partition
        self._merged = merged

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
        """Node i is `regions[i]`; an edge joins regions that share part of a facet.

        With binary variables, only regions of one assignment are joined.
        """
        import networkx

        graph = networkx.Graph()
        graph.add_nodes_from(range(len(self.regions)))
        graph.add_edges_from(self._pairs.T[self._pairs[0] < self._pairs[1]].tolist())
        return graph

    @cached_property
    def edge(self) -> tuple[Floats, Floats]:
        """The distinct facets `A θ ≤ b` beyond which no optimum exists, as (A, b)."""
        self._require_convex("edge")
        rows = read_only(distinct_facets(self._partition, self._partition.facet_kind == EDGE))
        return rows[:, :-1], rows[:, -1]

    def locate(self, theta: Any) -> Any:
        """Find the region that holds θ: on a boundary, the one with the lowest index.

        Parameters
        ----------
        theta : array_like
            One θ, of shape (p,), or many, of shape (k, p).

        Returns
        -------
        int or array of shape (k,)
            The index in `regions`, or -1 where no region holds θ.

        Raises
        ------
        InputError
            If `theta` has another shape, or does not hold numbers.

        Examples
        --------
        >>> import mpqp
        >>> solution = mpqp.solve(mpqp.Problem(Q=1, H=-1, lb=-1, ub=1))
        >>> solution.regions[solution.locate([5])].offset
        array([1.])
        """
        points, single = as_points(theta, self.problem.p)
        found = self._locator.locate(points)
        return int(found[0]) if single else found

    def evaluate(self, theta: Any) -> Floats:
        """Give the optimiser at θ.

        Parameters
        ----------
        theta : array_like
            One θ, of shape (p,), or many, of shape (k, p).

        Returns
        -------
        array of shape (n,) or (k, n)
            NaN where no region holds θ.

        Raises
        ------
        InputError
            If `theta` has another shape, or does not hold numbers.

        Examples
        --------
        >>> import mpqp
        >>> mpqp.solve(mpqp.Problem(Q=1, H=-1, lb=-1, ub=1)).evaluate([[0.5], [5]]).tolist()
        [[0.5], [1.0]]
        """
        points, single = as_points(theta, self.problem.p)
        x = self._locator.optimisers(points)
        return x[0] if single else x

    def value(self, theta: Any) -> Any:
        """Give the optimal value ½ xᵀQx + (c + Hθ)ᵀx at θ.

        Parameters
        ----------
        theta : array_like
            One θ, of shape (p,), or many, of shape (k, p).

        Returns
        -------
        float or array of shape (k,)
            NaN where no region holds θ.

        Raises
        ------
        InputError
            If `theta` has another shape, or does not hold numbers.

        Examples
        --------
        >>> import mpqp
        >>> mpqp.solve(mpqp.Problem(Q=1, H=-1, lb=-1, ub=1)).value([5])
        -4.5
        """
        points, single = as_points(theta, self.problem.p)
        values = costs(self.problem, self._locator.optimisers(points), points)
        return float(values[0]) if single else values

    def duals(self, theta: Any) -> Floats:
        """Give the multipliers y at θ, for which Qx + c + Hθ + Gᵀy = 0.

        Those of inequalities are never negative. Binary variables count as fixed at their
        optimal values, and the multiplier that holds one there is on the row of one of its bounds.

        Parameters
        ----------
        theta : array_like
            One θ, of shape (p,), or many, of shape (k, p).

        Returns
        -------
        array of shape (m,) or (k, m)
            One for each row of `problem.constraints`. NaN where no region holds θ.

        Raises
        ------
        InputError
            If `theta` has another shape, or does not hold numbers.
        Error
            If θ is in a region that `merge` made.

        Examples
        --------
        >>> import mpqp
        >>> mpqp.solve(mpqp.Problem(Q=1, H=-1, lb=-1, ub=1)).duals([5])
        array([0., 4.])
        """
        points, single = as_points(theta, self.problem.p)
        found = self._locator.locate(points)
        self._require_multipliers(found[found >= 0])
        y = self._locator.multipliers(points, found)
        return y[0] if single else y

    def dual_laws(self, weights: Any) -> Floats:
        """Give every region's law of `weights @ y`, with y as in `Region.dual_gain`.

        Parameters
        ----------
        weights : array_like of shape (k, m)
            A column for each row of `problem.constraints`.

        Returns
        -------
        array of shape (regions, k, p + 1)
            Rows [gain, offset].

        Raises
        ------
        InputError
            If `weights` has another shape.
        Error
            If `merge` made one of the regions.

        Examples
        --------
        >>> import mpqp
        >>> solution = mpqp.solve(mpqp.Problem(Q=1, H=-1, lb=-1, ub=1))
        >>> solution.dual_laws([[0, 1]])[solution.locate([5])].tolist()
        [[1.0, -1.0]]
        """
        weights, count = as_floats("weights", weights), len(self.problem.constraints.w)
        if weights.ndim != 2 or weights.shape[1] != count:
            raise InputError(f"weights must have shape (k, {count}), but has {weights.shape}")
        self._require_multipliers(np.arange(len(self.regions)))
        return weighted_multiplier_laws(self._partition, self._assignments, weights)

    def support(self, regions: Any, directions: Any) -> Floats:
        """For each k, find the most that `directions[k] @ θ` is on the region `regions[k]`.

        Parameters
        ----------
        regions : array_like of int, shape (k,)
        directions : array_like of shape (k, p)

        Returns
        -------
        array of shape (k,)
            `inf` where the region is unbounded that way.

        Raises
        ------
        InputError
            If the shapes disagree, or an index is out of range.

        Examples
        --------
        >>> import mpqp
        >>> solution = mpqp.solve(mpqp.Problem(Q=1, H=-1, lb=-1, ub=1))
        >>> solution.support(solution.locate([[0], [5]]), [[1], [1]]).round(9).tolist()
        [1.0, inf]
        """
        from .lookup.extent import support

        count, p = self._partition.centres.shape
        regions, directions = np.asarray(regions), as_floats("directions", directions)
        if regions.ndim != 1 or directions.shape != (len(regions), p):
            raise InputError(f"regions and directions must have the shapes (k,) and (k, {p})")
        if len(regions) and not (
            regions.dtype.kind in "iu" and 0 <= regions.min() <= regions.max() < count
        ):
            raise InputError(f"regions must hold indices from 0 to {count - 1}")
        return support(self._partition, regions.astype(np.int64), directions)

    def feasible_set(self) -> tuple[Floats, Floats]:
        """Find the θ at which an optimum exists.

        Returns
        -------
        A, b : arrays
            The set is `A θ ≤ b`, with no redundant row.

        Raises
        ------
        Error
            If the problem has binary variables, as the set need not be convex then.

        Examples
        --------
        >>> import mpqp
        >>> A, b = mpqp.solve(mpqp.Problem(Q=1, A=1, F=1, lb=2)).feasible_set()
        >>> A.tolist(), b.round(9).tolist()
        ([[-1.0]], [-2.0])
        """
        from .algorithms.feasible import feasible_set

        self._require_convex("feasible_set()")
        return feasible_set(self.problem, self._partition, self.complete)

    def merge(self) -> "Solution":
        """Make one region of neighbours that have the same law and a convex union.

        Returns
        -------
        Solution
            Its optimiser and value are the same. A union has no one active set, so asking for
            multipliers in it is an error.

        Examples
        --------
        >>> import mpqp
        >>> faces = [[1, 0, 1], [-1, 0, 1], [0, 1, 1], [0, -1, 1]]
        >>> Q, H = np.eye(3), -np.eye(3, 2)
        >>> nearest_in_pyramid = mpqp.solve(mpqp.Problem(Q=Q, c=[0, 0, -2], H=H, A=faces))
        >>> len(nearest_in_pyramid.regions), len(nearest_in_pyramid.merge().regions)
        (10, 9)
        """
        from .algorithms.merge import merge

        tiles = self.complete and not len(self.problem.binary)
        partition, merged = merge(self._partition, self._merged, tiles)
        if partition is self._partition:
            return self
        return Solution(self.problem, partition, self.complete, merged)

    def verify(self, *, samples: int = 200, seed: int = 0) -> "Report":
        """Solve the problem again at single θ, with solvers that share no code with this one.

        Parameters
        ----------
        samples : int
            It tries up to this many each of region centres, facets and random θ.
        seed : int
            Chooses those θ.

        Returns
        -------
        Report
            Its `ok` is true if the other solvers agreed everywhere; `faults` says where not.

        Raises
        ------
        InputError
            If `samples` or `seed` is not a whole number in range.

        Examples
        --------
        >>> import mpqp
        >>> mpqp.solve(mpqp.Problem(Q=1, H=-1, lb=-1, ub=1)).verify(samples=5).ok
        True
        """
        from .verify import verify

        return verify(self.problem, self._partition, self._merged, self._locator, samples, seed)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `mpqp.load` reads, in full or not at all.

        Parameters
        ----------
        path : str or path
            Used exactly as given: no suffix is added.

        Raises
        ------
        InputError
            If the file cannot be written.

        Examples
        --------
        >>> import mpqp
        >>> mpqp.solve(mpqp.Problem(Q=1, H=-1, lb=-1, ub=1)).save("clip.npz")
        >>> mpqp.load("clip.npz").evaluate([5])
        array([1.])
        """
        from .io.archive import save

        save(path, self.problem, self._partition, self.complete, self._merged)

    def to_c(
        self,
        folder: str | os.PathLike[str],
        *,
        name: str = "mpqp",
        outputs: Any = None,
        precision: str = "double",
    ) -> "CFiles":
        """Write C99 that evaluates the solution, as `name`.c and `name`.h.

        Parameters
        ----------
        folder : str or path
            It is made if need be.
        name : str
            A C identifier. The functions are `name`_evaluate and `name`_locate.
        outputs : optional
            The entries of x to keep: indices, names from `problem.x_names`, or a list of those.
            Regions in which these have one law then become one. By default all, unmerged.
        precision : "double" or "single"
            Single precision uses `float`, and its worst error is measured.

        Returns
        -------
        CFiles
            The pair of paths (source, header). Its attributes give the flash, the stack, the
            worst-case operations and the worst error, as the header does.

        Raises
        ------
        InputError
            If an argument is not valid, or a file cannot be written.

        Examples
        --------
        >>> import mpqp
        >>> solution = mpqp.solve(mpqp.Problem(Q=np.eye(2), H=-np.eye(2), lb=-1, ub=1))
        >>> written = solution.to_c("square", outputs=[0], precision="single")
        >>> len(solution.regions), written.regions, written.worst_error < 1e-6
        (9, 3, True)
        """
        from .io.c_source import to_c

        return to_c(self._locator, self.complete, folder, name, outputs, precision)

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
        """Draw the solution along one or two parameters.

        Parameters
        ----------
        show : "regions", "value" or int
            An index shows that entry of the optimiser.
        ax : matplotlib.axes.Axes, optional
            Where to draw. 3D axes get a surface.
        along : int or pair of int, optional
            The parameters on the axes; by default the first two.
        at : array_like of shape (p,), optional
            Fixes the other parameters; by default the mean of the centres.
        limits : array_like, optional
            A (low, high) for each axis.
        graph, labels : bool
            Add the adjacency graph, or the regions' indices.

        Returns
        -------
        matplotlib.axes.Axes

        Raises
        ------
        InputError
            If an argument is not valid, or no region meets the slice.

        Examples
        --------
        >>> import mpqp
        >>> mpqp.solve(mpqp.Problem(Q=1, H=-1, lb=-1, ub=1)).plot("value").get_ylabel()
        'optimal value'
        """
        from .plot import plot

        view = show, ax, along, at, limits, graph, labels
        return plot(self.problem, self._partition, self.complete, self.locate, *view)

    @cached_property
    def _locator(self) -> "Locator":
        from .lookup.locator import locator

        return locator(self.problem, self._partition)

    @cached_property
    def _pairs(self) -> Ints:
        return adjacent_pairs(self._partition)

    @cached_property
    def _assignments(self) -> Ints:
        return assignment_numbers(self.problem, self._partition)

    def _require_convex(self, what: str) -> None:
        if len(self.problem.binary):
            raise Error(
                f"with binary variables the θ that have an optimum need not form a convex set, "
                f"so there is no {what}: they are the union of the regions"
            )

    def _require_multipliers(self, regions: int | Ints) -> None:
        if self._merged is not None and self._merged[regions].any():
            first = np.atleast_1d(regions)[self._merged[regions].argmax()]
            raise Error(
                f"region {first} was merged from several, so it has no one active set or law of "
                "multipliers: ask the solution from before merge()"
            )
