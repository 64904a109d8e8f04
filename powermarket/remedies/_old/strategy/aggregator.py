"""The aggregator's problem on a market's regions, handed to `mpqp.search` (Algorithm 1)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import mpqp
from mpqp.qp.backends import least_violation
from mpqp.qp.matrices import Matrix, entries, matrix, stacked
from mpqp.qp.program import Program

from ....clearing import clear
from ....errors import SolverError
from ....formulation.fleet import fleet, merge
from ....model.outcome import Outcome
from ....model.study import Floats, Study
from ..parametric import Market
from ..parametric.patterns import patterns
from .rules import Rules


@dataclass(frozen=True, eq=False)
class Strategy:
    """A schedule, with the prices and the profit that its regions' laws give it."""

    profit: float
    schedule: Floats  # [hour, bus]
    prices: Floats
    choice: mpqp.Choice

    def cleared(self, study: Study) -> Outcome:
        """The outcome by a direct clearing, which must confirm the profit."""
        outcome = clear(study, self.schedule, favour=self.prices)
        turnover = np.abs(outcome.prices * (self.schedule - study.position)).sum()
        money = 1 + abs(self.profit) + turnover + 1e-3 * abs(outcome.welfare)
        if not abs(outcome.profit - self.profit) <= 1e-6 * money:
            raise SolverError(
                f"{study.name}: the regions promise a profit of {self.profit:.6g}, but clearing "
                f"the same schedule gives {outcome.profit:.6g}"
            )
        return outcome


class Aggregator:
    """The owner of the study's storage and FTRs, facing a market made for the same grid."""

    def __init__(self, study: Study, market: Market, rules: Rules | None = None) -> None:
        self.study, self._rules, self._position = study, rules, study.position
        self.market = market = market.facing(self._position)
        self._hours = [follower.hour for follower in market.followers]
        reach = market.reach
        # Batteries that no hour can tell apart act as one.
        seen = np.vstack([view.reduce for view in dict.fromkeys(hour.view for hour in self._hours)])
        keys = np.round(seen[:, reach.sites.searchsorted(reach.storage.bus)].T, 10)
        self._storage, self._share = merge(reach.storage, keys)
        self._fleet = fleet(self._storage, study.periods)
        site = reach.sites.searchsorted(self._storage.bus)
        self._link = _link([hour.reduce[:, site] for hour in self._hours], self._fleet.draw)

    def search(
        self,
        *,
        start: Floats | None = None,
        top: int = 1,
        margin: float = 0.0,
        within: Strategy | None = None,
        **options: Any,
    ) -> mpqp.Search:
        """The `top` patterns, each with its best schedule. The options are `mpqp.search`'s.

        The walk begins at the fleet's variables `start`, by default idle. Schedules stay `margin`
        MW inside their regions, and in the regions of the strategy `within` if one is given.
        """
        able, stages = self._fleet, []
        for t, follower in enumerate(self.market.followers):
            hour, solution = follower.hour, follower.solution
            only = None if within is None else within.choice.regions[t].index
            labels = _numbered(patterns(hour, solution)) if solution and top > 1 else None
            cost = partial(self._payment, t, only)
            stages.append(mpqp.Stage(solution or hour.problem, cost, labels, margin * hour.reduce))
        try:
            return mpqp.search(
                stages,
                self._link,
                lb=able.lower,
                ub=able.upper,
                A=able.rows,
                row_lb=able.row_lower,
                row_ub=able.row_upper,
                start=np.zeros(len(able.lower)) if start is None else start,
                top=top,
                **options,
            )
        except mpqp.Error as error:
            raise SolverError(f"{self.study.name}: in the search, {error}") from error

    def strategy(self, choice: mpqp.Choice) -> Strategy:
        draws = (self._fleet.draw @ choice.y).reshape(self.study.periods, -1) @ self._share.T
        schedule = np.zeros(self.study.demand.shape)
        np.add.at(schedule.T, self.market.reach.storage.bus, draws.T)
        schedule[np.abs(schedule) < 1e-10] = 0.0
        prices = np.empty(schedule.shape)
        for t, (region, theta) in enumerate(zip(choice.regions, choice.theta, strict=True)):
            law = self._price_laws(t, region.solution)[region.index]
            prices[t] = self._hours[t].prices(law, theta)
        return Strategy(-choice.value, schedule, prices, choice)

    def variables(self, schedule: Floats) -> Floats:
        """The fleet's variables that do to the market what this feasible schedule does."""
        able, draws = self._fleet, schedule[:, self.market.reach.sites]
        theta = np.concatenate(
            [hour.reduce @ u for hour, u in zip(self._hours, draws, strict=True)]
        )
        program = Program(
            curvature=np.zeros(len(able.lower)),
            cost=np.zeros(len(able.lower)),
            rows=stacked(able.rows, self._link),
            lower=np.concatenate([able.lower, able.row_lower, theta]),
            upper=np.concatenate([able.upper, able.row_upper, theta]),
        )
        return least_violation(program)[0]

    def _payment(
        self, t: int, only: int | None, solution: mpqp.Solution
    ) -> tuple[Floats, Floats, Floats]:
        hour, laws = self._hours[t], self._price_laws(t, solution)
        quadratic, linear, constant = hour.payment(laws, self._position[t])
        if only is not None:
            constant[np.arange(len(constant)) != only] = np.inf
        elif self._rules:
            constant[~self._rules.allowed(t, hour, solution)] = np.inf
        return quadratic, linear, constant

    def _price_laws(self, t: int, solution: mpqp.Solution) -> Floats:
        follower = self.market.followers[t]
        listed = solution is follower.solution
        return follower.price_laws if listed else follower.hour.price_laws(solution)


def reporter(progress: Callable[[str], object]) -> Callable[[mpqp.Search], object]:
    """Turns the search's state into a status line."""

    def report(state: mpqp.Search) -> None:
        profit = f"profit ${-state.best.value:,.2f}" if state.best else "no schedule yet"
        bound = f", at most ${-state.bound:,.2f}" if np.isfinite(state.bound) else ""
        work = f"{state.nodes:,} nodes" if state.nodes else f"{state.regions:,} regions"
        progress(f"searching: {profit}{bound}, {work}")

    return report


def _link(reductions: list[Floats], draw: Matrix) -> Matrix:
    """Every hour's θ per unit of each of the fleet's variables."""
    row, column, value = entries(draw)
    hour, battery = np.divmod(row, max(reductions[0].shape[1], 1))
    sizes = np.array([len(reduce) for reduce in reductions])
    # Each entry of `draw` moves every entry of its hour's θ.
    entry, own = np.nonzero(np.arange(sizes.max()) < sizes[hour, None])
    rows = (sizes.cumsum() - sizes)[hour[entry]] + own
    values = np.concatenate(reductions)[rows, battery[entry]] * value[entry]
    return matrix((int(sizes.sum()), draw.shape[1]), (rows, column[entry], values))


def _numbered(items: Sequence[object]) -> list[int]:
    numbers: dict[object, int] = {}
    return [numbers.setdefault(item, len(numbers)) for item in items]
