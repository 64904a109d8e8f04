"""What `solve` returns: the equilibrium, the benchmarks and the verdict."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..tolerances.strategy import CLOSED
from .outcome import Outcome
from .study import Floats, Study

FORMAT = 1


def header(study: Study) -> dict[str, Any]:
    """The fields that every command's JSON object starts with."""
    fields = {"format": FORMAT, "buses": study.buses.tolist(), "minutes": study.minutes}
    more = {"start": study.start and study.start.isoformat(), "dc_lines": [*study.dc_lines.names]}
    return fields | {name: value for name, value in more.items() if value}


@dataclass(frozen=True, eq=False)
class Certificate:
    """How the search went."""

    listed: bool  # every region was listed; if not, those that matter were found on demand
    regions: int  # over the distinct periods; if not listed, the sets that bound them
    nodes: int  # of branch and bound
    recheck: float | None  # $ between the regions' profit, if they gave one, and a direct clearing
    seconds: dict[str, float]  # by stage, in order

    @property
    def method(self) -> str:
        """How the bound was found, in words."""
        if self.listed:
            return "branch and bound on the listed regions"
        return "branch and price, with regions found on demand"


@dataclass(frozen=True, eq=False)
class Restriction:
    """The operator's rule that the aggregator obeyed, and what it would have done without it."""

    forbid: tuple[str, ...]
    approve: tuple[str, ...]
    unrestricted: Outcome
    unrestricted_status: str


@dataclass(frozen=True, eq=False)
class Owner:
    """One of several owners of storage and rights, in the profile that `solve` found."""

    name: str
    profit: float  # at the prices of `strategic`, which all owners face
    schedule: Floats  # [period, bus]
    regret: float | None  # proven: no change of its own schedule gains more. None if not known
    idle_profit: float  # what its rights pay if no storage runs

    @property
    def gain(self) -> float:
        """Its profit less what its rights would pay with no storage."""
        return self.profit - self.idle_profit

    def to_dict(self) -> dict[str, Any]:
        """The entry of `owners` in the JSON object."""
        fields = {"name": self.name, "profit": self.profit, "schedule": self.schedule.tolist()}
        return fields | {"regret": self.regret, "gain": self.gain}


@dataclass(frozen=True, eq=False)
class Foresight:
    """What an aggregator would do who knew the scenario before it fixed its schedule."""

    outcomes: tuple[Outcome, ...]  # each scenario's own best strategy
    profit: float  # expected, over those
    bound: float | None  # on that profit
    status: str  # "optimal" if every scenario's strategy is proved, else "stopped"


