"""`screen`: which FTRs would make the aggregator cost society most."""

import math
import time
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

import mpqp

from ..clearing import central, clear
from ..errors import InputError, SolverError
from ..model.arguments import MAGNITUDE, check_number, check_search, check_study
from ..model.result import header
from ..model.study import Study
from ..parametric import Market
from ..strategy.aggregator import Progress
from ..strategy.response import prepared
from ..tasks.dispatcher import Workers, open_workers, run_tasks
from ..tolerances.strategy import DEFAULT_GAP
from .candidates import congestible_paths, given_paths
from .ranking import pivotal_notes
from .screening_task import Ends, Path, ScreeningTask, shared_regions

_PREPARING = 0.2  # the share of the time left for each step that comes before the paths
_FEW_PATHS = 2  # up to here, regions are listed only if `solve` would list them
_LEAST_SHARE = 40  # a path with less time than so many clearings would find nothing
_GRACE = 1.5  # seconds for the paths under way to hand in their best, once the time is up
_UNDONE = "the screen was stopped before this path had an answer"
_SAMPLED = (
    "The regions could not all be searched, so the paths are the lines that are at a limit in a "
    "benchmark, or under some of the storage's most extreme draws. Others may congest."
)


class Failure(NamedTuple):
    """A path with no answer."""

    source: Any
    sink: Any
    error: str


@dataclass(frozen=True, eq=False)
class Screening:
    """The best response to each candidate FTR, as `screen` returns them.

    Attributes
    ----------
    study : Study
    mw : float
    paths : tuple of Path
        Lowest welfare first. Each has `source`, `sink`, `profit`, `welfare`, `below_no_storage`,
        `status`, `profit_bound` and its `outcome`.
    failed : tuple of Failure
        The `source`, `sink` and `error` of each path with no answer.
    central_welfare, no_storage_welfare : float
    complete : bool
        Every candidate is known, and was solved to optimality.
    notes : tuple of str
    owner : str or None
        With several owners, the one that holds each FTR. A path's `profit` is then that of them
        all, and its `owners` has each one's `profit` and `regret`.

    Examples
    --------
    >>> from powermarket import load_study
    >>> [round(path.profit, 2) for path in screen(load_study("three-bus"), 200).paths]
    [1185.33, 147.0]
    """

    study: Study = field(repr=False)
    mw: float
    paths: tuple[Path, ...]
    failed: tuple[Failure, ...]
    central_welfare: float
    no_storage_welfare: float
    complete: bool
    notes: tuple[str, ...] = ()
    owner: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """The object that `powermarket screen --json` prints.

        Returns
        -------
        dict
            In plain JSON types.

        Examples
        --------
        >>> import powermarket
        >>> study = powermarket.load_study("three-bus")
        >>> powermarket.screen(study, 200).to_dict()["paths"][0]["below_no_storage"]
        True
        """
        return (
            header(self.study)
            | {
                "mw": self.mw,
                "paths": [path.to_dict() for path in self.paths],
                "failed": [failure._asdict() for failure in self.failed],
                "central_welfare": self.central_welfare,
                "no_storage_welfare": self.no_storage_welfare,
                "complete": self.complete,
                "notes": [*self.study.notes, *self.notes],
            }
            | ({} if self.owner is None else {"owner": self.owner})
        )


