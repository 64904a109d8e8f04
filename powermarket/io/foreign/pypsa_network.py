"""A PyPSA network as the market that its `optimize` solves, less what links the snapshots."""

from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.study import Floats
from ..files import read_bytes
from ..grid import Grid, Piecewise, Polynomial, Unit
from ..limits import CASE_MEGABYTES, check_size
from ..matpower.costs import piecewise
from .library import using
from .parts import Remarks, area_names, same
from .pypsa_branches import read_lines, read_links
from .pypsa_storage import read_storage
from .pypsa_tables import Components

_AREA_COLUMNS = "area", "zone", "country"


def read_pypsa(source: Any) -> Grid:
    """`source` is a `pypsa.Network`, or the path of a .nc file or a folder of CSV files."""
    files = _files(source) if isinstance(source, Path) else ()
    name = str(source) if files else source.name or "the PyPSA network"
    with (
        using("pypsa", name) as pypsa,
        # PyPSA would look online for a newer release of itself.
        pypsa.option_context("general.allow_network_requests", False),
    ):
        network = _open(pypsa, source) if files else source
        remarks = Remarks(name)
        _check_whole(network, remarks)
        hours, times = _clock(network, remarks)
        lines, lines_out, labels = read_lines(pypsa, network, remarks)
        links, link_labels = read_links(network, remarks)
        units, load = _generators(network, remarks), _load(network, remarks)
        return Grid(
            name=name,
            buses=[str(bus) for bus in network.buses.index],
            load=load,
            lines=lines,
            units=units,
            areas=_areas(network.buses),
            dc_lines=links,
            snapshots=len(network.snapshots),
            minutes=60 * hours,
            times=times,
            lines_out=lines_out,
            labels=labels | link_labels,
            notes=tuple(remarks.notes),
            files=files,
            **read_storage(network, name, hours),
        )


def _files(path: Path) -> tuple[Path, ...]:
    if not path.is_dir():
        if not path.is_file():
            read_bytes(path, CASE_MEGABYTES)  # it raises, and suggests a file of a like name
        return (path,)
    if not (path / "buses.csv").is_file():
        raise InputError(f"{path}: this is a folder, and no PyPSA network: it has no buses.csv.")
    return tuple(sorted(path.glob("*.csv")))


def _open(pypsa: Any, path: Path) -> Any:
    network = pypsa.Network()
    if path.is_dir():
        network.import_from_csv_folder(path)
    else:
        network.import_from_netcdf(path)
    return network


def _check_whole(network: Any, remarks: Remarks) -> None:
    if network.has_scenarios:
        raise InputError(
            f"{remarks.name}: the network has stochastic scenarios. Take one with get_scenario(), "
            "and describe the others in the study's [[scenario]] tables."
        )
    if network.has_periods:
        raise InputError(f"{remarks.name}: the network has investment periods. Keep only one.")
    if network.buses.empty:
        raise InputError(f"{remarks.name}: this is no PyPSA network, or it has no buses.")
    check_size(remarks.name, len(network.snapshots), len(network.buses), "buses")
    if hasattr(network, "processes"):
        processes = Components(network, "processes", "process", remarks)
        remarks.refuse("the market cannot represent {}.", "process", processes.names)
    sentence = "Each period clears alone, so {} is left out."
    remarks.note(sentence, "global constraint", network.global_constraints.index)
    shunts = Components(network, "shunt_impedances", "shunt impedance", remarks)
    shunts.note("What {} draws is left out, as it is by PyPSA's optimize.", shunts.differs("g", 0))


