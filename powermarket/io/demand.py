"""The horizon of a study, and its fixed load hour by hour."""

from os import PathLike
from pathlib import Path

import numpy as np

from ..model.study import Floats
from ..model.suggest import did_you_mean
from . import limits
from .case import PD, Case
from .network import Buses
from .table import Table, is_list, shown

# The weekday columns of the IEEE Reliability Test System, in percent of the daily peak.
PROFILES = {
    "rts-winter-weekday": (
        67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95, 95, 95, 93, 94, 99, 100, 100, 96, 91, 83,
        73, 63,
    ),
    "rts-summer-weekday": (
        64, 60, 58, 56, 56, 58, 64, 76, 87, 95, 99, 100, 99, 100, 100, 97, 96, 96, 93, 92, 92, 93,
        87, 72,
    ),
}  # fmt: skip


def fixed_load(
    case: Case, study: Table, buses: Buses, folder: Path, notes: list[str], files: list[Path]
) -> Floats:
    """[hour, bus], without shunts. It adds to `notes` and `files`."""
    hours = study.whole("hours") if "hours" in study else None
    if hours == 0:
        raise study.error('"hours" must be at least 1.')
    limits.check_size(study.where, hours or 1, len(buses), "buses")
    profile = _profile(study, hours, folder, notes, files) if "load_profile" in study else None
    columns: list[int] = []
    if "bus_loads" in study:
        from .hourly import read_bus_table

        files.append(path := _path(study, "bus_loads", folder))
        columns, given = read_bus_table(path, buses)
        if hours is None and profile is not None and len(profile) != len(given):
            raise study.error(
                f'"load_profile" has {len(profile)} hours, but {path} has {len(given)}. '
                'Make them equal, or set "hours".'
            )
        given = _first_hours(given, hours, path, study, notes)
        hours = len(given)
    if profile is None:
        profile = np.ones(hours or 1)
    elif not case.bus[:, PD].any():
        notes.append("load_profile changes nothing here: it scales only the loads of a case.")
    limits.check_size(study.where, len(profile), len(buses), "buses")

    load = np.zeros((len(profile), len(buses)))
    own = case.bus[case.bus_on, PD]
    load[:, : len(own)] = np.outer(profile, own)
    if columns:
        load[:, columns] = given
    for table in study.tables("load"):
        load[:, buses.at(table)] += table.hourly("mw", len(load))
    return load


def _profile(
    study: Table, hours: int | None, folder: Path, notes: list[str], files: list[Path]
) -> Floats:
    value = study.get("load_profile")
    if isinstance(value, str) and value in PROFILES:
        if hours not in (None, 24):
            notes.append(f"The 24 hours of {value} are repeated or cut to make {hours}.")
        return np.resize(PROFILES[value], hours or 24) / 100
    if is_list(value):
        if not len(value):
            raise study.error('"load_profile" is an empty list.')
        limits.check_size(study.where, len(value), 1, "profiles")
        profile = study.hourly("load_profile", hours or len(value), least=0)
    else:
        from .hourly import read_profile

        files.append(path := _path(study, "load_profile", folder))
        if not path.suffix and (hint := did_you_mean(value, PROFILES)):
            raise study.error(f'"load_profile": there is no profile {shown(value)}.{hint}')
        profile = _first_hours(read_profile(path), hours, path, study, notes)
    if profile.max() > 10:
        notes.append(
            f"load_profile multiplies the load by up to {profile.max():g}. "
            "It takes multipliers such as 0.85, not percentages or MW."
        )
    return profile


def _path(study: Table, key: str, folder: Path) -> Path:
    value = study.get(key)
    if not isinstance(value, str | PathLike):
        other = ", a list or a named profile" * (key == "load_profile")
        raise study.error(f'"{key}" must be a CSV file{other}, not {shown(value)}.')
    return folder / value


def _first_hours(
    rows: Floats, hours: int | None, path: Path, study: Table, notes: list[str]
) -> Floats:
    if hours is not None and len(rows) < hours:
        raise study.error(f'"hours" is {hours}, but {path} has only {len(rows)}.')
    if hours is not None and len(rows) > hours:
        notes.append(f"Only the first {hours} of the {len(rows)} hours in {path} are used.")
    return rows[:hours]