def screen(
    study: Study,
    mw: float,
    *,
    paths: Iterable[tuple[Any, Any]] | None = None,
    keep_ftrs: bool = False,
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
    owner: str | None = None,
) -> Screening:
    """Solve the study once per path, with an FTR on it in every period.

    Parameters
    ----------
    study : Study
    mw : float
        The size of each FTR.
    paths : iterable of (source, sink), optional
        Buses as in `study.buses`. By default, both ways on every line that can congest.
    keep_ftrs : bool
        Add each FTR to the study's own rights. By default it replaces them.
    time_limit : float, optional
        In seconds, for all the paths together. It gives what is known so far, as Ctrl-C does.
    gap : float
        The relative gap to the bound that counts as proved.
    workers : int, optional
        Threads. By default, all cores.
    scheduler : str or distributed.Client, optional
        A Dask cluster to run the paths on.
    progress : callable, optional
        Called with lines of status.
    owner : str, optional
        Which of the study's owners holds each FTR. By default, the one with the most storage.

    Returns
    -------
    Screening

    Raises
    ------
    InputError
        If an argument is not valid.
    ClearingError
        If the market cannot clear with idle storage.
    SolverError
        If every path fails. Otherwise those that do are in `failed`.

    Examples
    --------
    >>> from powermarket import load_study
    >>> worst = screen(load_study("two-bus"), 4).paths[0]
    >>> worst.source, worst.sink, worst.below_no_storage
    (1, 2, True)
    """
    check_study(study)
    check_number("mw", math.nan if mw is None else mw)
    if mw >= MAGNITUDE:
        raise InputError(f"mw must be below {MAGNITUDE:g}, not {mw:g}")
    check_search(time_limit, workers, gap)
    ends = None if paths is None else given_paths(study, paths)
    say, notes, base, known = progress or (lambda line: None), [], study, True
    holder, rivals = _holder(study, owner), len(study.owners) > 1
    if rivals and owner is None:
        name = study.owners[holder]
        notes.append(f"Each FTR goes to {name}, which has the most storage. --owner names another.")
    if (len(study.rights.sink) or study.flowgates.constraints) and not keep_ftrs:
        base = study.without_rights()
        notes.append("Each FTR is tried in place of the study's own. --keep-ftrs adds it to them.")

    with closing(open_workers(scheduler, workers)) as crew, mpqp.Deadline(time_limit) as deadline:
        say("clearing the benchmarks")
        began = time.perf_counter()
        idle = clear(study)
        least = _LEAST_SHARE * (time.perf_counter() - began)
        best = central(study, idle)

        def step() -> mpqp.Deadline:
            return mpqp.Deadline(_PREPARING * deadline.left)

        market = Market.of(base, idle)
        if ends is None or len(ends) > _FEW_PATHS:
            market = market.listed(step(), workers, say)
        else:
            market = prepared(market, None, deadline, workers, say)
        if ends is None:
            say("finding the lines that can congest")
            ends, known = congestible_paths(market, (idle, best), step())
        notes += [_SAMPLED] * (not known) + list(pivotal_notes(market, step()))
        functions = shared_regions(market, ends, step(), workers)
        crew.start(ScreeningTask(base, idle, functions, float(mw), gap, holder))
        solved, errors = _dispatch(crew, ends, deadline, say, least)
        _use_spare_time(crew, solved, deadline, say)
        stopped = deadline.passed

    names = study.buses.tolist()
    failed = [
        Failure(names[one[0]], names[one[1]], errors.get(one, _UNDONE))
        for one in ends
        if one not in solved
    ]
    if failed and not solved and not stopped:
        source, sink, error = failed[0]
        raise SolverError(f"no path could be solved. From {source} to {sink}: {error}")
    notes += [f"No answer from {a} to {b}: {error}" for a, b, error in failed if error != _UNDONE]
    rows = sorted((solved[one] for one in ends if one in solved), key=lambda path: path.welfare)
    return Screening(
        study=study,
        mw=float(mw),
        paths=tuple(rows),
        failed=tuple(failed),
        central_welfare=best.welfare,
        no_storage_welfare=idle.welfare,
        complete=known and not failed and all(path.status == "optimal" for path in rows),
        notes=tuple(notes),
        owner=study.owners[holder] if rivals else None,
    )


def _holder(study: Study, owner: str | None) -> int:
    """The position in `study.owners` of the one that is to hold the FTR."""
    if owner is None:
        return int(np.bincount(study.storage.owner, study.storage.capacity, 1).argmax())
    if owner not in study.owners:
        known = f"its owners are {', '.join(study.owners)}" if study.owners else "it names none"
        raise InputError(f"{study.name}: the study has no owner {owner!r}: {known}")
    return study.owners.index(owner)


def _use_spare_time(
    crew: Workers, solved: dict[Ends, Path], deadline: mpqp.Deadline, say: Progress
) -> None:
    """Try again the paths that ran out of their share, with the time that the others left."""
    if deadline.passed or deadline.left == math.inf:
        return
    unproved = [ends for ends, path in solved.items() if path.status != "optimal"]
    for ends, path in _dispatch(crew, unproved, deadline, say)[0].items():
        if path.status == "optimal" or _shortfall(path) < _shortfall(solved[ends]):
            solved[ends] = path


def _shortfall(path: Path) -> float:
    """Of two tries at one path, the better has less: of the owners' regret, or of profit missed."""
    regrets = [math.inf if one.regret is None else one.regret for one in path.owners]
    return sum(regrets) if regrets else -path.profit


def _dispatch(
    workers: Workers,
    paths: list[Ends],
    deadline: mpqp.Deadline,
    progress: Progress,
    least: float = 0.0,
) -> tuple[dict[Ends, Path], dict[Ends, str]]:
    """The paths that were solved, and why others failed. Time ran out for those in neither."""
    shown = ""

    def say(ended: int, staffed: bool) -> None:
        nonlocal shown
        status = f"screening: {ended} of {len(paths)} paths done"
        if (status := status + ", waiting for a worker" * (not staffed)) != shown:
            progress(shown := status)

    ended = list(run_tasks(workers, paths, deadline, say, _GRACE, least))
    solved = {one.task: one.result for one in ended if not one.error}
    return solved, {one.task: one.cause for one in ended if one.error}
