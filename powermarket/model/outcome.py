"""How the market clears under one storage schedule."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .frames import Frames, frames
from .study import Floats, Study

_TOTALS = "welfare", "arbitrage", "ftr_payoff"
_TABLES = "prices", "flows", "line_prices", "shed", "spilled", "dc_flows", "flowgate_prices"
_BLANK: Any = None  # the default of a table that is all zeros, or has no columns


@dataclass(frozen=True, eq=False)
class Outcome:
    """A schedule with its dispatch, prices and payoffs. Its arrays are read-only.

    Money is in $ over the whole horizon, power in MW and prices in $/MWh. With scenarios, numbers
    are expected values, and `scenarios` has an outcome for each.

    Attributes
    ----------
    welfare : float
        Utility minus the costs of generation, of what is shed and spilled, and of wear.
    arbitrage : float
        Minus the storage's net energy payment.
    ftr_payoff : float
        What the obligations, the options and the flowgate rights pay.
    schedule, prices : ndarray
        [period, bus]. The schedule is the storage's draw, so positive is charging.
    binding : tuple of tuple of str
        [period]: the constraints with a positive multiplier, in any scenario.
    unique_prices : bool
        False if this schedule could clear at other prices, or flowgate prices, too.
    dispatch : ndarray
        [period, block of `Study.offers`]. If the scenarios differ in their units, the first one's.
    flows, line_prices : ndarray
        [period, line]: with no outage. A multiplier is positive at max and negative at min.
    unbounded_profit : bool
        The best or the worst prices were asked for, and the profit has no limit.
    wear : float
        The least cost of wear at which the batteries can follow the schedule.
    shed, spilled : ndarray
        [period, bus]: what the market buys at the price cap, and dumps at the floor.
    dc_flows : ndarray
        [period, DC line].
    flowgate_prices : ndarray
        [period, flowgate right]: the multiplier of each right's constraint.
    outage_prices : tuple of dict
        [period]: the positive multipliers of the N-1 limits, by the constraint's name.
    right_payoffs : tuple of float
        `ftr_payoff` by right: the FTRs, and then the flowgate rights.
    scenarios : tuple of Outcome
        Empty if the study has none. Each has its `name` and `probability`.
    study : Study
        The study that was cleared, which has the names of the buses, lines and units.

    Examples
    --------
    >>> import powermarket
    >>> outcome = powermarket.clear(powermarket.load_study("two-bus"))
    >>> outcome.prices.shape
    (2, 2)
    """

    welfare: float
    arbitrage: float
    ftr_payoff: float
    schedule: Floats = field(repr=False)
    prices: Floats = field(repr=False)
    binding: tuple[tuple[str, ...], ...] = field(repr=False)
    unique_prices: bool
    dispatch: Floats = field(repr=False)
    flows: Floats = field(repr=False)
    line_prices: Floats = field(repr=False)
    unbounded_profit: bool = False
    wear: float = 0.0
    shed: Floats = field(default=_BLANK, repr=False)
    spilled: Floats = field(default=_BLANK, repr=False)
    dc_flows: Floats = field(default=_BLANK, repr=False)
    flowgate_prices: Floats = field(default=_BLANK, repr=False)
    outage_prices: tuple[dict[str, float], ...] = field(default=(), repr=False)
    scenarios: tuple["Outcome", ...] = field(default=(), repr=False)
    name: str = field(default="", repr=False)
    probability: float = field(default=1.0, repr=False)
    study: Study | None = field(default=None, repr=False)
    right_payoffs: tuple[float, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        periods, buses = self.prices.shape
        for name in ("schedule", "dispatch", *_TABLES):
            if getattr(self, name) is _BLANK:
                width = buses if name in ("shed", "spilled") else 0
                object.__setattr__(self, name, np.zeros((periods, width)))
            getattr(self, name).flags.writeable = False
        if not self.outage_prices:
            object.__setattr__(self, "outage_prices", tuple({} for _ in range(periods)))

    @property
    def profit(self) -> float:
        """What the rights pay, minus the net energy payment and the wear."""
        return self.arbitrage + self.ftr_payoff - self.wear

    @property
    def futures(self) -> tuple["Outcome", ...]:
        """The scenarios' outcomes, or only this one. They line up with `Study.futures`."""
        return self.scenarios or (self,)

    @property
    def binding_chance(self) -> tuple[dict[str, float], ...]:
        """[period]: the probability that each constraint of `binding` binds."""
        chances = tuple(dict.fromkeys(names, 0.0) for names in self.binding)
        for future in self.futures:
            for chance, names in zip(chances, future.binding, strict=True):
                for name in names:
                    chance[name] += future.probability if self.scenarios else 1.0
        return chances

    def to_frames(self) -> Frames:
        """The outcome's tables as pandas dataframes, labelled by time and by name.

        Returns
        -------
        Frames
            A named tuple of `prices`, `schedule`, `dispatch`, `flows`, `line_prices`, `shed`,
            `spilled` and `binding`. Each has a row per period.

        Examples
        --------
        >>> import powermarket
        >>> outcome = powermarket.clear(powermarket.load_study("three-bus"))
        >>> outcome.to_frames().flows.columns.tolist()
        ['line 1-2', 'line 2-3']
        """
        assert self.study, "only an outcome from clear or solve has its study's names"
        return frames(self, self.study)

    def to_dict(self) -> dict[str, Any]:
        """The outcome as the commands print it under `--json`.

        Returns
        -------
        dict
            In plain JSON types.

        Examples
        --------
        >>> import powermarket
        >>> study = powermarket.load_study("three-bus")
        >>> powermarket.clear(study).to_dict()["schedule"]
        [[0.0, 0.0, 0.0], [0.0, 0.0, 0.0]]
        """
        # Adding 0.0 turns -0.0 into 0.0.
        fields = {
            "profit": self.profit + 0.0,
            "welfare": self.welfare + 0.0,
            "arbitrage": self.arbitrage + 0.0,
            "ftr_payoff": self.ftr_payoff + 0.0,
            "wear": self.wear + 0.0,
            "schedule": (self.schedule + 0.0).tolist(),
            "prices": (self.prices + 0.0).tolist(),
            "shed": (self.shed + 0.0).tolist(),
            "spilled": (self.spilled + 0.0).tolist(),
            "binding": [list(names) for names in self.binding],
            "unique_prices": self.unique_prices,
        }
        if self.dc_flows.size:
            fields["dc_flows"] = (self.dc_flows + 0.0).tolist()
        if self.right_payoffs:
            fields["right_payoffs"] = [paid + 0.0 for paid in self.right_payoffs]
        if self.flowgate_prices.size:
            fields["flowgate_prices"] = (self.flowgate_prices + 0.0).tolist()
        if self.study and len(self.study.contingencies):
            fields["outage_prices"] = list(self.outage_prices)
        if self.scenarios:
            fields["binding_chance"] = list(self.binding_chance)
            fields["scenarios"] = [
                {"name": one.name, "probability": one.probability} | one.to_dict()
                for one in self.scenarios
            ]
        return fields


