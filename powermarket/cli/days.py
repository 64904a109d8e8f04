"""`powermarket days`."""

import sys
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ..api.days import date_range, days
from ..io import open_study
from ..report.files.saving import check_targets
from .console import say, say_notes
from .progress import Progress
from .reply import Reply


def run(args: Namespace, progress: Progress) -> Reply:
    source = open_study(args.study)
    dates = date_range(source, args.first, args.last)
    say_notes(source.study(dates[0]).notes)

    progress("loading the solver")
    from ..report.days.page import write_page
    from ..report.days.tables import table_paths, write_tables
    from ..report.days.text import day_line, days_text

    writers: list[tuple[Path, Callable[[Any, Path], None]]] = []
    folder = None
    if args.csv:
        paths = table_paths(args.csv)
        folder = None if args.csv in paths else args.csv
        check_targets(paths, source.files, folder or args.keep)
        writers.append((args.csv, write_tables))
    if args.report:
        beside_days = args.keep and args.report.parent.resolve() == args.keep.resolve()
        check_targets([args.report], source.files, args.keep if beside_days else folder)
        writers.append((args.report, write_page))

    found = days(
        source,
        dates[0],
        dates[-1],
        keep=args.keep,
        time_limit=args.time_limit,
        gap=args.gap,
        forbid=args.forbid,
        approve=args.approve,
        margin=args.margin,
        workers=args.workers,
        scheduler=args.scheduler,
        progress=progress.stoppable,
        # A terminal has the line that updates. A log gets one for each day.
        on_day=None if sys.stderr and sys.stderr.isatty() else lambda day: say(day_line(day)),
    )
    if found.reused:
        say_notes([f"{found.reused:,} of {len(dates):,} days were found in {args.keep}."])
    say_notes(found.notes)
    files = [(path, partial(write, found)) for path, write in writers]
    return Reply(found.to_dict, partial(days_text, found), files)
