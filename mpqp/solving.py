"""`solve`: walk from one region across every facet."""

import math
import numbers
import os
import warnings
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any, NamedTuple

from ._util.deadline import Deadline
from .algorithms.explorer import Batch, Explorer
from .algorithms.frontier import Frontier
from .core.problem import Problem
from .errors import InputError
from .solution import Solution


class _Pace(NamedTuple):
    workers: int
    alone: float  # up to so many waiting sets are not worth handing out
    least: int  # sets in a batch
    most: int


def solve(
    problem: Problem,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    time_limit: float | None = None,
    max_regions: int | None = None,
    progress: bool | Callable[[int], object] = False,
) -> Solution:
    """Find every critical region of `problem`.

    `workers` counts threads, by default one per core. An `executor` runs the batches instead, and
    `workers` then says how many it runs at once. The result is the same either way.

    `time_limit` (seconds), `max_regions` and Ctrl-C end the search early, with `complete` false.
    `progress` shows a bar on standard error, or is called with the number of regions so far.

    >>> solution = solve(Problem(Q=[[1]], H=[[-1]], lb=-1, ub=1))
    >>> len(solution.regions), solution.evaluate([0.5]), solution.evaluate([7])
    (3, array([0.5]), array([1.]))
    """
    if not isinstance(executor, Executor | None):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be an mpqp.Problem, not {type(problem).__name__}")
    check_number("workers", workers, numbers.Integral, 1)
    check_number("max_regions", max_regions, numbers.Integral, 1)
    check_number("time_limit", time_limit, numbers.Real, 0)
    deadline = Deadline(time_limit)
    explorer = Explorer(problem)
    space = explorer.workspace()
    # Most small problems end in this first call. A user's executor gets all but the first region.
    size = 1 if executor else min(_batch_size(explorer), max_regions or math.inf)
    first = explorer.expand(explorer.first(problem, space), int(size), space=space)
    if len(first.keys) == len(first.regions.laws) and not first.lost and not progress:
        return Solution(problem, first.regions, True)

    frontier = Frontier(first)
    with ExitStack() as stack:
        stack.enter_context(deadline)
        workers = workers or _cores()
        size = _batch_size(explorer)
        pace = _Pace(workers, 0, size, 16 * size)
        if executor is None:
            pace = _Pace(workers, size // 4 if workers > 1 else math.inf, size // 8 + 1, 2 * size)
            executor = stack.enter_context(ThreadPoolExecutor(workers))
        report = _reporter(progress, stack)
        limit = max_regions or math.inf
        complete = _walk(explorer, frontier, executor, pace, deadline, limit, report)
    if frontier.lost:
        warnings.warn(
            f"rounding errors kept the solver from crossing {frontier.lost} facet(s), so regions "
            "may be missing; `complete` is false, and `verify()` looks for gaps",
            RuntimeWarning,
            stacklevel=2,
        )
    return Solution(problem, frontier.partition(max_regions), complete and not frontier.lost)


def _walk(
    explorer: Explorer,
    frontier: Frontier,
    executor: Executor,
    pace: _Pace,
    deadline: Deadline,
    limit: float,
    report: Callable[[Frontier], object],
) -> bool:
    """Keep the executor busy with the sets next in line. True if none is left."""
    (workers, alone, least, most), sent = pace, frontier.done
    running: deque[Future[Batch]] = deque()
    space = explorer.workspace()
    try:
        while frontier.regions <= limit:
            report(frontier)
            if frontier.done == frontier.seen:
                if any(deadline.passed for _ in frontier.mend(explorer)):
                    return False
                if frontier.done == frontier.seen:
                    return True
                continue
            if deadline.passed:
                break
            # One region past the limit shows that the solution is incomplete.
            wanted = limit + 1 - frontier.regions - (sent - frontier.done)
            waiting = int(min(frontier.seen - sent, wanted))
            if not running and waiting <= alone:
                frontier.take(
                    explorer.expand(frontier.keys[sent : sent + min(waiting, most)], space=space)
                )
                sent = frontier.done
                continue
            while len(running) < 2 * workers and waiting >= (least if running else 1):
                count = min(max(waiting // (2 * workers), least), most, waiting)
                running.append(executor.submit(explorer.expand, frontier.keys[sent : sent + count]))
                sent, waiting = sent + count, waiting - count
            if deadline.wait(running[0]):
                frontier.take(running.popleft().result())
    finally:
        for future in running:
            future.cancel()
    return False


def _batch_size(explorer: Explorer) -> int:
    """About as many sets as take 10 ms, so that limits and Ctrl-C act soon."""
    m, n = explorer.model.G.shape
    p = len(explorer.units.theta)
    return max(4, min(256, 40_000_000 // (n**3 + (p + 2) * (m + 1) * (n + p * p))))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_number(name: str, value: Any, kind: type, least: int) -> None:
    if value is not None and not (isinstance(value, kind) and value >= least):  # type: ignore[operator]
        noun = "a whole number" if kind is numbers.Integral else "a number"
        raise InputError(f"{name} must be {noun} of at least {least}, not {value!r}")


def _reporter(
    progress: bool | Callable[[int], object], stack: ExitStack
) -> Callable[[Frontier], object]:
    if callable(progress):
        return lambda frontier: progress(frontier.regions)
    if not progress:
        return lambda frontier: None
    from tqdm import tqdm

    bar = stack.enter_context(tqdm(desc="exploring", unit=" regions"))

    def report(frontier: Frontier) -> None:
        bar.total = frontier.regions + frontier.seen - frontier.done
        bar.update(frontier.regions - bar.n)

    return report
