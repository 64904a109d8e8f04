"""Which lines of a table are periods, when no column of times tells it."""

import re

import numpy as np

from ...errors import InputError
from ...model.study import Ints
from .cells.sheet import Sheet, as_text
from .layout import Layout


def rows_of_periods(
    sheet: Sheet,
    layout: Layout,
    rows: Ints,
    columns: list[int],
    profile: bool,
    expected: int | None,
) -> Ints:
    """A doubt is an error, unless one reading gives just the `expected` number of periods."""
    if profile and layout.header is None and len(rows) > 1:
        first, *rest = map(as_text, sheet.cells(columns)[rows, 0])
        if first == "0" and "0" not in rest and _zero_is_heading(sheet, rows[0], rest, expected):
            rows = rows[1:]
    lines = sheet.lines[rows]
    if len(lines) == expected:
        return rows
    top = 0 if layout.header is None else sheet.lines[layout.first - 1]
    double_spaced = len(lines) > 2 and (np.diff(lines) == 2).all()
    for line, has_cells in sheet.blanks.items():
        # pandas writes a missing value that stands alone on its line as "".
        if has_cells and sheet.width == 1 and line > top:
            raise InputError(f"{sheet.at_line(line)}: the cell is empty. It needs a number.")
        if lines[0] < line < lines[-1] and (has_cells or len(columns) == 1) and not double_spaced:
            raise InputError(
                f"{sheet.at_line(line)}: this blank line may be a missing value or only a space. "
                "Fill it in, delete it, or add a column of hours."
            )
    return rows


def _zero_is_heading(sheet: Sheet, row: int, rest: list[str], expected: int | None) -> bool:
    """pandas heads a series that has no name with 0. It writes every float with a point."""
    pointed = [bool(re.search("[.,e]", cell)) for cell in rest]
    if sheet.delimiter and any(pointed) and not all(pointed):
        return False
    if expected == len(rest) or (all(pointed) and any(cell[-2:] in (".0", ",0") for cell in rest)):
        return True
    if expected == len(rest) + 1:
        return False
    raise sheet.error(
        row,
        "this 0 may be the heading that pandas writes, or the first multiplier. Delete the line, "
        'or put a heading such as "factor" above it.',
    )
