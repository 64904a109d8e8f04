"""Every period's follower and, where they can be listed, the pieces of its prices."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

import mpqp
from mpqp.value import Follower, ValueFunction, list_pieces
from mpqp.value.binding import binding, constraints
from mpqp.value.listing import list_together
from mpqp.value.regions import MOST_DIMENSIONS, Effort

from ..errors import SolverError
from ..model.outcome import Outcome
from ..model.study import Floats, Study
from .followers import Period, Sites, periods_of

Names = tuple[str, ...]

MOST_WORK = 600_000  # one period's pieces times the square of their dimension
_MOST_PIECES = 300_000  # over all the periods


@dataclass(frozen=True, eq=False)
class Market:
    """`periods` has each scenario of the first period, then those of the second, and so on."""

    study: Study
    sites: Sites
    periods: list[Period]
    functions: list[ValueFunction] | None = None  # for each of `periods`; equal ones share theirs

    @classmethod
    def of(cls, study: Study, idle: Outcome) -> Self:
        """`idle` is a clearing of the same grid, whose congested lines are taken up first."""
        sites = Sites(study)
        return cls(study, sites, periods_of(study, sites, [one.flows for one in idle.futures]))

    @property
    def pieces(self) -> int:
        """Over the distinct periods."""
        return sum(len(one._laws) for one in set(self.functions or ()))

    def listed(
        self,
        deadline: mpqp.Deadline,
        workers: int | None = None,
        progress: Callable[[str], object] = lambda line: None,
        work: float = MOST_WORK,
        dimension: int = MOST_DIMENSIONS,
    ) -> Self:
        """With `functions`; or as it is, if the pieces are too many or time runs out."""
        firsts = {period.key: period for period in reversed(self.periods)}
        # The busiest period is the likeliest to have too many pieces, and shows what congests.
        families: dict[bytes, list[Period]] = {}
        for period in sorted(firsts.values(), key=lambda one: -one.study.demand[one.index].sum()):
            families.setdefault(period.family, []).append(period)
        found: dict[bytes, ValueFunction] = {}
        count, last, effort = 0, None, Effort(deadline, work, workers, dimension)
        for family in families.values():
            shared = list_together([one.follower for one in family], effort)
            for period, function in zip(family, shared, strict=True):
                progress(f"listing regions: {len(found)} of {len(firsts)} periods, {count:,} found")
                if isinstance(function, Follower):
                    try:
                        function = last = list_pieces(
                            _like(last, function), deadline, work, workers, False, dimension
                        )
                    except (mpqp.NoInteriorError, mpqp.SolverError):
                        return self
                    except mpqp.Error as error:
                        raise SolverError(
                            f"{self.study.name}: in hour {period.index + 1}, {error}"
                        ) from error
                count += len(function._laws)
                if not function.complete or count > _MOST_PIECES:
                    return self
                found[period.key] = function
        return replace(self, functions=[found[period.key] for period in self.periods])

    def patterns(self, stage: int, charge: Floats | None = None) -> list[Names]:
        """[piece]: the constraints that bind inside it, or by its law at this net charge [site].

        Those that stand in for each other, such as equal lines in parallel, all count. The names
        are in the order of `Outcome.binding`.
        """
        assert self.functions is not None
        period, function = self.periods[stage], self.functions[stage]
        positive = binding(function, None if charge is None else period.theta(charge))
        used = np.flatnonzero(positive.any(axis=0))
        numbers = constraints(function)[used]
        order = period.ranks(numbers).argsort(kind="stable")
        names = np.array([period.name(number) for number in numbers[order].tolist()], dtype=object)
        return [tuple(filter(None, names[row])) for row in positive[:, used[order]]]


def _like(last: ValueFunction | None, follower: Follower) -> Follower:
    """The follower, starting also with the rows that had a price in the last listing."""
    if last is None:
        return follower
    priced = last._rows[last._laws.any(axis=(0, 2))]
    return replace(follower, likely=np.union1d(follower.likely, priced))
