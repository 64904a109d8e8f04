"""A CSV file as a rectangle of cells, however a spreadsheet or a person saved it."""

import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from operator import methodcaller
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....errors import InputError
from ....model.study import Ints
from ... import limits

Cells = NDArray[np.object_]
TOP_ROWS = 80  # those that are searched for a header, and that show what each column holds
_COMMENT = ("# ", "```")  # the second is left when a table is copied from a manual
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

    @property
    def worded_tail(self) -> int:
        """How many of the last rows have words, and so may be totals or notes."""
        if not self.delimiter:
            return TOP_ROWS
        tail = self.content[-100_000:].split(b"\n")[-TOP_ROWS:]
        return sum(bool(re.match(rb"[\W_]*[^\W\d]{3}", line)) for line in tail)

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
    lines = text.removesuffix("\n").split("\n")
    if not text.isascii():
        lines = list(map(plain, lines))
    if declared := re.fullmatch(r'"?sep=([,;|\t])"?', lines[0]):  # Excel's own hint
        delimiter, lines[0] = delimiter or declared[1], ""
    delimiter = delimiter or _delimiter(lines)
    comments = [line for line in lines if line.startswith(_COMMENT)] if "#" in text else []
    empty = f'{delimiter} \t"'
    numbers, blanks = np.arange(1, len(lines) + 1), {}
    if comments or '"' in text or "`" in text or not all(map(methodcaller("strip", empty), lines)):
        records = dict(_records(name, lines, delimiter))
        blanks = {n: bool(x.strip(" ")) for n, x in records.items() if not x.strip(empty)}
        numbers = np.array([number for number in records if number not in blanks], np.int64)
        lines = [records[number] for number in numbers.tolist()]
        del records
    width = 1 + max(map(methodcaller("count", delimiter), lines), default=0)
    # pandas takes the number of columns from the first line.
    text = "\n".join([delimiter.join("x" * width), *lines])
    del lines
    return Sheet(name, numbers, width, text.encode(errors="replace"), delimiter, comments, blanks)


def _records(name: str, lines: list[str], delimiter: str) -> Iterator[tuple[int, str]]:
    """The lines that are no comments, by number. A quoted cell may run on over several."""
    cell = rf' *+(?:"(?:[^"]++|"")*+"|(?!"))[^{delimiter}]*+'
    closed = re.compile(rf"{cell}(?:[{delimiter}]{cell})*+").fullmatch
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if line.startswith(_COMMENT):
            continue
        parts = [line]
        # Past its last quotation mark, a line has nothing left to close.
        if (end := line.rfind('"')) >= 0 and not closed(line, 0, end + 1):
            for _, more in numbered:
                parts.append(more)
                if '"' in more and closed(f'"{more}'):
                    break
            else:
                raise InputError(f"{name}, line {number}: a quotation mark is never closed.")
        yield number, " ".join(parts)


def _delimiter(lines: list[str]) -> str:
    sample = [line.strip() for line in lines[: 3 * TOP_ROWS] if line.strip()]
    sample = [line for line in sample if not line.startswith(_COMMENT)]
    sample = sample[len(sample) // 2 :]  # past any title
    return next((d for d in ";\t|" if 2 * sum(d in line for line in sample) > len(sample)), ",")