def _clock(network: Any, remarks: Remarks) -> tuple[float, Any]:
    """The hours that each snapshot weighs, and when each begins if they follow one another."""
    weights, snapshots = network.snapshot_weightings["objective"], network.snapshots
    hours = float(weights.iloc[0])
    if not 0 < hours < np.inf:
        raise InputError(f"{remarks.name}: the first snapshot's weighting must be above 0.")
    if (other := ~same(weights, hours)).any():
        raise InputError(
            f"{remarks.name}: the snapshots must weigh the same, but the objective weighting is "
            f"{hours:g} at {snapshots[0]} and {weights[other].iloc[0]:g} at {snapshots[other][0]}."
        )
    if snapshots.dtype.kind != "M":
        return hours, None
    if not same(np.diff(snapshots.values) / np.timedelta64(1, "h"), hours).all():
        remarks.notes.append(
            f"Each snapshot lasts its weighting of {hours:g} h, though the timestamps are spaced "
            "otherwise. They are taken as undated."
        )
        return hours, None
    return hours, snapshots.tz_localize(None).to_numpy("datetime64[s]")


def _load(network: Any, remarks: Remarks) -> Floats:
    loads = Components(network, "loads", "load", remarks)
    mw = -loads.numbers("sign") * loads.numbers("p_set")
    total = np.zeros((len(mw), len(network.buses)))
    np.add.at(total.T, loads.buses(), mw.T)
    return total


def _generators(network: Any, remarks: Remarks) -> list[Unit]:
    table = Components(network, "generators", "generator", remarks)
    bus, sign = table.buses(), table.numbers("sign")[0]
    table.refuse("the sign of {} is 0.", sign == 0)
    # A generator injects sign·p, and its costs go by p.
    low, high = np.sort(np.broadcast_arrays(*table.dispatch_range()) * sign, axis=0)
    linear = table.numbers("marginal_cost") / sign
    quadratic = table.numbers("marginal_cost_quadratic") / sign**2
    table.refuse("marginal_cost_quadratic is negative for {}.", (quadratic < 0).any(axis=0))
    table.note(
        "Each period clears alone, so the e_sum_min and e_sum_max of {} are left out.",
        table.differs("e_sum_min", -np.inf) | table.differs("e_sum_max", np.inf),
    )
    curved = table.piecewise("marginal_cost")
    table.refuse(
        "{} has a piecewise cost with a quadratic one, a varying minimum or a sign other than 1.",
        curved & (quadratic.any(axis=0) | (sign != 1) | (low != low[0]).any(axis=0)),
    )
    units, rows = [], np.cumsum(table.active) - 1
    for number, (label, on, k) in enumerate(zip(table.all.index, table.active, rows, strict=True)):
        name = f"gen {number + 1}"
        if not on:
            fault = "it is not active in the network"
            units.append(Unit(name, 0, 0.0, 0.0, Polynomial(), str(label), False, fault))
            continue
        least, most = _steady(low[:, k]), _steady(high[:, k])
        cost: Polynomial | Piecewise = Polynomial(_steady(quadratic[:, k]), _steady(linear[:, k]))
        if curved[k]:
            cost, first, last = _curve(table, k, f'{remarks.name}: generator "{label}"')
            least, most = np.maximum(least, first), np.minimum(most, last)
        units.append(Unit(name, int(bus[k]), least, most, cost, str(label)))
    return units


def _curve(table: Components, member: int, where: str) -> tuple[Piecewise, float, float]:
    """A cost that is 0 at its first breakpoint, and the MW of its first and its last."""
    points = table.curves("marginal_cost")[table.names[member]].dropna()
    mw = points["p_pu"].to_numpy(float) * table.static["p_nom"].iloc[member]
    slopes = points["marginal_cost"].to_numpy(float)[1:]  # each holds up to its breakpoint
    money = np.append(0, np.cumsum(slopes * np.diff(mw)))
    return piecewise(list(zip(mw, money, strict=True)), where), mw[0], mw[-1]


def _steady(series: Floats) -> float | Floats:
    return float(series[0]) if (series == series[0]).all() else series


def _areas(buses: Any) -> list[Any] | None:
    column = next((buses[name] for name in _AREA_COLUMNS if name in buses), None)
    return None if column is None else area_names(column)
