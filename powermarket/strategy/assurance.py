"""A schedule whose profit does not depend on how the operator breaks ties."""

import numpy as np

import mpqp

from ..clearing import clear
from ..errors import Error
from ..model.outcome import Outcome
from ..model.study import Floats
from ..tolerances.strategy import ASSURED_GAP, MOST_BACKED_OFF
from .response import Response
from .rules import Rules


def assured(
    response: Response, rules: Rules | None, margin: float, deadline: mpqp.Deadline
) -> Outcome | None:
    """The response moved `margin` MW inside its regions, at its worst valid prices.

    If its regions leave no such room, the best schedule that has room in any regions. None if
    every schedule tried can clear at prices that lose without limit.
    """
    aggregator, choice = response.aggregator, response.search.choices[0]

    def at_worst(schedule: Floats) -> Outcome | None:
        try:
            outcome = clear(aggregator.study, schedule, favour="worst", time_limit=deadline)
        except Error:
            return None
        return None if outcome.unbounded_profit else outcome

    y = choice._inset(margin, deadline)
    if y is None and aggregator.market.functions:
        options = {"start": choice.y, "gap": ASSURED_GAP, "time_limit": deadline.left / 2}
        other = aggregator.search(margin=margin, **options).best  # type: ignore[arg-type]
        y = other.y if other else None
    if y is not None and (outcome := at_worst(aggregator.schedule(y))):
        return outcome
    # Backing off along the ray from idle leaves every boundary that the ray crosses.
    schedule = response.outcome.schedule
    sizes = np.abs(schedule).sum(axis=1)
    sizes = sizes[sizes > margin / MOST_BACKED_OFF]
    share = margin / sizes.min() if len(sizes) else MOST_BACKED_OFF
    outcomes = [at_worst(factor * schedule) for factor in (1 - share, 1.0, 0.0)]
    valid = [one for one in outcomes if one and (not rules or rules.obeyed_by(one))]
    return max(valid, key=lambda one: one.profit, default=None)
