"""One candidate FTR: the task that `screen` hands to a worker, and its result."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import mpqp
from mpqp.value import Follower, ValueFunction, list_pieces
from mpqp.value.reuse import reused, serves

from ..model.outcome import Outcome
from ..model.result import Owner
from ..model.study import Study
from ..parametric import Market
from ..parametric.rows import PeriodRows
from ..strategy.aggregator import Progress
from ..strategy.response import respond
from ..strategy.rivals import compete
from ..tolerances.remedies import WELFARE_NOISE, WELFARE_NOISE_SHARE

_MOST_ROWS = 10_000  # of a market whose regions are listed for all the paths together
_MOST_WORK = 40_000  # of listing one period, past which searches with no listing are quicker

Ends = tuple[int, int]  # the source's and the sink's positions in `Study.buses`


@dataclass(frozen=True, eq=False)
class Path:
    """The aggregator's best response when it holds this FTR, or the owners' equilibrium."""

    source: Any  # as in `Study.buses`
    sink: Any
    below_no_storage: bool  # the market would be better off with no storage at all
    status: str  # "optimal", or "stopped" with the gap still open
    profit_bound: float | None
    outcome: Outcome = field(repr=False)
    owners: tuple[Owner, ...] = field(default=(), repr=False)  # if there are several

    @property
    def profit(self) -> float:
        return self.outcome.profit + 0.0

    @property
    def welfare(self) -> float:
        return self.outcome.welfare + 0.0

    def to_dict(self) -> dict[str, Any]:
        owners = [{"name": o.name, "profit": o.profit, "regret": o.regret} for o in self.owners]
        return {
            "source": self.source,
            "sink": self.sink,
            "profit": self.profit,
            "welfare": self.welfare,
            "below_no_storage": self.below_no_storage,
            "arbitrage": self.outcome.arbitrage + 0.0,
            "ftr_payoff": self.outcome.ftr_payoff + 0.0,
            "unique_prices": self.outcome.unique_prices,
            "status": self.status,
            "profit_bound": self.profit_bound,
        } | ({"owners": owners} if owners else {})


@dataclass(frozen=True, eq=False)
class ScreeningTask:
    """All that the paths share. It travels to each worker once."""

    study: Study  # with the rights that are held besides
    idle: Outcome
    functions: list[ValueFunction | None] | None  # from `shared_regions`
    mw: float
    gap: float
    owner: int  # who holds the FTR

    def run(self, ends: Ends, seconds: float, progress: Progress | None = None) -> Path:
        study = self.study.with_ftr(*ends, self.mw, owner=self.owner)
        with mpqp.Deadline(seconds) as deadline:
            market = self._with_regions(Market.of(study, self.idle), deadline)
            solver = compete if len(study.owners) > 1 else respond
            found: Any = solver(market, None, self.gap, deadline.left, 1, progress)
        bound, owners = (np.inf, found.owners) if solver is compete else (found.bound, ())
        least = self.idle.welfare - WELFARE_NOISE - WELFARE_NOISE_SHARE * abs(self.idle.welfare)
        source, sink = study.buses[list(ends)].tolist()
        return Path(
            source,
            sink,
            below_no_storage=found.outcome.welfare < least,
            status=found.status,
            profit_bound=bound + 0.0 if bound < np.inf else None,
            outcome=found.outcome,
            owners=owners,
        )

    def _with_regions(self, market: Market, deadline: mpqp.Deadline) -> Market:
        """With the shared regions, and its own where there are none; or as it is, if that fails."""
        if self.functions is None:
            return market
        own, listing = {}, mpqp.Deadline(deadline.left / 2)
        for period, shared in zip(market.periods, self.functions, strict=True):
            if period.key not in own:
                one = period.follower
                own[period.key] = reused(shared, one) if shared else _listed(one, listing, 1)
            if own[period.key] is None:
                return market
        return replace(market, functions=[own[period.key] for period in market.periods])


def shared_regions(
    market: Market, paths: list[Ends], deadline: mpqp.Deadline, workers: int | None
) -> list[ValueFunction | None] | None:
    """The regions of a listed market, made to serve an FTR on any of these paths too.

    Where an FTR's prices can be tied, regions must also follow a move along its path. A
    period has None if it is quicker to list those for each path alone.
    """
    if market.functions is None:
        return None
    moves = np.zeros((len(paths), len(market.study.buses)))
    for move, ends in zip(moves, paths, strict=True):
        move[list(ends)] = -1.0, 1.0
    found: dict[ValueFunction, ValueFunction | None] = {}
    together = len(market.periods[0].follower.rows.b) <= _MOST_ROWS
    for period, function in zip(market.periods, market.functions, strict=True):
        if function in found:
            continue
        own = period.follower
        assert isinstance(own.rows, PeriodRows)
        low, high = np.pad([own.theta_lb, own.theta_ub], [(0, 0), (0, len(moves))])
        wide = replace(own, rows=own.rows.extended(moves), theta_lb=low, theta_ub=high)
        if serves(function, wide):
            found[function] = function
        else:
            wide = replace(wide, likely=function._rows)
            found[function] = _listed(wide, deadline, workers) if together else None
            together = found[function] is not None
    return [found[function] for function in market.functions]


def _listed(follower: Follower, deadline: mpqp.Deadline, workers: int | None) -> Any:
    """Its value function, or None if listing it fails."""
    try:
        found = list_pieces(follower, deadline, _MOST_WORK, workers)
    except mpqp.Error:
        return None
    return found if found.complete else None
