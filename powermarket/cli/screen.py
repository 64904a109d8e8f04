"""`powermarket screen`."""

from argparse import Namespace
from functools import partial

from .console import say_notes
from .inputs import as_bus, read_study
from .progress import Progress
from .reply import Reply


def run(args: Namespace, progress: Progress) -> Reply:
    study = read_study(args)
    say_notes(study.notes)

    progress("loading the solver")
    from ..remedies import screen
    from ..report.text.screen import screen_text

    found = screen(
        study,
        args.mw,
        paths=args.path and [(as_bus(study, a), as_bus(study, b)) for a, b in args.path],
        keep_ftrs=args.keep_ftrs,
        owner=args.owner,
        time_limit=args.time_limit,
        workers=args.workers,
        scheduler=args.scheduler,
        progress=progress.stoppable,
    )
    say_notes(found.notes)
    return Reply(found.to_dict, partial(screen_text, found))
