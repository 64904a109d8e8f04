"""From a series file, or a pandas table, to a `Series`."""

import re
from pathlib import Path
from typing import Any

from ...errors import InputError
from .. import limits
from ..files import decode, is_workbook, read_bytes, shown
from .cells.numbers import is_number
from .cells.sheet import Sheet, csv_sheet
from .cells.workbook import workbook_sheets
from .headings import counts_rows
from .layout import find_layout
from .names import Names, Series
from .table import SeriesTable
from .timeline import HOUR

_DECIMAL_COMMA = re.compile(r"-?[0-9]+,[0-9]+ ?%?")


def read_series(
    source: Any, names: Names | None, period: int = HOUR, rows: int | None = None, label: str = ""
) -> Series:
    """With no `names` it is a load profile.

    `source` is a path, which may end in #sheet, or a pandas table that messages call `label`.
    `period` is the study's, in seconds. `rows` is its number of periods, if that is known: it
    settles whether a blank line or a leading 0 is a period.
    """
    if not isinstance(source, Path):
        sheet, path = csv_sheet(label, source.to_csv(lineterminator="\n"), ","), None
    else:
        book = re.fullmatch(r"(?i)(.+\.(?:xls[xmb]?|ods))#(.+)", source.name)
        path = source.with_name(book[1]) if book else source
        data = read_bytes(path, limits.SERIES_MEGABYTES)
        if is_workbook(data):
            sheet = _choose(workbook_sheets(path, data, book[2] if book else None), path, names)
        else:
            text = decode(data, path)
            del data
            sheet = _of_text(str(path), text, names)
            del text
    return SeriesTable(sheet, names, period, rows).series(path)


def _of_text(name: str, text: str, names: Names | None) -> Sheet:
    """Tells one column with decimal commas from two columns of whole numbers."""
    sheet = csv_sheet(name, text)
    if sheet.delimiter != "," or sheet.width != 2:
        return sheet
    split = [i for i, row in enumerate(sheet.top) if row[1]]
    pairs = [",".join(sheet.top[i]) for i in split]
    if not split or not all(map(_DECIMAL_COMMA.fullmatch, pairs)):
        return sheet
    if names and not any(names.fits(row[0]) for row in sheet.top[: split[0]]):
        return sheet  # the first pair is the header
    if len(split) > 1 and counts_rows([row[0] for row in sheet.top[split[0] :]]):
        raise sheet.error(
            split[0],
            f"{shown(pairs[0])} may be one number or two. Add a header that starts with an hour "
            "column, or use decimal points.",
        )
    return csv_sheet(name, text, ";")


def _choose(sheets: dict[str, Sheet], path: Path, names: Names | None) -> Sheet:
    """The one sheet that could hold the series. Notes and other tables may stand beside it."""

    def could(sheet: Sheet) -> bool:
        try:
            layout = find_layout(sheet, names)
        except InputError:
            return False
        if names is None:
            return len(layout.values) == 1
        if layout.name is not None:
            return any(names.has(row[layout.name]) for row in sheet.top)
        return any(names.has(layout.headings[column]) for column in layout.values)

    def numbers(sheet: Sheet) -> int:
        return sum(is_number(cell) for row in sheet.top for cell in row)

    fitting = [name for name, sheet in sheets.items() if len(sheets) > 1 and could(sheet)]
    if len(fitting) > 1:
        raise InputError(
            f"{path}: the sheets {', '.join(map(shown, fitting))} could each be meant. "
            f'Name one after the file, as in "{path.name}#{fitting[0]}".'
        )
    return sheets[fitting[0]] if fitting else max(sheets.values(), key=numbers)
