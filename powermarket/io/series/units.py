"""Converts a table's numbers to MW, or to plain multipliers, by the units that it declares."""

from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.study import Floats, Ints
from ..files import shown
from .cells.numbers import MEGAWATTS, unit_named, units_mentioned
from .cells.sheet import Cells, Sheet, as_text
from .layout import Layout

_LARGEST_SHARE = 2  # a workbook stores 85% as 0.85, so percentages below this are shares already


def in_market_units(
    values: Floats,
    typed: Cells | None,
    columns: Ints,
    hours: Any,
    sheet: Sheet,
    layout: Layout,
    profile: bool,
    notes: list[str],
) -> Floats:
    """A unit beside a number comes first, then that of its column, then that of a title.

    `typed` is like `values`, [row, series]. `hours` is the length of each row.
    """
    titled = {unit for title in layout.titles for unit in units_mentioned(title)}
    if profile:
        heading = layout.headings[columns[0]]
        percent = layout.units[columns[0]] == "%" or "%" in titled | units_mentioned(heading)
        stored_as_shares = not sheet.delimiter and values.max() < _LARGEST_SHARE
        beside = False if typed is None else typed == "%"
        return values / np.where(beside | (percent and not stored_as_shares), 100, 1)

    for series, column in enumerate(columns):
        own = layout.units[column]
        given = np.full(len(values), "", object) if typed is None else typed[:, series]
        for written in [""] if typed is None else pd.unique(given):
            unit = unit_named(as_text(written or "")) or own or _of_titles(titled, sheet)
            if (factor := MEGAWATTS.get(unit.removesuffix("h"))) is None:
                raise InputError(
                    f"{sheet.name}: column {column + 1} is in {shown(unit)}, but it must be a "
                    "power such as MW or kW."
                )
            scale = factor / hours if unit.endswith("h") else factor
            if np.any(scale != 1):
                rows = given == written
                # Dividing by 1000 gives the number that was meant, where 0.001 times it may not.
                values[rows, series] /= np.broadcast_to(1 / scale, (len(values), 1))[rows, 0]
                notes.append(f"its values in {unit} are converted to MW.")
    return values


def _of_titles(units: set[str], sheet: Sheet) -> str:
    powers = {unit for unit in units if unit.removesuffix("h") in MEGAWATTS} or units
    if len({unit.removesuffix("h") for unit in powers}) > 1:
        raise InputError(
            f"{sheet.name}: the text around the table names {' and '.join(sorted(powers))}, so its "
            'unit is ambiguous. Put the unit in each heading, as in "3 (kW)".'
        )
    return min(powers, default="MW")
