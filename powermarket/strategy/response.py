"""The aggregator's best response, by the method that suits the market."""

from dataclasses import dataclass

import mpqp

from ..errors import ClearingError, SolverError
from ..model.outcome import Outcome
from ..model.study import Floats
from ..parametric import Market
from ..parametric.market import MOST_WORK
from ..tolerances.strategy import CLOSED
from .aggregator import Aggregator, Progress, reporter
from .rules import Rules

_LISTING = 0.4  # the share of the time left that listing regions may take
_QUICK_WORK = 40_000  # of one period's listing, past which the search without one is quicker
_FEW_SITES = 12
_FEW_UNITS = 24
_FEW_PARAMETERS = 5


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

    Rules speak of patterns, which listed regions tell exactly. Otherwise a list pays for small
    curved markets, where it shows that many sites act as one, and for the many searches of a game.
    """
    follower = market.periods[0].follower
    many = len(market.sites.buses) > _FEW_SITES
    small = follower.curvature.any() and (follower.lower < follower.upper).sum() <= _FEW_UNITS
    game = len(market.study.owners) > 1 and follower.p <= _FEW_PARAMETERS
    if not (rules or many or small or (game and not follower.curvature.any())):
        return market
    with mpqp.Deadline(_LISTING * deadline.left) as own:
        work = MOST_WORK if rules else _QUICK_WORK
        return market.listed(own, workers, progress or (lambda line: None), work)


def respond(
    market: Market,
    rules: Rules | None,
    gap: float,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    start: Floats | None = None,
) -> Response:
    """The best schedule on a `prepared` market. `start` is a schedule to begin with."""
    study, aggregator = market.study, Aggregator(market, rules)
    # Listed regions are searched as quickly from idling.
    batteries = aggregator.batteries
    y = batteries.idle if start is None or market.functions else batteries.variables(start)
    found = aggregator.search(
        gap=gap,
        time_limit=time_limit,
        workers=workers,
        progress=progress and reporter(progress),
        start=y,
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
    bound = max(-found.bound, outcome.profit)
    closed = bound - outcome.profit <= gap * abs(outcome.profit) + CLOSED
    proved = closed or (found.status == "optimal" and confirmed)
    return Response(outcome, bound, proved, confirmed, aggregator, found)
