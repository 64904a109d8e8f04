"""The aggregator's best response: proved on listed regions, or else walked to and bounded."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import mpqp

from ....clearing import clear
from ....errors import ClearingError, SolverError
from ....model.outcome import Outcome
from ....model.study import Bools, Study
from ..parametric import Market, unlisted
from ..parametric.exploration import near_limits
from ..parametric.reach import Reach
from .aggregator import Aggregator, Strategy, reporter
from .ceiling import ceilings
from .rules import Rules

Progress = Callable[[str], object]
_WATCHED = 0.02  # the walk brings in lines that are within this share of a limit


@dataclass(frozen=True, eq=False)
class Response:
    """The best schedule found, and what is known about the best there is."""

    outcome: Outcome
    bound: float  # on the profit; infinite if none is known
    proved: bool
    nodes: int = 0
    regions: int = 0
    aggregator: Aggregator | None = None
    strategy: Strategy | None = None  # if `outcome` comes from the aggregator's regions


def respond(
    study: Study,
    market: Market | None,
    rules: Rules | None,
    gap: float,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Response:
    """With no market, regions are explored only where the walk goes."""
    with mpqp.Deadline(time_limit) as deadline:
        if market is None:
            return _Walk(study, rules, deadline, progress or (lambda line: None)).run(gap)
        aggregator = Aggregator(study, market, rules)
        found = aggregator.search(
            gap=gap, time_limit=deadline.left, progress=progress and reporter(progress)
        )
    if found.status == "infeasible" and rules:
        raise ClearingError(
            f"{study.name}: no approved schedule exists: whatever the storage does, "
            "some hour clears in a pattern that the rules exclude"
        )
    if found.best is None:
        raise _nothing(study, rules)
    strategy = aggregator.strategy(found.best)
    outcome, bound = strategy.cleared(study), -found.bound
    if found.status != "optimal":
        bound = min(bound, next(ceilings(study), (bound,))[0])
    proved, bound = found.status == "optimal", max(bound, outcome.profit)
    return Response(outcome, bound, proved, found.nodes, market.regions, aggregator, strategy)


def _nothing(study: Study, rules: Rules | None) -> SolverError:
    kind = "an approved schedule; one may still exist" if rules else "a schedule"
    return SolverError(f"{study.name}: the search ended before it found {kind}")


class _Overload(Exception):
    """The walk has passed the limit of a line that it had left out."""


class _Walk:
    def __init__(
        self, study: Study, rules: Rules | None, deadline: mpqp.Deadline, progress: Progress
    ) -> None:
        self._study, self._rules = study, rules
        self._deadline, self._progress = deadline, progress
        self._best: Response | None = None
        self._bound, self._regions = np.inf, 0

    def run(self, gap: float) -> Response:
        study, deadline = self._study, self._deadline
        self._offer(clear(study, favour="best"))
        enough = 0.6 * deadline.left
        for bound, schedule in ceilings(study):
            gain, self._bound = self._bound - bound, min(self._bound, bound)
            self._offer(clear(study, schedule, favour="best"))
            self._report()
            if deadline.left <= enough < np.inf or self._closed(gap) or gain < 1e-4 * abs(bound):
                break
        if self._best is None:
            raise _nothing(study, self._rules)
        reach = Reach(study)
        lines = near_limits(study, self._best.outcome.flows, _WATCHED)
        while not (deadline.passed or self._closed(gap) or self._leg(reach, lines)):
            pass
        bound = max(self._bound, self._best.outcome.profit)
        return replace(self._best, bound=bound, proved=self._closed(gap), regions=self._regions)

    def _leg(self, reach: Reach, lines: Bools) -> bool:
        """Walk on from the best schedule. False if it met other lines, which `lines` then has."""
        assert self._best is not None
        study, before = self._study, self._regions
        aggregator = Aggregator(study, unlisted(reach, lines), self._rules)

        def step(state: mpqp.Search) -> None:
            self._regions = before + state.regions
            choice = state.choices[0]
            strategy, met = aggregator.strategy(choice), False
            for t, follower in enumerate(aggregator.market.followers):
                flows = follower.hour.flows(
                    choice.regions[t], choice.theta[t], strategy.schedule[t]
                )
                if (near_limits(study, flows) & ~lines[t]).any():
                    lines[t] |= near_limits(study, flows, _WATCHED)
                    met = True
            if met:
                raise _Overload
            self._offer(strategy.cleared(study), aggregator, strategy)
            self._report()

        start = aggregator.variables(self._best.outcome.schedule)
        try:
            aggregator.search(start=start, time_limit=self._deadline.left, progress=step)
        except _Overload:
            return False
        return True

    def _offer(
        self,
        outcome: Outcome,
        aggregator: Aggregator | None = None,
        strategy: Strategy | None = None,
    ) -> None:
        better = self._best is None or outcome.profit > self._best.outcome.profit
        if better and (strategy or not self._rules or self._rules.obeyed_by(outcome)):
            self._best = Response(outcome, np.inf, False, 0, 0, aggregator, strategy)

    def _closed(self, gap: float) -> bool:
        profit = -np.inf if self._best is None else self._best.outcome.profit
        return bool(self._best and self._bound - profit <= gap * abs(profit) + 1e-7)

    def _report(self) -> None:
        profit = f"profit ${self._best.outcome.profit:,.2f}" if self._best else "no schedule yet"
        bound = f", at most ${self._bound:,.2f}" if self._bound < np.inf else ""
        self._progress(f"walking: {profit}{bound}, {self._regions:,} regions")
