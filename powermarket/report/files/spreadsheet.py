"""Schedules, prices and flows as CSV tables.

Every cell is a number or a name that the program made, so a spreadsheet finds no formula.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ...model.outcome import Outcome
from ...model.result import Result
from ...model.study import Floats, Study
from .saving import write_files

_TABLES = ("schedule", "prices", "flows")
_PREFIXES = {
    "strategic": "",
    "assured": "assured-",
    "central": "central-",
    "no_storage": "no-storage-",
}


def write_result(result: Result, folder: Path) -> None:
    contents: dict[Path, bytes | None] = dict.fromkeys(result_paths(folder))
    for name, prefix in _PREFIXES.items():
        if outcome := getattr(result, name):
            tables = _tables(result.study, outcome)
            contents.update(zip(outcome_paths(folder, prefix), tables, strict=True))
    write_files(contents, result.study.files, folder)


def write_outcome(study: Study, outcome: Outcome, folder: Path) -> None:
    contents = dict(zip(outcome_paths(folder), _tables(study, outcome), strict=True))
    write_files(contents, study.files, folder)


def outcome_paths(folder: Path, prefix: str = "") -> list[Path]:
    return [folder / f"{prefix}{table}.csv" for table in _TABLES]


def result_paths(folder: Path) -> list[Path]:
    return [path for prefix in _PREFIXES.values() for path in outcome_paths(folder, prefix)]


def _tables(study: Study, outcome: Outcome) -> list[bytes]:
    drawn = np.count_nonzero(outcome.schedule, axis=0) > 0
    drawn[study.storage.bus] = True
    columns = np.flatnonzero(drawn if drawn.any() else ~drawn)
    return [
        _by_hour(study.buses[columns], outcome.schedule[:, columns]),
        _by_hour(study.buses, outcome.prices),
        _by_hour(study.lines.names, outcome.flows),
    ]


def _by_hour(headings: Iterable[object], values: Floats) -> bytes:
    """Python prints the shortest decimal that reads back as the same number."""
    rows = [["hour", *headings]]
    rows += [[hour, *row] for hour, row in enumerate((values + 0.0).tolist(), 1)]
    return "".join(",".join(map(str, row)) + "\r\n" for row in rows).encode()
