"""From the arguments to the study, and to its buses."""

from argparse import Namespace
from contextlib import suppress

from ..errors import InputError
from ..io import open_study
from ..model.study import Study


def read_study(args: Namespace, paper_setup: bool = True) -> Study:
    source = open_study(args.study, paper_setup=paper_setup)
    if args.start is None:
        return source.study()
    if source.dates is None:
        raise InputError(f"{source.name}: no series has dates, so --start has nothing to select.")
    return source.study(args.start)


def as_bus(study: Study, text: str) -> int | str:
    """A bus as the study has it: a name, or else a number. It may not exist."""
    if study.buses.dtype != object:
        with suppress(ValueError):
            return int(text)
    return text
