"""Welfare and profit against both benchmarks, by owner and by scenario."""

import numpy as np

from ...model.result import Result
from ..findings.outcomes import label, outcome_table, outcomes
from ..findings.rivals import REGRET, competing, owner_table
from ..findings.rules import rights_table
from ..findings.scenarios import EXPECTED, scenario_name, scenario_table
from ..wording.periods import Periods
from ..wording.study import rights_noun
from ..wording.words import money
from .charts import chart, kind
from .markup import Content, Html, percent, table, tag, typeset

_ROWS = 100
_BARS = 16
_CHARTS = 6
_RIVALS = (
    "Under competition, which the pictures below call strategic, each owner schedules its own "
    "storage for its own profit. A cartel holds everything."
)


def payoffs(result: Result) -> Content:
    named = outcomes(result)
    rights, paid = rights_noun(result.study), rights_table(result.study, named, _ROWS)
    gains = [
        (label(result, name), kind(name), o.welfare - result.no_storage.welfare)
        for name, o in named.items()
    ]
    if plain := result.without_rights:
        gains.insert(
            1, (f"with no {rights}", "no-rights", plain.welfare - result.no_storage.welfare)
        )
    profits = [(label(result, name), kind(name), outcome.profit) for name, outcome in named.items()]
    return [
        tag(
            "p",
            _RIVALS if competing(result) else "Strategic is the aggregator's own choice.",
            " Under central dispatch the operator runs the same storage for the greatest welfare.",
            f" The {rights} pay under both benchmarks too." if rights else None,
        ),
        tag(
            "div.pair",
            _bars("Welfare against no storage", gains, sign=True),
            _bars(
                "Joint profit" if competing(result) else "The aggregator's profit",
                profits,
                sign=False,
            ),
        ),
        table(outcome_table(result)),
        table(paid, "What each right pays, in $") if len(paid.rows) > 1 else None,
    ]


def owners(result: Result) -> Content:
    if not competing(result):
        return None
    clock, shown = Periods(result.study), result.owners[:_CHARTS]
    draws = np.array([owner.schedule.sum(axis=1) for owner in shown])
    charts = (
        chart(clock, owner.name, "MW", {"strategic": own}, span=(draws.min(), draws.max()))
        for owner, own in zip(shown, draws, strict=True)
    )
    which = "each owner" if len(shown) == len(result.owners) else f"the first {len(shown)} owners"
    return [
        tag("p.leads", REGRET),
        table(owner_table(result, _ROWS)),
        tag("p.aside.leads", f"The net draw of {which}; + is charging."),
        tag("div.panels", charts),
    ]


def scenarios(result: Result) -> Content:
    if not result.study.scenarios:
        return None
    pairs = zip(result.strategic.scenarios[:_BARS], result.central.scenarios, strict=False)
    named = [(scenario_name(one, k), one, central) for k, (one, central) in enumerate(pairs)]
    welfare = [(name, "strategic", one.welfare - central.welfare) for name, one, central in named]
    profits = [(name, "strategic", one.profit) for name, one, _ in named]
    benchmarks = {"central": result.central, "no storage": result.no_storage}
    each = scenario_table(result.study, result.strategic, benchmarks, _ROWS)
    bars = _bars("Welfare against central dispatch", welfare, True), _bars("Profit", profits, False)
    return [
        tag(
            "p",
            EXPECTED,
            " Central dispatch also fixes one schedule for all, so it can lose in some.",
        ),
        tag("div.pair", bars) if len(result.study.scenarios) <= _BARS else None,
        table(each, "The strategic outcome in each scenario"),
    ]


def _bars(title: str, bars: list[tuple[str, str, float]], sign: bool) -> Html:
    """Each bar has a name, the class of its colour, and $."""
    cents = [round(value, 2) for *_, value in bars]
    low, high = min(0, *cents), max(0, *cents)
    span = high - low or 1.0
    rows = []
    for (name, colour, _), value in zip(bars, cents, strict=True):
        place = f"left:{percent((min(value, 0) - low) / span)};width:{percent(abs(value) / span)}"
        track = tag(
            "div.track",
            tag(f"i.{colour}", style=place),
            tag("b", style=f"left:{percent(-low / span)}"),
        )
        rows.append([tag("span", name), track, tag("span.value", typeset(money(value, sign)))])
    return tag("figure", tag("figcaption", title), tag("div.bars", rows))
