"""`regions`: the reachable patterns, ranked by the aggregator's best profit in each (Theorem 2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import mpqp

from ..clearing import central, clear
from ..errors import InputError
from ..model.arguments import check_number, check_search, check_study
from ..model.outcome import Outcome
from ..model.result import header
from ..model.study import Study
from ._old.parametric import Market, explore
from ._old.parametric.patterns import patterns
from ._old.strategy.aggregator import Aggregator, reporter
from ._old.strategy.response import Progress, respond

if TYPE_CHECKING:
    from .section import Section

_LISTING = 0.5  # the share of the time left that listing regions may take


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
        """The object that `powermarket regions --json` prints."""
        return header(self.study) | {
            "patterns": [outcome.to_dict() for outcome in self.patterns],
            "complete": self.complete,
            "exhaustive": self.exhaustive,
            "profit_bound": self.profit_bound,
            "central": self.central.to_dict(),
            "no_storage": self.no_storage.to_dict(),
            "notes": [*self.study.notes, *self.notes],
        }

    def _section(self, axes: Sequence[tuple[int, int]] | None) -> "Section":
        """The regions on a plane through the best schedule."""
        from .section import section

        if self._market is None or not self.patterns:
            lack = "the search found no schedule" if self._market else "regions were not listed"
            raise InputError(f"{self.study.name}: there is nothing to plot, because {lack}")
        return section(self._market, self.patterns[0], self.central, axes)


def rank_patterns(
    study: Study,
    *,
    top: int = 10,
    time_limit: float | None = None,
    gap: float = 1e-6,
    workers: int | None = None,
    progress: Progress | None = None,
) -> RankedPatterns:
    """`powermarket.regions`, whose result adds a picture to this one."""
    check_study(study)
    check_number("top", top or 0, 1, whole=True)
    check_search(time_limit, workers, gap)
    say = progress or (lambda line: None)
    with mpqp.Deadline(time_limit) as deadline:
        say("clearing the benchmarks")
        idle = clear(study)
        best = central(study, idle)
        market = explore(study, idle, _LISTING * deadline.left, workers, say)
        if market is None:
            walked = respond(study, None, None, gap, deadline.left, progress)
            outcomes, bound, complete = [walked.outcome], walked.bound, walked.proved and top == 1
            note = (
                "The regions could not all be listed, so patterns cannot be ranked. "
                "The one shown is that of the best schedule that a walk found."
            )
        else:
            aggregator = Aggregator(study, market)
            found = aggregator.search(
                top=top, gap=gap, time_limit=deadline.left, progress=reporter(say)
            )
            say("clearing the best schedules")
            outcomes = _outcomes(aggregator, found)
            bound, complete = -found.bound, found.status == "optimal"
            note = (
                "The search stopped early. Better patterns may be missing, and those shown may "
                "hold better schedules."
            )
    return RankedPatterns(
        study=study,
        patterns=tuple(outcomes),
        complete=complete,
        exhaustive=complete and len(outcomes) < top,
        profit_bound=max([bound, *(o.profit for o in outcomes)]) if math.isfinite(bound) else None,
        central=best,
        no_storage=idle,
        notes=(() if complete else (note,)) + pivotal_notes(market),
        _market=market,
    )


def pivotal_notes(market: Market | None) -> tuple[str, ...]:
    note = (
        "The storage is pivotal: it can push some hour to the edge of what the market can clear, "
        "where only a price cap would bound its profit. Profits use the prices inside that edge."
    )
    return (note,) if market and market.pivotal else ()


def _outcomes(aggregator: Aggregator, found: mpqp.Search) -> list[Outcome]:
    followers = aggregator.market.followers
    names = {one: patterns(one.hour, one.solution) for one in set(followers) if one.solution}
    outcomes = []
    for choice in found.choices:
        places = zip(followers, choice.regions, strict=True)
        binding = tuple(names[follower][region.index] for follower, region in places)
        outcome = aggregator.strategy(choice).cleared(aggregator.study)
        outcomes.append(replace(outcome, binding=binding))
    return sorted(outcomes, key=lambda outcome: -outcome.profit)
