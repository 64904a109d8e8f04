"""A pandapower network as the market that its `rundcopp` solves.

pandapower itself turns its elements into MATPOWER's tables, so per-unit values, taps, phase shifts
and ratings are exactly its own. This file names the rows of those tables.
"""

import copy
from importlib import import_module
from itertools import cycle
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from pypower.idx_brch import BR_X, F_BUS, RATE_A, SHIFT, T_BUS, TAP
from pypower.idx_bus import GS, PD

from ...errors import InputError
from ...model.study import Ints, Lines
from ..files import read_text
from ..grid import Grid, numbered
from ..limits import CASE_MEGABYTES
from .library import using
from .pandapower_units import (
    Converted,
    drop_unused_costs,
    read_dc_lines,
    read_units,
    set_aside,
    take_storage,
)
from .parts import Remarks, area_names, branch_names, own_names

_UNSUPPORTED = "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "line_dc"
_UNHEEDED = "asymmetric_load", "asymmetric_sgen", "controller"
_UNLIMITED = 1e10  # MW: pandapower takes a rating of this or more, or of 0, as none
_ENDS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "impedance": ("from_bus", "to_bus"),
    "switch": ("bus", "element"),
}


def read_pandapower(source: Any) -> Grid:
    """`source` is a `pandapowerNet`, or the path of a .json file."""
    files = (source,) if isinstance(source, Path) else ()
    name = str(source) if files else source.get("name") or "the pandapower network"
    if files and "bus" not in (text := read_text(source, CASE_MEGABYTES)):
        raise InputError(f"{name}: this is not a network that pandapower's to_json wrote.")
    with using("pandapower", name) as pandapower:
        net = pandapower.from_json_string(text, convert=True) if files else copy.deepcopy(source)
        if not isinstance(net, pandapower.pandapowerNet) or net.bus.empty:
            raise InputError(f"{name}: this is no pandapower network, or it has no buses.")
        remarks = Remarks(name)
        _check_whole(net, remarks)
        storage_remarks = Remarks(name)
        batteries, fixed = take_storage(net, remarks, storage_remarks), set_aside(net)
        couplers = _keep_buses_apart(net)
        case = _convert(net, remarks)
        lines, lines_out, labels = _lines(case, couplers, remarks)
        dc_lines, dc_labels = read_dc_lines(case, remarks)
        units = read_units(case, fixed, remarks)
        load, shunts = (case.tables["bus"][case.rows, column][None] for column in (PD, GS))
        remarks.check(load + shunts, "the load", "bus", case.buses)
        out = net.bus.index.difference(case.buses)
        zones = net.bus["zone"].reindex(case.buses)
        return Grid(
            name=name,
            buses=list(case.buses),
            load=load,
            lines=lines,
            units=units,
            shunts=shunts,
            areas=area_names(zones) if zones.notna().any() else None,
            dc_lines=dc_lines,
            base_mva=float(net.sn_mva),
            buses_out=tuple(out.tolist()),
            lines_out=lines_out,
            labels=labels | dc_labels,
            notes=tuple(remarks.notes),
            files=files,
            storage=batteries(case),
            storage_notes=tuple(storage_remarks.notes),
        )


def _in_service(net: Any, table: str) -> list[int]:
    return net[table].index[net[table]["in_service"].astype(bool)].tolist() if table in net else []


def _check_whole(net: Any, remarks: Remarks) -> None:
    for table in _UNSUPPORTED:
        remarks.refuse("the market cannot represent {}.", table, _in_service(net, table))
    for table in _UNHEEDED:
        remarks.note("Left out, as by pandapower's rundcopp: {}.", table, _in_service(net, table))
    slack_gens = net.gen.loc[_in_service(net, "gen"), "slack"]
    if not (_in_service(net, "ext_grid") or slack_gens.any()):
        raise InputError(f"{remarks.name}: no ext_grid or slack gen is in service to supply it.")


def _keep_buses_apart(net: Any) -> Any:
    """Give the ideal closed switches between buses an impedance, and return their index.

    pandapower would merge their buses into one, and a study could not name each.
    """
    switch = net.switch
    ideal = (switch["et"] == "b") & switch["closed"].astype(bool) & ~(switch["z_ohm"] > 0)
    switch.loc[ideal, "z_ohm"] = 1.0
    return switch.index[ideal]


