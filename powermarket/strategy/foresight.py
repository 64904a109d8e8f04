"""What it would be worth to know the scenario before the schedule is fixed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import mpqp

from ..model.outcome import Outcome
from ..model.result import Foresight
from ..model.study import Study
from ..parametric import Market
from ..tasks.dispatcher import Workers, run_tasks
from .aggregator import Progress
from .response import prepared, respond
from .rules import Rules

_GRACE = 0.75  # seconds for the searches under way to hand in their best, once the time is up


@dataclass(frozen=True, eq=False)
class ScenarioJob:
    """Finds the best strategy for one scenario alone, under the rules that it has among all."""

    study: Study
    idle: Outcome
    rules: Rules
    gap: float

    def run(
        self, scenario: int, seconds: float, progress: Callable[[str], None]
    ) -> tuple[Outcome, float, bool]:
        """The outcome, the bound on the profit, and whether it is proved."""
        study, rules = self.study.scenarios[scenario].study, self.rules.of_scenario(scenario)
        with mpqp.Deadline(seconds) as deadline:
            market = Market.of(study, self.idle.scenarios[scenario])
            market = prepared(market, rules, deadline, 1, progress)
            found = respond(market, rules, self.gap, deadline.left, 1, progress)
        return replace(found.outcome, study=None), found.bound, found.proved


def foresee(
    job: ScenarioJob,
    strategic: Outcome,
    workers: Workers,
    deadline: mpqp.Deadline,
    progress: Progress | None,
) -> Foresight | None:
    """Solve the scenarios in parallel. None if not one of them ended.

    Where a search failed or found less, the common schedule of `strategic` stands in.
    """
    scenarios = job.study.scenarios

    def report(ended: int, staffed: bool) -> None:
        if progress:
            progress(f"solving each scenario alone: {ended} of {len(scenarios)}")

    workers.start(job)
    ended = run_tasks(workers, range(len(scenarios)), deadline, report, _GRACE)
    found = {one.task: one.result for one in ended if one.error is None}
    if not found:
        return None
    outcomes, bound, proved = [], 0.0, True
    for k, (scenario, common) in enumerate(zip(scenarios, strategic.scenarios, strict=True)):
        own, most, closed = found.get(k, (common, math.inf, False))
        best = max(common, own, key=lambda one: one.profit)
        labels = {"name": scenario.name, "probability": scenario.probability}
        outcomes.append(replace(best, study=scenario.study, **labels))  # type: ignore[arg-type]
        bound, proved = bound + scenario.probability * max(most, best.profit), proved and closed
    profit = sum(one.probability * one.profit for one in outcomes)
    status = "optimal" if proved else "stopped"
    return Foresight(tuple(outcomes), profit, bound if bound < math.inf else None, status)
