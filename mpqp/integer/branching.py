"""The branch and bound: rounds of nodes, each round against one state of the envelope.

A round's size is fixed, so the result does not depend on who does the work.
"""

import math
import numbers
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any, TypeVar

import numpy as np

from .. import solving
from .._util.arrays import Ints
from .._util.cores import cores
from .._util.deadline import Deadline
from ..core.partition import Partition
from ..core.problem import Problem
from ..core.selection import join, take
from ..errors import Error, InfeasibleError, NoInteriorError, SolverError
from ..qp import Highs, Program
from ..solution import Solution
from .dominance import DOMINATED
from .envelope import CommonScale, chosen, compare, joined, no_pieces
from .subproblem import FREE
from .tasks import AssignmentNode, Tasks

Result = TypeVar("Result")

_ROUND = 32  # nodes
_FIRST_GUESSES = 32  # random θ at which assignments are guessed before the first round
_OVERSHOOT = 10  # times max_regions: the most regions of one mpQP, as few of them may be kept


class _Stopped(Exception):
    pass


def solve(
    problem: Problem,
    workers: int | None,
    executor: Executor | None,
    time_limit: float | None,
    max_regions: int | None,
    progress: bool | Callable[[int], object],
) -> Solution:
    """As `mpqp.solve`, for a problem with binary variables."""
    solving.check_number("max_regions", max_regions, numbers.Integral, 1)
    solving.check_number("time_limit", time_limit, numbers.Real, 0)
    with ExitStack() as stack:
        deadline = stack.enter_context(Deadline(time_limit))
        # A relaxation that lost a region only gives no bound. An assignment that did is reported.
        stack.enter_context(warnings.catch_warnings(action="ignore", category=RuntimeWarning))
        # This refuses the other options if they are bad, and a problem with no relaxed solution.
        relaxed = Problem._restored(problem.to_dict() | {"binary": None})
        first = solving.solve(relaxed, workers=workers, executor=executor, max_regions=1)._partition
        if executor is None and workers != 1:
            executor = stack.enter_context(ThreadPoolExecutor(workers or cores()))
        search = _AssignmentSearch(problem, first, executor, deadline, max_regions)
        report = _reporter(progress, stack)
        try:
            for count in search.rounds():
                report(count)
            finished = True
        except _Stopped:
            finished = False
        partition = search.partition()
    if finished and not len(partition.centres):
        raise _no_region(problem, search.unfinished)
    if finished and search.unfinished and not max_regions:
        warnings.warn(
            f"rounding errors kept the solver from finishing {search.unfinished} assignment(s), so "
            "regions may be missing; `complete` is false, and `verify()` looks for the faults",
            RuntimeWarning,
            stacklevel=3,
        )
    return Solution(problem, partition, finished and not search.unfinished)


