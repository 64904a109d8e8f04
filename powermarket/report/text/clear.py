"""What `powermarket clear` prints."""

import numpy as np

from ...model.outcome import Outcome
from ...model.study import Study
from ..findings.patterns import binding_table
from ..findings.trades import busiest, trade_table
from ..wording.table import Table, blocks, paragraph, table_text
from ..wording.words import amount, counted, money, size_of

_HOURS = 24  # rows of prices
_BUSES = 6  # up to here each bus has a column


def clear_text(study: Study, outcome: Outcome, extremes: tuple[Outcome, Outcome] | None) -> str:
    """`extremes` are the same schedule at the aggregator's worst and best prices."""
    binding = binding_table(outcome)
    trades = len(busiest(outcome.schedule))
    return blocks(
        paragraph(f"{study.name}: {size_of(study)}"),
        paragraph(_welfare(study, outcome), _profit(study, outcome)),
        table_text(_prices(study, outcome), "Prices in $/MWh:"),
        table_text(binding, "What binds:") if binding.rows else "No constraint binds.",
        table_text(trade_table(study, outcome), "The schedule:") if trades else "",
        "" if outcome.unique_prices else paragraph(_ties(extremes)),
    )


def _welfare(study: Study, outcome: Outcome) -> str:
    idle = " with idle storage" if len(study.storage.bus) and not outcome.schedule.any() else ""
    if any(unit.startswith("load") for unit in study.offers.units):
        return f"The market clears{idle}. Welfare is {money(outcome.welfare)}."
    return (
        f"The market clears{idle} at a generation cost of {money(-outcome.welfare)}, "
        f"so welfare is {money(outcome.welfare)}."
    )


def _profit(study: Study, outcome: Outcome) -> str:
    earns = f"The aggregator earns {money(outcome.profit)}"
    if len(study.rights.sink):
        arbitrage, rights = money(outcome.arbitrage), money(outcome.ftr_payoff)
        return f"{earns}: {arbitrage} from arbitrage and {rights} from FTRs."
    return f"{earns}." if outcome.schedule.any() else ""


def _prices(study: Study, outcome: Outcome) -> Table:
    prices, buses = outcome.prices, study.buses
    # Of a long horizon, the hours in which prices are highest.
    hours = np.sort(np.argsort(-prices.max(axis=1).round(6), kind="stable")[:_HOURS])
    rows = [[str(hour + 1), amount(study.demand[hour].sum(), 1)] for hour in hours]
    if len(buses) <= _BUSES:
        head = [f"bus {bus}" for bus in buses]
        for row, hour in zip(rows, hours, strict=True):
            row += map(amount, prices[hour])
    else:
        head = ["lowest", "at bus", "highest", "at bus"]
        for row, hour in zip(rows, hours, strict=True):
            cents = prices[hour].round(2)
            for bus in (cents.argmin(), cents.argmax()):
                row += [amount(prices[hour, bus]), str(buses[bus]) if np.ptp(cents) else "all"]
    rest = study.periods - len(hours)
    foot = f"and {counted(rest, 'hour')} with no higher price; --csv writes all" if rest else ""
    return Table(["hour", "fixed load MW", *head], rows, left=(), foot=foot)


def _ties(extremes: tuple[Outcome, Outcome] | None) -> str:
    sentence = "Tied prices: the market could clear at other prices too, with the same welfare."
    if not extremes:
        return sentence
    worst, best = ("no limit" if o.unbounded_profit else money(o.profit) for o in extremes)
    if worst == best != "no limit":
        return f"{sentence} The aggregator's profit is the same at all of them."
    return f"{sentence} The aggregator's profit at worst: {worst}; at best: {best}."
