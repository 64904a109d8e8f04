"""What is shed and spilled, and what flows on the DC lines."""

import numpy as np

from ...model.result import Result
from ...tolerances.showing import IDLE
from ..wording.periods import Periods
from ..wording.words import counted, money
from .charts import chart, kind
from .markup import Content, legend, tag, typeset

_DC_CHARTS = 4


def market_rules(result: Result) -> Content:
    """None if the study has no cap, floor or DC line."""
    study, clock = result.study, Periods(result.study)
    named = {"strategic": result.strategic, "central": result.central}
    named["no storage"] = result.no_storage
    charts, remarks = [], []
    for name, limit, price in (
        ("shed", "cap", study.price_cap),
        ("spilled", "floor", study.price_floor),
    ):
        if price is None:
            continue
        mw = {outcome: getattr(named[outcome], name).sum(axis=1) for outcome in named}
        title = f"{name} at the price {limit} of {money(price)}"
        if max(each.max() for each in mw.values()) > IDLE:
            charts.append(chart(clock, title.capitalize(), "MW", mw, span=(0, 0)))
        else:
            remarks.append(f"Nothing is {title}, with or without the storage.")
    moved = np.abs(result.strategic.dc_flows - result.central.dc_flows).sum(axis=0)
    for line in np.argsort(-moved, kind="stable")[:_DC_CHARTS]:
        flows = {name: outcome.dc_flows[:, line] for name, outcome in named.items()}
        charts.append(
            chart(clock, f"Flow on {study.dc_lines.names[line]}", "MW", flows, span=(0, 0))
        )
    if len(moved):
        remarks.append("While a DC line is not congested, other flows on it can be as cheap.")
    if len(moved) > _DC_CHARTS:
        remarks.append(f"Not drawn: {counted(len(moved) - _DC_CHARTS, 'more DC line')}.")
    keys = legend(*((f"line.{kind(name)}", name) for name in named))
    parts = [tag("div.together", keys, tag("div.pair", charts))] * bool(charts)
    return parts + [tag("p", typeset(" ".join(remarks)))] * bool(remarks)
