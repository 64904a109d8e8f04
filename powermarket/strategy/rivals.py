"""Several owners of storage and rights, handed to `mpqp.nash`."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np

import mpqp
from mpqp.tolerances.game import STEP_BACK

from ..clearing import central, clear, owner_profits
from ..errors import ClearingError, Error, SolverError
from ..model.outcome import Outcome
from ..model.result import Owner
from ..model.study import Floats
from ..parametric import Market
from ..tolerances.showing import CENT
from ..tolerances.strategy import CLOSED, LEAST_CHARGE, START_GAP
from .aggregator import Aggregator, Progress
from .response import respond
from .rules import Rules
from .storage import Batteries

_CARTEL = 0.2  # the share of the time that the cartel's schedule may take, as a start


@dataclass(frozen=True, eq=False)
class Competition:
    """The owners' profile of least total regret, by a direct clearing."""

    outcome: Outcome
    owners: tuple[Owner, ...]
    proved: bool  # every regret is within the gap
    recheck: float  # $: the most by which the clearing and the search differ about a profit
    found: mpqp.Equilibrium
    schedules: Callable[[Sequence[Floats]], Floats]  # [owner, period, bus] from the players' y

    @property
    def status(self) -> str:
        return "optimal" if self.proved else "stopped"

    def assured(self, margin: float, deadline: mpqp.Deadline) -> Outcome | None:
        """The nearest profile `margin` MW inside its regions, at the owners' worst valid prices."""
        if (y := self.found._inset(margin, deadline)) is None:
            return None
        assert self.outcome.study
        try:
            safe = clear(self.outcome.study, self.schedules(y), favour="worst", time_limit=deadline)
        except Error:
            return None
        return None if safe.unbounded_profit else safe

    def notes(self, cut_short: bool) -> list[str]:
        """Why there is no equilibrium, and what was done where prices jump."""
        found, notes = self.found, []
        if found.status == "optimal" and not self.proved:
            notes.append("A direct clearing did not confirm the equilibrium that the search found.")
        elif not self.proved and cut_short:
            notes.append("The time limit or an interrupt ended the search.")
        elif not self.proved:
            cycle = "Best replies went round in a cycle. " * found.cycled
            notes.append(
                f"{cycle}None of the {found.profiles:,} profiles tested is an equilibrium."
            )
        if not self.proved and all(
            one.regret is not None and one.regret < CENT for one in self.owners
        ):
            notes.append("Every regret is under a cent, though not all are within the gap.")
        if found.stepped_back:
            notes.append(
                f"The schedules stop {STEP_BACK:.5f} MW short of a jump in prices, so that no "
                "tie decides what an owner earns there."
            )
        if not self.outcome.unique_prices:
            notes.append(
                "Prices are tied. All owners are paid at the one choice shown, and each regret "
                "allows for the choice that would suit that owner best."
            )
        return notes


def compete(
    market: Market,
    rules: Rules | None,
    gap: float,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    starts: Sequence[Outcome] = (),
) -> Competition:
    """The game of the study's owners on a `prepared` market. Under rules, all must obey together.

    The search looks near the schedules of `starts`: by default the cartel's and the central one.
    """
    study, periods, cartel = market.study, market.periods, Aggregator(market)
    fleets, players = [], []
    for k in range(len(study.owners)):
        sites = copy(market.sites)
        sites.storage = sites.storage.take(sites.storage.owner == k)
        fleets.append(Batteries(study, sites, cartel.keys))
        arguments = fleets[k].arguments(periods, tighten=not market.functions)
        players.append(mpqp.Player(payments=[one.payments[k] for one in periods], **arguments))

    def schedules(y: Sequence[Floats]) -> Floats:
        each = np.array([fleet.schedule(own) for fleet, own in zip(fleets, y, strict=True)])
        return np.where(np.abs(each) < LEAST_CHARGE, 0.0, each)

    def theta(outcome: Outcome) -> Floats:
        charge = outcome.schedule[:, market.sites.buses]
        return np.concatenate([one.theta(charge[one.index]) for one in periods])

    with mpqp.Deadline(time_limit) as deadline:
        idle = clear(study)
        if not starts:
            seconds = _CARTEL * deadline.left
            joint = respond(market, rules, START_GAP, seconds, workers, progress)
            starts = central(study, idle), joint.outcome
        try:
            found = mpqp.nash(
                market.functions or [one.follower for one in periods],
                players,
                starts=[theta(outcome) for outcome in starts],
                gap=gap,
                time_limit=deadline.left,
                workers=workers,
                progress=progress and _reporter(progress),
                _allowed=[rules.allowed(market, k) for k in range(len(periods))] if rules else None,
            )
        except mpqp.Error as error:
            raise SolverError(f"{study.name}: in the owners' game, {error}") from error

    prices = np.empty((len(study.futures), *study.demand.shape))
    for period, priced in zip(periods, found._multipliers, strict=True):
        prices[period.scenario, period.index] = period.prices(*priced)
    each = schedules(found.y)
    try:
        outcome = clear(study, each, favour=prices if study.scenarios else prices[0])
    except ClearingError as error:
        raise SolverError(f"{study.name}: the owners' schedules do not clear: {error}") from error
    profits, at_rest = owner_profits(study, outcome, each), owner_profits(study, idle, 0 * each)
    # Each bound is on the best reply's profit, so the regret is against the profit reported.
    acts = [len(fleet.idle) > 0 for fleet in fleets]
    regrets = np.maximum(found.regrets - found.costs - profits, 0.0) * acts
    owners = tuple(
        Owner(name, profit, schedule, regret if regret < np.inf else None, rest)
        for name, profit, schedule, regret, rest in zip(
            study.owners, profits.tolist(), each, regrets.tolist(), at_rest.tolist(), strict=True
        )
    )
    agreed = found.status == "optimal" and (regrets <= found.regrets + CLOSED).all()
    proved = bool(agreed or (regrets <= gap * np.abs(profits) + CLOSED).all())
    recheck = float(np.abs(found.costs + profits).max())
    return Competition(outcome, owners, proved, recheck, found, schedules)


def _reporter(progress: Progress) -> Callable[[mpqp.Equilibrium], object]:
    def report(state: mpqp.Equilibrium) -> None:
        total = state.regrets.sum()
        regret = f", least total regret ${total:,.2f}" if total < np.inf else ""
        progress(f"searching: {state.profiles:,} profiles tested{regret}")

    return report
