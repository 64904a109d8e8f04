"""One problem, ready for the kernel: Python's side of the compiled calls."""

import threading
from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from ..core.partition import Partition
from ..core.problem import Problem
from ..kernel.exploration.expand import COUNTS
from ..kernel.exploration.explore import SHORT, explore, restore
from ..kernel.exploration.start import CROWDED, FOUND
from ..kernel.preparation import model
from ..kernel.preparation.presolve import IDENTICAL, IGNORED_LIMITS, presolve
from ..kernel.preparation.stacking import ORDER
from ..kernel.primitives.memory import END, LEDGER, STARTS
from ..tolerances.kernel import FAR_FROM_LIMIT, NO_LIMIT, NOISE_DIGITS
from .diagnose import no_region
from .identical import IdenticalVariables

_ROOM = 256  # see `workspace`; it grows when the kernel runs out
_MOST_ROOM = 1 << 22
_KEPT_WORDS = 1 << 22  # a thread keeps its scratch block for the next call, up to this length
_NO_DOUBT, _NOWHERE, _NO_SEEDS = np.zeros(0, np.int64), np.zeros(0), np.zeros((0, 1), np.int64)
_arrays = attrgetter(*ORDER.split())
_thread = threading.local()


class Batch(NamedTuple):
    """What one call of the kernel found."""

    regions: Partition  # its links lead to places in `keys`
    sources: Ints  # for each facet, what `Explorer.restore` needs to know of it
    keys: Ints  # the active sets met, as bit strings: the seeds, then their neighbours
    accepted: Bools  # for the first keys, whether each has a region
    lost: int  # facets that rounding kept the kernel from crossing
    inexact: int  # regions that do not meet the KKT conditions
    doubtful: int  # regions with a value that is nearly noise


