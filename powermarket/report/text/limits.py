"""What `powermarket limits` prints."""

import math

import numpy as np

from ...remedies import Limits
from ...remedies.capacity_result import by_bus
from ...tolerances.showing import ROUND_DOWN_SLACK
from ..wording.periods import Periods
from ..wording.study import heading
from ..wording.table import TextTable, blocks, paragraph, table_text
from ..wording.words import amount, counted, listing, quantity

_MOST_ROWS = 40


def limits_text(found: Limits) -> str:
    study = found.study
    head = paragraph(heading(study))
    if not study.storage.capacity.any():
        return blocks(head, "There is no storage to limit. Add a [[storage]] table to the study.")
    admitted = (
        f"These limits admit {quantity(_down(found.capacity_limits.sum(), 3))} of "
        f"{quantity(study.storage.capacity.sum())} MWh. "
        "No schedule within them leaves the approved patterns:"
    )
    return blocks(
        head,
        paragraph(_rule(found)),
        table_text(_table(found), admitted),
        paragraph("A battery's power and initial level shrink in proportion to its capacity."),
        paragraph(_scale(found)),
        paragraph(_standing(found)),
    )


def _down(value: float, decimals: int) -> float:
    """A limit that is rounded up is no longer safe."""
    return math.floor(value * 10**decimals + ROUND_DOWN_SLACK) / 10**decimals


def _rule(found: Limits) -> str:
    parts = [f"the {listing(found.approve)} patterns of each {Periods(found.study).noun}"] * bool(
        found.approve
    )
    if found.forbid:
        which = "except those" if parts else "all patterns but those"
        parts.append(f"{which} that bind {' or '.join(found.forbid)}")
    return f"Approved: {', '.join(parts)}."


def _table(found: Limits) -> TextTable:
    study = found.study
    capacity, limit, power = (
        by_bus(study, study.storage.capacity),
        found.capacity_limits,
        found.power_limits,
    )
    alike: dict[tuple[str, ...], list[str]] = {}
    for bus in np.flatnonzero(capacity):
        cut = (amount(_down(values[bus], 3), 3) for values in (limit, power))
        alike.setdefault((amount(capacity[bus], 3), *cut), []).append(str(study.buses[bus]))
    rows = [
        [", ".join(buses[k : k + 8]), *cells]
        for cells, buses in alike.items()
        for k in range(0, len(buses), 8)
    ]
    foot = "and more buses; --json lists all" if len(rows) > _MOST_ROWS else ""
    return TextTable(["bus", "capacity MWh", "limit MWh", "power MW"], rows[:_MOST_ROWS], foot=foot)


def _scale(found: Limits) -> str:
    scale = f"{_down(found.safe_scale, 6):.6f}".rstrip("0").rstrip(".")
    if found.safe_scale == 1:
        return "Safe scale: 1. The storage cannot leave the approved patterns as it is."
    if found.breach is None:
        return f"Safe scale: at least {scale}, as one factor on all capacities."
    period, binding = found.breach
    when = Periods(found.study).named([period - 1])
    if (k := found.breach_scenario) is not None:
        when += f" of scenario {found.study.scenarios[k].name or k + 1}"
    if binding is None:
        event = f"push {when} past what the market can clear"
    else:
        event = f"make {when} clear with {listing(binding, 4) or 'nothing'} binding"
    return (
        f"Safe scale: {scale}, as one factor on all capacities. "
        f"Just above it, a schedule can {event}."
    )


def _standing(found: Limits) -> str:
    if not found.complete:
        return "Incomplete: these limits are safe but conservative. Higher ones may be safe too."
    if found.conservative:
        tried = counted(found.approximations, "polyhedral inner approximation")
        return (
            "The approved set is not convex, so these limits are conservative: they are the best "
            f"of {tried}, and other safe limits may admit more."
        )
    shape = "" if found.convex else ", although the approved set is not convex"
    return f"Optimal: no safe limits admit more in total{shape}."
