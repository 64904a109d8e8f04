"""What `powermarket clear` prints."""

import numpy as np

from ...model.outcome import Outcome
from ...model.study import Study
from ...tolerances.showing import ALIKE_DECIMALS
from ..findings import rules, scenarios
from ..findings.patterns import binding_table
from ..findings.trades import busiest, trade_table
from ..wording.periods import Periods
from ..wording.study import heading, rights_noun
from ..wording.table import TextTable, blocks, paragraph, table_text
from ..wording.words import amount, counted, listing, money

_PERIODS = 24  # rows of prices
_BUSES = 6  # up to here each bus has a column


def clear_text(study: Study, outcome: Outcome, extremes: tuple[Outcome, Outcome] | None) -> str:
    """`extremes` are the same schedule at the aggregator's worst and best prices."""
    expected = scenarios.EXPECTED if study.scenarios else ""
    trades, rights = len(busiest(outcome.schedule)), len(outcome.right_payoffs) > 1
    return blocks(
        paragraph(heading(study)),
        paragraph(_welfare(study, outcome), _profit(study, outcome), expected),
        *(paragraph(str(finding)) for finding in rules.cap_and_floor(study, outcome)),
        table_text(scenarios.scenario_table(study, outcome, {}), "In each scenario:"),
        table_text(_prices(study, outcome), "Prices in $/MWh:"),
        _binding(study, outcome) or "No constraint binds.",
        table_text(rules.dc_table(study, outcome), "Flows on DC lines:"),
        table_text(rules.rights_table(study, {"pays $": outcome}), "The rights:") if rights else "",
        table_text(trade_table(study, outcome), "The schedule:") if trades else "",
        "" if outcome.unique_prices else paragraph(_ties(study, extremes)),
    )


def _welfare(study: Study, outcome: Outcome) -> str:
    idle = " with idle storage" if len(study.storage.bus) and not outcome.schedule.any() else ""
    if any(unit.startswith("load") for unit in study.offers.units):
        return f"The market clears{idle}. Welfare is {money(outcome.welfare)}."
    alone = not (outcome.wear or rules.cap_and_floor(study, outcome))
    return (
        f"The market clears{idle} at a {'generation' if alone else 'total'} cost of "
        f"{money(-outcome.welfare)}, so welfare is {money(outcome.welfare)}."
    )


def _profit(study: Study, outcome: Outcome) -> str:
    who = "Together the owners earn" if len(study.owners) > 1 else "The aggregator earns"
    earns, rights = f"{who} {money(outcome.profit)}", rights_noun(study)
    if not (rights or outcome.wear):
        return f"{earns}." if outcome.schedule.any() else ""
    parts = [f"{money(outcome.arbitrage)} from arbitrage"]
    parts += [f"{money(outcome.ftr_payoff)} from {rights}"] * bool(rights)
    wear = f", less {money(outcome.wear)} of wear" * bool(outcome.wear)
    return f"{earns}: {listing(parts)}{wear}."


def _binding(study: Study, outcome: Outcome) -> str:
    if study.scenarios:
        table = scenarios.chance_table(study, {"at some time": outcome}, most=15)
        return table_text(table, "The chance that each constraint binds:")
    return table_text(binding_table(Periods(study), outcome), "What binds:")


def _prices(study: Study, outcome: Outcome) -> TextTable:
    prices, buses, clock = outcome.prices, study.buses, Periods(study)
    # Of a long horizon, the periods in which prices are highest.
    periods = np.argsort(-prices.max(axis=1).round(ALIKE_DECIMALS), kind="stable")[:_PERIODS]
    load, rows = rules.fixed_load(study).sum(axis=1), []
    few = len(buses) <= _BUSES
    for period in sorted(periods.tolist()):
        row = [str(period + 1), *filter(None, [clock.time(period)]), amount(load[period], 1)]
        if few:
            row += map(amount, prices[period])
        else:
            cents = prices[period].round(2)
            for bus in (cents.argmin(), cents.argmax()):
                row += [amount(prices[period, bus]), str(buses[bus]) if np.ptp(cents) else "all"]
        rows.append(row)
    head = [f"bus {bus}" for bus in buses] if few else ["lowest", "at bus", "highest", "at bus"]
    rest = study.periods - len(periods)
    foot = f"and {counted(rest, clock.noun)} with no higher price; --csv writes all" if rest else ""
    when = [clock.noun, "from"] if study.start else [clock.noun]
    return TextTable([*when, "fixed load MW", *head], rows, left=(), foot=foot)


def _ties(study: Study, extremes: tuple[Outcome, Outcome] | None) -> str:
    sentence = "Tied prices: the market could clear at other prices too, with the same welfare."
    if not extremes:
        return sentence
    whose = "The owners' joint profit" if len(study.owners) > 1 else "The aggregator's profit"
    worst, best = ("no limit" if o.unbounded_profit else money(o.profit) for o in extremes)
    if worst == best != "no limit":
        return f"{sentence} {whose} is the same at all of them."
    return f"{sentence} {whose} at worst: {worst}; at best: {best}."