class _AssignmentSearch:
    def __init__(
        self,
        problem: Problem,
        first: Partition,
        executor: Executor | None,
        deadline: Deadline,
        limit: int | None,
    ) -> None:
        self.problem, self.executor, self.deadline, self.limit = problem, executor, deadline, limit
        low, high = problem.lb[problem.binary], problem.ub[problem.binary]
        box = np.array([problem.theta_lb, problem.theta_ub])
        self.root = AssignmentNode(np.where(low == high, low, FREE).astype(np.int8), box)
        self.first = first  # a region of the relaxed problem, for its place and scale
        self.frame = CommonScale(np.clip(0.0, *box), self.first.scale)
        self.envelope = no_pieces(problem.p)
        self.parts: list[Partition] = []  # one for each assignment solved
        self.places = np.zeros(0, np.int64)  # where the envelope's regions are among theirs
        self.solved: set[bytes] = set()
        self.unfinished = self.regions = self.tidied = 0

    def rounds(self) -> Iterator[int]:
        """Run the search, and yield the size of the envelope after each round."""
        rng = np.random.default_rng(0)
        middle, reach = [*self.first.centres, self.frame.origin][0], self.frame.scale
        low, high = np.clip([middle - 2 * reach, middle + 2 * reach], *self.root.box)
        points = rng.uniform(low, high, (_FIRST_GUESSES, len(low)))
        self._add([one for found in self._map(Tasks.guess, list(points)) for one in found])
        nodes = [self.root]
        while nodes:
            yield len(self.places)
            batch = [node for node in nodes[-_ROUND:] if not self._is_solved(node.assignment)]
            del nodes[-_ROUND:]
            branchings = list(self._map(Tasks.bound, batch))
            nodes += [child for branching in branchings for child in branching.children]
            self._add([one for branching in branchings for one in branching.candidates])
        self._tidy()
        yield len(self.places)

    def partition(self) -> Partition:
        """The envelope's regions."""
        places = self.places[: self.limit]
        if not len(places):
            return take(self.first, places)
        ends = np.cumsum([0, *(len(part.centres) for part in self.parts)])
        own = np.split(places, np.searchsorted(places, ends[1:-1]))
        kept = zip(self.parts, own, ends, strict=False)
        whole = join([take(part, some - first) for part, some, first in kept if len(some)])
        return whole._replace(scale=self.frame.scale)

    def _is_solved(self, assignment: Ints) -> bool:
        return assignment.tobytes() in self.solved

    def _add(self, candidates: list[Ints]) -> None:
        """Solve the assignments that are new, and lower the envelope to them."""
        new = {one.tobytes(): one for one in candidates if not self._is_solved(one)}
        self.solved.update(new)
        pieces = [self.envelope]
        try:
            for found in self._map(Tasks.solve, list(new.values())):
                self.unfinished += not found.complete
                if found.partition is not None and found.pieces is not None:
                    count = len(found.partition.centres)
                    self.places = np.append(self.places, self.regions + np.arange(count))
                    self.regions += count
                    self.parts.append(found.partition)
                    pieces.append(found.pieces)
        finally:
            self.envelope = joined(pieces) if len(pieces) > 1 else self.envelope
        if len(self.places) > min(2 * self.tidied, self.limit or math.inf):
            self._tidy()
        if len(self.places) > (self.limit or math.inf):
            raise _Stopped

    def _tidy(self) -> None:
        """Drop the regions that later ones have undercut everywhere."""
        if len(self.places):
            kept = np.flatnonzero(compare(self.envelope, None)[0] != DOMINATED)
            self.envelope, self.places = chosen(self.envelope, kept), self.places[kept]
        self.tidied = len(self.places)

    def _map(self, work: Callable[[Tasks, Any], Result], items: Sequence[Any]) -> Iterator[Result]:
        """The results in order. Raises _Stopped once the deadline has passed."""
        deadline, most = self.deadline, self.limit and _OVERSHOOT * self.limit

        def tasks() -> Tasks:
            if deadline.passed:
                raise _Stopped
            seconds = deadline.left if deadline.left < math.inf else None
            return Tasks(self.problem, self.frame, self.envelope, seconds, most)

        if self.executor is None:
            yield from (work(tasks(), item) for item in items)
        else:
            futures = [self.executor.submit(work, tasks(), item) for item in items]
            try:
                for future in futures:
                    if not deadline.wait(future):
                        raise _Stopped
                    yield future.result()
            finally:
                for future in futures:
                    future.cancel()
        if items and deadline.passed:  # the last task may have been cut short
            raise _Stopped


def _reporter(
    progress: bool | Callable[[int], object], stack: ExitStack
) -> Callable[[int], object]:
    if callable(progress):
        return progress
    if not progress:
        return lambda count: None
    from tqdm import tqdm

    bar = stack.enter_context(tqdm(desc="branching", unit=" regions"))
    return lambda count: bar.update(count - bar.n)


def _no_region(problem: Problem, unfinished: int) -> Error:
    """Why no assignment has a region, from a MILP in x and θ together."""
    G, w, S = problem.constraints
    on_theta = np.pad(problem.A_theta, ((0, 0), (problem.n, 0)))
    rows, upper = np.vstack([np.hstack([G, -S]), on_theta]), np.append(w, problem.b_theta)
    lower = np.append(np.where(problem._is_inequality, -np.inf, w), -np.inf + 0 * on_theta[:, 0])
    limits = np.append(problem.lb, problem.theta_lb), np.append(problem.ub, problem.theta_ub)
    milp = Highs.of(Program.linear(0.0, rows, lower, upper, *limits))
    milp.set_integer(problem.binary)
    status = milp.solve()
    if status == "no integer point":
        return InfeasibleError(
            "the problem is infeasible at every θ: no x with 0 or 1 in its binary entries meets "
            "the constraints"
        )
    if unfinished or status != "optimal":
        return SolverError("rounding errors kept the solver from finding a first region")
    return NoInteriorError(
        "the set of θ with an optimum has no interior, so there is no full-dimensional region: at "
        "all other θ, every assignment of the binary variables is infeasible or unbounded"
    )