@dataclass(frozen=True, eq=False)
class Result:
    """The aggregator's best strategy, beside central dispatch and no storage. `solve` makes one.

    Attributes
    ----------
    study : Study
        What was solved.
    status : str
        "optimal", or "stopped" with the gap still open.
    profit_bound : float or None
        No schedule earns more. None if no bound is known, as with several owners.
    strategic, central, no_storage : Outcome
        The market under the aggregator's schedule, under the operator's, and with idle storage.
    assured : Outcome or None
        With tied prices: a schedule `margin` MW inside its regions, at its worst valid prices.
    manipulation : bool or None
        Whether no centrally optimal schedule has the strategic pattern. None if undecided.
    pivotal : bool or None
        Whether the storage can push some period to the edge of feasibility. None if undecided.
    margin : float
        In MW, as given to `solve`.
    certificate : Certificate
        How the search went: its method and its work.
    restriction : Restriction or None
        The rule of `forbid` and `approve`, and the outcome without it.
    notes : tuple of str
        Why the search stopped, and other caveats, as sentences.
    owners : tuple of Owner
        Each one's name, profit, schedule and regret. Empty unless there are several.
    cartel, cartel_status
        With several owners: the outcome if one aggregator held everything, and its search's status.
    foresight : Foresight or None
        With several scenarios and one owner, time permitting: the best strategy for each alone.

    Examples
    --------
    >>> import powermarket
    >>> study = powermarket.load_study("three-bus")
    >>> result = powermarket.solve(study)
    >>> result.status, round(result.strategic.profit, 2), round(result.rights_loss, 2)
    ('optimal', 1185.33, 630.83)
    """

    study: Study = field(repr=False)
    status: str
    profit_bound: float | None
    strategic: Outcome
    assured: Outcome | None
    central: Outcome
    no_storage: Outcome
    manipulation: bool | None
    pivotal: bool | None
    margin: float
    certificate: Certificate = field(repr=False)
    restriction: Restriction | None = None
    notes: tuple[str, ...] = ()
    _withholding: Callable[[], tuple[Outcome, str] | None] | None = field(default=None, repr=False)
    owners: tuple[Owner, ...] = ()
    cartel: Outcome | None = None
    cartel_status: str | None = None
    foresight: Foresight | None = None

    @property
    def merger_cost(self) -> float | None:
        """The welfare that is lost if the owners merge. It is negative if a merger helps."""
        return self.strategic.welfare - self.cartel.welfare if self.cartel else None

    @property
    def foresight_value(self) -> float | None:
        """The expected profit that knowing the scenario beforehand would add."""
        return self.foresight.profit - self.strategic.profit if self.foresight else None

    @property
    def gap(self) -> float | None:
        """(bound − profit) / (bound − the profit with idle storage), or None with no bound.

        Unlike a share of the profit, it is not flattered by what the rights would pay anyway.
        """
        if self.profit_bound is None:
            return None
        lacking = self.profit_bound - self.strategic.profit
        at_stake = self.profit_bound - min(self.no_storage.profit, self.strategic.profit)
        return lacking / at_stake if at_stake > CLOSED * (1 + abs(self.profit_bound)) else 0.0

    @property
    def welfare_lost(self) -> float:
        """Central dispatch's welfare less the strategy's."""
        return self.central.welfare - self.strategic.welfare

    @property
    def storage_benefit(self) -> float:
        """Central dispatch's welfare less that with no storage."""
        return self.central.welfare - self.no_storage.welfare

    @property
    def without_rights(self) -> Outcome | None:
        """The best strategy if no rights were held. It is searched for on first use.

        None if there are no rights, if there are rules, or if the time limit left no time.
        """
        return self._plain and self._plain[0]

    @property
    def without_rights_status(self) -> str | None:
        """The status of the search for `without_rights`, or None if there was none."""
        return self._plain and self._plain[1]

    @property
    def withholding_loss(self) -> float | None:
        """The part of `welfare_lost` that would be lost with no rights too. None if not known."""
        if not (self.study.rights.mw.any() or self.study.flowgates.mw.any()):
            return self.welfare_lost
        return self.central.welfare - self.without_rights.welfare if self.without_rights else None

    @property
    def rights_loss(self) -> float | None:
        """The rest of `welfare_lost`, which the rights add. It is negative if they help."""
        return None if self.withholding_loss is None else self.welfare_lost - self.withholding_loss

    @cached_property
    def _plain(self) -> tuple[Outcome, str] | None:
        return self._withholding() if self._withholding else None

    def to_dict(self) -> dict[str, Any]:
        """The object that `powermarket solve --json` prints.

        Returns
        -------
        dict
            In plain JSON types.

        Examples
        --------
        >>> import powermarket
        >>> study = powermarket.load_study("three-bus")
        >>> round(powermarket.solve(study).to_dict()["strategic"]["profit"], 2)
        1185.33
        """
        fields = header(self.study) | {
            "status": self.status,
            "profit_bound": self.profit_bound,
            "strategic": self.strategic.to_dict(),
            "assured": self.assured and self.assured.to_dict(),
            "central": self.central.to_dict(),
            "no_storage": self.no_storage.to_dict(),
            "manipulation": self.manipulation,
            "pivotal": self.pivotal,
            "gap": self.gap,
            "welfare_lost": self.welfare_lost,
            "storage_benefit": self.storage_benefit,
            "withholding_loss": self.withholding_loss,
            "rights_loss": self.rights_loss,
            "without_rights": self.without_rights and self.without_rights.to_dict(),
            "without_rights_status": self.without_rights_status,
            "notes": [*self.study.notes, *self.notes],
        }
        if self.owners:
            fields["owners"] = [owner.to_dict() for owner in self.owners]
            fields["cartel"] = self.cartel and self.cartel.to_dict()
            fields |= {"cartel_status": self.cartel_status, "merger_cost": self.merger_cost}
        if len(self.study.futures) > 1:
            fields["foresight"] = self.foresight and {
                "profit": self.foresight.profit,
                "profit_bound": self.foresight.bound,
                "value": self.foresight_value,
                "status": self.foresight.status,
                "profits": [outcome.profit for outcome in self.foresight.outcomes],
            }
        if rule := self.restriction:
            fields["restriction"] = {
                "forbid": list(rule.forbid),
                "approve": list(rule.approve),
                "unrestricted": rule.unrestricted.to_dict(),
                "profit_lost": rule.unrestricted.profit - self.strategic.profit,
                "welfare_gained": self.strategic.welfare - rule.unrestricted.welfare,
            }
        return fields
