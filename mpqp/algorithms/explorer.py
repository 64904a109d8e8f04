"""One problem, ready for the kernel: Python's side of the compiled calls."""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from ..core.partition import Partition
from ..core.problem import Problem
from ..kernel import start
from ..kernel.expand import Queue, expand
from ..kernel.keys import BITS
from ..kernel.presolve import presolve
from ..kernel.workspace import Workspace, workspace
from .diagnose import no_region

_ROOM = 64
_NONE = np.zeros(0, np.int64)


class Batch(NamedTuple):
    """What one call of the kernel found."""

    regions: Partition  # its links lead to places in `keys`
    keys: Ints  # the active sets met, as bit strings: the seeds, then their neighbours
    accepted: Bools  # for the first keys, whether each has a region
    lost: int  # facets that rounding kept the kernel from crossing


class Explorer:
    """Turns active sets into regions. It never changes, so threads and workers can share it."""

    def __init__(self, problem: Problem) -> None:
        n, p = problem.n, problem.p
        G, w, S = problem.constraints
        last = n + len(w)
        matrix = np.zeros((last + len(problem.b_theta), n + p + 1))
        matrix[:n, :n], matrix[:n, n:-1], matrix[:n, -1] = problem.Q, problem.H, problem.c
        matrix[n:last, :n], matrix[n:last, n:-1], matrix[n:last, -1] = G, S, w
        matrix[last:, n:-1], matrix[last:, -1] = -problem.A_theta, problem.b_theta
        bounds = np.array([problem.theta_lb, problem.theta_ub])
        equalities = range(len(problem.b), len(problem.b) + len(problem.b_eq))
        parts = presolve(matrix, n, len(w), equalities, bounds)
        self.model, self.units, self.twins, self.regular = parts

    def workspace(self) -> Workspace:
        return workspace(self.model, _ROOM)

    def first(self, problem: Problem, space: Workspace) -> Ints:
        """The key of some region, or an error that says why there is none."""
        active, centre = self.regular.copy(), np.zeros(problem.p + 1)
        centre[0] = 1.0
        status = start.find_region(self.model, space, active, centre, 0.0)
        while status == start.CROWDED and len(space.sets) < 50_000:
            space = workspace(self.model, 8 * len(space.sets))
            status = start.find_region(self.model, space, active, centre, 0.0)
        if status != start.FOUND:
            raise no_region(problem, status)
        return _key(active)

    def near(self, theta: Floats, spread: float, active: Bools, space: Workspace) -> Ints | None:
        """The key of a region within `spread` of θ, in scaled lengths, if there is one.

        The search starts from the regular set `active`, and leaves the region's set there.
        """
        centre = np.concatenate([[1.0], (theta - self.units.origin) / self.units.theta])
        status = start.find_region(self.model, space, active, centre, spread)
        return _key(active) if status == start.FOUND else None

    def alone(self, key: Ints, space: Workspace) -> Partition:
        """The region of one key, with no links."""
        return self.expand(key, space=space, doubt=np.array([-1])).regions

    def behind(self, key: Ints, facet: int, empty: Ints, space: Workspace) -> Batch:
        """What lies beyond the part of a region's facet that led to the set `empty`."""
        words = enumerate((key ^ empty).tolist())
        rows = [BITS * k + bit for k, word in words for bit in range(BITS) if word >> bit & 1]
        return self.expand(key[None], doubt=np.array([facet, *rows]), space=space)

    def expand(
        self, seeds: Ints, budget: int = 0, doubt: Ints = _NONE, space: Workspace | None = None
    ) -> Batch:
        """The regions of distinct seeds, and of the nearest others up to `budget` sets in all."""
        m, n = self.model.G.shape
        p = len(self.units.theta)
        budget = max(budget, len(seeds))
        facets = budget * (m + len(self.model.domain))
        space, links = space or self.workspace(), budget * 4 * p + _ROOM
        while True:
            keys = len(seeds) + links + 1
            queue = Queue(
                np.empty((keys, seeds.shape[1]), np.int64),
                np.zeros(1 << keys.bit_length(), np.int32),
                np.empty(budget, bool),
                np.zeros(5, np.int64),
            )
            out = Partition(
                np.empty(budget + 1, np.int64),
                np.empty((facets, p + 1)),
                np.empty(facets, np.int8),
                np.empty((budget, n, p + 1)),
                np.empty(budget + 1, np.int64),
                np.empty(budget * n, np.int32),
                np.empty((budget * n, p + 1)),
                np.empty((budget, p)),
                np.empty((links, 2), np.int32),
                self.twins,
                self.units.theta,
            )
            if expand(self.model, self.units, space, seeds, doubt, queue, out):
                break
            space, links = workspace(self.model, 4 * len(space.sets)), 4 * links
        keys, done, count, links, lost = queue.counts.tolist()
        return Batch(out.head(count, links), queue.keys[:keys].copy(), queue.accepted[:done], lost)


def _key(active: Bools) -> Ints:
    padded = np.zeros((len(active) // BITS + 1) * BITS, bool)
    padded[: len(active)] = active
    return np.packbits(padded, bitorder="little").view("<i8").astype(np.int64)[None]
