"""The days and the constraints involved as CSV tables."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ...remedies.days import Days, Involvement
from ..files.saving import write_files


def table_paths(target: Path) -> list[Path]:
    """A name that ends in .csv is the table of days alone. Any other is a folder for both."""
    if target.suffix.lower() == ".csv" and not target.is_dir():
        return [target]
    return [target / "days.csv", target / "constraints.csv"]


def write_tables(found: Days, target: Path) -> None:
    rows, paths = found.rows(), table_paths(target)
    tables = [rows[0], *(row.values() for row in rows)], [Involvement._fields, *found.constraints]
    contents = {path: _csv(table) for path, table in zip(paths, tables, strict=False)}
    write_files(contents, found.study.files, None if target in paths else target)


def _csv(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode(errors="replace")


def _cell(value: Any) -> Any:
    """A note can start with a file's name, which a spreadsheet must not take for a formula."""
    if isinstance(value, str) and value.lstrip().startswith(tuple("=+-@")):
        return f"'{value}"
    return str(value).lower() if isinstance(value, bool) else value
