"""The aggregator's problem on a market's regions, handed to `mpqp.search` (Algorithm 1)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import mpqp

from .clearing import clear
from .clearing.backends import least_violation
from .clearing.program import Program
from .errors import SolverError
from .fleet import fleet, merge
from .market import Market
from .market.patterns import patterns
from .outcome import Outcome
from .rules import Rules
from .study import Floats, Study

_DENSE = 200  # variables up to which dense algebra is quicker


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
        if not abs(outcome.profit - self.profit) <= 1e-6 * (1 + abs(self.profit) + turnover):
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
        seen = np.vstack([hour.reduce for hour in dict.fromkeys(self._hours)])
        keys = np.round(seen[:, reach.sites.searchsorted(reach.storage.bus)].T, 10)
        self._storage, self._share = merge(reach.storage, keys)
        self._fleet = fleet(self._storage, study.hours)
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
        draws = (self._fleet.draw @ choice.y).reshape(self.study.hours, -1) @ self._share.T
        schedule = np.zeros(self.study.demand.shape)
        np.add.at(schedule.T, self.market.reach.storage.bus, draws.T)
        schedule[np.abs(schedule) < 1e-10] = 0.0
        laws = zip(self._hours, choice.regions, choice.theta, strict=True)
        prices = np.array([hour.prices(region, theta) for hour, region, theta in laws])
        return Strategy(-choice.value, schedule, prices, choice)

    def variables(self, schedule: Floats) -> Floats:
        """Values of the fleet's variables that do to the market what this feasible schedule does."""
        from scipy import sparse

        able, draws = self._fleet, schedule[:, self.market.reach.sites]
        theta = np.concatenate(
            [hour.reduce @ u for hour, u in zip(self._hours, draws, strict=True)]
        )
        program = Program(
            curvature=np.zeros(len(able.lower)),
            cost=np.zeros(len(able.lower)),
            rows=sparse.vstack([sparse.csr_matrix(able.rows), self._link], format="csr"),
            lower=np.concatenate([able.lower, able.row_lower, theta]),
            upper=np.concatenate([able.upper, able.row_upper, theta]),
        )
        return least_violation(program)[0]

    def _payment(
        self, t: int, only: int | None, solution: mpqp.Solution
    ) -> tuple[Floats, Floats, Floats]:
        follower = self.market.followers[t]
        hour = follower.hour
        laws = follower.price_laws if solution is follower.solution else hour.price_laws(solution)
        quadratic, linear, constant = hour.payment(laws, self._position[t])
        if only is not None:
            constant[np.arange(len(constant)) != only] = np.inf
        elif self._rules:
            constant[~self._rules.allowed(t, hour, solution)] = np.inf
        return quadratic, linear, constant


def reporter(progress: Callable[[str], object]) -> Callable[[mpqp.Search], object]:
    """Turns the search's state into a status line."""

    def report(state: mpqp.Search) -> None:
        profit = f"profit ${-state.best.value:,.2f}" if state.best else "no schedule yet"
        bound = f", at most ${-state.bound:,.2f}" if np.isfinite(state.bound) else ""
        work = f"{state.nodes:,} nodes" if state.nodes else f"{state.regions:,} regions"
        progress(f"searching: {profit}{bound}, {work}")

    return report


def _link(reductions: list[Floats], draw: Any) -> Any:
    """Every hour's θ per unit of each of the fleet's variables."""
    if draw.shape[1] <= _DENSE:
        dense = draw if isinstance(draw, np.ndarray) else draw.toarray()
        hourly = np.split(dense, len(reductions))
        return np.vstack([one @ other for one, other in zip(reductions, hourly, strict=True)])
    from scipy import sparse

    return sparse.csr_array(sparse.block_diag(reductions, format="csr") @ draw)


def _numbered(items: Sequence[object]) -> list[int]:
    numbers: dict[object, int] = {}
    return [numbers.setdefault(item, len(numbers)) for item in items]
