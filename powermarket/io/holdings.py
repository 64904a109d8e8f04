"""What the aggregator holds: batteries and financial transmission rights."""

import numpy as np

from ..model.study import Ints, Rights, Storage
from . import limits
from .network import Buses
from .table import Table, is_list, shown


def make_storage(study: Table, buses: Buses, peak: float) -> Storage:
    sites: list[int] = []
    rows: list[tuple[float, ...]] = []
    for table in study.tables("storage"):
        here = _sites(table, buses)
        limits.check_size(study.where, 1, len(sites) + len(here), "batteries")
        sites += here
        rows += [_battery(table, peak / len(here))] * len(here)
    return Storage(np.array(sites, np.int64), *np.array(rows).reshape(-1, 5).T.copy())


def _sites(table: Table, buses: Buses) -> list[int]:
    value = table.get("bus")
    if isinstance(value, str):
        if value.lower() != "all":
            raise table.error(f'"bus" must be a number, a list or "all", not {shown(value)}.')
        return list(range(len(buses)))
    numbers = [table.as_whole("bus", bus) for bus in (value if is_list(value) else [value])]
    if not numbers:
        raise table.error('"bus" is an empty list.')
    if len(set(numbers)) < len(numbers):
        raise table.error('"bus" lists a bus twice. For two batteries there, use two tables.')
    return [buses.find(number, f'{table.where}: "bus"') for number in numbers]


def _battery(table: Table, peak_per_site: float) -> tuple[float, ...]:
    if ("capacity" in table) == ("share_of_peak" in table):
        raise table.error('give either "capacity" or "share_of_peak", and not both.')
    if "capacity" in table:
        capacity = table.number("capacity", least=0)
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
    if initial > capacity * (1 + 1e-12):
        raise table.error(f'"initial" ({initial:g} MWh) is above the capacity ({capacity:g} MWh).')
    power = table.number("power", capacity, least=0)
    return capacity, power, *efficiencies, min(initial, capacity)


def make_rights(study: Table, buses: Buses, island: Ints, hours: int) -> Rights:
    tables = study.tables("ftr")
    limits.check_size(study.where, hours, len(tables), "FTRs")
    ends = np.zeros((2, len(tables)), np.int64)
    mw = np.zeros((hours, len(tables)))
    for right, table in enumerate(tables):
        source, sink = ends[:, right] = buses.at(table, "source"), buses.at(table, "sink")
        if source == sink:
            raise table.error('"source" and "sink" are the same bus.')
        if island[source] != island[sink]:
            raise table.error(
                f"buses {buses.numbers[source]} and {buses.numbers[sink]} are on different "
                "islands, and an FTR cannot cross between islands."
            )
        mw[:, right] = table.hourly("mw", hours)
    return Rights(ends[0], ends[1], mw)
