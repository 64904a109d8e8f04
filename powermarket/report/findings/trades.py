"""A storage schedule in brief."""

import numpy as np

from ...model.outcome import Outcome
from ...model.study import Floats, Ints, Study
from ..wording.table import Table
from ..wording.words import amount, counted, quantity, spans

IDLE = 5e-4  # MW that round to nothing in a table


def busiest(schedule: Floats) -> Ints:
    """The buses that draw anything, those with the most energy first."""
    moved = np.abs(schedule).sum(axis=0).round(6)
    order = np.argsort(-moved, kind="stable")
    return order[np.abs(schedule).max(axis=0)[order] > IDLE]


def teams(study: Study, schedule: Floats) -> dict[str, list[int]]:
    """The buses that draw anything, by name, with those that draw alike together; busiest first."""
    alike: dict[bytes, list[int]] = {}
    for bus in busiest(schedule).tolist():
        alike.setdefault((schedule[:, bus].round(6) + 0.0).tobytes(), []).append(bus)
    ranked = sorted(alike.values(), key=lambda team: -np.abs(schedule[:, team]).sum().round(6))
    return {
        f"bus {study.buses[team[0]]}" + f" +{len(team) - 1} alike" * (len(team) > 1): team
        for team in ranked
    }


def trade_table(
    study: Study, outcome: Outcome, central: Outcome | None = None, most: int = 5
) -> Table:
    """What is bought and sold, at what mean price and when: by bus, and in all."""
    found = list(teams(study, outcome.schedule).items())
    if len(found) > most + 1:
        rest = [bus for _, team in found[most:] for bus in team]
        found[most:] = [(f"{len(rest):,} more", rest)]
    rows = [
        [name, *_trade(outcome.schedule[:, team], outcome.prices[:, team])] for name, team in found
    ]
    if len(rows) != 1:
        rows.append(["in all", *_trade(outcome.schedule, outcome.prices)])
    if central:
        rows.append(["central", *_trade(central.schedule, central.prices)])
    head = ["", "buys MWh", "$/MWh", "in hours", "sells MWh", "$/MWh", "in hours"]
    return Table(head, rows, left=(0, 3, 6))


def _trade(draws: Floats, prices: Floats) -> list[str]:
    cells = []
    for side in (np.maximum(draws, 0), np.maximum(-draws, 0)):
        hours = np.flatnonzero((side > IDLE).any(axis=1)).tolist()
        price = amount((side * prices).sum() / side.sum()) if hours else "-"
        if len(when := spans(hours, 99)) > 13:
            when = f"{len(hours)} of {hours[0] + 1}-{hours[-1] + 1}"
        cells += [amount(side.sum(), 3), price, when]
    return cells


def obstacle(study: Study, schedule: Floats) -> str:
    """Why the storage cannot follow a schedule, as far as each bus's totals can tell."""
    storage = study.storage
    for bus in np.flatnonzero(schedule.any(axis=0)):
        here, draws, where = storage.bus == bus, schedule[:, bus], f"bus {study.buses[bus]}"
        if not here.any():
            return f"{where} has no storage"
        power, capacity = storage.power[here].sum(), storage.capacity[here].sum()
        into, out = storage.charge_efficiency[here], storage.discharge_efficiency[here]
        # The level if nothing is wasted. Only lossy batteries can end up lower.
        level = storage.initial[here].sum() + np.cumsum(
            np.where(draws > 0, draws * into.max(), draws / out.max())
        )
        lossless = (into * out == 1).all()
        for hour, (draw, held) in enumerate(zip(draws, level, strict=True), 1):
            if held < -IDLE:
                return f"{where} runs empty in hour {hour}"
            if lossless and held > capacity + IDLE:
                return f"{where} is over its {quantity(capacity)} MWh in hour {hour}"
            if abs(draw) > power + IDLE:
                return f"{where} is over its {quantity(power)} MW in hour {hour}"
        spare = level[-1] - storage.initial[here].sum()
        if spare < -IDLE or (lossless and spare > IDLE):
            side = "above" if spare > 0 else "below"
            return f"{where} ends {quantity(abs(spare))} MWh {side} its initial level"
    return (
        f"over these {counted(study.periods, 'hour')}, no way of charging keeps each battery "
        "within its capacity and power and ends at its initial level"
    )
