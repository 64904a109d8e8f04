"""The report: one HTML file with no script, which asks for nothing outside itself."""

from os import PathLike

from ...errors import InputError
from ...model.arguments import as_path
from ...model.result import Result
from ..atomic import write_files
from .page import page


def write_report(result: Result, path: str | PathLike[str]) -> None:
    """Write the result of `solve` as a page that works offline, on a phone and in print."""
    if not isinstance(result, Result):
        raise InputError(f"write_report takes the result of solve, not {type(result).__name__}.")
    # A file's name may hold bytes that are no text.
    write_files({as_path(path): page(result).encode(errors="replace")}, result.study.files)
