"""What the storage can make the market do, found by direct clearing and with no regions."""

import itertools

import numpy as np

import mpqp
import powermarket
from powermarket.clearing import central
from powermarket.formulation.fleet import reach
from powermarket.parametric import Market


def listed(study):
    """The regions, for tests that look inside them."""
    return Market.of(study, powermarket.clear(study)).listed(mpqp.Deadline())


def never_list(monkeypatch):
    monkeypatch.setattr(Market, "listed", lambda self, *arguments: self)


def scaled(study, scales):
    """The study with the batteries at each bus scaled."""
    return study.with_scaled_storage(np.broadcast_to(scales, len(study.buses))[study.storage.bus])


def draws(study, rng, inner=4):
    """Tables [hour, bus] of draws: every corner of each hour's range, and points within it.

    Hours clear apart, so it does not matter that no one schedule takes all these corners.
    """
    low, high = reach(study.storage, study.periods, study.duration)
    at_bus = np.eye(len(study.buses))[study.storage.bus]
    corners = itertools.product((0.0, 1.0), repeat=len(at_bus))
    for share in [*map(np.array, corners), *rng.random((inner, *low.shape))]:
        yield (low + share * (high - low)) @ at_bus


def clearings(study, schedule, rng):
    """The clearing with its default prices, and with tied ones pushed every way. None if none."""
    try:
        outcome = powermarket.clear(study, schedule)
    except powermarket.ClearingError:
        return [None]
    if outcome.unique_prices:
        return [outcome]
    pushes = 100 * rng.normal(size=(3, *schedule.shape))
    targets = [outcome.prices + sign * push for push in pushes for sign in (1, -1)]
    return [outcome, *(powermarket.clear(study, schedule, favour=one) for one in targets)]


def benchmark_patterns(study):
    """[hour]: the patterns of no storage and of central dispatch."""
    both = zip(powermarket.clear(study).binding, central(study).binding, strict=True)
    return [[set(one), set(other)] for one, other in both]


def slack_constraint(study, rng):
    """A name that the storage can make bind, but that binds in no hour when it is idle."""

    def names(outcomes):
        return {name for one in outcomes if one for hour in one.binding for name in hour}

    idle = names(clearings(study, np.zeros(study.demand.shape), rng))
    reached = names(one for u in draws(study, rng) for one in clearings(study, u, rng)[:1])
    return str(rng.choice(sorted(reached - idle))) if reached - idle else None
