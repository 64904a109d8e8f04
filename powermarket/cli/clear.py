"""`powermarket clear`."""

from argparse import Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..clearing import clear
from ..errors import InputError, SolverError
from ..io import load_study, read_schedule
from ..io.load import BUILT_IN_STUDIES
from ..model.outcome import Outcome
from ..model.result import header
from ..model.study import Floats, Study
from ..report.files.saving import check_targets
from ..report.files.spreadsheet import outcome_paths, write_outcome
from ..report.text.clear import clear_text
from .console import say_notes
from .progress import Progress
from .reply import Reply


def run(args: Namespace, progress: Progress) -> Reply:
    study, schedule, notes = _read(args.study, args.schedule)
    if args.schedule:
        study = replace(study, files=(*study.files, args.schedule))
    if args.csv:
        check_targets(outcome_paths(args.csv), study.files, args.csv)
    progress("clearing the market")
    if schedule is not None:
        notes += _cannot_follow(study, schedule, args.schedule)
    say_notes(notes)
    outcome = clear(study, schedule)
    return Reply(
        lambda: header(study) | outcome.to_dict() | {"notes": notes},
        lambda: clear_text(study, outcome, _extremes(study, outcome)),
        [(args.csv, partial(write_outcome, study, outcome))] if args.csv else [],
    )


def _read(source: str, path: Path | None) -> tuple[Study, Floats | None, list[str]]:
    study = load_study(source, paper_setup=False)
    alone = source not in BUILT_IN_STUDIES and not source.lower().endswith(".toml")
    try:
        schedule = None if path is None else read_schedule(path, study)
    except InputError as error:
        if not (alone and path and path.is_file()):
            raise
        # `solve --csv` on a case alone writes a schedule for the paper's day.
        study = load_study(source)
        try:
            return study, read_schedule(path, study), list(study.notes)
        except InputError:
            raise error from None
    hour = f"{study.name} is a case alone, so it is cleared for one hour at its own load."
    return study, schedule, [hour] * alone + list(study.notes)


def _cannot_follow(study: Study, schedule: Floats, path: Path) -> list[str]:
    from ..formulation.fleet import levels
    from ..report.findings.trades import obstacle

    if levels(study, schedule) is not None:
        return []
    return [
        f"The storage cannot follow {path}: {obstacle(study, schedule)}. "
        "The market is cleared with it all the same."
    ]


def _extremes(study: Study, outcome: Outcome) -> tuple[Outcome, Outcome] | None:
    """The clearings at the aggregator's worst and best prices, if it has a stake in a tie."""
    if outcome.unique_prices or not (outcome.schedule.any() or study.position.any()):
        return None
    try:
        return (
            clear(study, outcome.schedule, favour="worst"),
            clear(study, outcome.schedule, favour="best"),
        )
    except SolverError:
        return None
