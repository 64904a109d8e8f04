"""A schedule whose profit does not depend on how the operator breaks ties."""

import numpy as np

from ..clearing import clear
from ..errors import Error
from ..model.outcome import Outcome
from ..model.study import Floats, Study
from .response import Response
from .rules import Rules

_GAP = 1e-4  # the margin itself may cost as much


def assured(
    study: Study, response: Response, rules: Rules | None, margin: float, time_limit: float | None
) -> Outcome | None:
    """The response moved `margin` MW inside its regions, at its worst valid prices.

    If its regions leave no such room, the best schedule that has room in any regions. None if
    every schedule tried can clear at prices that lose without limit.
    """
    aggregator, strategy = response.aggregator, response.strategy
    if aggregator and strategy and aggregator.market.listed:
        found = aggregator.search(margin=margin, within=strategy, start=strategy.choice.y)
        if found.best is None:
            found = aggregator.search(
                margin=margin, start=strategy.choice.y, gap=_GAP, time_limit=time_limit
            )
        if found.best and (outcome := _at_worst(study, aggregator.strategy(found.best).schedule)):
            return outcome
    # Backing off along the ray from idle leaves every boundary that the ray crosses.
    schedule = response.outcome.schedule
    sizes = np.abs(schedule).sum(axis=1)
    sizes = sizes[sizes > 100 * margin]
    share = margin / sizes.min() if len(sizes) else 0.01
    outcomes = [_at_worst(study, factor * schedule) for factor in (1 - share, 1.0, 0.0)]
    valid = [one for one in outcomes if one and (not rules or rules.obeyed_by(one))]
    return max(valid, key=lambda one: one.profit, default=None)


def _at_worst(study: Study, schedule: Floats) -> Outcome | None:
    try:
        outcome = clear(study, schedule, favour="worst")
    except Error:
        return None
    return None if outcome.unbounded_profit else outcome
