"""`screen`: which FTRs would make the aggregator cost society most."""

import math
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import mpqp

from ..clearing import central, clear
from ..errors import InputError, SolverError
from ..io.limits import MAGNITUDE
from ..model.arguments import check_number, check_search, check_study
from ..model.result import header
from ..model.study import Study
from ._old.parametric import explore
from ._old.strategy.response import Progress
from .candidates import congested_paths, congestible_paths, listed_paths, unseen_positions
from .dispatcher import Workers, dispatch, open_workers
from .ranking import pivotal_notes
from .trial import Ends, Path, Trial, without_ftrs

_LISTING = 0.5  # the share of the time left that listing regions may take
_UNDONE = "the screen was stopped before this path had an answer"


class Failure(NamedTuple):
    source: int
    sink: int
    error: str


@dataclass(frozen=True, eq=False)
class Screening:
    """The aggregator's best response to each candidate FTR."""

    study: Study = field(repr=False)
    mw: float
    paths: tuple[Path, ...]  # lowest welfare first
    failed: tuple[Failure, ...]
    central_welfare: float
    no_storage_welfare: float
    complete: bool  # every candidate is known, and was solved to optimality
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The object that `powermarket screen --json` prints."""
        return header(self.study) | {
            "mw": self.mw,
            "paths": [path.to_dict() for path in self.paths],
            "failed": [failure._asdict() for failure in self.failed],
            "central_welfare": self.central_welfare,
            "no_storage_welfare": self.no_storage_welfare,
            "complete": self.complete,
            "notes": [*self.study.notes, *self.notes],
        }


def screen(
    study: Study,
    mw: float,
    *,
    paths: Iterable[tuple[int, int]] | None = None,
    keep_ftrs: bool = False,
    time_limit: float | None = None,
    gap: float = 1e-6,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Screening:
    """Solve the study once per path, with an FTR of `mw` on it in every hour.

    `paths` are (source, sink) bus numbers: by default, both directions of every line that can
    congest. Each FTR replaces the study's own, unless `keep_ftrs`. Paths run on `workers` threads,
    or on the Dask cluster of `scheduler`, an address or a Client. They share `time_limit`
    (seconds). A path that fails is listed in `failed`; only if all do is that an error.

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
    ends = None if paths is None else listed_paths(study, paths)
    say, notes, base, known = progress or (lambda line: None), [], study, True
    if len(study.rights.sink) and not keep_ftrs:
        base = without_ftrs(study)
        notes.append("Each FTR is tried in place of the study's own. --keep-ftrs adds it to them.")

    with closing(open_workers(scheduler, workers)) as crew, mpqp.Deadline(time_limit) as deadline:
        say("clearing the benchmarks")
        idle = clear(study)
        best = central(study, idle)
        market = explore(base, idle, _LISTING * deadline.left, workers, say)
        if market is None:
            notes.append(
                "The regions could not all be listed, so each path was searched by a walk."
            )
        if ends is None and market:
            ends = congestible_paths(study, market)
        elif ends is None:
            ends, known = congested_paths(study, (idle, best)), False
            notes.append("The paths are the lines congested in a benchmark. Others may congest.")
        if market and len(unseen := unseen_positions(market, ends)):
            # Where an FTR's prices can be tied, regions must also follow a move along its path.
            market = explore(base, idle, _LISTING * deadline.left, workers, say, unseen) or market
        notes += pivotal_notes(market)
        crew.start(Trial(base, market, float(mw), gap, idle.welfare))
        solved, errors = dispatch(crew, ends, deadline, say)
        _use_spare_time(crew, solved, deadline, say)
        stopped = deadline.passed

    failed = [
        Failure(int(study.buses[one[0]]), int(study.buses[one[1]]), errors.get(one, _UNDONE))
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
    )


def _use_spare_time(
    crew: Workers, solved: dict[Ends, Path], deadline: mpqp.Deadline, say: Progress
) -> None:
    """Try again the paths that ran out of their share, with the time that the others left."""
    if deadline.passed or deadline.left == math.inf:
        return
    unproved = [ends for ends, path in solved.items() if path.status != "optimal"]
    for ends, path in dispatch(crew, unproved, deadline, say)[0].items():
        if path.status == "optimal" or path.profit > solved[ends].profit:
            solved[ends] = path
