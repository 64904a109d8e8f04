"""`powermarket regions`."""

from argparse import Namespace
from functools import partial

from ..errors import InputError
from ..report.files.saving import check_targets
from .console import say_notes
from .inputs import as_bus, read_study
from .progress import Progress
from .reply import Reply


def run(args: Namespace, progress: Progress) -> Reply:
    if args.axes and not args.plot:
        raise InputError("--axes chooses what --plot draws, so it needs --plot FILE.")
    study = read_study(args)
    axes = args.axes and [(as_bus(study, bus), period) for bus, period in args.axes]
    if args.plot:
        check_targets([args.plot], study.files)
    say_notes(study.notes)

    progress("loading the solver")
    from ..api.ranking import regions
    from ..report.text.regions import regions_text

    if args.plot:
        from ..remedies.slices import find_axes

        find_axes(study, axes)
    ranking = regions(
        study,
        top=args.top,
        time_limit=args.time_limit,
        workers=args.workers,
        progress=progress.stoppable,
    )
    say_notes(ranking.notes)
    files = []
    if args.plot:
        from ..report.plot.regions import write_plot

        files.append((args.plot, lambda path: write_plot(ranking._slice(axes), path, study.files)))
    return Reply(ranking.to_dict, partial(regions_text, ranking), files)
