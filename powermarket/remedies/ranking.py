"""`regions`: the reachable patterns, ranked by the aggregator's best profit in each (Theorem 2)."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import mpqp

from ..clearing import central, clear
from ..errors import InputError
from ..model.arguments import check_number, check_search, check_study
from ..model.outcome import Outcome, expected
from ..model.result import header
from ..model.study import Study
from ..parametric import Market
from ..strategy.aggregator import Aggregator, Progress, reporter
from ..strategy.pivotal import is_pivotal
from ..strategy.response import respond
from ..tolerances.strategy import DEFAULT_GAP

if TYPE_CHECKING:
    from .slices import Slice

_LISTING = 0.4  # the share of the time left that listing regions may take
_GRACE = 1.5  # seconds past the time limit for the steps after the search
_CARTEL = "The study has owners. Patterns are ranked by their joint profit, as for a cartel."
_UNLISTED = (
    "The regions could not all be listed, so patterns cannot be ranked. "
    "The one shown is that of the best schedule found."
)
_STOPPED = (
    "The search stopped early. Better patterns may be missing, and those shown may hold better "
    "schedules."
)
_UNCONFIRMED = (
    "A direct clearing did not confirm the profit of some patterns, so they are left out."
)
_PIVOTAL = (
    "The storage is pivotal: it can push some period to the edge of what the market can clear, "
    "where only a price cap would bound its profit. Profits use the prices inside that edge."
)


@dataclass(frozen=True, eq=False)
class RankedPatterns:
    """Each of `patterns` is the best schedule in one pattern, and its `binding` is that pattern.

    The schedule is often on the pattern's boundary, where some of those multipliers are zero.
    """

    study: Study = field(repr=False)
    patterns: tuple[Outcome, ...]  # best first
    complete: bool  # no pattern that is left out earns more than the last one here
    exhaustive: bool  # no other pattern is reachable
    profit_bound: float | None  # no schedule earns more
    central: Outcome
    no_storage: Outcome
    notes: tuple[str, ...]
    _market: Market | None = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that `powermarket regions --json` prints.

        Returns
        -------
        dict
            In plain JSON types.

        Examples
        --------
        >>> import powermarket
        >>> study = powermarket.load_study("three-bus")
        >>> len(powermarket.regions(study).to_dict()["patterns"])
        3
        """
        return header(self.study) | {
            "patterns": [outcome.to_dict() for outcome in self.patterns],
            "complete": self.complete,
            "exhaustive": self.exhaustive,
            "profit_bound": self.profit_bound,
            "central": self.central.to_dict(),
            "no_storage": self.no_storage.to_dict(),
            "notes": [*self.study.notes, *self.notes],
        }

    def _slice(self, axes: Sequence[tuple[Any, int]] | None) -> "Slice":
        """The regions on a plane through the best schedule."""
        from .slices import slice_through

        if self._market is None or not self.patterns:
            lack = "the search found no schedule" if self._market else "regions were not listed"
            raise InputError(f"{self.study.name}: there is nothing to plot, because {lack}")
        return slice_through(self._market, self.patterns[0], self.central, axes)


def rank_patterns(
    study: Study,
    *,
    top: int = 10,
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    workers: int | None = None,
    progress: Progress | None = None,
) -> RankedPatterns:
    """`powermarket.regions`, whose result adds a picture to this one."""
    check_study(study)
    check_number("top", top or 0, 1, whole=True)
    check_search(time_limit, workers, gap)
    say, notes = progress or (lambda line: None), [_CARTEL] * (len(study.owners) > 1)
    with mpqp.Deadline(time_limit) as deadline:
        say("clearing the benchmarks")
        began = time.perf_counter()
        idle = clear(study)
        clearing = time.perf_counter() - began  # each pattern will take about as long
        best = central(study, idle)
        with mpqp.Deadline(_LISTING * deadline.left) as own:
            market = Market.of(study.as_cartel(), idle).listed(own, workers, say)
        if market.functions:
            aggregator = Aggregator(market)
            seconds = deadline.left - min(top * clearing, deadline.left / 2)
            found = aggregator.search(top=top, gap=gap, time_limit=seconds, progress=reporter(say))
        else:
            seconds = deadline.left - min(clearing, deadline.left / 2)
            response = respond(market, None, gap, seconds, workers, progress)
        left = deadline.left

    with mpqp.Deadline(left + _GRACE) as last:
        if market.functions:
            say("clearing the best schedules")
            outcomes, bound = _outcomes(aggregator, found, last), -found.bound
            complete = found.status == "optimal" and len(outcomes) == len(found.choices)
            why = _STOPPED if last.passed or found.status != "optimal" else _UNCONFIRMED
        else:
            outcomes, bound = [response.outcome], response.bound
            complete, why = response.proved and top == 1, _UNLISTED
        notes += [why] * (not complete) + list(pivotal_notes(market, last))
    return RankedPatterns(
        study=study,
        patterns=tuple(outcomes),
        complete=complete,
        exhaustive=complete and len(outcomes) < top,
        profit_bound=max([bound, *(o.profit for o in outcomes)]) if math.isfinite(bound) else None,
        central=best,
        no_storage=idle,
        notes=tuple(notes),
        _market=market if market.functions else None,
    )


def pivotal_notes(market: Market, deadline: mpqp.Deadline) -> tuple[str, ...]:
    """What a reader must know if the storage is pivotal, or may be."""
    pivotal = is_pivotal(market, deadline)
    if pivotal is None:
        return ("Whether the storage is pivotal could be neither shown nor ruled out.",)
    return (_PIVOTAL,) * pivotal


def _outcomes(aggregator: Aggregator, found: mpqp.Search, deadline: mpqp.Deadline) -> list[Outcome]:
    """Each choice cleared directly, with the pattern of its regions."""
    market, count = aggregator.market, len(aggregator.study.futures)
    patterns = [market.patterns(k) for k in range(len(market.periods))]
    outcomes: list[Outcome] = []
    for choice in found.choices:
        if outcomes and deadline.passed:
            break
        outcome, confirmed = aggregator.outcome(choice)
        if confirmed:
            names = [own[piece.index] for own, piece in zip(patterns, choice.regions, strict=True)]
            each = [
                replace(future, binding=tuple(names[scenario::count]))
                for scenario, future in enumerate(outcome.futures)
            ]
            outcomes.append(expected(aggregator.study, each))
    return sorted(outcomes, key=lambda outcome: -outcome.profit)
