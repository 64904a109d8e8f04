"""CSV files with a row per hour: load profiles, bus loads and schedules."""

import re
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...model.study import Floats
from ..files import shown
from .clock import counts_hours, in_order, is_clock_heading, is_time
from .names import Names
from .sheet import TITLE_ROWS, Row, Sheet, is_number, read_numbers, read_sheet, whole_number

_BUS = re.compile(r"(?i)(?:(?:bus|node)[ _#-]*)?([0-9][0-9.,e+]*)[ _]*(?:[(\[]?MWh?[)\]]?)?")
_MISSING = re.compile(r"(?i)#.*|nan|n/?a|null|none|[-+]?inf")
_DECIMAL_COMMA = re.compile(r"-?[0-9]+,[0-9]+ ?%?")


def read_bus_table(path: Path, buses: Names) -> tuple[list[int], Floats]:
    """The positions of the buses in the header, and their MW as [hour, column]."""
    sheet = _open(path, of_buses=True)
    top = sheet.rows[:TITLE_ROWS]
    headed = [i for i, row in enumerate(top) if any(map(is_clock_heading, row.cells))]
    numbered = [i for i, row in enumerate(top) if any(map(_names_bus, row.cells))]
    if not numbered:
        raise InputError(f"{path}: no row has bus numbers. The header must be like hour,2,5.")
    start = next((i for i in reversed(headed) if i in numbered), numbered[0])
    above = top[start - 1] if start and start not in headed else None
    if above and (start - 1 in headed or len(_filled(above)) >= len(_filled(top[start])) > 1):
        start -= 1  # a header that names no bus, which is refused below
    header, rows = sheet.rows[start], sheet.rows[start + 1 :]
    if not rows:
        raise sheet.error(header, "no rows follow this header of bus numbers.")

    rows, columns = _value_columns(sheet, header, rows, of_buses=True)
    positions: dict[int, int] = {}
    for column in columns:
        if (bus := _bus(heading := header.cells[column])) is None:
            raise sheet.error(
                header,
                f"the heading {shown(heading)} of column {column + 1} is not a bus number. "
                "The header must be like hour,2,5.",
            )
        position = buses.find(str(bus), f"{path}, line {header.line} (the header)")
        if positions.setdefault(position, column) != column:
            raise sheet.error(header, f"bus {bus} has two columns.")
    if not columns:
        raise sheet.error(header, "the header has no bus numbers.")
    return list(positions), read_numbers(sheet, rows, columns, "MW")


def read_profile(path: Path) -> Floats:
    """[hour]: multipliers, from one column or one row."""
    sheet = _open(path, of_buses=False)
    top = sheet.rows[:TITLE_ROWS]
    start = 1 + max(
        (i for i, row in enumerate(top) if _heads_profile(row, first=i == 0)), default=-1
    )
    while start < len(sheet.rows) and all(map(_is_words, sheet.rows[start].cells)):
        start += 1
    rows = sheet.rows[start:]
    if not rows:
        raise InputError(f"{path}: the file has no numbers.")
    header = sheet.rows[start - 1] if start else None
    if header and (damaged := [c for c in header.cells if re.search(r"(?<!\w)\d[.,]\d", c)]):
        raise sheet.error(header, f"{shown(damaged[0])} is neither a number nor a heading.")
    across = _filled(rows[0])
    if header and len(_filled(header)) == 1 and not header.cells[across[-1]]:
        header = None  # only a title
    if len(rows) == 1 and header is None and len(across) > 2:
        columns = across
    else:
        blank = Row(rows[0].line, [""] * len(rows[0].cells))
        rows, columns = _value_columns(sheet, header or blank, rows, of_buses=False)
        if len(columns) != 1:
            raise sheet.error(
                header or rows[0],
                f"a load profile has one column of multipliers, but this has {len(columns)}. "
                "Only an hour or time column may stand beside it.",
            )
    profile = read_numbers(sheet, rows, columns, "%").ravel()
    cells = [(row, row.cells[column]) for row in rows for column in columns]
    if (negative := profile < 0).any():
        row, cell = cells[negative.argmax()]
        raise sheet.error(row, f"the multiplier {cell} is negative.")
    percent = bool(header and re.search(r"(?i)%|percent", header.cells[columns[0]]))
    return profile / np.array([100 if percent or cell[-1] == "%" else 1 for _, cell in cells])


def _bus(heading: str) -> int | None:
    return whole_number(match[1]) if (match := _BUS.fullmatch(heading)) else None


def _names_bus(heading: str) -> bool:
    return _bus(heading) is not None


def _open(path: Path, of_buses: bool) -> Sheet:
    """Tells one column with decimal commas from two columns of whole numbers."""
    sheet = read_sheet(path)
    if sheet.delimiter != "," or len(sheet.rows[0].cells) != 2:
        return sheet
    split = [row for row in sheet.rows if row.cells[1]]
    if not split or not all(_DECIMAL_COMMA.fullmatch(",".join(row.cells)) for row in split):
        return sheet
    above = sheet.rows[: sheet.rows.index(split[0])]
    if of_buses and not any(_names_bus(row.cells[0]) for row in above):
        return sheet  # the first pair is the header
    if len(split) > 1 and counts_hours([row.cells[0] for row in sheet.rows[len(above) :]]):
        raise sheet.error(
            split[0],
            f"{shown(','.join(split[0].cells))} may be one number or two. Add a header that "
            "starts with an hour column, or use decimal points.",
        )
    return read_sheet(path, delimiter=";")


def _is_words(cell: str) -> bool:
    """Blank or a heading, as against a number, even a mistyped or missing one."""
    return not cell or (
        bool(re.search(r"[^\W\d]{2}|^\D*[^\W\d]\D*$|^%$", cell)) and not _MISSING.fullmatch(cell)
    )


def _heads_profile(row: Row, first: bool) -> bool:
    if first and row.cells == ["", "0"]:  # how pandas heads a series with no name
        return True
    return any(is_clock_heading(cell) and not re.search(r"\d", cell) for cell in row.cells)


def _filled(row: Row) -> list[int]:
    return [column for column, cell in enumerate(row.cells) if cell]


def _value_columns(
    sheet: Sheet, header: Row, rows: list[Row], of_buses: bool
) -> tuple[list[Row], list[int]]:
    """The rows in order of hour, and the columns that are neither a clock nor remarks."""
    used = [c for c, heading in enumerate(header.cells) if heading or any(r.cells[c] for r in rows)]
    unit = "MW" if of_buses else "%"
    clocks, columns = {}, []
    for column in used:
        heading, cells = header.cells[column], [row.cells[column] for row in rows]
        # Under a heading with digits, 1, 2, 3 may be the MW of a mistyped bus.
        index = column == used[0] != used[-1] and not re.search(r"\d", heading)
        if of_buses and _names_bus(heading):
            columns.append(column)
        elif is_clock_heading(heading) or is_time(cells[0]) or (index and counts_hours(cells)):
            clocks[column] = heading
        elif any(is_number(cell, unit) for cell in cells) or len(used) == 1:
            if not heading and any(header.cells) and column > used[0]:
                raise sheet.error(
                    next(row for row in rows if row.cells[column]),
                    f"column {column + 1} has a number but no heading. If that comes from "
                    "decimal commas, separate the columns by semicolons.",
                )
            columns.append(column)
    return in_order(sheet, rows, clocks), columns
