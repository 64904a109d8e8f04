"""The days and the constraints involved as CSV tables."""

from pathlib import Path

from ...remedies.days import Days, Involvement
from ..files.saving import write_files
from ..files.spreadsheet import Rows, as_csv


def table_paths(target: Path) -> list[Path]:
    """A name that ends in .csv is the table of days alone. Any other is a folder for both."""
    if target.suffix.lower() == ".csv" and not target.is_dir():
        return [target]
    return [target / "days.csv", target / "constraints.csv"]


def write_tables(found: Days, target: Path) -> None:
    rows, paths = found._rows(), table_paths(target)
    tables: tuple[Rows, Rows] = (
        [rows[0], *(row.values() for row in rows)],
        [Involvement._fields, *found.constraints],
    )
    contents = {path: as_csv(table) for path, table in zip(paths, tables, strict=False)}
    write_files(contents, found.study.files, None if target in paths else target)
