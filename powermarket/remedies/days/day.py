"""What is kept of one day."""

import datetime
import math
import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from ...model.result import Result

_DERIVED = "welfare_lost", "storage_benefit", "rights_loss"


@dataclass(frozen=True)
class Day:
    """One date's figures, in $. They are None unless its status is "optimal" or "stopped".

    Attributes
    ----------
    date : datetime.date
    status : str
        As from `solve`; or "infeasible" if the market cannot clear, "failed" if a solver or a
        worker did, or "pending" if an interrupt came first.
    profit, profit_bound, gap, manipulation, pivotal, unique_prices
        As from `solve`, for the strategic schedule.
    welfare, central_welfare, no_storage_welfare : float
        Under that schedule, under central dispatch and with no storage.
    withholding_loss : float
        The welfare that would be lost if no rights were held. None unless that was proved.
    unrestricted_profit, unrestricted_welfare : float
        Without `forbid` and `approve`, if either was given.
    merger_cost : float
        The further welfare that would be lost if several owners merged.
    owner_profits, owner_regrets : dict
        By name, if the study has several owners.
    added, removed : dict
        By constraint, the periods in which it binds under the strategic schedule and not under
        the central one, and the other way round.
    notes : tuple of str
        Caveats, or why there is no answer.
    """

    date: datetime.date
    status: str
    profit: float | None = None
    profit_bound: float | None = None
    welfare: float | None = None
    central_welfare: float | None = None
    no_storage_welfare: float | None = None
    manipulation: bool | None = None
    gap: float | None = field(default=None, repr=False)
    withholding_loss: float | None = field(default=None, repr=False)
    unrestricted_profit: float | None = field(default=None, repr=False)
    unrestricted_welfare: float | None = field(default=None, repr=False)
    pivotal: bool | None = field(default=None, repr=False)
    unique_prices: bool | None = field(default=None, repr=False)
    merger_cost: float | None = field(default=None, repr=False)
    owner_profits: dict[str, float] = field(default_factory=dict, repr=False)
    owner_regrets: dict[str, float | None] = field(default_factory=dict, repr=False)
    added: dict[str, int] = field(default_factory=dict, repr=False)
    removed: dict[str, int] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)

    @property
    def solved(self) -> bool:
        return self.welfare is not None

    @property
    def welfare_lost(self) -> float | None:
        """Against central dispatch."""
        return _less(self.central_welfare, self.welfare)

    @property
    def storage_benefit(self) -> float | None:
        """What the storage adds to welfare under central dispatch."""
        return _less(self.central_welfare, self.no_storage_welfare)

    @property
    def rights_loss(self) -> float | None:
        """What the rights add to `withholding_loss`. It is negative if they help."""
        return _less(self.welfare_lost, self.withholding_loss)

    def to_dict(self) -> dict[str, Any]:
        """An entry of `days` in the command's JSON object."""
        return asdict(self) | {
            "date": self.date.isoformat(),
            "notes": list(self.notes),
            **{name: getattr(self, name) for name in _DERIVED},
        }

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> Self:
        """The reverse of `to_dict`. All days share one copy of each name."""
        fields = {name: value for name, value in fields.items() if name not in _DERIVED}
        fields["date"] = datetime.date.fromisoformat(fields["date"])
        fields["notes"] = tuple(map(sys.intern, fields["notes"]))
        for way in ("added", "removed"):
            fields[way] = {sys.intern(name): count for name, count in fields[way].items()}
        return cls(**fields)


def _less(one: float | None, other: float | None) -> float | None:
    return None if one is None or other is None else one - other


def summarise(date: datetime.date, result: Result, common_notes: Iterable[str]) -> Day:
    """A day's figures without its arrays, so that memory does not grow with the days."""
    strategic, central, rule = result.strategic, result.central, result.restriction
    added, removed = Counter[str](), Counter[str]()
    for ours, theirs in zip(strategic.futures, central.futures, strict=True):
        for now, best in zip(ours.binding, theirs.binding, strict=True):
            added.update(set(now) - set(best))
            removed.update(set(best) - set(now))
    unproved = result.without_rights_status == "stopped"
    notes = [note for note in (*result.study.notes, *result.notes) if note not in common_notes]
    return Day(
        date=date,
        status=result.status,
        profit=_number(strategic.profit),
        profit_bound=_number(result.profit_bound),
        welfare=_number(strategic.welfare),
        central_welfare=_number(central.welfare),
        no_storage_welfare=_number(result.no_storage.welfare),
        manipulation=None if result.manipulation is None else bool(result.manipulation),
        gap=_number(result.gap),
        withholding_loss=None if unproved else _number(result.withholding_loss),
        unrestricted_profit=_number(rule.unrestricted.profit) if rule else None,
        unrestricted_welfare=_number(rule.unrestricted.welfare) if rule else None,
        pivotal=None if result.pivotal is None else bool(result.pivotal),
        unique_prices=bool(strategic.unique_prices),
        merger_cost=_number(result.merger_cost),
        owner_profits={owner.name: float(owner.profit) for owner in result.owners},
        owner_regrets={owner.name: _number(owner.regret) for owner in result.owners},
        added=dict(sorted(added.items())),
        removed=dict(sorted(removed.items())),
        notes=tuple(notes),
    )


def _number(value: float | None) -> float | None:
    return float(value) + 0.0 if value is not None and math.isfinite(value) else None
