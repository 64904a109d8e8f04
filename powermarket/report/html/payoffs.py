"""Welfare and profit against both benchmarks."""

from collections.abc import Mapping

from ...model.result import Result
from ..findings import verdict as findings
from ..wording.words import money
from .charts import kind
from .markup import Content, Html, percent, table, tag, typeset


def payoffs(result: Result) -> Content:
    named = findings.outcomes(result)
    gains = {name: o.welfare - result.no_storage.welfare for name, o in named.items()}
    profits = {name: outcome.profit for name, outcome in named.items()}
    return [
        tag(
            "p",
            "Strategic is the aggregator's own choice. Under central dispatch the operator runs "
            "the same storage for the greatest welfare.",
            " The FTRs are held in every case." if len(result.study.rights.sink) else None,
        ),
        tag(
            "div.pair",
            _bars("Welfare against no storage", gains, sign=True),
            _bars("The aggregator's profit", profits, sign=False),
        ),
        table(findings.outcome_table(result)),
    ]


def _bars(title: str, values: Mapping[str, float], sign: bool) -> Html:
    cents = [round(value, 2) for value in values.values()]
    low, high = min(0, *cents), max(0, *cents)
    span = high - low or 1.0
    rows = []
    for name, value in zip(values, cents, strict=True):
        place = f"left:{percent((min(value, 0) - low) / span)};width:{percent(abs(value) / span)}"
        track = tag(
            "div.track",
            tag(f"i.{kind(name)}", style=place),
            tag("b", style=f"left:{percent(-low / span)}"),
        )
        rows.append([tag("span", name), track, tag("span.value", typeset(money(value, sign)))])
    return tag("figure", tag("figcaption", title), tag("div.bars", rows))
