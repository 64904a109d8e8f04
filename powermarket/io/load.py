"""The public readers: they tell what kind of source they have, and assemble the study."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.arguments import as_path, check_study
from ..model.study import Floats, Study
from . import limits
from .case import GS, Case, make_case
from .demand import fixed_load
from .files import read_text
from .holdings import make_rights, make_storage
from .network import Buses, find_islands, make_buses, make_lines
from .offers import make_offers
from .sources import find_case
from .table import STUDY_KEYS, Table, shown

BUILT_IN_STUDIES = ("three-bus", "two-bus")
_PAPER_SETUP = {
    "load_profile": "rts-winter-weekday",
    "storage": [{"bus": "all", "share_of_peak": 0.2}],
}


def load_study(
    source: str | os.PathLike[str] | Mapping[str, Any], *, paper_setup: bool = True
) -> Study:
    """Read a study, or a case alone.

    `source` is a .toml study, a MATPOWER .m or .mat case, a built-in or PGLib name, a case as a
    PYPOWER-style dict, or a dict with the keys of a study file.

    A case alone gets the paper's set-up: the winter profile, and storage at every bus for 20% of
    the peak. With `paper_setup=False` it gets one hour at its own load, and no storage.

    >>> load_study("three-bus").lines.names
    ('line 1-2', 'line 2-3')
    """
    if isinstance(source, Mapping):
        if not {"baseMVA", "branch", "gencost"} & source.keys():
            return _from_keys(source, "study", None)
        case = make_case(source, "case")
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"A study is a path, a name or a dict, not {shown(source)}.")
    elif (name := os.fsdecode(source)) in BUILT_IN_STUDIES:
        path = Path(__file__).parent / "studies" / f"{name}.toml"
        return _from_keys(_read_toml(path), name, path)
    elif name.lower().endswith(".toml"):
        return _from_keys(_read_toml(Path(name)), name, Path(name))
    else:
        case = find_case(name, Path(), BUILT_IN_STUDIES)

    notes = []
    if paper_setup:
        notes.append(
            f"{case.name} is a case alone, so it takes the paper's set-up: the winter weekday "
            "profile, and storage at every bus that totals 20% of the peak load."
        )
    table = Table(_PAPER_SETUP if paper_setup else {}, case.name, STUDY_KEYS)
    return _assemble(case, table, Path(), notes, [])


def read_schedule(path: str | os.PathLike[str], study: Study) -> Floats:
    """[hour, bus]: the MW that storage draws, from a CSV file. Buses left out draw nothing."""
    from .hourly import read_bus_table

    check_study(study)
    columns, given = read_bus_table(as_path(path), Buses(study.buses.tolist()))
    if len(given) != study.periods:
        raise InputError(
            f"{path}: the schedule has {len(given)} rows below its header of bus numbers, but "
            f"{study.name} has {study.periods} hour{'s' * (study.periods != 1)}."
        )
    schedule = np.zeros(study.demand.shape)
    schedule[:, columns] = given
    return schedule


def _read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, limits.STUDY_MEGABYTES)
    # Text pasted from a web page has no-break spaces, which TOML allows only within quotes.
    if "\xa0" in text:
        text = re.sub(r"""("[^"\n]*"|'[^'\n]*')|\xa0""", lambda match: match[1] or " ", text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = ""
        if set(text) & set("“”‘’"):
            hint = " Use straight quotes, not curly ones."
        elif "\\" in text:
            hint = " Write a path with / in place of \\."
        raise InputError(f"{path}: not valid TOML: {error}.{hint}") from None


def _from_keys(keys: Mapping[str, Any], name: str, file: Path | None) -> Study:
    table, folder = Table(keys, name, STUDY_KEYS), file.parent if file else Path()
    source = keys.get("case")
    if not isinstance(source, Mapping | str | os.PathLike | None):
        raise table.error(f'"case" must be a file or a name in quotes, not {shown(source)}.')
    try:
        if isinstance(source, Mapping):
            case = make_case(source, "case")
        else:
            case = Case() if source is None else find_case(os.fsdecode(source), folder)
    except InputError as error:
        raise table.error(f'"case": {error}') from None
    return _assemble(case, table, folder, [], [file] if file else [])


def _assemble(case: Case, table: Table, folder: Path, notes: list[str], files: list[Path]) -> Study:
    notes += case.notes
    files += [case.file] if case.file else []
    buses = make_buses(case, table, notes)
    demand = fixed_load(case, table, buses, folder, notes, files)
    storage = make_storage(table, buses, peak=float(demand.sum(axis=1).max()))
    shunts = case.bus[case.bus_on, GS]
    demand[:, : len(shunts)] += shunts
    offers = make_offers(case, table, buses, len(demand))
    lines = make_lines(case, table, buses)
    island = find_islands(len(buses), lines)
    if island.any():
        notes.append(f"The network has {island.max() + 1} islands, and each balances alone.")
    rights = make_rights(table, buses, island, len(demand))
    numbers = np.array(buses.numbers, np.int64)
    read = tuple(dict.fromkeys(file.absolute() for file in files))
    return Study(
        table.where, numbers, island, demand, lines, offers, storage, rights, tuple(notes), read
    )
