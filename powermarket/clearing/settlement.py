"""From a dispatch to an outcome: prices, payoffs and what binds."""

import numpy as np

from ..model.outcome import Outcome
from ..model.study import Floats, Study
from .grid import Dispatch
from .prices import Pricing, marginal_costs, negligible


def settle(study: Study, dispatch: Dispatch, favour: str | Floats | None) -> Outcome:
    offers = study.offers
    pricing = Pricing(study, dispatch, favour)
    prices = pricing.prices
    zero = negligible(prices, marginal_costs(study, dispatch.blocks))
    line_prices = np.where(np.abs(pricing.line_prices) > zero, pricing.line_prices, 0.0)
    rents = block_rents(study, dispatch.blocks, prices)

    binding: list[list[str]] = [[] for _ in range(study.periods)]
    for hour, line in np.argwhere(line_prices).tolist():
        binding[hour].append(line_limit_name(study, line, line_prices[hour, line] > 0))
    hours, blocks = np.nonzero(rents)
    at_upper = (rents[hours, blocks] > 0).tolist()
    for hour, block, upper in zip(hours.tolist(), blocks.tolist(), at_upper, strict=True):
        if name := (offers.upper_names if upper else offers.lower_names)[block]:
            binding[hour].append(name)

    output = np.clip(dispatch.blocks, offers.lower, offers.upper)
    cost = ((offers.quadratic * output + offers.linear) * output).sum() + offers.constant.sum()
    return Outcome(
        welfare=-float(cost),
        arbitrage=-float((prices * dispatch.schedule).sum()),
        ftr_payoff=float((prices * study.position).sum()),
        schedule=dispatch.schedule,
        prices=prices,
        binding=tuple(map(tuple, binding)),
        unique_prices=pricing.unique,
        dispatch=output,
        flows=dispatch.flows,
        line_prices=line_prices,
        unbounded_profit=pricing.unbounded,
        study=study,
    )


def block_rents(study: Study, blocks: Floats, prices: Floats) -> Floats:
    """[hour, block]: the bounds' multipliers, + at `upper` and − at `lower`; 0 for fixed blocks."""
    offers = study.offers
    marginal = marginal_costs(study, blocks)
    rents = prices[:, offers.bus] - marginal
    counts = (np.abs(rents) > negligible(prices, marginal)) & (offers.lower < offers.upper)
    return np.where(counts, rents, 0.0)


def line_limit_name(study: Study, line: int, upper: bool) -> str:
    return f"{study.lines.names[line]} {'max' if upper else 'min'}"
