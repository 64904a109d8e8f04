"""What is kept of each day, and what the days add up to."""

import datetime
import math
import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from ...model.result import Result, header
from ...model.study import Study

if TYPE_CHECKING:
    from pandas import DataFrame

_DERIVED = "welfare_lost", "storage_benefit", "rights_loss"
STATUSES = "optimal", "stopped", "infeasible", "failed", "pending"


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
    owners = getattr(result, "owners", None) or ()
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
        owner_profits={owner.name: float(owner.profit) for owner in owners},
        owner_regrets={owner.name: _number(owner.regret) for owner in owners},
        added=dict(sorted(added.items())),
        removed=dict(sorted(removed.items())),
        notes=tuple(notes),
    )


def _number(value: float | None) -> float | None:
    return float(value) + 0.0 if value is not None and math.isfinite(value) else None


class Totals(NamedTuple):
    """Sums over the days that have an answer."""

    days: int
    manipulated: int
    profit: float
    welfare_lost: float
    storage_benefit: float
    withholding_loss: float  # this and the next are over the days on which they are known
    rights_loss: float
    days_attributed: int  # how many those are


def add_up(days: Iterable[Day]) -> Totals:
    solved = [day for day in days if day.solved]

    def total(name: str) -> float:
        return math.fsum(getattr(day, name) or 0 for day in solved)

    return Totals(
        days=len(solved),
        manipulated=sum(day.manipulation is True for day in solved),
        profit=total("profit"),
        welfare_lost=total("welfare_lost"),
        storage_benefit=total("storage_benefit"),
        withholding_loss=total("withholding_loss"),
        rights_loss=total("rights_loss"),
        days_attributed=sum(day.withholding_loss is not None for day in solved),
    )


class Involvement(NamedTuple):
    """How often a constraint binds otherwise than centrally, on the days with manipulation."""

    constraint: str
    days: int
    added: int  # periods in which it binds under the strategic schedule alone
    removed: int  # and under the central one alone
    welfare_lost: float  # on those days, from all causes


@dataclass(frozen=True, eq=False)
class Days:
    """What `days` returns.

    Attributes
    ----------
    study : Study
        The first day's.
    days : tuple of Day
        One for each date, in order.
    forbid, approve : tuple of str
        The rule that the aggregator obeyed.
    reused : int
        How many days were found in `keep`.
    notes : tuple of str
        On the run as a whole.

    Examples
    --------
    >>> import powermarket
    >>> found = powermarket.days("windy-valley", "2025-03-03", "2025-03-04", workers=1)
    >>> found.complete, found.totals.days, found.to_frame()["status"].tolist()
    (True, 2, ['optimal', 'optimal'])
    """

    study: Study = field(repr=False)
    days: tuple[Day, ...] = field(repr=False)
    forbid: tuple[str, ...] = ()
    approve: tuple[str, ...] = ()
    reused: int = 0
    notes: tuple[str, ...] = ()

    @property
    def counts(self) -> dict[str, int]:
        """The days of each status."""
        return {status: sum(day.status == status for day in self.days) for status in STATUSES}

    @property
    def complete(self) -> bool:
        """Every day is proved optimal, or cannot clear."""
        return all(day.status in ("optimal", "infeasible") for day in self.days)

    @property
    def totals(self) -> Totals:
        return add_up(self.days)

    @property
    def months(self) -> dict[datetime.date, Totals]:
        """By the first day of each month."""
        grouped = groupby(self.days, lambda day: day.date.replace(day=1))
        return {month: add_up(days) for month, days in grouped}

    @property
    def worst(self) -> list[Day]:
        """The days that have an answer, most welfare lost first."""
        solved = (day for day in self.days if day.solved)
        return sorted(solved, key=lambda day: -(day.welfare_lost or 0))

    @property
    def constraints(self) -> list[Involvement]:
        """Those involved in manipulation, on most days first."""
        found: dict[str, Involvement] = {}
        for day in self.days:
            for name in day.added | day.removed if day.manipulation else ():
                _, days, added, removed, lost = found.get(name) or (name, 0, 0, 0, 0.0)
                added, removed = added + day.added.get(name, 0), removed + day.removed.get(name, 0)
                lost += day.welfare_lost or 0
                found[name] = Involvement(name, days + 1, added, removed, lost)
        return sorted(found.values(), key=lambda one: (-one.days, -one.added - one.removed, one[0]))

    def to_dict(self) -> dict[str, Any]:
        """The object that `powermarket days --json` prints."""
        fields = header(self.study) | {
            "days": [day.to_dict() for day in self.days],
            "complete": self.complete,
            "totals": self.totals._asdict(),
            "constraints": [one._asdict() for one in self.constraints],
            "notes": [*self.study.notes, *self.notes],
        }
        if self.forbid or self.approve:
            fields["restriction"] = {"forbid": list(self.forbid), "approve": list(self.approve)}
        return fields

    def rows(self) -> list[dict[str, Any]]:
        """A flat record for each day, all with the same keys."""
        names = [*_COLUMNS, *_RESTRICTED * bool(self.forbid or self.approve)]
        owners = dict.fromkeys(name for day in self.days for name in day.owner_profits)
        return [
            {name: getattr(day, name) for name in names}
            | {f"profit of {name}": day.owner_profits.get(name) for name in owners}
            | {f"regret of {name}": day.owner_regrets.get(name) for name in owners}
            | {"notes": " ".join(day.notes)}
            for day in self.days
        ]

    def to_frame(self) -> "DataFrame":
        """`rows` as a pandas dataframe, indexed by date."""
        import pandas as pd

        frame = pd.DataFrame(self.rows())
        frame.index = pd.DatetimeIndex(frame.pop("date"))
        kinds = dict.fromkeys(frame, "float") | dict.fromkeys(("status", "notes"), "str")
        return frame.astype(kinds | dict.fromkeys(_FLAGS, "boolean"))


_FLAGS = "manipulation", "pivotal", "unique_prices"
_COLUMNS = (
    *("date", "status", "profit", "profit_bound", "gap", "welfare", "central_welfare"),
    *("no_storage_welfare", "welfare_lost", "storage_benefit", "withholding_loss", "rights_loss"),
    *_FLAGS,
)
_RESTRICTED = "unrestricted_profit", "unrestricted_welfare"
