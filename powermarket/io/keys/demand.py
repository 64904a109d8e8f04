"""The fixed load of a study, period by period."""

import numpy as np

from ...model.study import Floats
from ...tolerances.reading import CANCELLED_LOAD
from .. import limits
from ..files import shown
from ..grid import Grid
from ..series.timeline import DAY, HOUR
from .buses import Buses
from .horizon import Files, Sampler, is_named_profile, named_profile
from .series_files import areas_of
from .table import KeyTable

_LIKELY_MULTIPLIER = 10  # a profile above this was probably meant as percent or MW


def fixed_load(grid: Grid, study: KeyTable, buses: Buses, files: Files, sampler: Sampler) -> Floats:
    """[period, bus], without shunts."""
    periods = sampler.horizon.periods
    limits.check_size(study.where, periods, len(buses), "buses")
    load = np.zeros((periods, len(buses)))
    own = sampler.of_grid(grid.load)
    load[:, : len(grid.buses)] = own
    scaled = np.array(load.any(axis=0))  # the buses whose load no file replaces
    if "load_profile" in study:
        load *= _profile(study, files, sampler)[:, None]
    for series in files.get("area_loads", ()):
        areas, of_bus = areas_of(grid), np.array(grid.areas, object)
        for column, total in zip(series.columns, sampler.of_file(series).T, strict=True):
            members = np.flatnonzero(of_bus == areas[column])
            scaled[members] = False
            weights = own[:, members]
            whole = weights.sum(axis=1)
            unsplit = np.abs(whole) <= CANCELLED_LOAD * np.abs(weights).sum(axis=1)
            if total[unsplit].any():
                raise study.error(
                    f"{series.name} gives a load for area {shown(areas[column])}, but its buses "
                    'have no load in the case to split it by. Use "bus_loads" for them.'
                )
            load[:, members] = weights * (total / np.where(unsplit, 1, whole))[:, None]
        loaded = set(of_bus[grid.load.any(axis=0)]) - {areas[column] for column in series.columns}
        if left := [str(area) for area in areas if area in loaded]:
            sampler.notes.append(
                f"{series.name} has no column for area {', '.join(left)}, whose load is kept."
            )
    for series in files.get("bus_loads", ()):
        load[:, series.columns] = sampler.of_file(series)
        scaled[series.columns] = False
    if "load_profile" in study and not scaled.any():
        sampler.notes.append(
            "load_profile changes nothing here: it scales only the loads of a case, and not those "
            "that bus_loads or area_loads replace."
        )
    for table in study.tables("load"):
        load[:, buses.at(table)] += table.series("mw", periods)
    return load


def _profile(study: KeyTable, files: Files, sampler: Sampler) -> Floats:
    value, horizon = study.get("load_profile"), sampler.horizon
    if is_named_profile(value):
        if horizon.length != DAY:
            sampler.notes.append(
                f"The 24 hours of {value} are repeated or cut to make {horizon.length / HOUR:g}."
            )
        return named_profile(value, horizon.start, horizon)
    if "load_profile" in files:
        profile = sampler.of_file(files["load_profile"][0])[:, 0]
    else:
        profile = study.series("load_profile", horizon.periods, least=0)
    if profile.max() > _LIKELY_MULTIPLIER:
        sampler.notes.append(
            f"load_profile multiplies the load by up to {profile.max():g}. "
            "It takes multipliers such as 0.85, not percentages or MW."
        )
    return profile
