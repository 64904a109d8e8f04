"""Finds the table in a sheet: its header, and which columns hold times, names and values."""

import re
from dataclasses import dataclass, field

from ...errors import InputError
from ..files import shown
from . import headings as h
from .cells.numbers import is_number, split_unit, unit_named
from .cells.sheet import Sheet
from .names import Names
from .times.stamps import has_vague_date, is_serial, is_stamp

Row = list[str]


@dataclass
class Layout:
    header: int | None  # its row
    first: int  # the first row of data
    headings: Row
    units: list[str | None]  # [column]: from its heading or from a row of units
    titles: list[str]
    times: dict[int, str] = field(default_factory=dict)  # the role of each such column
    values: list[int] = field(default_factory=list)
    name: int | None = None  # the column of names, if the table is long
    unit: int | None = None  # a column that gives each row's unit
    undated: str = ""  # why the dates that it seems to have cannot be used
    others: list[int] = field(default_factory=list)  # remarks, or empty as far as the top shows


def find_layout(sheet: Sheet, names: Names | None) -> Layout:
    """With no `names` the table is a load profile."""
    top = sheet.top
    header, first = _profile_header(sheet) if names is None else _header(sheet, names)
    headings = [""] * sheet.width if header is None else top[header]
    units = [unit_named(cell) or split_unit(cell)[1] for cell in headings]
    titles = [" ".join(row) for row in top[: first if header is None else header]]
    while header is not None and first < len(top) and _continues(top[first], headings, names):
        below = top[first]
        units = [unit_named(cell) or unit for cell, unit in zip(below, units, strict=True)]
        headings = [
            new
            if names and names.fits(new) and not names.fits(old)
            else old or new * bool(h.time_role(new))
            for old, new in zip(headings, below, strict=True)
        ]
        first += 1
    if first == len(top):
        raise sheet.error(first - 1, "the file has no numbers below this header.")
    layout = Layout(header, first, headings, units, titles + sheet.comments)
    _sort_columns(sheet, layout, names)
    if names is not None and not any(names.fits(headings[column]) for column in layout.values):
        _find_long(sheet, layout, names)
    return layout


def _filled(row: Row) -> set[int]:
    return {column for column, cell in enumerate(row) if cell}


def _timed_header(top: list[Row]) -> int | None:
    """The last row that heads a column of times and some other column."""

    def heads(i: int) -> bool:
        roles = {column: role for column, cell in enumerate(top[i]) if (role := h.time_role(cell))}
        if len(_filled(top[i])) < 2 or any(map(is_stamp, top[i])) or _gives_year(top[i]):
            return False
        below = [row[column] for row in top[i + 1 : i + 4] for column in roles]
        return any(is_stamp(cell) or h.count_in(cell) is not None for cell in below)

    row = next(filter(heads, reversed(range(len(top)))), None)
    return row - 1 if row and _is_units(top[row]) and heads(row - 1) else row  # as in "h,MW,MW"


def _header(sheet: Sheet, names: Names) -> tuple[int | None, int]:
    top = sheet.top
    if (row := _timed_header(top)) is not None:
        return row, row + 1
    named = (i for i, row in enumerate(top) if any(names.fits(c) or is_number(c) for c in row))
    if (row := next(named, None)) is None:
        raise InputError(f"{sheet.name}: the file has no numbers.")
    covered = row > 0 and _filled(top[row - 1]) >= _filled(top[row]) and len(_filled(top[row])) > 1
    if any(map(is_stamp, top[row])) or not any(map(names.fits, top[row])):  # it is data
        return (row - 1, row) if row else (None, 0)
    if covered and all(map(is_number, filter(None, top[row]))):
        return row - 1, row  # a header that names nothing, which is refused later
    return row, row + 1


def _profile_header(sheet: Sheet) -> tuple[int | None, int]:
    top = sheet.top
    if top[0][:2] == ["", "0"] and len(top) > 1:  # how pandas heads a series with no name
        return 0, 1
    if (row := _timed_header(top)) is not None:
        return row, row + 1
    data = (i for i, row in enumerate(top) if not _is_title(row))
    if (first := next(data, None)) is None:
        raise InputError(f"{sheet.name}: the file has no numbers.")
    header = first - 1
    if header > 0 and _is_units(top[header]):
        header -= 1
    if header < 0:
        return None, 0
    if damaged := [cell for cell in top[header] if re.search(r"(?<!\w)\d[.,]\d", cell)]:
        raise sheet.error(header, f"{shown(damaged[0])} is neither a number nor a heading.")
    lone = len(_filled(top[header])) == 1 and not top[header][max(_filled(top[first]))]
    if lone or not all(h.is_words(cell) and not is_stamp(cell) for cell in top[header]):
        return None, first  # only a title
    return header, header + 1


def _gives_year(row: Row) -> bool:
    return bool(re.fullmatch(r"(?i)year:? (?:19|20)[0-9]{2}", " ".join(row).strip()))


