"""Prices, the schedule and the state of charge, hour by hour."""

import numpy as np

from ...model.outcome import Outcome
from ...model.result import Result
from ...model.study import Floats, Study
from ..findings.trades import IDLE, busiest, teams, trade_table
from ..wording.table import Table
from ..wording.words import amount, counted, quantity
from .charts import chart, hour_axis, kind, stretched
from .markup import Content, Html, legend, table, tag

_PANELS = 6  # buses whose prices get a chart
_STRIPS = 12  # buses whose draws get a strip
_DETAILED_HOURS = 744  # a month


def prices(result: Result) -> Content:
    study = result.study
    named = {
        "strategic": result.strategic,
        "central": result.central,
        "no storage": result.no_storage,
    }
    keys = [(f"line.{kind(name)}", name) for name in named]
    means = {name: _mean_price(study, outcome) for name, outcome in named.items()}
    if all(np.ptp(outcome.prices, axis=1).max() < 0.005 for outcome in named.values()):
        return [legend(*keys), chart("Price, the same at every bus", "$/MWh", means)]

    band = result.strategic.prices.min(axis=1), result.strategic.prices.max(axis=1)
    buses = _telling_buses(result)
    shown = np.concatenate([outcome.prices[:, buses] for outcome in named.values()])
    panels = (
        chart(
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
            chart("Mean price, weighted by fixed load", "$/MWh", means, band=band),
        ),
        tag("p.aside.leads", choice) if len(buses) < len(study.buses) else None,
        tag("div.panels", panels),
    ]


def _mean_price(study: Study, outcome: Outcome) -> Floats:
    weights = np.maximum(study.demand, 0)
    weights[~weights.any(axis=1)] = 1
    return np.average(outcome.prices, axis=1, weights=weights)


def _telling_buses(result: Result) -> list[int]:
    rights = result.study.rights
    largest = np.argsort(-np.abs(rights.mw).sum(axis=0), kind="stable")[:2]
    ends = np.column_stack([rights.source, rights.sink])[largest].ravel()
    moved = np.abs(result.strategic.prices - result.central.prices).sum(axis=0).round(4)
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


def storage(result: Result, known: dict[str, Floats]) -> Content:
    study = result.study
    if not len(study.storage.bus):
        return tag("p", "This study has no storage.")
    named = {"strategic": result.strategic, "central": result.central}
    draws = {name: outcome.schedule.sum(axis=1) for name, outcome in named.items()}
    capacity = study.storage.capacity.sum()
    charts = [chart("Net draw (+ is charging)", "MW", draws, span=(0, 0))]
    if known:
        unit = f"MWh of {quantity(capacity)}"
        charts.append(chart("State of charge", unit, known, span=(0, 0), levels=True))
    return [
        tag(
            "div.together",
            legend(*((f"line.{name}", name) for name in named)),
            tag("div.pair", charts),
        ),
        [
            tag("p.aside", f"The {name} state of charge could not be worked out.")
            for name in named
            if name not in known
        ],
        _strips(study, result.strategic),
        _trades(result),
        _figures(result, draws, known),
    ]


def _trades(result: Result) -> Html:
    """Without the hours, which the pictures show."""
    whole = trade_table(result.study, result.strategic, result.central)
    head, *rows = ([row[k] for k in (0, 1, 2, 4, 5)] for row in (whole.head, *whole.rows))
    return table(Table(head, rows), "The strategic schedule's trades, and the central one's")


def _strips(study: Study, outcome: Outcome) -> Html | None:
    found = list(teams(study, outcome.schedule).items())
    if len(found) < 2 or study.periods > _DETAILED_HOURS:
        return None
    buses = {name: team[0] for name, team in found[:_STRIPS]}
    peak = np.abs(outcome.schedule[:, [*buses.values()]]).max()
    rows = []
    for name, bus in buses.items():
        cells = (
            tag(
                "rect.charges" if draw > 0 else "rect.discharges",
                tag("title", f"{name}, hour {hour + 1}: {quantity(draw)} MW"),
                x=hour,
                width=1,
                height=1,
                opacity=f"{0.12 + 0.88 * abs(draw) / peak:.2f}",
            )
            for hour, draw in enumerate(outcome.schedule[:, bus])
            if abs(draw) > IDLE
        )
        rows.append([tag("span", name), stretched("strip", study.periods, 1, name, cells)])
    rest = sum(len(team) for _, team in found[_STRIPS:])
    return tag(
        "figure",
        tag("figcaption", "Strategic draw at each bus, the busiest first"),
        legend(
            ("charges", "charging"),
            ("discharges", f"discharging; full colour is {quantity(peak)} MW"),
        ),
        tag("div.strips", rows, hour_axis(study.periods)),
        tag("p.aside", f"Not drawn: {counted(rest, 'more bus', 'more buses')}.") if rest else None,
    )


def _figures(result: Result, draws: dict[str, Floats], held: dict[str, Floats]) -> Html | None:
    """The charts' numbers, for a reader who cannot see them or wants more digits."""
    study = result.study
    if study.periods > _DETAILED_HOURS:
        return None
    columns = {"fixed load MW": study.demand.sum(axis=1)}
    for name, draw in draws.items():
        columns[f"{name} draw MW"] = draw
        if name in held:
            columns[f"{name} charge MWh"] = held[name][1:]
        columns[f"{name} mean $/MWh"] = _mean_price(study, getattr(result, name))
    rows = [
        [str(hour), *map(amount, row)]
        for hour, row in enumerate(zip(*columns.values(), strict=True), 1)
    ]
    return tag(
        "details",
        tag("summary", f"The figures for {counted(study.periods, 'hour')}"),
        table(Table(["hour", *columns], rows)),
    )
