"""What went in, and how far the answer is proven."""

from collections.abc import Sequence

import numpy as np

from ...model.result import Result
from ...model.study import Study
from ...tolerances.showing import CENT
from ..findings.caveats import gap
from ..findings.rivals import competing, total_regret
from ..findings.rules import fixed_load, owner_cell, right_names
from ..wording.periods import Periods
from ..wording.study import dated
from ..wording.table import TextTable, first_rows
from ..wording.words import amount, chance, listing, money, quantity, spans
from .markup import Content, Html, facts, table, tag

_ROWS = 20


def inputs(result: Result) -> Content:
    study, clock = result.study, Periods(result.study)
    load, expected = fixed_load(study).sum(axis=1), ", expected" * bool(study.scenarios)
    units = set(study.offers.units)
    elastic = sum(unit.startswith("load") for unit in units)
    limited = int((np.isfinite(study.lines.lower) | np.isfinite(study.lines.upper)).sum())
    islands, rule = int(study.island.max()) + 1, result.restriction
    pairs = {
        "Study": study.name,
        "Buses": f"{len(study.buses):,}" + f", in {islands:,} islands" * (islands > 1),
        "Lines": f"{len(study.lines.names):,}, of which {limited:,} limited",
        "DC lines": study.dc_lines.names and f"{len(study.dc_lines.names):,}",
        "N-1 outages": len(study.contingencies) and f"{len(study.contingencies):,}",
        "Generators": f"{len(units) - elastic:,}",
        "Elastic loads": f"{elastic:,}",
        "Horizon": clock.horizon + dated(study),
        f"Fixed load{expected}": f"{quantity(load.sum() * study.duration)} MWh",
        f"Peak{expected}": f"{quantity(load.max())} MW in {clock.named([load.argmax()])}",
        "Price cap": study.price_cap is not None and f"{money(study.price_cap)}/MWh",
        "Price floor": study.price_floor is not None and f"{money(study.price_floor)}/MWh",
        "Forbidden": rule and ", ".join(rule.forbid),
        "Approved": rule and ", ".join(rule.approve),
    }
    given = ((name, str(value)) for name, value in pairs.items() if value)
    return [facts(*given), _batteries(study), _rights(study), _notes(study.notes)]


def _batteries(study: Study) -> Html | None:
    storage, worn = study.storage, bool(study.storage.cost.any())
    alike: dict[tuple[str, ...], list[str]] = {}
    for k, bus in enumerate(study.buses[storage.bus]):
        sizes = map(quantity, (storage.capacity[k], storage.power[k], storage.initial[k]))
        shares = map(chance, (storage.charge_efficiency[k], storage.discharge_efficiency[k]))
        more = *[amount(storage.cost[k])] * worn, *owner_cell(study, storage.owner[k])
        alike.setdefault((*sizes, *shares, *more), []).append(str(bus))
    rows = [
        ["all" if len(set(buses)) == len(study.buses) > 3 else listing(buses, 8), *traits]
        for traits, buses in alike.items()
    ]
    head = ["at buses", "capacity MWh", "power MW", "initial MWh", "charge", "discharge"]
    head += ["wear $/MWh"] * worn + ["owner"] * bool(study.owners)
    return table(first_rows(TextTable(head, rows), _ROWS), "Each battery, and its efficiencies")


def _rights(study: Study) -> Html | None:
    kinds, rows = (study.rights, study.flowgates), []
    held = [pair for kind in kinds for pair in zip(kind.mw.T, kind.owner, strict=True)]
    for name, (mw, owner) in zip(right_names(study), held, strict=True):
        periods = np.flatnonzero(mw)
        extremes = (mw[periods].min(), mw[periods].max()) if len(periods) else (0.0,)
        size = " to ".join(dict.fromkeys(map(quantity, extremes)))
        rows.append([name, size, spans(periods.tolist()), *owner_cell(study, owner)])
    head = ["right", "MW", f"in {Periods(study).plural}", *["owner"] * bool(study.owners)]
    return table(first_rows(TextTable(head, rows, (0, 2)), _ROWS), "Rights")


def _notes(notes: Sequence[str]) -> Html | None:
    return tag("ul.notes", (tag("li", note) for note in notes)) if notes else None


def certificate(result: Result) -> Content:
    proof, bound = result.certificate, result.profit_bound
    method = f"The bound comes from {proof.method}." if bound is not None else ""
    bounds = [
        ("Profit bound", "none known" if bound is None else money(bound)),
        ("Gap", gap(result)),
    ]
    if competing(result):
        method, regret = f"Each owner's regret comes from {proof.method}.", total_regret(result)
        bounds = [("Total regret", "unknown" if regret is None else money(regret))]
    pairs = [
        ("Status", result.status),
        ("Profit found", money(result.strategic.profit)),
        *bounds,
        ("Regions listed" if proof.listed else "Regions used", f"{proof.regions:,}"),
        ("Search nodes", f"{proof.nodes:,}"),
        ("Time", f"{sum(proof.seconds.values()):.2f} s"),
    ]
    if proof.recheck is not None:
        miss = money(proof.recheck) if proof.recheck >= CENT else f"${proof.recheck:.1g}"
        pairs.append(("Search and clearing differ by", miss))
    stages = ", ".join(f"{stage} {seconds:.2f}" for stage, seconds in proof.seconds.items())
    return [
        tag(
            "p.leads",
            f"{method} The figures on this page come from clearing the market with the schedule "
            "directly, by a method that uses no regions.",
        ),
        facts(*pairs),
        tag("p.aside", f"Seconds by stage: {stages}.") if stages else None,
    ]
