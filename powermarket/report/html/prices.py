"""Prices, period by period."""

import numpy as np

from ...model.outcome import Outcome
from ...model.result import Result
from ...model.study import Floats, Study
from ...tolerances.showing import ALIKE_DECIMALS, CENT
from ..findings.rules import fixed_load
from ..findings.trades import busiest
from ..wording.periods import Periods
from .charts import chart, kind
from .markup import Content, legend, tag

_PANELS = 6  # buses whose prices get a chart


def prices(result: Result) -> Content:
    study, clock = result.study, Periods(result.study)
    named = {
        "strategic": result.strategic,
        "central": result.central,
        "no storage": result.no_storage,
    }
    keys = [(f"line.{kind(name)}", name) for name in named]
    means = {name: mean_price(study, outcome) for name, outcome in named.items()}
    mean = "Expected price" if study.scenarios else "Price"
    if all(np.ptp(outcome.prices, axis=1).max() < CENT for outcome in named.values()):
        return [legend(*keys), chart(clock, f"{mean}, the same at every bus", "$/MWh", means)]

    band = result.strategic.prices.min(axis=1), result.strategic.prices.max(axis=1)
    buses = _telling_buses(result)
    shown = np.concatenate([outcome.prices[:, buses] for outcome in named.values()])
    panels = (
        chart(
            clock,
            f"Bus {study.buses[bus]}{_roles(study, bus)}",
            "$/MWh",
            {name: outcome.prices[:, bus] for name, outcome in named.items()},
            span=(shown.min(), shown.max()),
        )
        for bus in buses
    )
    choice = "The ends of FTRs, the busiest storage, and the buses whose prices move most."
    return [
        tag(
            "div.together",
            legend(*keys, ("band", "strategic, lowest to highest bus")),
            chart(clock, f"Mean {mean.lower()}, weighted by fixed load", "$/MWh", means, band=band),
        ),
        tag("p.aside.leads", choice) if len(buses) < len(study.buses) else None,
        tag("div.panels", panels),
    ]


def mean_price(study: Study, outcome: Outcome) -> Floats:
    weights = np.maximum(fixed_load(study), 0)
    weights[~weights.any(axis=1)] = 1
    return np.average(outcome.prices, axis=1, weights=weights)


def _telling_buses(result: Result) -> list[int]:
    rights = result.study.rights
    largest = np.argsort(-np.abs(rights.mw).sum(axis=0), kind="stable")[:2]
    ends = np.column_stack([rights.source, rights.sink])[largest].ravel()
    moved = (
        np.abs(result.strategic.prices - result.central.prices).sum(axis=0).round(ALIKE_DECIMALS)
    )
    chosen = list(dict.fromkeys([*ends.tolist(), *busiest(result.strategic.schedule)[:2].tolist()]))
    small = len(moved) <= _PANELS
    cents = np.vstack([result.strategic.prices, result.central.prices]).round(2)
    for bus in np.argsort(-moved, kind="stable").tolist():
        if len(chosen) == _PANELS:
            break
        repeats = (cents[:, chosen] == cents[:, [bus]]).all(axis=0).any()
        if bus not in chosen and (small or not repeats):
            chosen.append(bus)
    return sorted(chosen)


def _roles(study: Study, bus: int) -> str:
    places = {
        "storage": study.storage.bus,
        "FTR source": study.rights.source,
        "FTR sink": study.rights.sink,
    }
    roles = ", ".join(role for role, buses in places.items() if bus in buses)
    return f": {roles}" if roles else ""
