"""Solving the days that are not yet known, on every core or on a cluster."""

import gc
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple, Protocol

import mpqp
from mpqp._util.cores import cores

from ...errors import ClearingError, InputError, SolverError
from ...model.study import Study
from ...tasks.dispatcher import open_workers, run_tasks
from .day import Day, summarise
from .results import Days

_LONGEST_DAY = 25  # hours, when the clocks go back


class Source(Protocol):
    """A study whose files have been read."""

    def study(self, day: date | None = None) -> Study: ...


class Store(Protocol):
    """Where the finished days of this very study, with these very options, are kept."""

    def get(self, day: date) -> Day | None: ...

    def put(self, day: Day) -> None: ...


class Options(NamedTuple):
    """The arguments of `solve` that can change a day's result."""

    time_limit: float | None
    gap: float
    forbid: tuple[str, ...]
    approve: tuple[str, ...]
    margin: float


@dataclass(frozen=True, eq=False)
class DayJob:
    source: Source
    options: Options
    threads: int
    common_notes: tuple[str, ...]

    def run(self, day: date, seconds: float, progress: Callable[[str], None]) -> dict[str, Any]:
        from ...strategy.equilibrium import solve

        gc.collect()  # the last day's solvers are in cycles, and hold memory that Python cannot see
        try:
            study, options = self.source.study(day), self.options._asdict()
            result = solve(
                study, workers=self.threads, progress=progress, foresight=False, **options
            )
        except ClearingError as error:
            return Day(day, "infeasible", notes=(str(error),)).to_dict()
        return summarise(day, result, self.common_notes).to_dict()


def solve_days(
    source: Source,
    dates: Sequence[date],
    options: Options,
    *,
    store: Store | None,
    workers: int | None,
    scheduler: Any,
    progress: Callable[[str], None],
    on_day: Callable[[Day], None],
) -> Days:
    """Each day goes to the store the moment that it arrives. A failed one does not."""
    known = {one: day for one in dates if store and (day := store.get(one))}
    reused, todo = len(known), [one for one in dates if one not in known]
    first = source.study(dates[0])
    for one in todo:  # a gap in the data should show now, and not after hours of solving
        progress(f"checking the data of {one}")
        with suppress(ClearingError):
            source.study(one)

    interrupted = False
    if todo:
        available = workers or cores()
        count = min(available, len(todo))
        threads = available // count if scheduler is None else 1
        say = _reporter(progress, reused, len(dates))
        with (
            closing(open_workers(scheduler, count, processes=count > 1)) as pool,
            mpqp.Deadline() as interrupt,
        ):
            pool.start(DayJob(source, options, threads, first.notes))
            for ended in run_tasks(pool, todo, interrupt, say, grace=0):
                if isinstance(ended.error, InputError):  # such as a rule that names no constraint
                    raise ended.error
                if ended.error:
                    day = Day(ended.task, "failed", notes=(ended.cause,))
                else:
                    day = Day.from_dict(ended.result)
                # A thread hears Ctrl-C too, and then hands in less than the options ask for.
                if interrupt.passed and count == 1 and scheduler is None:
                    continue
                if store and not ended.error:
                    store.put(day)
                known[day.date] = day
                on_day(day)
            interrupted = interrupt.passed

    days = tuple(known.get(one) or Day(one, "pending") for one in dates)
    if all(day.status == "failed" for day in days):
        raise SolverError(f"no day could be solved. On {days[0].date}: {days[0].notes[0]}")
    notes: tuple[str, ...] = ()
    if first.hours > _LONGEST_DAY and len(dates) > 1:
        notes += (
            f"Each date's horizon is {first.hours:g} hours, so the days overlap, and the totals "
            "count some hours more than once.",
        )
    if interrupted and len(known) < len(dates):
        again = "Run it again to go on." if store else "With --keep, a second run would go on."
        notes += (f"Interrupted with {len(known):,} of {len(dates):,} days done. {again}",)
    return Days(first, days, options.forbid, options.approve, reused, notes)


def _reporter(
    progress: Callable[[str], None], reused: int, total: int
) -> Callable[[int, bool], None]:
    started, shown = time.monotonic(), (-1, True)

    def say(ended: int, staffed: bool) -> None:
        nonlocal shown
        if shown == (ended, staffed):
            return
        shown, status = (ended, staffed), f"{reused + ended:,} of {total:,} days done"
        minutes = (time.monotonic() - started) / 60 / max(ended, 1) * (total - reused - ended)
        if not staffed:
            status += ", waiting for a worker"
        elif ended > 2 and minutes >= 1:
            status += f", about {minutes:,.0f} min left"
        progress(status)

    return say
