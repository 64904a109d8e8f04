"""The aggregator's problem, handed to `mpqp.search` (Algorithm 1)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import mpqp

from ..clearing import clear
from ..errors import ClearingError, SolverError
from ..model.outcome import Outcome
from ..model.study import Floats
from ..parametric import Market
from ..tolerances.strategy import CONFIRMED, KEY_DECIMALS, LEAST_CHARGE, RETREATS, WELFARE_SHARE
from .rules import Rules
from .storage import Batteries

Progress = Callable[[str], object]


class Aggregator:
    """The owner of all the study's storage and rights."""

    def __init__(self, market: Market, rules: Rules | None = None) -> None:
        self.market, self.study, self._rules = market, market.study, rules
        sites = len(market.sites.buses)
        keys = np.arange(sites)
        if market.functions:  # batteries that no period can tell apart act as one
            reductions = {id(one._reduce): one._reduce for one in market.functions}
            seen = np.vstack([one[:, :sites] for one in reductions.values()])
            keys = np.round(seen.T, KEY_DECIMALS)
        self.keys, self.batteries = keys, Batteries(market.study, market.sites, keys)
        # Batteries that act as one are all at the first one's site, which the limits do not know.
        self._merged = len(self.batteries.sites_used) < sites

    def search(
        self, *, top: int = 1, margin: float = 0.0, near: Outcome | None = None, **options: Any
    ) -> mpqp.Search:
        """The `top` patterns, each with its best schedule. The options are `mpqp.search`'s.

        Schedules stay `margin` MW inside their regions. Both need a listed market. The search
        begins at the schedule and the prices of `near`, or else at idling.
        """
        market, stages = self.market, []
        for k, period in enumerate(market.periods):
            follower = market.functions[k] if market.functions else period.follower
            labels = _numbered(market.patterns(k)) if top > 1 else None
            allowed = self._rules.allowed(market, k) if self._rules else None
            prices = near.futures[period.scenario].prices[period.index] if near else None
            slope = None if prices is None else period.theta(prices[market.sites.buses])
            stages.append(mpqp.Stage(follower, period.payment, labels, margin, allowed, slope))
        arguments = self.batteries.arguments(market.periods, tighten=not self._merged)
        y = self.batteries.variables(near.schedule) if near else self.batteries.idle
        options.setdefault("start", y)
        try:
            return mpqp.search(stages, top=top, **arguments, **options)
        except mpqp.Error as error:
            raise SolverError(f"{self.study.name}: in the search, {error}") from error

    def schedule(self, y: Floats) -> Floats:
        """[period, bus]: the net charge."""
        schedule = self.batteries.schedule(y)
        schedule[np.abs(schedule) < LEAST_CHARGE] = 0.0
        return schedule

    def outcome(self, choice: mpqp.Choice) -> tuple[Outcome, bool]:
        """The choice cleared directly, and whether that confirms its profit.

        If it does not, this is the most profitable clearing of a schedule nearby.
        """
        study = self.study
        prices = np.empty((len(study.futures), *study.demand.shape))
        for period, (rows, multipliers) in zip(
            self.market.periods, choice._multipliers, strict=True
        ):
            prices[period.scenario, period.index] = period.prices(rows, multipliers)
        favour, outcomes = prices if study.scenarios else prices[0], []
        for margin in RETREATS:
            if (y := choice._inset(margin) if margin else choice.y) is None:
                continue
            try:
                outcome = clear(study, self.schedule(y), favour=favour)
            except (ClearingError, SolverError):
                continue
            turnover = study.duration * np.abs(outcome.prices * outcome.schedule).sum()
            scale = 1 + abs(choice.value) + turnover + WELFARE_SHARE * abs(outcome.welfare)
            if outcome.profit >= -choice.value - CONFIRMED * scale:
                return outcome, True
            outcomes.append(outcome)
        idle = clear(study, favour="best")
        if not (outcomes and self._rules) or self._rules.obeyed_by(idle):
            outcomes.append(idle)
        return max(outcomes, key=lambda one: one.profit), False


def reporter(progress: Progress) -> Callable[[mpqp.Search], object]:
    """Turns the search's state into a status line."""

    def report(state: mpqp.Search) -> None:
        profit = f"profit ${-state.best.value:,.2f}" if state.best else "no schedule yet"
        bound = f", at most ${-state.bound:,.2f}" if np.isfinite(state.bound) else ""
        progress(f"searching: {profit}{bound}, {state.nodes:,} nodes")

    return report


def _numbered(items: Sequence[object]) -> list[int]:
    numbers: dict[object, int] = {}
    return [numbers.setdefault(item, len(numbers)) for item in items]
