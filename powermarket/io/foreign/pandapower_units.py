"""What injects power in a pandapower network: units, DC lines and storage."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pypower.idx_cost import COST, MODEL, NCOST, POLYNOMIAL
from pypower.idx_gen import GEN_BUS, PMAX, PMIN

from ...model.study import DcLines, Floats, Ints, Storage
from ..grid import Piecewise, Polynomial, Unit
from ..matpower.costs import piecewise
from .parts import Remarks, branch_names, own_names, same

_UNLIMITED = 1e9  # MW: what pandapower puts for a unit's missing limit
_ABSENT = "it is out of service, or no ext_grid supplies its bus"


@dataclass(frozen=True, eq=False)
class Converted:
    """A network beside the MATPOWER tables that pandapower made of it."""

    net: Any
    tables: dict[str, Any]  # of what is in service
    branches: Floats  # those out of service too
    buses: list[int]  # those of the study
    rows: Ints  # [bus]: its row in the bus table

    def positions(self, rows: Any) -> Ints:
        """In `buses`, of rows of the bus table; -1 for a row that is no bus of the study."""
        rows = np.real(rows).astype(np.int64)
        found = np.full(max(rows.max(initial=0), self.rows.max()) + 1, -1)
        found[self.rows] = np.arange(len(self.rows))
        return found[rows]

    def buses_of(self, table: Any) -> Ints:
        return self.positions(self.net._pd2ppc_lookups["bus"][table["bus"].to_numpy(np.int64)])

    def unit_rows(self, kind: str) -> dict[int, int]:
        """By the element's index, its row in the gen and gencost tables."""
        indices = self.net[kind].index[_dispatched(self.net, kind)].tolist()
        return dict(zip(indices, range(*self.net._gen_order.get(_key(kind), [0])), strict=True))


def _key(kind: str) -> str:
    return kind if kind in ("gen", "ext_grid") else f"{kind}_controllable"


def _dispatched(net: Any, kind: str) -> Any:
    """[element]: whether the OPF chooses its power."""
    return net._is_elements.get(_key(kind), np.zeros(len(net[kind]), bool))


def _flag(table: Any, column: str) -> Any:
    return (_numbers(table, column, 0) != 0) & _numbers(table, "in_service", 0).astype(bool)


def _numbers(table: Any, column: str, default: float) -> Floats:
    if column not in table:
        return np.full(len(table), float(default))
    return table[column].astype(float).fillna(default).to_numpy()


def take_storage(
    net: Any, remarks: Remarks, own_remarks: Remarks
) -> Callable[[Converted], Storage | None]:
    """Take the batteries out of the network. The function returned places them on its buses."""
    table = net.storage
    floor = _numbers(table, "min_e_mwh", 0)
    size, on = _numbers(table, "max_e_mwh", np.inf), _flag(table, "in_service")
    taken = on & (size > floor) & np.isfinite(size)
    remarks.note(
        "With no max_e_mwh above its min_e_mwh, {} is no battery. It acts as in rundcopp.",
        "storage",
        table.index[on & ~taken].tolist(),
    )
    busy = taken & (_numbers(table, "p_mw", 0) != 0) & ~_flag(table, "controllable")
    remarks.note(
        "The p_mw of {} is left out: it is a battery.", "storage", table.index[busy].tolist()
    )
    table.loc[taken, "in_service"] = False
    table, floor, size = table[taken], floor[taken], size[taken]

    rates = np.array([_numbers(table, "max_p_mw", np.inf), -_numbers(table, "min_p_mw", -np.inf)])
    power = np.where(np.isinf(rates).all(axis=0), _numbers(table, "sn_mva", np.inf), rates.min(0))
    power = np.where(np.isinf(power), size - floor, power)
    level = np.clip(_numbers(table, "soc_percent", 0) / 100 * size - floor, 0, size - floor)
    priced = [cost["element"][cost["et"] == "storage"] for cost in (net.poly_cost, net.pwl_cost)]
    for sentence, which in {
        "The power of {} is the lesser of its two limits.": (rates[0] != rates[1]) & (power > 0),
        "Left out, as it cannot both charge and discharge: {}.": power <= 0,
        "The cost of {} is left out.": table.index.isin(np.concatenate(priced)),
    }.items():
        own_remarks.note(sentence, "storage", table.index[which].tolist())

    def place(case: Converted) -> Storage | None:
        bus, ones = case.buses_of(table), np.ones(len(table))
        kept = (bus >= 0) & (power > 0)
        storage = Storage(bus, size - floor, power, ones, ones, level).take(kept)
        return storage if kept.any() else None

    return place


def set_aside(net: Any) -> Floats:
    """Keep fixed sgens out of the load, which a study may scale. Returns [sgen]: their scaling."""
    scaling = net.sgen["scaling"].to_numpy(float).copy()
    net.sgen.loc[~_flag(net.sgen, "controllable"), "scaling"] = 0.0
    return scaling


def drop_unused_costs(net: Any) -> bool:
    """Whether there were any. pandapower may give an idle element's cost to another element."""
    unused = {}
    for name in ("poly_cost", "pwl_cost"):
        costs, unused[name] = net[name], np.ones(len(net[name]), bool)
        for kind in costs["et"].unique():
            on = _flag(net[kind], "in_service") if kind == "dcline" else _dispatched(net, kind)
            unused[name] &= ~((costs["et"] == kind) & costs["element"].isin(net[kind].index[on]))
    if all(rows.all() for rows in unused.values()):
        # With no cost at all, pandapower would make one up. So the rows stay, and cost nothing.
        net.poly_cost.loc[:, ["cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2"]] = 0.0
        return not net.poly_cost.empty
    for name, rows in unused.items():
        net[name] = net[name][~np.asarray(rows)]
    return any(rows.any() for rows in unused.values())


