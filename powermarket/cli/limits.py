"""`powermarket limits`."""

from argparse import Namespace
from functools import partial

from ..io import load_study
from .console import say_notes
from .progress import Progress
from .reply import Reply


def run(args: Namespace, progress: Progress) -> Reply:
    study = load_study(args.study)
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
