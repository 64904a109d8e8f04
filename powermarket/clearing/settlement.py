"""From a dispatch to an outcome: prices, payoffs and what binds."""

import numpy as np

from mpqp.qp.stopping import TimeLimit
from mpqp.tolerances.qp import TIGHT

from ..formulation import market_of
from ..model.outcome import Outcome
from ..model.study import Floats, Study
from ..tolerances.clearing import SAME_FLOW
from .dispatch import Dispatch, rents, zero_price
from .prices import Pricing


def settle(
    study: Study,
    dispatch: Dispatch,
    schedule: Floats,
    wear: float,
    target: Floats | None,
    sign: int | None,
    deadline: TimeLimit | None,
) -> Outcome:
    """One scenario's outcome. The last three arguments choose among ties, as in `Pricing`."""
    columns, rows, _ = market_of(study)
    dispatch = _shared_out(study, dispatch)
    pricing = Pricing(study, dispatch, schedule, target, sign, deadline)
    prices, zero = pricing.prices, zero_price(pricing.prices, columns.marginal_costs(dispatch.x))
    multipliers = np.where(np.abs(pricing.multipliers) > zero, pricing.multipliers, 0.0)

    limits: list[dict[str, float]] = [{} for _ in range(study.periods)]
    outages: list[dict[str, float]] = [{} for _ in range(study.periods)]
    for period, place in np.argwhere(multipliers).tolist():
        row, multiplier = int(pricing.rows[place]), float(multipliers[period, place])
        name = str(rows.name(row, multiplier > 0))
        limits[period][name] = abs(multiplier)
        if row >= rows.intact:
            outages[period][name] = abs(multiplier)
    intact, line_prices = pricing.rows < rows.intact, np.zeros(dispatch.flows.shape)
    line_prices[:, rows.lines(pricing.rows[intact])[0]] = multipliers[:, intact]
    gates = np.array([[at.get(name, 0.0) for name in study.flowgates.constraints] for at in limits])

    rent = rents(columns, dispatch.x, prices)
    names = np.array([columns.lower_names, columns.upper_names], object).reshape(2, -1)
    bounds = np.where(rent > 0, names[1], np.where(rent < 0, names[0], None)).tolist()
    x = np.clip(dispatch.x, columns.lower, columns.upper)
    cost = ((columns.quadratic * x + columns.linear) * x).sum() + study.offers.constant.sum()
    nothing, paid = np.zeros(prices.shape), rights_payoff(study, prices, gates)
    return Outcome(
        welfare=-float(cost) * study.duration - wear,
        arbitrage=-float((prices * schedule).sum()) * study.duration,
        ftr_payoff=float(paid.sum()),
        right_payoffs=tuple(paid.tolist()),
        schedule=schedule,
        prices=prices,
        binding=tuple((*at, *filter(None, more)) for at, more in zip(limits, bounds, strict=True)),
        unique_prices=pricing.unique,
        dispatch=x[:, columns.blocks],
        flows=dispatch.flows,
        line_prices=line_prices,
        unbounded_profit=pricing.unbounded,
        wear=wear,
        shed=nothing if study.price_cap is None else x[:, columns.shed],
        spilled=nothing if study.price_floor is None else x[:, columns.spill],
        dc_flows=x[:, columns.dc_lines],
        flowgate_prices=gates,
        outage_prices=tuple(outages),
        study=study,
    )


def rights_payoff(study: Study, prices: Floats, flowgate_prices: Floats) -> Floats:
    """What each FTR, and then each flowgate right, pays in $ over the horizon."""
    rights = study.rights
    spreads = prices[:, rights.sink] - prices[:, rights.source]
    paid = (rights.mw * np.where(rights.option, np.maximum(spreads, 0.0), spreads)).sum(axis=0)
    if study.flowgates.constraints:
        paid = np.append(paid, (study.flowgates.mw * flowgate_prices).sum(axis=0))
    return paid * study.duration


def _shared_out(study: Study, dispatch: Dispatch) -> Dispatch:
    """An equally good dispatch that sheds in proportion to load, and spills to forced output.

    The solver may have picked any bus at the cap or the floor, even one with nothing on it. Its
    choice stands in a period where the lines do not allow this one.
    """
    columns, rows, _ = market_of(study)
    periods = np.flatnonzero((dispatch.x[:, columns.shed.start :] > TIGHT).any(axis=1))
    if not len(periods):
        return dispatch
    load, last = study.demand + dispatch.draws, slice(columns.shed.start, None)
    forced = columns.inject(np.maximum(columns.lower, 0.0)) + np.maximum(-load, 0.0)
    weights = np.hstack([load[:, : columns.shed.stop - last.start], forced])
    weights = np.maximum(weights[:, : columns.count - last.start], 0.0)
    weights *= rents(columns, dispatch.x, dispatch.prices)[:, last] == 0
    factors = columns.factors(rows.matrix(dispatch.rows), last)
    x, flows = dispatch.x.copy(), dispatch.flows.copy()
    for period in periods:
        tried, root = x[period].copy(), np.sqrt(weights[period])
        held = factors[(dispatch.rows < rows.balances) | (dispatch.multipliers[period] != 0)]
        tried[last] = root * np.linalg.lstsq(held * root, held @ tried[last], rcond=None)[0]
        moved = rows.network.flows(columns.inject(tried) - load[period])
        same = (
            np.abs(held @ (tried - x[period])[last]).max() <= SAME_FLOW and tried[last].min() >= 0
        )
        if same and not len(rows.near_limits(np.array([period]), moved[None], -SAME_FLOW)[0]):
            x[period], flows[period] = tried, moved
    return dispatch._replace(x=x, flows=flows)
