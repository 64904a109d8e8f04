"""`powermarket solve`."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ..api.writers import write_csv, write_report
from ..model.result import Result
from ..report.files.saving import check_targets
from .console import say_notes
from .inputs import read_study
from .progress import Progress
from .reply import Reply


def run(args: Namespace, progress: Progress) -> Reply:
    study = read_study(args)
    writers: list[tuple[Path, Callable[[Result, Path], None]]] = []
    if args.csv:
        from ..report.files.spreadsheet import result_paths

        check_targets(result_paths(study, args.csv), study.files, args.csv)
        writers.append((args.csv, write_csv))
    if args.report:
        check_targets([args.report], study.files, args.csv)
        writers.append((args.report, write_report))
    say_notes(study.notes)

    progress("loading the solver")
    from ..strategy.equilibrium import solve

    result = solve(
        study,
        time_limit=args.time_limit,
        gap=args.gap,
        workers=args.workers,
        forbid=args.forbid,
        approve=args.approve,
        margin=args.margin,
        progress=progress.stoppable,
        scheduler=args.scheduler,
    )
    say_notes(result.notes)
    progress.stoppable("searching again with no rights, to tell what they add")
    _ = result.without_rights  # found on first use
    progress("writing the answer")
    files = [(path, partial(write, result)) for path, write in writers]
    return Reply(result.to_dict, partial(_text, result), files)


def _text(result: Result) -> str:
    from ..report.text.solve import solve_text

    return solve_text(result)
