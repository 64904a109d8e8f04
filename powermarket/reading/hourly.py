"""CSV files with a row per hour: load profiles, bus loads and schedules."""

import re
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..study import Floats
from .clock import counts_hours, in_order, is_clock_heading, is_time
from .network import Buses
from .sheet import Row, Sheet, is_number, read_numbers, read_sheet
from .table import shown

_BUS = re.compile(r"(?i)(?:(?:bus|node)[ _#-]*)?([0-9]{1,15})(?:[.,]0+)?[ _]*(?:[(\[]?MWh?[)\]]?)?")
_MISSING = re.compile(r"(?i)#.*|nan|n/?a|null|none|[-+]?inf")
_TITLE_ROWS = 50


def read_bus_table(
    path: Path, buses: Buses, allow_no_bus: bool = False
) -> tuple[list[int], Floats]:
    """The positions of the buses in the header, and their MW as [hour, column]."""
    sheet = _open(path)
    top = sheet.rows[:_TITLE_ROWS]
    headed = [i for i, row in enumerate(top) if any(map(is_clock_heading, row.cells))]
    numbered = [i for i, row in enumerate(top) if any(map(_BUS.fullmatch, row.cells))]
    if not numbered:
        raise InputError(f"{path}: no row has bus numbers. The header must be like hour,2,5.")
    start = next((i for i in reversed(headed) if i in numbered), numbered[0])
    if (
        start
        and start not in headed
        and (start - 1 in headed or _fills(top[start - 1], top[start]))
    ):
        start -= 1  # a header that names no bus, which is refused below
    header, rows = sheet.rows[start], sheet.rows[start + 1 :]
    if not rows:
        raise sheet.error(header, "no rows follow this header of bus numbers.")

    rows, columns = _value_columns(sheet, header, rows, "MW")
    positions: dict[int, int] = {}
    for column in columns:
        if not (match := _BUS.fullmatch(heading := header.cells[column])):
            raise sheet.error(
                header,
                f"the heading {shown(heading)} of column {column + 1} is not a bus number. "
                "The header must be like hour,2,5.",
            )
        position = buses.find(int(match[1]), f"{path}, line {header.line} (the header)")
        if positions.setdefault(position, column) != column:
            raise sheet.error(header, f"bus {match[1]} has two columns.")
    if not (columns or allow_no_bus):
        raise sheet.error(header, "the header has no bus numbers.")
    return list(positions), read_numbers(sheet, rows, columns, "MW")


def read_profile(path: Path) -> Floats:
    """[hour]: multipliers, from one column or one row."""
    sheet = _open(path)
    top = sheet.rows[:_TITLE_ROWS]
    start = 1 + max(
        (i for i, row in enumerate(top) if _heads_profile(row, first=i == 0)), default=-1
    )
    while start < len(sheet.rows) and all(map(_is_words, sheet.rows[start].cells)):
        start += 1
    rows = sheet.rows[start:]
    if not rows:
        raise InputError(f"{path}: the file has no numbers.")
    header = sheet.rows[start - 1] if start else None
    if header and not _fills(header, rows[0], spare=1):
        header = None  # only a title
    across = [column for column, cell in enumerate(rows[0].cells) if cell]
    if len(rows) == 1 and header is None and len(across) > 2:
        columns = across
    else:
        blank = Row(rows[0].line, [""] * len(rows[0].cells))
        rows, columns = _value_columns(sheet, header or blank, rows, "%")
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


def _open(path: Path) -> Sheet:
    """Tells one column with decimal commas from two columns of whole numbers."""
    sheet = read_sheet(path)
    if sheet.delimiter != "," or len(sheet.rows[0].cells) != 2:
        return sheet
    split = [row for row in sheet.rows if row.cells[1]]
    if not split or not all(re.fullmatch(r"-?[0-9]+,[0-9]+ ?%?", ",".join(r.cells)) for r in split):
        return sheet
    if len(split) > 1 and counts_hours([row.cells[0] for row in split]):
        raise sheet.error(
            split[0],
            f"{shown(','.join(split[0].cells))} may be one number or two. Add a header that "
            "starts with an hour column, or use decimal points.",
        )
    first = sheet.rows.index(split[0])
    if len(split) == len(sheet.rows) - first and all(int(r.cells[0]) > 1 for r in split[:1]):
        named = first and _BUS.fullmatch(sheet.rows[first - 1].cells[0])
        if not named:
            return sheet  # two bus numbers over whole MW
    if not first and split[0].cells[0] == "1" and any(int(r.cells[0]) > 9 for r in split):
        return sheet
    return read_sheet(path, delimiter=";")


def _is_words(cell: str) -> bool:
    """Blank or a heading, as against a number, even a mistyped or missing one."""
    return not cell or (bool(re.search(r"[^\W\d]{2}|^\D+$", cell)) and not _MISSING.fullmatch(cell))


def _heads_profile(row: Row, first: bool) -> bool:
    if first and row.cells == ["", "0"]:  # how pandas heads a series with no name
        return True
    return any(is_clock_heading(cell) and not re.search(r"\d", cell) for cell in row.cells)


def _fills(above: Row, row: Row, spare: int = 0) -> bool:
    """True if `above` is as wide as a header of `row` would be."""
    count, needed = (sum(map(bool, r.cells)) for r in (above, row))
    if spare:
        last = max(column for column, cell in enumerate(row.cells) if cell)
        return count >= needed - spare and bool(above.cells[last])
    return count >= needed > 1


def _value_columns(
    sheet: Sheet, header: Row, rows: list[Row], unit: str
) -> tuple[list[Row], list[int]]:
    """The rows in order of hour, and the columns that are neither a clock nor remarks."""
    used = [c for c, heading in enumerate(header.cells) if heading or any(r.cells[c] for r in rows)]
    clocks, columns = {}, []
    for column in used:
        heading, cells = header.cells[column], [row.cells[column] for row in rows]
        if _BUS.fullmatch(heading) and unit == "MW":
            columns.append(column)
        elif is_clock_heading(heading) or is_time(cells[0]):
            clocks[column] = heading
        elif (
            column == used[0] != used[-1] and counts_hours(cells) and not (heading and unit == "MW")
        ):
            clocks[column] = heading
        elif any(is_number(cell, unit) for cell in cells) or len(used) == 1:
            if not heading and any(header.cells) and column > used[0]:
                raise sheet.error(
                    next(row for row in rows if row.cells[column]),
                    "this row has more cells than the header. With decimal commas, "
                    "separate the columns by semicolons.",
                )
            columns.append(column)
    return in_order(sheet, rows, clocks), columns
