"""The congested lines and DC lines, with their limits and shadow prices."""

from typing import NamedTuple

import numpy as np

from ...model.outcome import Outcome
from ...model.study import Floats, Study
from ..wording.periods import Periods
from ..wording.table import TextTable, first_rows
from ..wording.words import amount, quantity, spans


class Congestion(NamedTuple):
    """A line at its limit, in the whole network or after one outage."""

    link: int  # a position among the lines, which the DC lines follow
    prices: Floats  # [outcome, period]: the shadow price, or 0 where it does not bind
    limits: set[float]  # MW, wherever it binds


def congestion(study: Study, *outcomes: Outcome) -> dict[str, Congestion]:
    """By name, such as "line 2-3" and "line 2-3 after line 1-3". Those that differ come first."""
    lines, dc = study.lines, study.dc_lines
    links = {name: link for link, name in enumerate(lines.names + dc.names)}
    found: dict[str, Congestion] = {}
    for index, outcome in enumerate(outcomes):
        for period, names in enumerate(outcome.binding):
            for name in names:
                limit, after, lost = name.partition(" after line ")
                line, _, side = limit.rpartition(" ")
                if (link := links.get(line)) is None:
                    continue
                blank = Congestion(link, np.zeros((len(outcomes), study.periods)), set())
                entry = found.setdefault(line + after + lost, blank)
                if (k := link - len(lines.names)) >= 0:
                    spread = np.diff(outcome.prices[period, [dc.start[k], dc.end[k]]])[0]
                    price = spread - dc.cost[period, k]
                    mw = (dc.upper if side == "max" else dc.lower)[period, k]
                else:
                    price = outcome.line_prices[period, link]
                    mw = (lines.upper if side == "max" else lines.lower)[link]
                    if after:
                        price = outcome.outage_prices[period].get(name, 0.0)
                        mw = mw if lines.emergency is None else lines.emergency[link]
                    mw *= 1 if lines.derating is None else lines.derating[period, link]
                entry.prices[index, period] = abs(price)
                entry.limits.add(abs(mw))
    return dict(sorted(found.items(), key=lambda item: -np.ptp(np.sign(item[1].prices), 0).sum()))


def congestion_table(study: Study, found: dict[str, Congestion], most: int = 12) -> TextTable:
    """Of the strategic and the central outcome."""
    rows = []
    for name, (_, prices, limits) in found.items():
        row = [name, " to ".join(dict.fromkeys(map(quantity, (min(limits), max(limits)))))]
        for own in prices:
            periods = np.flatnonzero(own).tolist()
            row += [spans(periods, 20), amount(own.max()) if periods else "-"]
        rows.append(row)
    when, peak = Periods(study).plural, "peak $/MWh"
    head = ["", "limit MW", f"strategic {when}", peak, f"central {when}", peak]
    return first_rows(TextTable(head, rows, (0, 2, 4)), most)
