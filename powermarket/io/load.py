"""The public readers."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.arguments import as_path, check_study
from ..model.study import Floats, Lines, Study
from . import limits
from .files import read_text, shown
from .grid import Grid
from .keys.buses import Buses
from .keys.source import StudySource
from .keys.table import STUDY_KEYS, KeyTable
from .keys.toml import parse_toml
from .series.timeline import HOUR, Horizon
from .sources import is_network_object, read_grid

BUILT_IN_STUDIES = ("three-bus", "two-bus", "windy-valley")


def load_study(source: Any, *, paper_setup: bool = True) -> Study:
    """Read a study, or a network alone.

    Parameters
    ----------
    source : str, path, dict or network
        A .toml study, the name of a built-in one, or a dict with the keys of a study file. Or a
        network alone: a MATPOWER .m or .mat case, a built-in or PGLib name, a PYPOWER-style dict,
        a PyPSA network (.nc, a folder of CSV files, or the object) or a pandapower network (.json,
        or the object).
    paper_setup : bool
        A network alone gets the paper's set-up for what it lacks: the winter profile if it has no
        snapshots, and storage at every bus for 20% of the peak if it has no storage. If False,
        nothing is added, so a case is one hour at its own load.

    Returns
    -------
    Study
        Its `notes` hold the warnings and assumptions that a user should see.

    Raises
    ------
    InputError
        If a file or a key is not valid. The message names the file, the place and the cause.

    Examples
    --------
    >>> load_study("three-bus").lines.names
    ('line 1-2', 'line 2-3')
    >>> load_study({"case": "case5", "load_profile": "rts-summer-weekday", "minutes": 30}).periods
    48
    """
    return open_study(source, paper_setup=paper_setup).study()


def open_study(source: Any, *, paper_setup: bool = True) -> StudySource:
    """Read a study's files once, to make the study of many dates from them.

    Parameters
    ----------
    source, paper_setup
        As for `load_study`.

    Returns
    -------
    StudySource
        Its `study(day)` gives a `Study`, and its `fingerprint` changes if any of the data does.

    Raises
    ------
    InputError
        If a file or a key is not valid.

    Examples
    --------
    >>> open_study("two-bus").study().hours
    2
    """
    if is_network_object(source):
        pass
    elif isinstance(source, Mapping):
        if not {"baseMVA", "branch", "gencost"} & source.keys():
            return _from_keys(source, "study", None, "", paper_setup)
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"A study is a path, a name, a dict or a network, not {shown(source)}.")
    elif (name := os.fsdecode(source)) in BUILT_IN_STUDIES or name.lower().endswith(".toml"):
        built_in = Path(__file__).parent / "studies" / f"{name}.toml"
        path = built_in if name in BUILT_IN_STUDIES else Path(name)
        text = read_text(path, limits.STUDY_MEGABYTES)
        return _from_keys(parse_toml(text, path), name, path, text, paper_setup)
    return _alone(read_grid(source, Path(), BUILT_IN_STUDIES), paper_setup)


def read_schedule(path: str | os.PathLike[str], study: Study) -> Floats:
    """Read the MW that storage draws from a series file with a column per bus.

    Parameters
    ----------
    path : str or path
        A CSV or .xlsx file. Buses go by their numbers or names, and those left out draw nothing.
        It must be as long as the study, unless both have dates.
    study : Study

    Returns
    -------
    ndarray
        [period, bus], positive for charging.

    Raises
    ------
    InputError
        If the file is not valid, or does not fit the study.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (path := Path(folder, "plan.csv")).write_text("hour,3\\n1,50\\n2,-50\\n")
    ...     read_schedule(path, load_study("three-bus")).tolist()
    [[0.0, 0.0, 50.0], [0.0, 0.0, -50.0]]
    """
    from .series.read import read_series

    check_study(study)
    horizon = Horizon(study.start, study.periods, round(60 * study.minutes))
    buses = Buses(study.buses.tolist()).headings()
    series = read_series(as_path(path), buses, horizon.seconds, study.periods)
    given, timeline = series.values, series.timeline
    if timeline is None:
        if len(given) != study.periods:
            unit = ("hour" if study.minutes == 60 else "period") + "s" * (study.periods != 1)
            raise InputError(
                f"{path}: the schedule has {len(given)} rows below its header, but "
                f"{study.name} has {study.periods} {unit}."
            )
    elif timeline.edges[-1] == horizon.length:
        given = timeline.window(horizon._replace(start=None), str(path)).mean(given)
    elif (timeline.clock is not None or timeline.ambiguity) and study.start is not None:
        given = timeline.window(horizon, str(path)).mean(given)
    else:
        raise InputError(
            f"{path}: the schedule has {timeline.edges[-1] / HOUR:g} hours, but {study.name} has "
            f"{study.hours:g}."
        )
    schedule = np.zeros(study.demand.shape)
    schedule[:, series.columns] = given
    return schedule


def _from_keys(
    keys: Mapping[str, Any], name: str, file: Path | None, text: str, needs_storage: bool
) -> StudySource:
    table = KeyTable(keys, name, STUDY_KEYS)
    dc_lines, floored = table.flag("dc_lines"), table.number("min_quadratic_cost", 0, least=0) > 0
    if "case" in table:
        folder = file.parent if file else Path()
        try:
            grid = read_grid(keys["case"], folder, dc_lines=dc_lines, floored=floored)
        except InputError as error:
            raise table.error(f'"case": {error}') from None
    else:
        ends, none = np.zeros(0, np.int64), np.zeros(0)
        grid = Grid("", [], np.zeros((1, 0)), Lines((), ends, ends, none, none, none, none), [])
    table = KeyTable({key: value for key, value in keys.items() if key != "case"}, name, STUDY_KEYS)
    return StudySource(table, grid, file, text, needs_storage=needs_storage)


def _alone(grid: Grid, paper_setup: bool) -> StudySource:
    keys: dict[str, Any] = {}
    taken = []
    if paper_setup and grid.snapshots == 1:
        keys["load_profile"] = "rts-winter-weekday"
        taken.append("the winter weekday profile")
    if paper_setup and not grid.storage_refusal and not (grid.storage and len(grid.storage.bus)):
        keys["storage"] = [{"bus": "all", "share_of_peak": 0.2}]
        taken.append("storage at every bus that totals 20% of the peak load")
    note = f"{grid.name} is a case alone, so it takes the paper's set-up: {', and '.join(taken)}."
    table = KeyTable(keys, grid.name, STUDY_KEYS)
    return StudySource(table, grid, notes=(note,) * bool(taken), needs_storage=paper_setup)
