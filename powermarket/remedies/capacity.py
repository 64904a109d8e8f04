"""`limits`: capacities that keep every schedule inside the approved patterns."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

import mpqp
from mpqp.value.safe import ActionBox, HalfSpace, common_scale, largest_scales

from ..clearing import central, clear
from ..errors import ClearingError, SolverError, TimeLimitError
from ..formulation import market_of
from ..formulation.fleet import reach
from ..model.arguments import check_search, check_study
from ..model.outcome import Outcome
from ..model.study import Bools, Floats, Study
from ..parametric import Market
from ..strategy.aggregator import Progress
from ..strategy.rules import BENCHMARKS, Rules
from .approved import ApprovedSet, refusal, within
from .capacity_result import Breach, Limits, by_bus

# If regions are too many to list quickly, they are listed for these shares of the reach in turn.
_SHARES = tuple(0.25**k for k in range(5, -1, -1))
_QUICK_WORK = 40_000  # one period's regions times the square of their dimension
_DEFAULT = (
    "No rule was given, so the approved patterns are those of central dispatch and of no storage."
)


def limits(
    study: Study,
    *,
    forbid: str | Iterable[str] = (),
    approve: str | Iterable[str] = (),
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Limits:
    """Find the most capacity at each bus with which no schedule leaves the approved patterns.

    The limits hold in every scenario, whoever owns the storage and whatever rights they hold.

    Parameters
    ----------
    study : Study
    forbid, approve : str or iterable of str
        As in `solve`. With neither, both benchmarks are approved.
    time_limit : float, optional
        In seconds. It gives limits that are safe but may be too low, as Ctrl-C does.
    workers : int, optional
        Threads. By default, all cores.
    progress : callable, optional
        Called with lines of status.

    Returns
    -------
    Limits

    Raises
    ------
    InputError
        If an argument is not valid, or idle storage is not approved, so that no limit can help.
    ClearingError
        If the market cannot clear with idle storage.

    Examples
    --------
    >>> from powermarket import load_study
    >>> found = limits(load_study("three-bus"), forbid="line 2-3")
    >>> found.capacity_limits.round(6).tolist(), round(found.safe_scale, 6)
    ([0.0, 0.0, 60.0], 0.5)
    """
    check_study(study)
    check_search(time_limit, workers)
    rules, say = Rules(study, forbid, approve), progress or (lambda line: None)
    notes: tuple[str, ...] = ()
    if not rules:
        rules, notes = Rules(study, (), BENCHMARKS), (_DEFAULT,)
    stranded = _stranded(study)
    able = study.without_rights().with_scaled_storage(~stranded[:, study.storage.bus].any(axis=0))
    with mpqp.Deadline(time_limit) as deadline:
        say("clearing the benchmarks")
        benchmarks = {"no-storage": (idle := clear(study))}
        _check_forbidden(study, rules, idle)
        search = _LimitSearch(study, Market.of(able, idle), rules, benchmarks, deadline, say)
        with suppress(TimeLimitError):
            if "central" in rules.approve:
                benchmarks["central"] = central(study, idle, time_limit=deadline)
            search.run(workers)
    found = _without_stranded(search.best, stranded) if stranded.any() else search.best
    return replace(found, notes=notes + found.notes)


@dataclass(eq=False)
class _LimitSearch:
    """`best` is safe at any moment. With no regions to go by, it admits nothing."""

    study: Study
    market: Market
    rules: Rules
    benchmarks: dict[str, Outcome]
    deadline: mpqp.Deadline
    say: Progress

    def __post_init__(self) -> None:
        rule, none = (self.rules.forbid, self.rules.approve), np.zeros(len(self.study.buses))
        note = "The regions were too many, or time ran out, so no capacity is known to be safe."
        self.best = Limits(self.study, *rule, none, 0.0, None, None, True, 0, False, (note,))

    def run(self, workers: int | None) -> None:
        sites, deadline = self.market.sites, self.deadline
        with mpqp.Deadline(deadline.left / 3) as own:
            market = within(self.market, sites.low, sites.high)
            market = market.listed(own, workers, self.say, _QUICK_WORK)
        if market.functions:
            self._try(market, 1.0, True)
            return
        learnt = True
        if "central" in self.benchmarks:  # the regions that meet there may be beyond a share
            charge = self.benchmarks["central"].schedule[:, sites.buses]
            with mpqp.Deadline(deadline.left / 3) as own:
                market = within(self.market, charge, charge).listed(own, workers, self.say)
            self.rules.learn(market, self.benchmarks)
            learnt = bool(market.functions)
        for share in _SHARES:
            market = within(self.market, share * sites.low, share * sites.high)
            market = market.listed(deadline, workers, self.say)
            if not (market.functions and self._try(market, share, learnt or share == 1)):
                return

    def _try(self, market: Market, share: float, learnt: bool) -> bool:
        """Find the limits up to this share of the capacities. False if that failed."""
        self.rules.learn(market, self.benchmarks)
        try:
            found = self._limits(market, share, learnt)
        except (mpqp.SolverError, SolverError, ClearingError) as error:
            if not self.deadline.passed:
                note = f"A numerical check failed, so the limits may be too low: {error}."
                self.best = replace(self.best, notes=(*self.best.notes, note))
            return False
        if found.capacity_limits.sum() < self.best.capacity_limits.sum():
            found = replace(found, scales=self.best.scales, conservative=True)
        self.best = found
        return True

    def _limits(self, market: Market, share: float, learnt: bool) -> Limits:
        study, sites, sets = self.study, market.sites, []
        for k, period in enumerate(market.periods):
            self.say(f"tracing the approved set: period {period.index + 1} of {study.periods}")
            low, high = share * sites.low[period.index], share * sites.high[period.index]
            sets.append(ApprovedSet(market, k, self.rules, ActionBox(low, high, self.deadline)))
        ones = np.ones(len(sites.buses))
        tangents = [space for one in sets for space in one.edges + one.tangents(ones)]
        factor, first = common_scale(tangents, ones)
        self._confirm(sets, factor * ones, tangents)
        admitted = largest_scales(
            sets,
            share * by_bus(study, study.storage.capacity)[sites.buses],
            tangents,
            lambda k, total: self.say(f"approximation {k}: {total:,.1f} MWh admitted so far"),
        )
        if (admitted.scales != factor).any():
            self._confirm(sets, admitted.scales, admitted.half_spaces)

        scales, notes, breach, scenario = np.ones(len(study.buses)), [], None, None
        scales[sites.buses] = share * admitted.scales
        if first and learnt:
            period, patterns = market.periods[first.stage], sets[first.stage].patterns
            breach = Breach(
                period.index + 1, None if first.beyond is None else patterns[first.beyond]
            )
            scenario = period.scenario if study.scenarios else None
        whole, convex = share == 1, all(one.convex for one in sets)
        if not whole:
            notes.append(
                f"Regions were listed only up to {100 * share:.3g}% of each capacity, so no limit "
                f"is above that. The safe scale is {'exact' if breach else 'a lower bound'}."
            )
        if not admitted.complete:
            notes.append("Stopped before every approximation was tried.")
        return replace(
            self.best,
            scales=scales,
            safe_scale=share * factor,
            breach=breach,
            breach_scenario=scenario,
            convex=None if convex and share < 1 else convex,
            conservative=not (whole and admitted.largest),
            approximations=admitted.tried,
            complete=whole and admitted.complete,
            notes=tuple(notes),
        )

    def _confirm(self, sets: list[ApprovedSet], scales: Floats, spaces: list[HalfSpace]) -> None:
        """Clear, without regions, the net charges that come nearest to a limit in each period."""
        study, periods = self.market.study, self.market.periods
        schedules = np.zeros((len(study.futures), *study.demand.shape))
        for space in sorted(spaces, key=lambda one: one.support @ scales - one.room):
            own = periods[space.stage]
            schedules[own.scenario, own.index, self.market.sites.buses] = space.corner * scales
        binding = [
            clear(future.study, schedule).binding
            for future, schedule in zip(study.futures, schedules, strict=True)
        ]
        for period, one in zip(periods, sets, strict=True):
            if not one.admits(binding[period.scenario][period.index]):
                raise SolverError(f"period {period.index + 1} cleared in an unapproved pattern")


def _check_forbidden(study: Study, rules: Rules, idle: Outcome) -> None:
    for scenario, future in enumerate(idle.futures):
        for t, binding in enumerate(future.binding):
            if not rules.forbidden[t].isdisjoint(binding):
                raise refusal(study, t, scenario, binding, rules, not future.unique_prices)


def _stranded(study: Study) -> Bools:
    """[period, bus]: whether storage can act there while nothing on its island can answer it."""
    low, high = reach(study.storage, study.periods, study.duration)
    stranded, islands = np.zeros(study.demand.shape, bool), np.arange(study.island.max() + 1)
    for future in study.futures:
        columns = market_of(future.study).columns
        ends = np.append(study.island, -1)[[columns.into, columns.out_of]]
        answered = (columns.lower < columns.upper) @ (ends[..., None] == islands).any(axis=0)
        period, battery = np.nonzero((high > low) & ~answered[:, study.island[study.storage.bus]])
        stranded[period, study.storage.bus[battery]] = True
    return stranded


def _without_stranded(found: Limits, stranded: Bools) -> Limits:
    buses = np.flatnonzero(stranded.any(axis=0))
    more = f" and {len(buses) - 1} more" * (len(buses) > 1)
    note = (
        f"No offer can answer the storage at bus {found.study.buses[buses[0]]}{more}, so none is "
        f"admitted there. Without it, the safe scale would be {found.safe_scale:.6g}."
    )
    return replace(
        found,
        scales=np.where(stranded.any(axis=0), 0.0, found.scales),
        safe_scale=0.0,
        breach=Breach(int(stranded.any(axis=1).argmax()) + 1, None),
        breach_scenario=None,
        notes=(*found.notes, note),
    )
