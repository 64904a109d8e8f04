"""What the aggregators hold: batteries, financial transmission rights and flowgate rights."""

import re
from dataclasses import replace

import numpy as np

from ...model.study import Bools, DcLines, Flowgates, Ints, Lines, Rights, Storage
from ...tolerances.reading import LEVEL_ROUNDING
from .. import limits
from ..files import shown
from ..grid import Grid
from ..series.timeline import HOUR, Horizon
from .buses import Buses
from .network import LineNames
from .table import KeyTable, is_list

_HELD = ("storage", "ftr", "flowgate")


def read_owners(study: KeyTable, text: str) -> tuple[str, ...]:
    """In order of first mention. The study's text shows how its kinds of table interleave."""
    tables = [table for key in study.values if key in _HELD for table in study.tables(key)]
    named = [table for table in tables if "owner" in table]
    for table in tables:
        if named and "owner" not in table:
            other = named[0].where.removeprefix(f"{study.where}: ")
            raise table.error(
                f'"owner" is missing, but {other} has one. Name an owner on every [[storage]], '
                "[[ftr]] and [[flowgate]], or on none."
            )
    owners = dict.fromkeys(table.text("owner") for table in named)
    written = re.findall(r"""\bowner["']?\s*=\s*(["'])(.*?)\1|#.*""", text) if owners else []
    return tuple(dict.fromkeys([*(name for _, name in written if name in owners), *owners]))


def _owners(tables: list[KeyTable], owners: tuple[str, ...]) -> Ints:
    return np.array([owners.index(t.text("owner")) if owners else 0 for t in tables], np.int64)


def make_storage(
    study: KeyTable, buses: Buses, live: Bools, peak: float, owners: tuple[str, ...]
) -> Storage:
    """`live` marks the buses that "all" stands for. Capacity and power may still be infinite."""
    tables = study.tables("storage")
    sites: list[int] = []
    counts, rows = [], []
    for table in tables:
        here = _sites(table, buses, live)
        limits.check_size(study.where, 1, len(sites) + len(here), "batteries")
        sites += here
        counts.append(len(here))
        rows.append(_battery(table, peak / len(here)))
    columns = np.repeat(np.reshape(rows, (-1, 6)), counts, axis=0).T.copy()
    owner = np.repeat(_owners(tables, owners), counts)
    return Storage(np.array(sites, np.int64), *columns, owner=owner)  # type: ignore[misc]


def _sites(table: KeyTable, buses: Buses, live: Bools) -> list[int]:
    value = table.get("bus")
    if isinstance(value, str) and value not in buses.positions:
        if value.lower() == "all":
            return np.flatnonzero(live).tolist()
        if not buses.named:
            raise table.error(f'"bus" must be a number, a list or "all", not {shown(value)}.')
    sites = [buses.find(table, "bus", bus) for bus in (value if is_list(value) else [value])]
    if not sites:
        raise table.error('"bus" is an empty list.')
    if len(set(sites)) < len(sites):
        raise table.error('"bus" lists a bus twice. For two batteries there, use two tables.')
    return sites


def _battery(table: KeyTable, peak_per_site: float) -> tuple[float, ...]:
    if ("capacity" in table) == ("share_of_peak" in table):
        raise table.error('give either "capacity" or "share_of_peak", and not both.')
    if "capacity" in table:
        capacity = table.number("capacity", least=0, none=np.inf)
    elif peak_per_site <= 0:
        raise table.error('"share_of_peak" needs a fixed load above 0. Give a "capacity".')
    else:
        capacity = table.number("share_of_peak", least=0) * peak_per_site
    efficiencies = []
    for key in ("charge_efficiency", "discharge_efficiency"):
        efficiencies.append(table.number(key, 1))
        if not 0 < efficiencies[-1] <= 1:
            raise table.error(f'"{key}" must be above 0 and at most 1, not {efficiencies[-1]:g}.')
    initial = table.number("initial", 0, least=0)
    if initial > capacity * (1 + LEVEL_ROUNDING):
        raise table.error(f'"initial" ({initial:g} MWh) is above the capacity ({capacity:g} MWh).')
    power = table.number("power", capacity, least=0, none=np.inf)
    cost = table.number("cost", 0, least=0)
    return capacity, power, *efficiencies, min(initial, capacity), cost


