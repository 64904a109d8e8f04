"""A storage schedule in brief."""

import numpy as np

from ...model.outcome import Outcome
from ...model.study import Floats, Ints, Study
from ...tolerances.showing import ALIKE_DECIMALS, IDLE
from ..wording.periods import Periods
from ..wording.table import TextTable
from ..wording.words import amount, spans


def busiest(schedule: Floats) -> Ints:
    """The buses that draw anything, those with the most energy first."""
    moved = np.abs(schedule).sum(axis=0).round(ALIKE_DECIMALS)
    order = np.argsort(-moved, kind="stable")
    return order[np.abs(schedule).max(axis=0)[order] > IDLE]


def bus_groups(study: Study, schedule: Floats) -> dict[str, list[int]]:
    """The buses that draw anything, by name, with those that draw alike together; busiest first."""
    draws, alike = schedule.round(ALIKE_DECIMALS) + 0.0, dict[bytes, list[int]]()
    for bus in busiest(schedule).tolist():
        alike.setdefault(draws[:, bus].tobytes(), []).append(bus)
    return {
        f"bus {study.buses[buses[0]]}" + f" +{len(buses) - 1} alike" * (len(buses) > 1): buses
        for buses in sorted(alike.values(), key=lambda buses: -np.abs(draws[:, buses]).sum())
    }


def trade_table(
    study: Study, outcome: Outcome, central: Outcome | None = None, most: int = 5
) -> TextTable:
    """What is bought and sold, at what mean price and when: by bus, and in all."""
    found = list(bus_groups(study, outcome.schedule).items())
    if len(found) > most + 1:
        rest = [bus for _, buses in found[most:] for bus in buses]
        found[most:] = [(f"{len(rest):,} more", rest)]
    rows = [[name, *_trade(study, outcome, buses)] for name, buses in found]
    if len(rows) != 1:
        rows.append(["in all", *_trade(study, outcome)])
    if central:
        rows.append(["central", *_trade(study, central)])
    when = f"in {Periods(study).plural}"
    return TextTable(
        ["", "buys MWh", "$/MWh", when, "sells MWh", "$/MWh", when], rows, left=(0, 3, 6)
    )


def _trade(study: Study, outcome: Outcome, buses: list[int] | slice = slice(None)) -> list[str]:
    draws, prices, cells = outcome.schedule[:, buses], outcome.prices[:, buses], []
    for side in (np.maximum(draws, 0), np.maximum(-draws, 0)):
        periods = np.flatnonzero((side > IDLE).any(axis=1)).tolist()
        price = amount((side * prices).sum() / side.sum()) if periods else "-"
        if len(when := spans(periods, 99)) > 13:
            when = f"{len(periods)} of {periods[0] + 1}-{periods[-1] + 1}"
        cells += [amount(side.sum() * study.duration, 3), price, when]
    return cells
