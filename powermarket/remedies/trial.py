"""One candidate FTR, tried on regions that are already known."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..model.outcome import Outcome
from ..model.study import Rights, Study
from ._old.parametric import Market
from ._old.strategy.response import Progress, respond

Ends = tuple[int, int]  # the source's and the sink's positions in `Study.buses`


@dataclass(frozen=True, eq=False)
class Path:
    """The aggregator's best response when it holds this FTR."""

    source: int  # bus numbers
    sink: int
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
class Trial:
    """All that the paths share. It travels to each worker once."""

    study: Study  # with the FTRs that are held besides
    market: Market | None
    mw: float
    gap: float
    idle_welfare: float

    def run(self, ends: Ends, seconds: float, progress: Progress | None = None) -> Path:
        study, held = self.study, self.study.rights
        rights = Rights(
            np.append(held.source, ends[0]),
            np.append(held.sink, ends[1]),
            np.column_stack([held.mw, np.full(study.periods, self.mw)]),
        )
        found = respond(
            replace(study, rights=rights), self.market, None, self.gap, seconds, progress
        )
        rounding = 1e-6 + 1e-10 * abs(self.idle_welfare)
        return Path(
            source=int(study.buses[ends[0]]),
            sink=int(study.buses[ends[1]]),
            below_no_storage=found.outcome.welfare < self.idle_welfare - rounding,
            status="optimal" if found.proved else "stopped",
            profit_bound=found.bound + 0.0 if found.bound < np.inf else None,
            outcome=found.outcome,
        )


def without_ftrs(study: Study) -> Study:
    held = study.rights
    return replace(study, rights=Rights(held.source[:0], held.sink[:0], held.mw[:, :0]))
