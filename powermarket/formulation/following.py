"""Why the storage cannot follow a schedule."""

import numpy as np

from ..model.study import Floats, Study
from ..tolerances.showing import IDLE
from .fleet import levels


def obstacle(study: Study, schedule: Floats) -> str | None:
    """The cause, as far as each bus's totals can tell it. None if the storage can follow.

    >>> from powermarket import load_study
    >>> obstacle(load_study("three-bus"), np.array([[0, 0, -5.0], [0, 0, 5.0]]))
    'bus 3 runs empty in hour 1'
    """
    if levels(study, schedule) is not None:
        return None
    storage, unit = study.storage, "hour" if study.minutes == 60 else "period"
    for bus in np.flatnonzero(schedule.any(axis=0)):
        here, net_charge, where = storage.bus == bus, schedule[:, bus], f"bus {study.buses[bus]}"
        if not here.any():
            return f"{where} has no storage"
        power, capacity = storage.power[here].sum(), storage.capacity[here].sum()
        into, out = storage.charge_efficiency[here], storage.discharge_efficiency[here]
        # The level if nothing is wasted. Only lossy batteries can end up lower.
        gains = (
            np.where(net_charge > 0, net_charge * into.max(), net_charge / out.max())
            * study.duration
        )
        level = storage.initial[here].sum() + np.cumsum(gains)
        lossless = (into * out == 1).all()
        for period, (draw, held) in enumerate(zip(net_charge, level, strict=True), 1):
            if held < -IDLE:
                return f"{where} runs empty in {unit} {period}"
            if lossless and held > capacity + IDLE:
                return f"{where} is over its {capacity:,g} MWh in {unit} {period}"
            if abs(draw) > power + IDLE:
                return f"{where} is over its {power:,g} MW in {unit} {period}"
        spare = gains.sum()
        if spare < -IDLE or (lossless and spare > IDLE):
            side = "above" if spare > 0 else "below"
            return f"{where} ends {abs(spare):,g} MWh {side} its initial level"
    return (
        "no way of charging keeps each battery within its capacity and power and ends at its "
        "initial level"
    )
