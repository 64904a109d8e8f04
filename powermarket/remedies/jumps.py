"""Where multipliers are not unique, so that a closed approved region is not enough."""

from dataclasses import replace

import numpy as np

import mpqp
from mpqp.qp.program import TIGHT

from ..clearing import clear
from ..model.study import Floats, Ints, Rights
from ._old.parametric import Hour

_WIDEST = 5e-4  # MW: within the padding of the hour's θ


def jumps(hour: Hour, solution: mpqp.Solution, among: Ints) -> bool:
    """Whether the multipliers jump between one of these regions and a neighbour."""
    laws = solution.dual_laws(np.eye(len(hour.problem.constraints.w)))
    units = np.append(hour.problem.theta_ub - hour.problem.theta_lb, 1.0)
    for index in among.tolist():
        region = solution.regions[index]
        planes = np.column_stack([region.A, -region.b]) * units
        planes /= np.linalg.norm(planes, axis=1, keepdims=True)
        for other in region.neighbours:
            # Two laws agree on a facet only if their difference is a multiple of its equation.
            change = (laws[index] - laws[other]) * units
            left = change - (planes @ change.T)[:, :, None] * planes[:, None]
            if np.abs(left).max(axis=(1, 2)).min() > 1e-9 * np.abs(laws[index] * units).max():
                return True
    return False


def clearance(hour: Hour, solution: mpqp.Solution) -> float:
    """How far θ must stay from a facet for the market to see that its constraint is slack."""
    G, w, S = hour.problem.constraints
    slowest = 1.0
    for region in solution.regions:
        gains, slacks = S - G @ region.gain, w - G @ region.offset
        rates = np.linalg.norm(gains, axis=1)
        moving = rates > 1e-9
        rows = np.column_stack([-gains, slacks])[moving] / rates[moving, None]
        apart = np.abs(rows[:, None] - np.column_stack([region.A, region.b])).max(axis=2)
        slowest = rates[moving][(apart < 1e-6).any(axis=1)].min(initial=slowest)
    # Offers at one flat price may share the slack between them.
    offers = hour.reach.study.offers
    flat = offers.linear[hour.hour, hour.blocks][offers.quadratic[hour.hour, hour.blocks] == 0]
    sharers = np.unique(flat, return_counts=True)[1].max(initial=1)
    return float(min(2 * TIGHT * sharers / slowest, _WIDEST))


def tied_limits(hour: Hour, draws: Floats) -> tuple[str, ...]:
    """If the hour clears these draws [site] at tied prices, the constraints at their limits.

    A pattern names only what can stand in for its priced rows. Limits with no price, or on lines
    that the hour's problem leaves out, may still take one together.
    """
    study, one = hour.reach.study, slice(hour.hour, hour.hour + 1)
    hourly = ("quadratic", "linear", "lower", "upper", "constant")
    offers = replace(study.offers, **{name: getattr(study.offers, name)[one] for name in hourly})
    rights = Rights(study.rights.source, study.rights.sink, study.rights.mw[one])
    schedule = np.zeros((1, len(study.buses)))
    schedule[0, hour.reach.sites] = draws
    alone = replace(study, demand=study.demand[one], offers=offers, rights=rights)
    outcome, lines = clear(alone, schedule), study.lines
    if outcome.unique_prices:
        return outcome.binding[0]
    flows, output = outcome.flows[0], outcome.dispatch[0]
    free = offers.lower[0] < offers.upper[0]
    sides = (
        ([f"{name} max" for name in lines.names], flows >= lines.upper - TIGHT),
        ([f"{name} min" for name in lines.names], flows <= lines.lower + TIGHT),
        (offers.upper_names, free & (output >= offers.upper[0] - TIGHT)),
        (offers.lower_names, free & (output <= offers.lower[0] + TIGHT)),
    )
    return tuple(name for names, at in sides for k in np.flatnonzero(at) if (name := names[k]))
