"""A solution of the market's program, before a choice is made among tied prices."""

from typing import NamedTuple

import numpy as np

from ..formulation import MarketColumns, market_of
from ..model.outcome import Outcome
from ..model.study import Floats, Ints, Study
from ..tolerances.clearing import LEAST_PRICE, ZERO_PRICE


class Dispatch(NamedTuple):
    """An optimum of one scenario's market, with one set of valid multipliers."""

    x: Floats  # [period, column]
    draws: Floats  # [period, bus]: of all the storage
    flows: Floats  # [period, line]
    prices: Floats  # [period, bus]
    multipliers: Floats  # [period, k]: positive at an upper limit
    rows: Ints  # [k]: the rows that they belong to, the balances first


def zero_price(prices: Floats, marginal: Floats) -> Floats:
    """[period, 1]: the multiplier, or difference of prices, that counts as zero."""
    least = LEAST_PRICE * np.abs(marginal).max(axis=1, keepdims=True, initial=1.0)
    return ZERO_PRICE * np.maximum(np.abs(prices).max(axis=1, keepdims=True), least)


def rents(columns: MarketColumns, x: Floats, prices: Floats) -> Floats:
    """[period, column]: the bounds' multipliers, + at `upper` and − at `lower`; 0 if fixed."""
    marginal = columns.marginal_costs(x)
    found = columns.factors(prices) - marginal
    counts = (np.abs(found) > zero_price(prices, marginal)) & (columns.lower < columns.upper)
    return np.where(counts, found, 0.0)


def variables(study: Study, outcome: Outcome) -> Floats:
    """[period, column]: the x behind one scenario's outcome."""
    shed = [outcome.shed] * (study.price_cap is not None)
    spilled = [outcome.spilled] * (study.price_floor is not None)
    return np.hstack([outcome.dispatch, outcome.dc_flows, *shed, *spilled])


def binding_rows(study: Study, outcome: Outcome) -> tuple[Ints, Ints, Ints]:
    """The limits of lines that `outcome.binding` names: their sides (1 for max), periods, rows."""
    market = market_of(study)
    others = {*market.columns.lower_names, *market.columns.upper_names}
    limits = {name: market.rows.find(name) for name in set().union(*outcome.binding) - others}
    found = [
        (limit[1], period, limit[0])
        for period, names in enumerate(outcome.binding)
        for name in names
        if (limit := limits.get(name))
    ]
    side, period, row = np.array(found, np.int64).reshape(-1, 3).T
    return side, period, row
