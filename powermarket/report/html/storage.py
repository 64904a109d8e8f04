"""The schedule and the state of charge, period by period."""

import numpy as np

from ...model.outcome import Outcome
from ...model.result import Result
from ...model.study import Floats, Study
from ...tolerances.showing import IDLE
from ..findings.rules import fixed_load
from ..findings.trades import bus_groups, trade_table
from ..wording.periods import Periods
from ..wording.table import TextTable
from ..wording.words import amount, counted, quantity
from .charts import chart, stretched, time_axis
from .markup import Content, Html, legend, table, tag
from .prices import mean_price

_STRIPS = 12  # buses whose draws get a strip
_DETAILED = 744  # periods: a month of hours


def storage(result: Result, known: dict[str, Floats]) -> Content:
    """`known` has the MWh stored, at the start and after each period, by outcome."""
    study, clock = result.study, Periods(result.study)
    if not len(study.storage.bus):
        return tag("p", "This study has no storage.")
    named = {"strategic": result.strategic, "central": result.central}
    draws = {name: outcome.schedule.sum(axis=1) for name, outcome in named.items()}
    capacity = study.storage.capacity.sum()
    charts = [chart(clock, "Net draw (+ is charging)", "MW", draws, span=(0, 0))]
    if known:
        unit = f"MWh of {quantity(capacity)}"
        charts.append(chart(clock, "State of charge", unit, known, span=(0, 0), levels=True))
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


def _trades(result: Result) -> Html | None:
    """Without the periods, which the pictures show."""
    whole = trade_table(result.study, result.strategic, result.central)
    head, *rows = ([row[k] for k in (0, 1, 2, 4, 5)] for row in (whole.head, *whole.rows))
    return table(TextTable(head, rows), "The strategic schedule's trades, and the central one's")


def _strips(study: Study, outcome: Outcome) -> Html | None:
    found = list(bus_groups(study, outcome.schedule).items())
    if len(found) < 2 or study.periods > _DETAILED:
        return None
    buses = {name: alike[0] for name, alike in found[:_STRIPS]}
    peak = np.abs(outcome.schedule[:, [*buses.values()]]).max()
    rows, clock = [], Periods(study)
    for name, bus in buses.items():
        cells = (
            tag(
                "rect.charges" if draw > 0 else "rect.discharges",
                tag("title", f"{name}, {clock.named([period])}: {quantity(draw)} MW"),
                x=period,
                width=1,
                height=1,
                opacity=f"{0.12 + 0.88 * abs(draw) / peak:.2f}",
            )
            for period, draw in enumerate(outcome.schedule[:, bus])
            if abs(draw) > IDLE
        )
        rows.append([tag("span", name), stretched("strip", study.periods, 1, name, cells)])
    rest = sum(len(alike) for _, alike in found[_STRIPS:])
    return tag(
        "figure",
        tag("figcaption", "Strategic draw at each bus, the busiest first"),
        legend(
            ("charges", "charging"),
            ("discharges", f"discharging; full colour is {quantity(peak)} MW"),
        ),
        tag("div.strips", rows, time_axis(clock)),
        tag("p.aside", f"Not drawn: {counted(rest, 'more bus', 'more buses')}.") if rest else None,
    )


def _figures(result: Result, draws: dict[str, Floats], held: dict[str, Floats]) -> Html | None:
    """The charts' numbers, for a reader who cannot see them or wants more digits."""
    study, clock = result.study, Periods(result.study)
    if study.periods > _DETAILED:
        return None
    columns = {"fixed load MW": fixed_load(study).sum(axis=1)}
    for name, draw in draws.items():
        columns[f"{name} draw MW"] = draw
        if name in held:
            columns[f"{name} charge MWh"] = held[name][1:]
        columns[f"{name} mean $/MWh"] = mean_price(study, getattr(result, name))
    rows = [
        [str(k + 1), *filter(None, [clock.time(k)]), *map(amount, row)]
        for k, row in enumerate(zip(*columns.values(), strict=True))
    ]
    return tag(
        "details",
        tag("summary", f"The figures for {clock.horizon}"),
        table(TextTable([clock.noun, *["from"] * bool(study.start), *columns], rows)),
    )