def expected(study: Study, outcomes: Sequence[Outcome]) -> Outcome:
    """The expected outcome of one schedule, from its outcome in each scenario.

    With no scenarios, it is the only outcome itself.
    """
    first, scenarios = outcomes[0], study.scenarios
    if not scenarios:
        return first
    each = tuple(
        replace(outcome, name=scenario.name, probability=scenario.probability)
        for scenario, outcome in zip(scenarios, outcomes, strict=True)
    )
    same_units = len({scenario.study.offers.units for scenario in scenarios}) == 1
    means: dict[str, Any] = {
        name: sum(one.probability * getattr(one, name) for one in each)
        for name in (*_TOTALS, *_TABLES, *["dispatch"] * same_units)
    }
    outages: tuple[dict[str, float], ...] = tuple({} for _ in first.binding)
    for one in each:
        for mean, prices in zip(outages, one.outage_prices, strict=True):
            for name, price in prices.items():
                mean[name] = mean.get(name, 0.0) + one.probability * price
    paid = np.dot([one.probability for one in each], [one.right_payoffs for one in each])
    patterns = zip(*(one.binding for one in each), strict=True)
    return replace(
        first,
        **means,
        binding=tuple(tuple(dict.fromkeys(sum(names, ()))) for names in patterns),
        unique_prices=all(one.unique_prices for one in each),
        unbounded_profit=any(one.unbounded_profit for one in each),
        outage_prices=outages,
        right_payoffs=tuple(paid.tolist()),
        scenarios=each,
        study=study,
    )
