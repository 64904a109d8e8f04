"""What `solve` returns: the equilibrium, the benchmarks and the verdict."""

from dataclasses import dataclass, field
from typing import Any

from .outcome import Outcome
from .study import Study

FORMAT = 1


def header(study: Study) -> dict[str, Any]:
    """The fields that every command's JSON object starts with."""
    return {"format": FORMAT, "buses": study.buses.tolist()}


@dataclass(frozen=True, eq=False)
class Certificate:
    """How the search went."""

    listed: bool  # every region was listed; if not, the bound comes from the market's cost alone
    regions: int  # critical regions, over the distinct hours
    nodes: int  # of branch and bound
    recheck: float | None  # $ between the regions' profit, if they gave one, and a direct clearing
    seconds: dict[str, float]  # by stage, in order


@dataclass(frozen=True, eq=False)
class Restriction:
    """The operator's rule that the aggregator obeyed, and what it would have done without it."""

    forbid: tuple[str, ...]
    approve: tuple[str, ...]
    unrestricted: Outcome
    unrestricted_status: str


@dataclass(frozen=True, eq=False)
class Result:
    """The aggregator's best strategy, beside central dispatch and no storage."""

    study: Study = field(repr=False)
    status: str  # "optimal", or "stopped" with the gap still open
    profit_bound: float | None  # no schedule earns more
    strategic: Outcome
    # With tied prices: a schedule `margin` MW inside its regions, at its worst valid prices.
    assured: Outcome | None
    central: Outcome
    no_storage: Outcome
    manipulation: bool | None
    pivotal: bool  # the storage can push some hour to the edge of feasibility
    margin: float
    certificate: Certificate = field(repr=False)
    restriction: Restriction | None = None
    notes: tuple[str, ...] = ()  # why the search stopped, and other caveats, as sentences

    def to_dict(self) -> dict[str, Any]:
        """The object that `powermarket solve --json` prints."""
        fields = header(self.study) | {
            "status": self.status,
            "profit_bound": self.profit_bound,
            "strategic": self.strategic.to_dict(),
            "assured": self.assured and self.assured.to_dict(),
            "central": self.central.to_dict(),
            "no_storage": self.no_storage.to_dict(),
            "manipulation": self.manipulation,
            "pivotal": self.pivotal,
            "notes": [*self.study.notes, *self.notes],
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