def bounded(storage: Storage, most: float, horizon: Horizon, notes: list[str]) -> Storage:
    """With finite sizes in place of no bound. `most` is the MW of all offers and load together."""
    if np.isfinite(storage.capacity).all() and np.isfinite(storage.power).all():
        return storage
    filling = storage.capacity / storage.charge_efficiency / (horizon.seconds / HOUR)
    power = np.where(
        np.isinf(storage.power), np.where(np.isinf(filling), most, filling), storage.power
    )
    reach = storage.initial + power * horizon.length / HOUR
    capacity = np.where(np.isinf(storage.capacity), reach, storage.capacity)
    notes += [
        f"A battery with no bound is given {capacity[i]:g} MWh and {power[i]:g} MW."
        for i in np.flatnonzero(np.isinf(storage.capacity + storage.power))
    ]
    return replace(storage, capacity=capacity, power=power)


def make_rights(
    study: KeyTable, buses: Buses, joined: Ints, periods: int, owners: tuple[str, ...]
) -> Rights:
    """`joined` numbers the groups of buses that lines of any kind connect."""
    tables = study.tables("ftr")
    limits.check_size(study.where, periods, len(tables), "FTRs")
    ends = np.zeros((2, len(tables)), np.int64)
    mw = np.zeros((periods, len(tables)))
    option = np.zeros(len(tables), bool)
    for right, table in enumerate(tables):
        source, sink = ends[:, right] = buses.ends(table, "source", "sink")
        if joined[source] != joined[sink]:
            raise table.error(
                f"buses {shown(buses.names[source])} and {shown(buses.names[sink])} are on "
                "different islands, and an FTR cannot cross between islands that nothing joins."
            )
        if (kind := table.text("kind", "obligation").lower()) not in ("obligation", "option"):
            raise table.error(f'"kind" must be "obligation" or "option", not {shown(kind)}.')
        option[right] = kind == "option"
        mw[:, right] = table.series("mw", periods, least=0 if option[right] else -np.inf)
    return Rights(ends[0], ends[1], mw, option, _owners(tables, owners))


def make_flowgates(
    study: KeyTable,
    grid: Grid,
    lines: Lines,
    dc_lines: DcLines,
    contingencies: Ints,
    periods: int,
    owners: tuple[str, ...],
) -> Flowgates:
    if not (tables := study.tables("flowgate")):
        return Flowgates(mw=np.zeros((periods, 0)))
    limits.check_size(study.where, periods, len(tables), "flowgate rights")
    names = lines.names + dc_lines.names
    known = LineNames(names, grid)
    constraints = []
    for table in tables:
        typed = table.text("constraint")
        match = re.fullmatch(r"(.+?)\s+(max|min)(?:\s+after\s+(.+))?", typed)
        if not match or re.match(r"(gen|load) [0-9]+ ", typed):
            raise table.error(
                '"constraint" must be one limit of a line, such as "line 2-3 max" or '
                f'"line 2-3 min after line 1-3", not {shown(typed)}.'
            )
        line, side = known.find(match[1], table, "constraint"), match[2]
        name, alternating = f"{names[line]} {side}", line < len(lines.names)
        if alternating:
            limit = (lines.upper if side == "max" else lines.lower)[line]
        else:
            limit = (dc_lines.upper if side == "max" else dc_lines.lower)[
                :, line - len(lines.names)
            ]
        if match[3]:
            lost = known.find(match[3], table, "constraint")
            name += f" after {names[lost]}"
            if lost == line or not alternating:
                raise table.error(f'"constraint": the market has no constraint "{name}".')
            if lost not in contingencies:
                raise table.error(f'"constraint": {names[lost]} is not among the "contingencies".')
            limit = limit if lines.emergency is None else lines.emergency[line]
        if np.isinf(limit).all():
            raise table.error(
                f'"constraint": "{name}" can never bind, as the line has no such limit.'
            )
        constraints.append(name)
    mw = np.transpose([table.series("mw", periods) for table in tables])
    return Flowgates(tuple(constraints), mw, _owners(tables, owners))


def dc_flowgates_as_options(
    study: KeyTable, rights: Rights, flowgates: Flowgates, dc_lines: DcLines
) -> tuple[Rights, Flowgates]:
    """The multiplier of a DC line's limit is the positive part of the price spread along it."""
    limits = {
        f"{name} {side}": (k, side)
        for k, name in enumerate(dc_lines.names)
        for side in ("max", "min")
    }
    for right, name in enumerate(flowgates.constraints):
        if name not in limits:
            continue
        line, side = limits[name]
        if dc_lines.cost[:, line].any():
            raise study.tables("flowgate")[right].error(
                f'"constraint": a right on "{name}" is not supported, as its flow has a cost.'
            )
        source, sink = (dc_lines.start[line], dc_lines.end[line])[:: 1 if side == "max" else -1]
        rights = rights.with_one(source, sink, flowgates.mw[:, right], True, flowgates.owner[right])
    return rights, flowgates.take(np.array([n not in limits for n in flowgates.constraints], bool))
