"""What the days add up to."""

import datetime
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

from ...model.result import header
from ...model.study import Study
from .day import Day

if TYPE_CHECKING:
    from pandas import DataFrame

STATUSES = "optimal", "stopped", "infeasible", "failed", "pending"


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
        """The sums over the days that have an answer."""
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
        """The object that `powermarket days --json` prints.

        Returns
        -------
        dict
            In plain JSON types.

        Examples
        --------
        >>> import powermarket
        >>> found = powermarket.days("windy-valley", "2025-03-03", "2025-03-03", workers=1)
        >>> found.to_dict()["days"][0]["date"]
        '2025-03-03'
        """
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

    def _rows(self) -> list[dict[str, Any]]:
        """A flat record for each day, all with the same keys."""
        names = [*_COLUMNS, *_RESTRICTED * bool(self.forbid or self.approve)]
        owners = dict.fromkeys(name for day in self.days for name in day.owner_profits)
        names += ["merger_cost"] * bool(owners)
        return [
            {name: getattr(day, name) for name in names}
            | {f"profit of {name}": day.owner_profits.get(name) for name in owners}
            | {f"regret of {name}": day.owner_regrets.get(name) for name in owners}
            | {"notes": " ".join(day.notes)}
            for day in self.days
        ]

    def to_frame(self) -> "DataFrame":
        """The days as a table.

        Returns
        -------
        pandas.DataFrame
            Indexed by date, with the columns of `days.csv`.

        Examples
        --------
        >>> import powermarket
        >>> found = powermarket.days("windy-valley", "2025-03-03", "2025-03-03", workers=1)
        >>> found.to_frame()["status"].tolist()
        ['optimal']
        """
        import pandas as pd

        frame = pd.DataFrame(self._rows())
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
