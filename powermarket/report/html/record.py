"""What went in, and how far the answer is proven."""

from collections.abc import Sequence

import numpy as np

from ...model.result import Result
from ...model.study import Study
from ..findings import verdict as findings
from ..wording.table import Table
from ..wording.words import counted, listing, money, quantity, spans
from .markup import Content, Html, facts, table, tag

_ROWS = 20


def inputs(result: Result) -> Content:
    study = result.study
    load = study.demand.sum(axis=1)
    units = set(study.offers.units)
    elastic = sum(unit.startswith("load") for unit in units)
    limited = int((np.isfinite(study.lines.lower) | np.isfinite(study.lines.upper)).sum())
    islands = int(study.island.max()) + 1
    pairs = [
        ("Study", study.name),
        ("Buses", f"{len(study.buses):,}" + f", in {islands:,} islands" * (islands > 1)),
        ("Lines", f"{len(study.lines.names):,}, of which {limited:,} limited"),
        ("Generators", f"{len(units) - elastic:,}"),
        ("Elastic loads", f"{elastic:,}"),
        ("Hours", f"{study.periods:,}"),
        ("Fixed load", f"{quantity(load.sum())} MWh"),
        ("Peak", f"{quantity(load.max())} MW in hour {load.argmax() + 1:,}"),
    ]
    if rule := result.restriction:
        given = {"Forbidden": rule.forbid, "Approved": rule.approve}
        pairs += [(word, ", ".join(names)) for word, names in given.items() if names]
    return [facts(*pairs), _batteries(study), _rights(study), _notes(study.notes)]


def _batteries(study: Study) -> Html | None:
    storage = study.storage
    alike: dict[tuple[str, ...], list[str]] = {}
    for k, bus in enumerate(study.buses[storage.bus]):
        sizes = map(quantity, (storage.capacity[k], storage.power[k], storage.initial[k]))
        shares = (storage.charge_efficiency[k], storage.discharge_efficiency[k])
        alike.setdefault((*sizes, *(f"{100 * s:.4g}%" for s in shares)), []).append(str(bus))
    rows = [
        ["all" if len(set(buses)) == len(study.buses) > 3 else listing(buses, 8), *traits]
        for traits, buses in alike.items()
    ]
    head = ["at buses", "capacity MWh", "power MW", "initial MWh", "charge", "discharge"]
    return _first_rows("Each battery, and its efficiencies", head, rows, (0,))


def _rights(study: Study) -> Html | None:
    rights, rows = study.rights, []
    for source, sink, mw in zip(rights.source, rights.sink, rights.mw.T, strict=True):
        held = np.flatnonzero(mw)
        extremes = (mw[held].min(), mw[held].max()) if len(held) else (0.0,)
        size = " to ".join(dict.fromkeys(map(quantity, extremes)))
        path = f"bus {study.buses[source]} to {study.buses[sink]}"
        rows.append([path, size, spans(held.tolist())])
    return _first_rows("FTRs", ["path", "MW", "in hours"], rows, (0, 2))


def _first_rows(
    title: str, head: list[str], rows: list[list[str]], left: tuple[int, ...]
) -> Html | None:
    foot = f"Not listed: {counted(len(rows) - _ROWS, 'more row')}." if len(rows) > _ROWS else ""
    return table(Table(head, rows[:_ROWS], left, foot), title) if rows else None


def _notes(notes: Sequence[str]) -> Html | None:
    return tag("ul.notes", (tag("li", note) for note in notes)) if notes else None


def certificate(result: Result) -> Content:
    proof, bound = result.certificate, result.profit_bound
    if proof.listed:
        method = "Every critical region was listed, and the bound comes from a search over them."
    else:
        method = "Not every critical region was listed."
        method += " The bound comes from the market's cost alone." * (bound is not None)
    pairs = [
        ("Status", result.status),
        ("Profit found", money(result.strategic.profit)),
        ("Profit bound", "none known" if bound is None else money(bound)),
        ("Gap", "unknown" if bound is None else findings.gap(bound, result.strategic)),
        ("Critical regions", f"{proof.regions:,}"),
        ("Search nodes", f"{proof.nodes:,}"),
        ("Time", f"{sum(proof.seconds.values()):.2f} s"),
    ]
    if proof.recheck is not None:
        miss = money(proof.recheck) if proof.recheck > 0.01 else f"${proof.recheck:.1g}"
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