def _is_title(row: Row) -> bool:
    """Words, perhaps with a date or a year."""
    rest = [cell for cell in row if cell and not is_stamp(cell)]
    return (bool(rest) and all(map(h.is_words, rest))) or _gives_year(row)


def _is_units(row: Row) -> bool:
    return any(unit_named(cell) or cell.strip("()[]") == "-" for cell in row) and not any(
        is_number(cell) or is_stamp(cell) for cell in row
    )


def _continues(row: Row, headings: Row, names: Names | None) -> bool:
    """Whether a row below the header is more of it: units, names, or the name of an index."""
    times = [column for column, heading in enumerate(headings) if h.time_role(heading)]
    if _is_units(row):
        # Dashes alone may be missing values, unless the lack of a time shows that they are not.
        return bool(times) or any(map(unit_named, row))
    if len(_filled(row)) == 1 and h.time_role(row[0]):
        return True
    unnamed = names is not None and not any(map(names.fits, headings))
    return bool(
        names and unnamed and times and not _filled(row) & {*times} and any(map(names.fits, row))
    )


def _sort_columns(sheet: Sheet, layout: Layout, names: Names | None) -> None:
    rows = sheet.top[layout.first :]
    rows = [row for row in rows if not any(map(h.TOTAL.fullmatch, row))] or rows
    used = [c for c, heading in enumerate(layout.headings) if heading or any(r[c] for r in rows)]
    clocks = [heading for heading in layout.headings if h.time_role(heading)]
    layout.others = sorted(set(range(sheet.width)) - set(used))
    for column in used:
        heading, cells = layout.headings[column], [row[column] for row in rows]
        role = h.time_role(heading)
        if len(clocks) > 1 and len(h.words(heading)) > 1 and any(map(_is_amount, cells)):
            role = None  # a series with a name such as "Day Creek"
        # Under a heading with digits, 1, 2, 3 may be the MW of a mistyped bus.
        leading = column == used[0] != used[-1] and not re.search(r"\d", heading)
        leading &= not re.match(r"(?i)bus|node|area|zone|region|gen|unit|name", heading)
        if names and names.fits(heading):
            layout.values.append(column)
        elif h.IGNORED.fullmatch(heading) or (len(used) > 2 and h.TOTAL.fullmatch(heading)):
            continue
        elif is_stamp(cells[0]) or (leading and not heading and all(map(is_serial, cells))):
            layout.times[column] = "time"
            if has_vague_date(cells[0]):
                layout.undated = f"{shown(cells[0])} has no date such as 2020-04-26"
        elif role and (any(cells) or len(clocks) > 1):
            layout.times[column] = role
        elif role in ("date", "time"):
            layout.undated = "the column of times is empty"
        elif leading and h.counts_rows(cells):
            layout.times[column] = "index"
        elif any(map(is_number, cells)) or len(used) == 1:
            if not heading and any(layout.headings) and column > used[0]:
                raise unheaded(sheet, layout.first + [bool(c) for c in cells].index(True), column)
            layout.values.append(column)
        elif all(map(unit_named, cells)):
            layout.unit = column
        else:
            layout.others.append(column)


def _is_amount(cell: str) -> bool:
    """A number with decimals, other than a quarter hour or a spreadsheet's date."""
    return bool(4 * (h.count_in(cell) or 0) % 1) and not is_serial(cell)


def unheaded(sheet: Sheet, row: int, column: int) -> InputError:
    return sheet.error(
        row,
        f"column {column + 1} has a number but no heading. If that comes from decimal commas, "
        "separate the columns by semicolons.",
    )


def _find_long(sheet: Sheet, layout: Layout, names: Names) -> None:
    """Sets the column of names, if the table has a row for each time and name."""
    rows, headings = sheet.top[layout.first :], layout.headings
    candidates = sorted(layout.values + layout.others)
    fitting = [c for c in candidates if any(names.fits(row[c]) for row in rows)]
    headed = [c for c in candidates if headings[c] and h.NAME.fullmatch(headings[c])]
    valued = [c for c in layout.values if h.VALUE.fullmatch(split_unit(headings[c])[0])]
    choices = [c for c in headed if c in fitting] + [c for c in fitting if c in layout.others]
    choices += headed
    if len(candidates) == 2:
        labels = [row[candidates[0]] for row in rows]
        if 2 * sum(map(names.has, labels)) > len(labels) > 2 * len(set(labels)):
            choices.append(candidates[0])
    if len(candidates) == 2 and (valued or layout.header is None):
        choices += [c for c in candidates if c not in valued]
    if choices and layout.times:
        rest = [c for c in layout.values if c != choices[0] and c not in headed]
        rest = rest if len(rest) == 1 else [c for c in rest if c in valued]
        if len(rest) != 1:
            raise sheet.error(
                layout.header or 0,
                "a table with a column of names needs one column of values: time, name, value.",
            )
        layout.name, layout.values, layout.others = choices[0], rest, []