def _convert(net: Any, remarks: Remarks) -> Converted:
    """The steps of `rundcopp` up to its solver. `to_ppc` would take other options."""
    steps = import_module("pandapower.auxiliary")
    steps._init_rundcopp_options(
        net, check_connectivity=True, switch_rx_ratio=0.5, delta=0.0, trafo3w_losses="hv"
    )
    steps._add_auxiliary_elements(net)
    convert = import_module("pandapower.pd2ppc")._pd2ppc
    whole, tables = convert(net)
    if drop_unused_costs(net):
        whole, tables = convert(net)
    if net.poly_cost.empty and net.pwl_cost.empty:
        remarks.notes.append("No unit has a cost, so each MWh costs $1, as in rundcopp.")
    lookups = net._pd2ppc_lookups
    own = net.bus.index.to_numpy()
    stars = np.asarray(lookups.get("aux", {}).get("trafo3w", []), np.int64)
    numbers = np.concatenate([own, own.max() + 1 + np.arange(len(stars))])
    rows = lookups["bus"][np.concatenate([own, stars])]
    supplied = rows < len(tables["bus"])  # pandapower moves the others to the end
    remarks.note(
        "Left out, as no ext_grid or slack gen supplies it: {}, with all that is connected there.",
        "bus",
        own[~supplied[: len(own)] & net.bus["in_service"].to_numpy(bool)].tolist(),
    )
    remarks.note(
        "Added as the star point of a three-winding transformer: {}.",
        "bus",
        numbers[len(own) :][supplied[len(own) :]].tolist(),
    )
    return Converted(net, tables, whole["branch"], numbers[supplied].tolist(), rows[supplied])


def _lines(
    case: Converted, couplers: Any, remarks: Remarks
) -> tuple[Lines, tuple[str, ...], dict[str, str]]:
    """The lines in service, the names of those that are not, and pandapower's name for each."""
    branch, (starts, ends, kinds, indices) = case.branches, _elements(case.net)
    names = np.array(branch_names("line", starts, ends), object)
    elements = list(zip(kinds, indices, strict=True))
    given = [case.net[kind].at[index, "name"] for kind, index in elements]
    labels = own_names(given, numbered(f"{kind}[{index}]" for kind, index in elements))
    # An open switch leaves its branch hanging from a bus that pandapower made, at position -1.
    start, end = (case.positions(branch[:, side]) for side in (F_BUS, T_BUS))
    on = case.tables["internal"]["branch_is"] & (start >= 0) & (end >= 0)
    coupler = (np.array(kinds, object) == "switch") & np.isin(indices, couplers)

    # Branches meet at one bus of each coupled group. The others hang from it by ideal ties.
    hub = _hubs(len(case.buses), start[on & coupler], end[on & coupler])
    start, end, hanging = hub[start], hub[end], np.flatnonzero(hub != np.arange(len(hub)))
    out = tuple(names[~on & ~coupler])
    on &= start != end
    rows = branch[on].real
    reactance = rows[:, BR_X] * np.where(rows[:, TAP] == 0, 1, rows[:, TAP]) / case.net.sn_mva
    remarks.check(reactance + rows[:, SHIFT], "the impedance", "branch", np.array(labels)[on])
    rating = np.where(
        (rows[:, RATE_A] != 0) & (rows[:, RATE_A] < _UNLIMITED), rows[:, RATE_A], np.inf
    )
    remarks.refuse(
        "the rating of {} is negative.", "branch", np.array(labels, object)[on][rating < 0]
    )

    ties = (f"line {case.buses[hub[bus]]}-{case.buses[bus]}" for bus in hanging)
    taken = names[~coupler]
    zeros, rating = np.zeros(len(hanging)), np.append(rating, np.full(len(hanging), np.inf))
    lines = Lines(
        names=(*names[on], *numbered(ties, taken)),
        start=np.append(start[on], hub[hanging]),
        end=np.append(end[on], hanging),
        reactance=np.append(reactance, zeros),
        shift=np.append(np.radians(rows[:, SHIFT]), zeros),
        lower=-rating,
        upper=rating,
    )
    return lines, out, dict(zip(names[on], np.array(labels, object)[on], strict=True))


def _elements(net: Any) -> tuple[list[Any], ...]:
    """For each row of the branch table: its two buses, and its element's table and index."""
    rows = []
    for kind in net._pd2ppc_lookups["branch"]:  # in the order of the rows
        table = net.switch[net._impedance_bb_switches] if kind == "switch" else net[kind]
        if kind == "trafo3w":
            star = (net.bus.index.max() + 1 + np.arange(len(table))).tolist()
            starts, ends = (
                [*table["hv_bus"], *star, *star],
                [*star, *table["mv_bus"], *table["lv_bus"]],
            )
        elif kind == "xward":  # its inner bus injects no active power
            starts = ends = list(table["bus"])
        else:
            starts, ends = (list(table[side]) for side in _ENDS[kind])
        for start, end, index in zip(starts, ends, cycle(table.index)):
            rows.append((start, end, kind, index))
    return tuple([row[k] for row in rows] for k in range(4))


def _hubs(count: int, start: Ints, end: Ints) -> Ints:
    """[bus]: the first bus of those that these branches join it to."""
    hub = np.arange(count)
    for group in nx.connected_components(nx.Graph(zip(start.tolist(), end.tolist(), strict=True))):
        hub[list(group)] = min(group)
    return hub
