"""How the market clears under one storage schedule."""

from dataclasses import dataclass, field
from typing import Any

from .study import Floats


@dataclass(frozen=True, eq=False)
class Outcome:
    """A schedule with its dispatch, prices and payoffs. Its arrays are read-only."""

    welfare: float  # utility minus generation cost, constant terms included
    arbitrage: float  # minus the storage's net energy payment
    ftr_payoff: float
    schedule: Floats = field(repr=False)  # [hour, bus]: the storage's draw; positive is charging
    prices: Floats = field(repr=False)  # [hour, bus]
    binding: tuple[tuple[str, ...], ...] = field(repr=False)  # [hour]: positive multipliers
    unique_prices: bool  # False if this schedule could clear at other prices too
    dispatch: Floats = field(repr=False)  # [hour, block of `Study.offers`]
    flows: Floats = field(repr=False)  # [hour, line]
    line_prices: Floats = field(repr=False)  # [hour, line]: multipliers, + at max and − at min
    unbounded_profit: bool = False  # the best or worst prices were asked for, and have no limit

    def __post_init__(self) -> None:
        for array in (self.schedule, self.prices, self.dispatch, self.flows, self.line_prices):
            array.flags.writeable = False

    @property
    def profit(self) -> float:
        """The aggregator's FTR payoff minus its net energy payment."""
        return self.arbitrage + self.ftr_payoff

    def to_dict(self) -> dict[str, Any]:
        """The outcome in plain JSON types."""
        # Adding 0.0 turns -0.0 into 0.0.
        return {
            "profit": self.profit + 0.0,
            "welfare": self.welfare + 0.0,
            "arbitrage": self.arbitrage + 0.0,
            "ftr_payoff": self.ftr_payoff + 0.0,
            "schedule": (self.schedule + 0.0).tolist(),
            "prices": (self.prices + 0.0).tolist(),
            "binding": [list(names) for names in self.binding],
            "unique_prices": self.unique_prices,
        }
