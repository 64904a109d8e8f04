"""A CSV file as rows of text, and its cells as numbers, however a spreadsheet spelled them."""

import csv
import io
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...model.study import Floats
from .. import limits
from ..files import read_text, shown


def _numeral(point: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+|[0-9]+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{point}][0-9]*)?|[{point}][0-9]+)(?:[eE][-+]?[0-9]+)?")


# By decimal mark. A cell such as 1,234 matches both.
_NUMERALS = {".": _numeral(".", ","), ",": _numeral(",", ".")}
TITLE_ROWS = 50
_PLAIN = str.maketrans({"−": "-", "–": "-", "\u200b": None, "\ufeff": None})


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    path: Path
    delimiter: str
    rows: list[Row]  # none is empty, and all are equally long

    def error(self, row: Row, message: str) -> InputError:
        return InputError(f"{self.path}, line {row.line}: {message}")


def read_sheet(path: Path, delimiter: str | None = None) -> Sheet:
    text = read_text(path, limits.CSV_MEGABYTES)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_PLAIN)
    if declared := re.match(r'"?sep=([,;|\t])"?\n', text):  # Excel's own hint
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    text = re.sub(r"(?m)^# .*", "", text)
    if delimiter is None:
        lines = [line.strip() for line in text[:100_000].split("\n") if line.strip()]
        lines = lines[len(lines) // 2 :][:50]  # past any title
        common = (d for d in ";\t|" if 2 * sum(d in line for line in lines) > len(lines))
        delimiter = next(common, ",")
    rows = []
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                rows.append(Row(reader.line_num, cells))
            if len(rows) > limits.PERIODS + TITLE_ROWS:
                break
    except csv.Error as error:
        raise InputError(f"{path}: not valid CSV: {error}.") from None
    if len(rows) > limits.PERIODS + TITLE_ROWS:
        raise InputError(f"{path}: the file is over the limit of {limits.PERIODS:,} hours.")
    if not rows:
        raise InputError(f"{path}: the file has no numbers.")
    width = max(len(row.cells) for row in rows)
    if len(rows) * width > limits.CELLS:
        raise InputError(f"{path}: the file is over the limit of {limits.CELLS:,} cells.")
    if width == 1 and (blank := re.search(r'(?m)^""$', text)):  # a missing value, not a gap
        line = text.count("\n", 0, blank.start()) + 1
        raise InputError(f"{path}, line {line}: the cell is empty. It needs a number.")
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    return Sheet(path, delimiter, rows)


def _bare(cell: str, unit: str) -> str:
    """Without its unit, and with a minus sign for an accountant's brackets."""
    cell = cell.removesuffix(unit).strip()
    return f"-{cell[1:-1]}" if cell[:1] == "(" and cell[-1:] == ")" else cell


def is_number(cell: str, unit: str) -> bool:
    return any(numeral.fullmatch(_bare(cell, unit)) for numeral in _NUMERALS.values())


def whole_number(text: str) -> int | None:
    """The value of 7, 7.0 or 7.0e+00, as a label may be written."""
    if not re.fullmatch(r"[0-9]{1,15}(?:[.,]0+)?|[0-9](?:\.[0-9]+)?[eE]\+0[0-9]", text):
        return None
    number = float(text.replace(",", "."))
    return int(number) if number.is_integer() else None


def read_numbers(sheet: Sheet, rows: list[Row], columns: list[int], unit: str) -> Floats:
    """[row, column]. One decimal mark must suit every cell. `unit` may follow a number."""
    cells = [(row, column, _bare(row.cells[column], unit)) for row in rows for column in columns]
    marks = list(_NUMERALS)
    for row, column, cell in cells:
        if fitting := [mark for mark in marks if _NUMERALS[mark].fullmatch(cell)]:
            marks = fitting
        elif not cell:
            raise sheet.error(row, f"column {column + 1} is empty. It needs a number.")
        elif is_number(cell, unit):
            raise sheet.error(row, f"{shown(cell)} has another decimal mark than the cells above.")
        else:
            raise sheet.error(row, f"{shown(cell)} in column {column + 1} is not a number.")
    if len(marks) == 2:
        # No cell settles it. Semicolons go with decimal commas, and all else with points.
        marks = ["," if sheet.delimiter == ";" else "."]
        for row, _, cell in cells:
            if ("." if marks == [","] else ",") in cell:
                raise sheet.error(
                    row,
                    f"{shown(cell)} is ambiguous: its mark may set off decimals or thousands. "
                    "Write it with no thousands mark, or with a fourth decimal.",
                )
    plain = str.maketrans(dict.fromkeys(".,'’ ") | {marks[0]: "."})  # type: ignore[arg-type]
    numbers = np.array([float(cell.translate(plain)) for _, _, cell in cells])
    if (huge := np.abs(numbers) >= limits.MAGNITUDE).any():
        row, _, cell = cells[huge.argmax()]
        raise sheet.error(row, f"{shown(cell)} is too large.")
    return numbers.reshape(len(rows), len(columns))
