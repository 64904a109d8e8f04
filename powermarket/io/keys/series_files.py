"""Reads the series files that a study and its scenarios name, each of them once."""

import os
from pathlib import Path
from typing import Any

from ...model.suggest import did_you_mean
from ..files import shown
from ..grid import Grid, Unit
from ..series.names import Names, Series
from .buses import Buses
from .horizon import PROFILES, Files, given_periods, is_named_profile
from .table import SERIES_KEYS, KeyTable, is_list


def read_files(
    tables: list[KeyTable], folder: Path, grid: Grid, buses: Buses, seconds: int
) -> list[Files]:
    """The series of each table."""
    read: dict[tuple[str, object], Series] = {}
    found: list[Files] = [{} for _ in tables]
    for table, files in zip(tables, found, strict=True):
        for key in SERIES_KEYS:
            for source in _sources(table, key, folder):
                known = key, source if isinstance(source, Path) else id(source)
                if known not in read:
                    from ..series.read import read_series

                    names, rows = _names(key, table, grid, buses), given_periods(table, seconds)
                    label = f"{key} (table {len(read) + 1})"
                    read[known] = read_series(source, names, seconds, rows, label)
                files.setdefault(key, []).append(read[known])
    return found


def _sources(table: KeyTable, key: str, folder: Path) -> list[Any]:
    """Paths, or pandas tables."""
    if key not in table:
        return []
    value = table.get(key)
    if key == "load_profile" and (is_list(value) or is_named_profile(value)):
        return []
    listed = value if key == "generator_max" and is_list(value) else [value]
    if len(listed) and all(hasattr(item, "to_csv") for item in listed):
        return list(listed)
    if not all(isinstance(item, str | os.PathLike) for item in listed):
        other = {
            "load_profile": ", a list or a named profile",
            "generator_max": ", or a list of them",
        }
        raise table.error(
            f'"{key}" must be a CSV or .xlsx file{other.get(key, "")}, not {shown(value)}.'
        )
    paths = [folder / item for item in listed]
    if key == "load_profile" and not paths[0].suffix and (hint := did_you_mean(value, PROFILES)):
        raise table.error(f'"load_profile": there is no profile {shown(value)}.{hint}')
    return paths


def areas_of(grid: Grid) -> list[int | str]:
    return list(dict.fromkeys(area for area in grid.areas or () if area is not None))


def _names(key: str, table: KeyTable, grid: Grid, buses: Buses) -> Names | None:
    if key == "bus_loads":
        return buses.headings()
    if key == "area_loads":
        if not (areas := areas_of(grid)):
            raise table.error('"area_loads" needs a case whose buses have areas.')
        return Names("area", [(area, position) for position, area in enumerate(areas)])
    if key == "generator_max":
        return _generators(grid.units, len(table.tables("generator")))
    return None


def _generators(units: list[Unit], added: int) -> Names:
    """Positions count through the grid's units, and on through the [[generator]] tables."""
    names = [(f"gen {row + 1}", row) for row in range(len(units), len(units) + added)]
    refused = {}
    for row, unit in enumerate(units):
        for name in filter(None, {unit.name, unit.label}):
            names.append((name, row))
            if unit.name.startswith("load"):
                refused[name] = f"{shown(name)} is an elastic load, not a generator."
            elif unit.fault:
                refused[name] = f"{shown(name)} cannot be put in service: {unit.fault}"
    return Names("generator", names, refused)
