"""One candidate FTR: the task that `screen` hands to a worker, and its result."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import mpqp
from mpqp.value import ValueFunction, list_pieces
from mpqp.value.reuse import reused

from ..model.outcome import Outcome
from ..model.study import Study
from ..parametric import Market
from ..parametric.market import MOST_WORK
from ..strategy.aggregator import Progress
from ..strategy.response import respond
from ..tolerances.remedies import WELFARE_NOISE, WELFARE_NOISE_SHARE

Ends = tuple[int, int]  # the source's and the sink's positions in `Study.buses`


@dataclass(frozen=True, eq=False)
class Path:
    """The aggregator's best response when it holds this FTR."""

    source: Any  # as in `Study.buses`
    sink: Any
    below_no_storage: bool  # the market would be better off with no storage at all
    status: str  # "optimal", or "stopped" with the gap still open
    profit_bound: float | None
    outcome: Outcome = field(repr=False)

    @property
    def profit(self) -> float:
        return self.outcome.profit + 0.0

    @property
    def welfare(self) -> float:
        return self.outcome.welfare + 0.0

    def to_dict(self) -> dict[str, Any]:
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
        }


@dataclass(frozen=True, eq=False)
class ScreeningTask:
    """All that the paths share. It travels to each worker once."""

    study: Study  # with the rights that are held besides
    idle: Outcome
    functions: list[ValueFunction] | None  # the regions with no rights, if they are worth using
    mw: float
    gap: float

    def run(self, ends: Ends, seconds: float, progress: Progress | None = None) -> Path:
        study = self.study.with_ftr(*ends, self.mw)
        with mpqp.Deadline(seconds) as deadline:
            market = self._with_regions(Market.of(study, self.idle), deadline)
            found = respond(market, None, self.gap, deadline.left, 1, progress)
        least = self.idle.welfare - WELFARE_NOISE - WELFARE_NOISE_SHARE * abs(self.idle.welfare)
        return Path(
            *study.buses[list(ends)].tolist(),
            below_no_storage=found.outcome.welfare < least,
            status=found.status,
            profit_bound=found.bound + 0.0 if found.bound < np.inf else None,
            outcome=found.outcome,
        )

    def _with_regions(self, market: Market, deadline: mpqp.Deadline) -> Market:
        """The shared regions, listed again only in periods where the rights need more."""
        if self.functions is None:
            return market
        found: dict[bytes, ValueFunction] = {}
        for period, shared in zip(market.periods, self.functions, strict=True):
            if period.key not in found:
                follower = replace(period.follower, likely=shared._rows)
                try:
                    own = reused(shared, follower) or list_pieces(follower, deadline, MOST_WORK, 1)
                except mpqp.Error:
                    return market
                if not own.complete:
                    return market
                found[period.key] = own
        return replace(market, functions=[found[period.key] for period in market.periods])
