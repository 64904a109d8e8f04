"""Writing a result as a page or as tables."""

from contextlib import suppress
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, SolverError
from ..model.arguments import as_path
from ..model.outcome import Outcome
from ..model.result import Result
from ..model.study import Floats, Study

if TYPE_CHECKING:
    from ..remedies.days import Days


def write_report(result: "Result | Days", path: str | PathLike[str]) -> None:
    """Write a result as one HTML page that works offline, on a phone and in print.

    Parameters
    ----------
    result : Result or Days
        From `solve` or `days`.
    path : str or path
        It is written in full or not at all.

    Raises
    ------
    InputError
        If the file cannot be written, or the study was read from it.

    Examples
    --------
    >>> import pathlib, powermarket, tempfile
    >>> result = powermarket.solve(powermarket.load_study("three-bus"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_report(result, path := pathlib.Path(folder, "three-bus.html"))
    ...     "$731.33" in path.read_text("utf-8")
    True
    """
    if isinstance(result, Result):
        from ..report.files.saving import write_files
        from ..report.html.page import page

        # A file's name may hold bytes that are no text.
        text = page(result, stored_energy(result)).encode(errors="replace")
        write_files({as_path(path): text}, result.study.files)
    else:
        from ..report.days.page import write_page

        write_page(_days(result, "write_report takes the result of solve or days"), as_path(path))


def write_csv(result: "Result | Outcome | Days", folder: str | PathLike[str]) -> None:
    """Write a result's schedules, prices and flows as CSV tables.

    The strategic outcome's are schedule.csv, prices.csv and flows.csv. The other outcomes' names
    start with central-, no-storage-, assured- and cartel-. A study with a price cap or floor, N-1
    limits, flowgate rights, owners or scenarios gets tables for those too.

    Parameters
    ----------
    result : Result, Outcome or Days
        From `solve`, `clear` or `days`.
    folder : str or path
        It is made if need be. No table changes until all are written.

    Raises
    ------
    InputError
        If a table cannot be written, or would replace a file that the study was read from.

    Examples
    --------
    >>> import os, powermarket, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_csv(powermarket.clear(powermarket.load_study("three-bus")), folder)
    ...     sorted(os.listdir(folder))
    ['flows.csv', 'prices.csv', 'schedule.csv']
    """
    from ..report.files.spreadsheet import write_outcome, write_result

    if isinstance(result, Result):
        write_result(result, as_path(folder))
    elif isinstance(result, Outcome) and result.study:
        write_outcome(result.study, result, as_path(folder))
    else:
        from ..report.days.tables import write_tables

        found = _days(result, "write_csv takes the result of solve, clear or days")
        write_tables(found, as_path(folder))


def stored_energy(result: Result) -> dict[str, Floats]:
    """The MWh in all batteries, at the start and after each period, where they can be found."""
    found = {
        name: _stored(result.study, getattr(result, name)) for name in ("strategic", "central")
    }
    return {name: energy for name, energy in found.items() if energy is not None}


def _stored(study: Study, outcome: Outcome) -> Floats | None:
    from ..formulation.fleet import levels

    with suppress(SolverError):
        if (level := levels(study, outcome.schedule)) is not None:
            return np.vstack([study.storage.initial, level]).sum(axis=1)
    return None


def _days(result: Any, refusal: str) -> "Days":
    from ..remedies.days import Days

    if not isinstance(result, Days):
        raise InputError(f"{refusal}, not {type(result).__name__}.")
    return result
