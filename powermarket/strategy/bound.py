"""A bound on the profit from one central dispatch, for an aggregator with no rights.

Let g be the dispatch under a schedule u, ĝ that with idle storage, and C their cost. At any valid
prices λ, the market's optimality conditions give −λ·u ≤ ∇C(g)·(ĝ − g). That is concave in g, so its
maximum is a central dispatch with changed costs. It is exact if all that binds at g binds at ĝ.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..clearing import central
from ..errors import Error
from ..model.outcome import Outcome
from ..model.study import Floats, Study


class ProfitBound(NamedTuple):
    """No schedule earns more than `value`. If the bound is exact, `schedule` earns as much."""

    value: float
    schedule: Floats


def profit_bound(study: Study, idle: Outcome, seconds: float) -> ProfitBound | None:
    """None with rights, scenarios or linear costs alone, or if the dispatch is not found."""
    offers = study.offers
    rights = study.rights.mw.any() or study.flowgates.mw.any()
    if rights or study.scenarios or not offers.quadratic.any():
        return None
    linear = offers.linear - 2 * offers.quadratic * idle.dispatch
    changed = replace(study, offers=replace(offers, quadratic=2 * offers.quadratic, linear=linear))
    try:
        best = central(changed, idle, time_limit=seconds)
    except Error:
        return None
    squares = study.duration * float(np.sum(offers.quadratic * idle.dispatch**2))
    return ProfitBound(best.welfare - idle.welfare - squares, best.schedule)
