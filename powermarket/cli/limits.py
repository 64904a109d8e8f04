"""`powermarket limits`."""

from argparse import Namespace
from functools import partial

from .console import say_notes
from .inputs import read_study
from .progress import Progress
from .reply import Reply


def run(args: Namespace, progress: Progress) -> Reply:
    study = read_study(args)
    say_notes(study.notes)

    progress("loading the solver")
    from ..remedies import limits
    from ..report.text.limits import limits_text

    found = limits(
        study,
        forbid=args.forbid,
        approve=args.approve,
        time_limit=args.time_limit,
        workers=args.workers,
        progress=progress.stoppable,
    )
    say_notes(found.notes)
    return Reply(found.to_dict, partial(limits_text, found))
