"""A CSV file as a rectangle of cells, however a spreadsheet or a person saved it."""

import io
import re
import unicodedata
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...errors import InputError
from ...model.study import Ints
from .. import limits

Cells = NDArray[np.object_]
TOP_ROWS = 80  # those that are searched for a header, and that show what each column holds
_PLAIN = str.maketrans({"−": "-", "–": "-", "\u200b": None, "\ufeff": None})


@dataclass(eq=False)
class Sheet:
    """The rows that are not empty. A cell is text or, in a workbook, may be a float."""

    name: str
    lines: Ints  # [row]: its number in the file
    width: int
    content: Any  # the cells of a workbook, or the bytes of a CSV file, which are split on demand
    delimiter: str = ""  # none for a workbook
    comments: list[str] = field(default_factory=list)
    blanks: dict[int, bool] = field(default_factory=dict)  # by line: whether it has empty cells

    def __post_init__(self) -> None:
        if not len(self.lines):
            raise InputError(f"{self.name}: the file has no numbers.")
        check_shape(self.name, len(self.lines), self.width)

    def at_line(self, line: int) -> str:
        return f"{self.name}, {'line' if self.delimiter else 'row'} {line}"

    def error(self, row: Any, message: str) -> InputError:
        return InputError(f"{self.at_line(self.lines[row])}: {message}")

    @cached_property
    def top(self) -> list[list[str]]:
        cells = self._split(nrows=TOP_ROWS + 1) if self.delimiter else self.content[:TOP_ROWS]
        return [[as_text(cell) for cell in row] for row in cells]

    def cells(self, columns: list[int]) -> Cells:
        """[row, column]."""
        if self.delimiter and len(self.lines) > limits.PERIODS:
            # The times of a long file are judged before its numbers cost anything.
            return self._split(usecols=columns)[:, np.argsort(np.argsort(columns))]
        return self._all[:, columns]

    @cached_property
    def _all(self) -> Cells:
        return self._split() if self.delimiter else self.content

    def _split(self, **which: Any) -> Cells:
        try:
            frame = pd.read_csv(
                io.BytesIO(self.content), sep=self.delimiter, header=None, dtype=object,
                na_filter=False, skipinitialspace=True, skip_blank_lines=False, **which,
            )  # fmt: skip
        except ValueError as error:
            raise InputError(f"{self.name}: not valid CSV: {str(error).strip()}.") from None
        if len(frame) - 1 != min(len(self.lines), which.get("nrows", np.inf) - 1):
            raise InputError(f"{self.name}: not valid CSV: a quotation mark is out of place.")
        return frame.to_numpy()[1:]


def check_shape(name: str, rows: int, width: int) -> None:
    if rows > limits.ROWS:
        raise InputError(f"{name}: the file is over the limit of {limits.ROWS:,} rows.")
    if width > limits.COLUMNS:
        raise InputError(f"{name}: the file is over the limit of {limits.COLUMNS:,} columns.")
    if rows * width > limits.CELLS:
        raise InputError(f"{name}: the file is over the limit of {limits.CELLS:,} cells.")


def as_text(cell: Any) -> str:
    return cell.strip() if isinstance(cell, str) else repr(cell).removesuffix(".0")


def plain(text: str) -> str:
    """With ordinary digits, spaces and minus signs."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_PLAIN)


def csv_sheet(name: str, text: str, delimiter: str | None = None) -> Sheet:
    check_shape(name, text.count("\n"), 1)
    lines = [plain(line) for line in text.split("\n")]
    del text
    if declared := re.fullmatch(r'"?sep=([,;|\t])"?', lines[0]):  # Excel's own hint
        delimiter, lines[0] = delimiter or declared[1], ""
    delimiter = delimiter or _delimiter(lines)
    # A quoted cell that is still open at the end of its line goes on in the next.
    cell = rf' *+(?:"(?:[^"]|"")*+"|(?!"))[^{delimiter}]*+'
    closed = re.compile(rf"{cell}(?:[{delimiter}]{cell})*+").fullmatch
    kept: list[str] = []
    numbers, comments, blanks = [], [], {}
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if line.startswith(("# ", "```")):
            comments.append(line)
            continue
        if '"' in line and not closed(line):
            parts = [line]
            for _, more in numbered:
                parts.append(more)
                if '"' in more and closed(f'"{more}'):
                    break
            else:
                raise InputError(f"{name}, line {number}: a quotation mark is never closed.")
            line = " ".join(parts)
        if line.strip(f'{delimiter} \t"'):
            kept.append(line)
            numbers.append(number)
        else:
            blanks[number] = delimiter in line or '"' in line
    del lines, numbered
    width = 1 + max((line.count(delimiter) for line in kept), default=0)
    # pandas takes the number of columns from the first line.
    content = "\n".join([delimiter.join("x" * width), *kept]).encode(errors="replace")
    return Sheet(name, np.array(numbers), width, content, delimiter, comments, blanks)


def _delimiter(lines: list[str]) -> str:
    sample = [line.strip() for line in lines[: 3 * TOP_ROWS] if line.strip()]
    sample = [line for line in sample if not line.startswith(("# ", "```"))]
    sample = sample[len(sample) // 2 :]  # past any title
    return next((d for d in ";\t|" if 2 * sum(d in line for line in sample) > len(sample)), ",")