class Explorer:
    """Turns active sets into regions. It never changes, so threads and workers can share it.

    `digits` is one of NOISE_DIGITS. Limits of `ignored` and more count as none; a region that
    comes near one is then inexact.
    """

    def __init__(
        self, problem: Problem, digits: tuple[int, int] = NOISE_DIGITS[0], ignored: float = NO_LIMIT
    ) -> None:
        self.variables, self._identical = problem.n, None
        scratch, start, end, self.notes = _presolve(problem, digits, ignored)
        if self.notes & IDENTICAL and (identical := IdenticalVariables(problem)).usable:
            self._identical, problem = identical, identical.reduced
            scratch, start, end, self.notes = _presolve(problem, digits, ignored)
        self.n, self.p = problem.n, (p := problem.p)
        self._block = block = scratch[start:end].copy()
        self.rows, constraints = block.item(model.ROWS), block.item(model.CONSTRAINTS)
        self.sources = max(self.rows, block.item(model.FACES))  # bounds the size of each source
        twins, units = scratch[LEDGER + STARTS : LEDGER + STARTS + 2].tolist()
        self.twins: Floats = np.ndarray((2, constraints), float, block, 8 * twins).copy()
        self.scale: Floats = np.ndarray(p, float, block, 8 * units).copy()
        self._origin = 8 * (units + p)
        self.ignored = _large_limits(problem, ignored) if self.notes & IGNORED_LIMITS else None

    def first(self, problem: Problem, budget: int) -> Batch:
        """Some region and the nearest others, or an error that says why there is none."""
        status, scratch = self._explore(_NO_SEEDS, _NO_DOUBT, np.zeros(self.p + 1), budget)
        if status != FOUND:
            raise no_region(problem, status, self.scale)
        return self._batch(scratch)

    def expand(self, seeds: Ints, doubt: Ints = _NO_DOUBT) -> Batch:
        """The regions of distinct seeds."""
        status, scratch = self._explore(seeds, doubt, _NOWHERE, len(seeds))
        if status != FOUND:
            raise MemoryError("a facet has more pieces than the solver can hold")
        return self._batch(scratch)

    def near(self, theta: Floats, spread: float, key: Ints | None = None) -> Ints | None:
        """The key, with shape (1, ·), of a region within `spread` of θ / scale, if there is one.

        The search starts from the region of `key`.
        """
        origin: Floats = np.ndarray(self.p, float, self._block, self._origin)
        around = np.concatenate([[spread], (theta - origin) / self.scale])
        status, scratch = self._explore(_NO_SEEDS if key is None else key, _NO_DOUBT, around, 0)
        return self._batch(scratch).keys if status == FOUND else None

    def alone(self, key: Ints) -> Partition:
        """The region of one key, with no links."""
        return self.expand(key, np.array([-1])).regions

    def behind(self, key: Ints, facet: int, empty: Ints) -> Batch:
        """What lies beyond the part of a region's facet that led to the set `empty`."""
        rows = np.unpackbits((key ^ empty).astype("<i8").view(np.uint8), bitorder="little")
        return self.expand(key[None], np.append(facet, rows.nonzero()[0]))

    def restore(self, keys: Ints, sources: Ints, outline: Partition) -> Partition:
        """`outline` with the laws, multipliers and facets of its regions, which have these keys."""
        count, n, p = len(keys), self.n, self.p
        whole = outline._replace(
            twins=self.twins,
            facets=np.empty((len(sources), p + 1)),
            laws=np.empty((count, n, p + 1)),
            active_start=np.empty(count + 1, np.int64),
            active=np.empty(count * n, np.int32),
            multipliers=np.empty((count * n, p + 1)),
        )
        _with_scratch(lambda scratch: restore(self._block, scratch, keys, sources, whole))
        whole.active.resize(whole.active_start[-1], refcheck=False)
        whole.multipliers.resize((len(whole.active), p + 1), refcheck=False)
        return self._identical.widen(whole) if self._identical else whole

    def _explore(self, seeds: Ints, doubt: Ints, around: Floats, budget: int) -> tuple[int, Ints]:
        room, links, scratch = _ROOM, budget * 4 * self.p + 64, _scratch(0)
        while True:
            status = explore(self._block, scratch, seeds, doubt, around, budget, room, links)
            if status == SHORT:
                scratch = _scratch(scratch[END])
            elif status == CROWDED and room < _MOST_ROOM:
                room, links = 4 * room, 2 * links + room
            else:
                return status, scratch

    def _batch(self, scratch: Ints) -> Batch:
        """Copy the results out of the scratch block, where they are in the order of the fields."""
        at, n, p = (8 * scratch[STARTS : STARTS + 13]).tolist(), self.n, self.p
        counts = scratch[at[12] // 8 : at[12] // 8 + COUNTS].tolist()
        keys, done, regions, facets, active, links, lost, inexact, doubtful = counts
        view: Any = np.ndarray
        partition = Partition(
            view(regions + 1, np.int64, scratch, at[0]).copy(),
            view((facets, p + 1), float, scratch, at[1]).copy(),
            view(facets, np.int8, scratch, at[2]).copy(),
            view((regions, n, p + 1), float, scratch, at[3]).copy(),
            view(regions + 1, np.int64, scratch, at[4]).copy(),
            view(active, np.int32, scratch, at[5]).copy(),
            view((active, p + 1), float, scratch, at[6]).copy(),
            view((regions, p), float, scratch, at[7]).copy(),
            view((links, 2), np.int32, scratch, at[8]).copy(),
            self.twins,
            self.scale,
        )
        if self.ignored is not None and regions:
            inexact += _near_limits(partition, self.ignored)
        return Batch(
            self._identical.widen(partition) if self._identical else partition,
            view(facets, np.int32, scratch, at[9]).copy(),
            view((keys, self.rows // 64 + 1), np.int64, scratch, at[10]).copy(),
            view(done, bool, scratch, at[11]).copy(),
            lost,
            inexact,
            doubtful,
        )


def _presolve(
    problem: Problem, digits: tuple[int, int], ignored: float
) -> tuple[Ints, int, int, int]:
    data = np.concatenate(_arrays(problem), axis=None)
    sizes = problem.n, problem.p, len(problem.b), len(problem.b_eq), len(problem.b_theta)
    start, end, notes = presolve(data, sizes, digits, ignored, scratch := _scratch(0))
    if end > len(scratch):
        start, end, notes = presolve(data, sizes, digits, ignored, scratch := _scratch(end))
    return scratch, start, end, notes


def _scratch(length: int) -> Ints:
    """This thread's block, at least so long. It starts on a cache line."""
    block = getattr(_thread, "block", None)
    if block is None or len(block) < length:
        block = np.zeros(max(length + length // 4, 1 << 16), np.int64)
        block = block[-block.ctypes.data % 64 // 8 :]
        if len(block) <= _KEPT_WORDS:
            _thread.block = block
    return block


def _with_scratch(call: Callable[[Ints], int]) -> None:
    if call(scratch := _scratch(0)) == SHORT:
        call(_scratch(scratch[END]))


def _large_limits(problem: Problem, least: float) -> tuple[Floats, Floats, Floats]:
    """The limits from `least` on, as the sizes of their rows of G, S and w."""
    G, w, S = problem.constraints
    eye, inequality = np.eye(problem.p), problem._is_inequality
    S = np.vstack([S[inequality], -problem.A_theta, eye, -eye])
    w = np.concatenate([w[inequality], problem.b_theta, -problem.theta_lb, problem.theta_ub])
    G = np.vstack([G[inequality], np.zeros((len(w) - inequality.sum(), problem.n))])
    large = (least <= w) & (w < np.inf)
    return np.abs(G[large]), np.abs(S[large]), w[large]


def _near_limits(partition: Partition, limits: tuple[Floats, Floats, Floats]) -> int:
    """The number of regions whose optimiser or θ is not far from every ignored limit."""
    G, S, w = limits
    farthest = np.zeros(len(partition.centres))  # of each region's facets from the origin
    owner = np.repeat(np.arange(len(farthest)), np.diff(partition.facet_start))
    np.maximum.at(farthest, owner, np.abs(partition.facets[:, -1]))
    theta = np.abs(partition.centres) + farthest[:, None] + FAR_FROM_LIMIT * partition.scale
    x = np.einsum("rjk,rk->rj", np.abs(partition.laws[..., :-1]), theta)
    x += np.abs(partition.laws[..., -1])
    return int((x @ G.T + theta @ S.T >= w).any(axis=1).sum())
