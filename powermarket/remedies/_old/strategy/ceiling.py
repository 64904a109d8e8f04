"""A bound on the aggregator's profit that needs no regions.

Let g be the dispatch under some schedule, and ĝ any dispatch that could serve the FTR position κ
in place of the storage. The market's optimality conditions give, at any valid prices,

    profit = λ·(κ − u) ≤ ∇C(g)·(ĝ − g),

which is concave in g. Its maximum over all schedules is a central dispatch with changed costs.
Since C is convex, this is never above V(κ) − min V(u). Descending on ĝ tightens it further.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....clearing import central, clear
from ....errors import ClearingError
from ....model.study import Floats, Study

_ROUNDS = 12


def ceilings(study: Study) -> Iterator[tuple[float, Floats]]:
    """Bounds that tend to fall, each with the schedule that attains it. None if κ cannot clear."""
    offers, position = study.offers, study.position
    try:
        reference = ahead = clear(study, position).dispatch
    except ClearingError:
        return
    for step in range(_ROUNDS):
        linear = offers.linear - 2 * offers.quadratic * reference
        best = central(_with_costs(study, 2 * offers.quadratic, linear))
        marginal = 2 * offers.quadratic * best.dispatch + offers.linear
        yield float((marginal * (reference - best.dispatch)).sum()), best.schedule
        # A projected gradient step with momentum. The bound curves by at most `quadratic` in ĝ.
        marginal += 0.5 * offers.quadratic * 2 * (ahead - reference)
        stepped = _with_costs(study, offers.quadratic / 2, marginal - offers.quadratic * ahead)
        last, reference = reference, clear(stepped, position).dispatch
        if np.abs(reference - last).max(initial=0.0) < 1e-6:
            return
        ahead = reference + step / (step + 3) * (reference - last)


def _with_costs(study: Study, quadratic: Floats, linear: Floats) -> Study:
    return replace(study, offers=replace(study.offers, quadratic=quadratic, linear=linear))
