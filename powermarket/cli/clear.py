"""`powermarket clear`."""

from argparse import Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..clearing import clear
from ..errors import InputError, SolverError
from ..io import read_schedule
from ..io.load import BUILT_IN_STUDIES
from ..model.outcome import Outcome
from ..model.result import header
from ..model.study import Floats, Study
from ..report.files.saving import check_targets
from ..report.files.spreadsheet import outcome_paths, write_outcome
from ..report.text.clear import clear_text
from .console import say_notes
from .inputs import read_study
from .progress import Progress
from .reply import Reply


def run(args: Namespace, progress: Progress) -> Reply:
    study, schedule, notes = _read(args)
    if args.schedule:
        study = replace(study, files=(*study.files, args.schedule))
    if args.csv:
        check_targets(outcome_paths(study, args.csv), study.files, args.csv)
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


def _read(args: Namespace) -> tuple[Study, Floats | None, list[str]]:
    study, path = read_study(args, paper_setup=False), args.schedule
    keyed = args.study in BUILT_IN_STUDIES or args.study.lower().endswith(".toml")
    alone = not keyed and study.periods == 1
    try:
        schedule = None if path is None else read_schedule(path, study)
    except InputError as error:
        if not (alone and path and path.is_file()):
            raise
        # `solve --csv` on a case alone writes a schedule for the paper's day.
        study = read_study(args)
        try:
            return study, read_schedule(path, study), list(study.notes)
        except InputError:
            raise error from None
    hour = f"{study.name} is a case alone, so it is cleared for one hour at its own load."
    return study, schedule, [hour] * (alone and study.minutes == 60) + list(study.notes)


def _cannot_follow(study: Study, schedule: Floats, path: Path) -> list[str]:
    from ..formulation.following import obstacle

    if (cause := obstacle(study, schedule)) is None:
        return []
    return [
        f"The storage cannot follow {path}: {cause}. The market is cleared with it all the same."
    ]


def _extremes(study: Study, outcome: Outcome) -> tuple[Outcome, Outcome] | None:
    """The clearings at the aggregator's worst and best prices, if it has a stake in a tie."""
    if outcome.unique_prices or not (outcome.schedule.any() or outcome.right_payoffs):
        return None
    try:
        return (
            clear(study, outcome.schedule, favour="worst"),
            clear(study, outcome.schedule, favour="best"),
        )
    except SolverError:
        return None