def read_units(case: Converted, scaling: Floats, remarks: Remarks) -> list[Unit]:
    """Generators count through gen, ext_grid and sgen; elastic loads through load and storage."""
    net, units = case.net, []
    fixed = net.sgen["p_mw"].to_numpy(float)
    if net._options.get("enforce_p_lims"):
        limits = _numbers(net.sgen, "min_p_mw", -np.inf), _numbers(net.sgen, "max_p_mw", np.inf)
        fixed = np.clip(fixed, *limits)
    fixed, steady = fixed * scaling, net._is_elements["sgen"]
    remarks.check(fixed[steady], "p_mw", "sgen", net.sgen.index[steady])
    for word, kinds in {"gen": ("gen", "ext_grid", "sgen"), "load": ("load", "storage")}.items():
        count = 0
        for kind in kinds:
            # pandapower has added a gen at each end of each DC line.
            table = net[kind].iloc[: len(net[kind]) - 2 * len(net.dcline) * (kind == "gen")]
            rows, buses = case.unit_rows(kind), case.buses_of(table).tolist()
            labels = own_names(list(table["name"]), [f"{kind}[{index}]" for index in table.index])
            for k, (index, label) in enumerate(zip(table.index, labels, strict=True)):
                if word == "load" and index not in rows:
                    continue
                count += 1
                unit = Unit(f"{word} {count}", buses[k], 0.0, 0.0, Polynomial(), label)
                if index in rows:
                    low, high, cost = _offer(case, rows[index], kind, index, remarks)
                    unit = unit._replace(low=low, high=high, cost=cost)
                elif kind == "sgen" and steady[k]:
                    unit = unit._replace(low=fixed[k], high=fixed[k])
                else:
                    unit = unit._replace(bus=0, in_service=False, fault=_ABSENT)
                units.append(unit)
    return units


def _offer(
    case: Converted, row: int, kind: str, index: int, remarks: Remarks
) -> tuple[float, float, Polynomial | Piecewise]:
    def refuse(sentence: str, wrong: Any) -> None:
        remarks.refuse(sentence, kind, [index] * bool(wrong))

    low, high = (
        mw * np.inf if abs(mw) >= _UNLIMITED else mw
        for mw in case.tables["gen"][row, [PMIN, PMAX]].tolist()
    )
    refuse("min_p_mw is above max_p_mw for {}.", low > high)
    cost = case.tables["gencost"][row]
    size = int(cost[NCOST]) * (1 if cost[MODEL] == POLYNOMIAL else 2)
    data = cost[COST : COST + size]
    remarks.check(data[:, None], "the cost", kind, [index])
    if cost[MODEL] == POLYNOMIAL:
        polynomial = Polynomial(*[0.0, 0.0, 0.0, *data.tolist()][-3:])
        refuse("the cost of {} is not convex, as pandapower takes it.", polynomial.quadratic < 0)
        return low, high, polynomial
    mw, money = data[::2], data[1::2]
    if low == high and not np.diff(mw).any():  # the linear cost of a fixed unit
        return low, high, Polynomial(constant=money[0])
    where = f"{remarks.name}: {kind} {index}"
    return low, high, piecewise(list(zip(mw, money, strict=True)), where)


def read_dc_lines(case: Converted, remarks: Remarks) -> tuple[DcLines, dict[str, str]]:
    """The DC lines without their losses, and pandapower's name for each."""
    table, rows = case.net.dcline, case.unit_rows("gen")
    gens = case.net.gen.index[len(case.net.gen) - 2 * len(table) :]
    names = branch_names("dc line", table["from_bus"], table["to_bus"])
    labels, columns, lossy = {}, [], []
    for name, line, to, source in zip(
        names, table.itertuples(), gens[::2], gens[1::2], strict=True
    ):
        if to not in rows or source not in rows:
            continue
        offers = [_offer(case, rows[gen], "dcline", line.Index, remarks) for gen in (source, to)]
        slopes = [_slope(cost) for _, _, cost in offers]
        bent = [line.Index] * (None in slopes)
        remarks.refuse("the cost of {} must be linear, with no constant.", "dcline", bent)
        ends = case.positions(case.tables["gen"][[rows[source], rows[to]], GEN_BUS])
        columns.append([*ends, *offers[1][:2], (slopes[1] or 0) - (slopes[0] or 0)])
        labels[name] = f"dcline[{line.Index}]"
        lossy += [line.Index] * bool(line.loss_mw or line.loss_percent)
    remarks.note("The losses of {} are left out.", "dcline", lossy)
    if not columns:
        return DcLines(), {}
    start, end, lower, upper, cost = np.array(columns).T
    start, end = start.astype(np.int64), end.astype(np.int64)
    return DcLines(tuple(labels), start, end, lower[None], upper[None], cost[None]), labels


def _slope(cost: Polynomial | Piecewise) -> float | None:
    """None unless the cost is in proportion to the power."""
    if isinstance(cost, Polynomial):
        return None if cost.quadratic or cost.constant else float(cost.linear)
    straight = len(cost.slopes) == 1 and same(cost.slopes + cost.intercepts, cost.slopes).all()
    return float(cost.slopes[0]) if straight else None
