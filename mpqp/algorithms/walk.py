"""The walk from one region across every facet, on threads or on an executor."""

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from typing import NamedTuple

from .._util.cores import cores
from .._util.deadline import Deadline
from ..core.partition import Partition
from ..core.problem import Problem
from .explorer import Batch, Explorer
from .frontier import Frontier
from .outline import Outline


class Schedule(NamedTuple):
    """The options of `mpqp.solve`."""

    workers: int | None
    executor: Executor | None
    deadline: Deadline
    limit: float  # on the number of regions
    progress: bool | Callable[[int], object]


class Found(NamedTuple):
    regions: Partition | Outline
    size: int
    finished: bool  # no limit ended the walk
    lost: int  # as in Batch
    inexact: int
    doubtful: int


class _Pace(NamedTuple):
    workers: int
    alone: float  # up to so many waiting sets are not worth handing out
    least: int  # sets in a batch
    most: int


def walk(problem: Problem, explorer: Explorer, schedule: Schedule) -> Found:
    """Find the regions. Neither they nor their order depend on who does the work."""
    workers, executor, deadline, limit, progress = schedule
    size = _batch_size(explorer)
    # Most small problems end in this first call. A user's executor gets all but the first region.
    first = explorer.first(problem, 1 if executor else int(min(size, limit)))
    count = len(first.regions.laws)
    if len(first.keys) == count and not progress:
        return Found(first.regions, count, True, first.lost, first.inexact, first.doubtful)

    frontier = Frontier(explorer, first)
    with ExitStack() as stack:
        stack.enter_context(deadline)
        workers = workers or cores()
        pace = _Pace(workers, 0, size, 16 * size)
        if executor is None:
            pace = _Pace(workers, size // 4 if workers > 1 else math.inf, size // 4 + 1, size)
            executor = stack.enter_context(ThreadPoolExecutor(workers))
        report = _reporter(progress, stack)
        finished = _walk(problem, explorer, frontier, executor, pace, deadline, limit, report)
    count = frontier.regions
    faults = frontier.lost, frontier.inexact, frontier.doubtful
    return Found(frontier.result(limit), count, finished, *faults)


def _walk(
    problem: Problem,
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
    try:
        while frontier.regions <= limit:
            frontier.shed(limit)
            report(frontier)
            if frontier.done == frontier.seen:
                if any(deadline.passed for _ in frontier.mend(problem)):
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
                frontier.take(explorer.expand(frontier.keys[sent : sent + min(waiting, most)]))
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
    m, n, p = explorer.rows, explorer.variables, explorer.p
    return max(4, min(256, 100_000_000 // (n**3 + (p + 2) * (m + 1) * (n + p * p))))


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
