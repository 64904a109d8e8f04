"""Cells as numbers, however a spreadsheet spelled them, and the units that they are in."""

import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd

from ....errors import InputError
from ....model.study import Floats
from ... import limits
from ...files import shown
from .sheet import Cells, as_text


def _numeral(point: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+|[0-9]+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{point}][0-9]*)?|[{point}][0-9]+)(?:[eE][-+]?[0-9]+)?")


# By decimal mark. A cell such as 1,234 matches both.
_NUMERALS = {".": _numeral(".", ","), ",": _numeral(",", ".")}
_UNIT = (
    r"[kmg]wh?|(?:kilo|mega|giga)?watts?(?:[- ]?hours?)?|(?-i:Wh?)|[km]va[rh]?"
    r"|%|per ?cent|p\.?u\.?|per[- ]unit"
)
_SUFFIX = re.compile(rf"(?i)(?:[ _]*[(\[]|[ _]+(?:in )?|(?<=[0-9.)]))({_UNIT})[)\]]?$")
# "A 2 GW case" and "5% growth" tell no unit, but "Loads 2024 (kW)" and "2024 kW" do.
_MENTION = re.compile(rf"(?i)(?<![^\W_])((?:[0-9][0-9.,]* ?)?)({_UNIT})(?![^\W_]|/)")
MEGAWATTS = {"W": 1e-6, "kW": 1e-3, "MW": 1.0, "GW": 1e3}


def unit_named(text: str) -> str | None:
    """kW, MWh, %, p.u. and so on, if the text is just a unit."""
    if not re.fullmatch(rf"(?i){_UNIT}", word := text.strip("()[] ")):
        return None
    word = word.lower()
    if "va" in word:
        return "MVA"
    if word[0] in "%p":
        return "%" if word == "%" or "cent" in word else "p.u."
    return {"k": "kW", "m": "MW", "g": "GW", "w": "W"}[word[0]] + "h" * ("h" in word)


def split_unit(text: str) -> tuple[str, str | None]:
    """A heading or a cell without the unit at its end, and that unit."""
    match = _SUFFIX.search(text[-40:])
    return (text[: -len(match[0])], unit_named(match[1])) if match else (text, None)


def units_mentioned(text: str) -> set[str]:
    """Those that a title declares. A lone W counts only as "in W" or in brackets."""
    return {
        unit_named(match[2]) or ""
        for match in _MENTION.finditer(text)
        if re.fullmatch(r"(?:(?:19|20)[0-9]{2} )?", match[1])
        and (match[2] != "W" or text[: match.start()].endswith(("in ", "(", "[")))
    }


def _bare(cell: str) -> tuple[str, str | None]:
    """Without its unit, and with a leading minus for an accountant's brackets or trailing one."""
    cell, unit = (cell, None) if cell[-1:].isdigit() else split_unit(cell)
    if cell[:1] == "(" and cell[-1:] == ")":
        return f"-{cell[1:-1]}", unit
    return f"-{cell[:-1]}" if cell.endswith("-") else cell, unit


def is_number(cell: str) -> bool:
    return any(numeral.fullmatch(_bare(cell)[0]) for numeral in _NUMERALS.values())


def read_numbers(
    cells: Cells, delimiter: str, fault: Callable[[int, str], InputError], unbounded: bool
) -> tuple[Floats, Cells | None]:
    """The numbers in a flat array of cells, and the unit typed beside each, if any is.

    One decimal mark must suit every cell. `fault` makes the error for the cell at an index, and
    fills in its {column}. If `unbounded`, inf and 1e20 stand for no limit.
    """
    numbers, units = _plain_numbers(cells, delimiter) if delimiter != ";" else None, None
    if numbers is None:
        codes, distinct = pd.factorize(cells)
        numbers, units = _spelled_numbers(
            distinct,
            delimiter,
            lambda i, cause: fault(int((codes == i).argmax()), cause),
            unbounded,
        )
        numbers, units = numbers[codes], units[codes] if any(units) else None
    if unbounded:
        numbers[numbers >= limits.MAGNITUDE] = np.inf
    if (huge := (-numbers if unbounded else np.abs(numbers)) >= limits.MAGNITUDE).any():
        at = int(huge.argmax())
        raise fault(at, f"{shown(as_text(cells[at]))} is too large.")
    return numbers, units


def _plain_numbers(cells: Cells, delimiter: str) -> Floats | None:
    """At once, if every cell is a number as a program writes it."""
    with suppress(ValueError):
        numbers = cells.astype(float)
        # Python's float takes more than a spreadsheet would: nan, and 1_000.
        if np.isfinite(numbers).all() and not (delimiter and "_" in "".join(cells.tolist())):
            return numbers
    return None


def _spelled_numbers(
    cells: Cells, delimiter: str, fault: Callable[[int, str], InputError], unbounded: bool
) -> tuple[Floats, Cells]:
    numbers, units = np.zeros(len(cells)), np.full(len(cells), None)
    texts, marks = {}, list(_NUMERALS)
    for i, cell in enumerate(cells):
        if not isinstance(cell, str) or (unbounded and cell.strip().lower() == "inf"):
            numbers[i] = float(cell)
            continue
        text, units[i] = _bare(cell.strip())
        if fitting := [mark for mark in marks if _NUMERALS[mark].fullmatch(text)]:
            marks, texts[i] = fitting, text
        elif not cell.strip():
            raise fault(i, "column {column} is empty. It needs a number.")
        elif is_number(text):
            raise fault(i, f"{shown(text)} has another decimal mark than the cells above.")
        else:
            raise fault(i, f"{shown(cell.strip())} in column {{column}} is not a number.")
    if len(marks) == 2:
        # No cell settles it. Semicolons go with decimal commas, and all else with points.
        marks = ["," if delimiter == ";" else "."]
        for i, text in texts.items():
            if ("." if marks == [","] else ",") in text:
                raise fault(
                    i,
                    f"{shown(text)} is ambiguous: its mark may set off decimals or thousands. "
                    "Write it with no thousands mark, or with a fourth decimal.",
                )
    plain = str.maketrans(dict.fromkeys(".,'’ ") | {marks[0]: "."})  # type: ignore[arg-type]
    numbers[list(texts)] = [float(text.translate(plain)) for text in texts.values()]
    return numbers, units
