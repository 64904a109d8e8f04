"""The sheets of a workbook, read by calamine."""

import io
import re
import zipfile
import zlib
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ....errors import InputError
from ....model.suggest import did_you_mean
from ... import limits
from ...files import shown
from .sheet import Sheet, check_shape, plain


def workbook_sheets(path: Path, data: bytes, chosen: str | None) -> dict[str, Sheet]:
    """By name: the sheet that is chosen, or else all that are visible and not empty."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if data.startswith(b"PK"):
            _check_size(path, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if chosen is not None and chosen not in book.sheet_names:
            hint = did_you_mean(chosen, book.sheet_names)
            raise InputError(f"{path}: the workbook has no sheet {shown(chosen)}.{hint}")
        visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        tables = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in (visible if chosen is None else [chosen])
        }
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        RuntimeError,
    ) as error:
        raise InputError(
            f"{path}: not a workbook that can be read, or one with a password ({error})."
        ) from None
    sheets = {}
    for name, rows in tables.items():
        cells = np.array(
            [[c if type(c) is float else _text(c) for c in row] for row in rows], object
        )
        if cells.size and (filled := (cells != "").any(axis=1)).any():
            label = f"{path}, sheet {shown(name)}" if len(book.sheet_names) > 1 else str(path)
            lines = np.arange(1, len(rows) + 1)
            blanks = dict.fromkeys(lines[~filled].tolist(), False)
            sheets[name] = Sheet(label, lines[filled], cells.shape[1], cells[filled], blanks=blanks)
    if not sheets:
        raise InputError(f"{path}: the workbook is empty.")
    return sheets


def _text(cell: Any) -> str:
    if isinstance(cell, timedelta):  # as 24:00 is stored
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return plain(str(cell)).strip()


def _check_size(path: Path, data: bytes) -> None:
    """Calamine holds the whole rectangle, so one stray cell far away could exhaust the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_MEGABYTES * 10**6:
            raise InputError(
                f"{path}: unpacked, the workbook is over the limit of "
                f"{limits.UNPACKED_MEGABYTES} MB. Save the sheet as CSV."
            )
        for name in archive.namelist():
            if re.search(r"worksheets/[^/]+\.xml$", name):
                xml = archive.read(name)
                # A cell with only a format closes at once, and takes no room.
                filled = re.findall(rb' r="([A-Z]{2,3})[0-9]+"[^>/]*+>', xml)
                last = re.findall(rb' r="[A-Z]+([0-9]{1,9})"[^>/]*+>', xml[_last_value(xml) :])
                letters = max(set(filled), key=lambda word: (len(word), word), default=b"A")
                width = sum((c - 64) * 26**i for i, c in enumerate(reversed(letters)))
                check_shape(str(path), max(map(int, last), default=0), width)


def _last_value(xml: bytes) -> int:
    """Where the last cell that has a value begins."""
    return max(xml.rfind(b' r="', 0, max(xml.rfind(b"v>"), xml.rfind(b"is>"), 0)), 0)
