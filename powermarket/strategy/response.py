"""The aggregator's best response, by the method that suits the market."""

import math
from dataclasses import dataclass

import mpqp
from mpqp.value.listing import by_cuts

from ..errors import ClearingError, SolverError
from ..model.outcome import Outcome
from ..parametric import Market
from ..tolerances.strategy import CLOSED
from .aggregator import Aggregator, Progress, reporter
from .bound import ProfitBound
from .rules import Rules

_LISTING = 0.4  # the share of the time left that listing regions may take
# Past these sizes the search without a list is the quicker one.
_QUICK_WORK = 40_000  # of one period's listing
# The most dimensions in which the lines may see many sites: in a small market; in one with rights,
# against which a list's bound is weak; and in a large market.
_DIMENSIONS, _DIMENSIONS_WITH_RIGHTS, _DIMENSIONS_IF_LARGE = 6, 4, 2
_FEW_SITES = 5
_MANY_SITES = 12
_FEW_UNITS = 24
_CURVED_CELLS = 20_000  # units times buses


@dataclass(frozen=True, eq=False)
class Response:
    """The best schedule found, and what is known about the best there is."""

    outcome: Outcome  # by a direct clearing
    bound: float  # on the profit; infinite if none is known
    proved: bool
    confirmed: bool  # the clearing agrees with the search about the profit
    aggregator: Aggregator
    search: mpqp.Search

    @property
    def status(self) -> str:
        return "optimal" if self.proved else "stopped"


def prepared(
    market: Market,
    rules: Rules | None,
    deadline: mpqp.Deadline,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Market:
    """The market, with its regions listed if that is the better way.

    Rules speak of patterns, which listed regions tell exactly. Otherwise a list pays for few
    sites, for small markets, and where it shows that many sites act as a few.
    """
    follower, sites = market.periods[0].follower, len(market.sites.buses)
    free = follower.lower < follower.upper
    small, many = free.sum() <= _FEW_UNITS, sites > _MANY_SITES
    if follower.curvature[free].any():
        modest = free.sum() * len(market.study.buses) <= _CURVED_CELLS
    else:
        modest = by_cuts(follower) and sites < _FEW_SITES  # cuts need fewer
    if not (rules or small or many or (modest and sites <= _FEW_SITES)):
        return market
    dimension = _DIMENSIONS
    if many and not small:
        if not rules and any(len(one.follower.likely) for one in market.periods):
            return market  # it is congested even with idle storage
        dimension = _DIMENSIONS_IF_LARGE
    elif many and any(one.payment.position.any() for one in market.periods):
        dimension = _DIMENSIONS_WITH_RIGHTS
    limits = () if rules else (_QUICK_WORK, dimension)
    with mpqp.Deadline(_LISTING * deadline.left) as own:
        return market.listed(own, workers, progress or (lambda line: None), *limits)


def respond(
    market: Market,
    rules: Rules | None,
    gap: float,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    start: Outcome | None = None,
    known: ProfitBound | None = None,
) -> Response:
    """The best schedule on a `prepared` market. `start` is an outcome to begin with.

    A `known` bound that its own schedule meets saves the search.
    """
    study, aggregator = market.study, Aggregator(market, rules)
    found, most = None, known.value if known else math.inf
    if known and not rules:
        y = aggregator.batteries.variables(known.schedule)
        tried = aggregator.search(time_limit=0, workers=1, start=y)
        if tried.best and most + tried.best.value <= gap * abs(most) + CLOSED:
            found = tried
    found = found or aggregator.search(
        gap=gap,
        time_limit=time_limit,
        workers=workers,
        progress=progress and reporter(progress),
        near=None if market.functions else start,  # a list is searched as quickly from idling
    )
    if found.status == "infeasible" and rules:
        raise ClearingError(
            f"{study.name}: no approved schedule exists: whatever the storage does, "
            "some hour clears in a pattern that the rules exclude"
        )
    if found.best is None:
        kind = "an approved schedule; one may still exist" if rules else "a schedule"
        raise SolverError(f"{study.name}: the search ended before it found {kind}")
    outcome, confirmed = aggregator.outcome(found.best)
    bound = max(min(-found.bound, most), outcome.profit)
    closed = bound - outcome.profit <= gap * abs(outcome.profit) + CLOSED
    proved = closed or (found.status == "optimal" and confirmed)
    return Response(outcome, bound, proved, confirmed, aggregator, found)
