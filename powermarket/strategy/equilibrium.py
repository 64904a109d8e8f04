"""The equilibrium of the aggregators with the market, the benchmarks and the verdict."""

import math
import time
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import mpqp

from ..clearing import central, clear
from ..errors import Error, InputError
from ..model.arguments import check_number, check_search, check_study
from ..model.outcome import Outcome
from ..model.result import Certificate, Restriction, Result
from ..model.study import Study
from ..parametric import Market
from ..tasks.dispatcher import open_workers
from ..tolerances.strategy import DEFAULT_GAP, DEFAULT_MARGIN
from .aggregator import Progress
from .assurance import assured
from .bound import profit_bound
from .foresight import ScenarioJob, foresee
from .pivotal import is_pivotal
from .response import Response, prepared, respond
from .rivals import Competition, compete
from .rules import Rules
from .verdict import manipulates

_GRACE = 1.5  # seconds past the time limit for the steps after the search
_MOMENT = 0.1  # seconds by which a solver's own clock may stop it early
_LAST_STEPS = 6.0  # those steps take about so many times as long as clearing the idle market
_ATTRIBUTION = 0.1  # the share of the time limit that is kept for the strategy with no rights
_CARTEL = 0.25  # with several owners: the share of the time for the cartel's strategy
_FORESIGHT = 0.15  # with scenarios: the share that is kept for solving each alone
_LEAST_SECONDS = 10.0  # for that strategy, if there is no limit


def solve(
    study: Study,
    *,
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    workers: int | None = None,
    forbid: str | Iterable[str] = (),
    approve: str | Iterable[str] = (),
    margin: float = DEFAULT_MARGIN,
    progress: Progress | None = None,
    foresight: bool = True,
    scheduler: Any = None,
) -> Result:
    """Find the aggregator's most profitable schedule, and prove it.

    With several owners, look for a pure Nash equilibrium, and prove each owner's regret. With
    scenarios, profits are expected values.

    Parameters
    ----------
    study : Study
    time_limit : float, optional
        Seconds after which the best schedule so far is returned, with its bound. Ctrl-C does the
        same.
    gap : float
        The share of the profit by which the bound may exceed it in a proof.
    workers : int, optional
        The number of threads; by default one per core.
    forbid : str or iterable of str
        Constraints that may not bind, such as "line 2-3" or "gen 1 max@18".
    approve : str or iterable of str
        The benchmarks, "central" and "no-storage", whose patterns alone are allowed.
    margin : float
        The assured schedule's distance, in MW, from any jump in prices.
    progress : callable, optional
        Is called with lines of status.
    foresight : bool
        With scenarios and one owner: also solve each scenario alone, for `Result.foresight`.
    scheduler : str or distributed.Client, optional
        A Dask cluster for those solves. By default they run on `workers` threads.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        If an argument is not valid.
    ClearingError
        If the market cannot clear with idle storage, or no schedule obeys the rules.

    Examples
    --------
    >>> from powermarket import load_study
    >>> result = solve(load_study("three-bus"))
    >>> result.status, round(result.strategic.profit, 2), result.manipulation
    ('optimal', 1185.33, True)
    """
    check_study(study)
    check_search(time_limit, workers, gap)
    check_number("margin", math.nan if margin is None else margin)
    rules, watch = Rules(study, forbid, approve), _Stopwatch(progress)
    has_rights = bool(study.rights.mw.any() or study.flowgates.mw.any())
    rivals = len(study.owners) > 1
    foresight = foresight and len(study.scenarios) > 1 and not rivals
    if scheduler is not None and not foresight:
        raise InputError(
            f"{study.name}: a scheduler solves each scenario alone, for the value of foresight. "
            "That needs a study with several scenarios and one owner"
        )
    with (
        mpqp.Deadline(time_limit) as deadline,
        closing(open_workers(scheduler, workers)) as runner,
    ):
        watch.start("benchmarks")
        idle = clear(study)
        reserve = min(_LAST_STEPS * watch.total, deadline.left / 4)
        best = central(study, idle)
        watch.start("regions")
        market = prepared(Market.of(study, idle), rules, deadline, workers, progress)
        watch.start("search")
        rules.learn(market, {"central": best, "no-storage": idle})

        def seconds(share: float = 1.0) -> float:
            return share * (1 - _ATTRIBUTION * has_rights) * max(deadline.left - reserve, 0.0)

        def play(rules: Rules | None, seconds: float) -> Response | Competition:
            if cartel:
                return compete(market, rules, gap, seconds, workers, progress, starts)
            own, unlisted = mpqp.Deadline(seconds), not (market.functions or rules)
            known = profit_bound(study, idle, seconds / 4) if unlisted else None
            return respond(market, rules, gap, own.left, workers, progress, best, known)

        cartel = None
        if rivals:
            cartel = respond(market, rules, gap, seconds(_CARTEL), workers, progress, best)
            cartel = cartel if cartel.proved else _with_central(cartel, best, rules)
            starts = best, cartel.outcome
        with mpqp.Deadline(seconds((0.5 if rules else 1.0) - _FORESIGHT * foresight)) as own:
            found = play(rules, own.left)
            cut_short = own.left < _MOMENT
        if isinstance(found, Response) and not found.proved:
            found = _with_central(found, best, rules)
        restriction = foreseen = None
        if rules:
            free = play(None, seconds(0.7 if foresight else 1.0))
            free = free if rivals or free.outcome.profit >= found.outcome.profit else found
            restriction = Restriction(rules.forbid, rules.approve, free.outcome, free.status)
        if foresight:
            watch.start("foresight")
            job = ScenarioJob(study, idle, rules, gap)
            foreseen = foresee(job, found.outcome, runner, mpqp.Deadline(seconds()), progress)
        left = deadline.left

    watch.start("verdict")
    strategic, safe = found.outcome, None
    with mpqp.Deadline(left + _GRACE) as last:
        manipulation = manipulates(study, strategic, best, time_limit=last)
        if not strategic.unique_prices and isinstance(found, Response):
            safe = assured(found, rules, margin, last)
        elif not strategic.unique_prices and isinstance(found, Competition):
            safe = found.assured(margin, last)
        pivotal = is_pivotal(market, last)
        spare = min(last.left - _GRACE, max(_LEAST_SECONDS, 2 * watch.total))
    if isinstance(found, Response):
        search, bound, notes = found.search, found.bound, _notes(found, cut_short)
        recheck = None if strategic is best else abs(search.choices[0].value + strategic.profit)
        regions, nodes = search.regions, search.nodes
    else:
        bound, notes, recheck = math.inf, found.notes(cut_short), found.recheck
        regions, nodes = cartel.search.regions if cartel else 0, found.found.nodes
    if pivotal is None:
        notes.append("Whether the storage is pivotal could be neither shown nor ruled out.")
    if safe is None and not strategic.unique_prices:
        notes.append("No schedule was found whose profit is safe from how ties are broken.")
    if foresight and foreseen is None:
        notes.append("No scenario was solved alone in time, so the value of foresight is unknown.")
    listed = bool(market.functions)
    plain = partial(_without_rights, study, idle, gap, workers, spare)
    return Result(
        study=study,
        status=found.status,
        profit_bound=bound + 0.0 if bound < math.inf else None,
        strategic=strategic,
        assured=safe,
        central=best,
        no_storage=idle,
        manipulation=manipulation,
        pivotal=pivotal,
        margin=margin,
        certificate=Certificate(listed, market.pieces or regions, nodes, recheck, watch.stop()),
        restriction=restriction,
        notes=tuple(notes),
        _withholding=plain if has_rights and spare > 0 and not rules else None,
        owners=found.owners if isinstance(found, Competition) else (),
        cartel=cartel.outcome if cartel else None,
        cartel_status=cartel.status if cartel else None,
        foresight=foreseen,
    )


def _with_central(response: Response, best: Outcome, rules: Rules) -> Response:
    """What central dispatch adds to a search that stopped early: a schedule, and a bound.

    The market's cost V is convex, so in each period λ·(κ − u) ≤ V(κ) − V(u) for the position κ.
    """
    study = response.aggregator.study
    if best.profit > response.outcome.profit and rules.obeyed_by(best):
        response = replace(response, outcome=best)
    if not (study.rights.option.any() or study.flowgates.mw.any()):
        with suppress(Error):
            hedged = clear(study, others=study.position, time_limit=_GRACE / 2)
            bound = min(response.bound, best.welfare - hedged.welfare)
            response = replace(response, bound=max(bound, response.outcome.profit))
    return response


def _without_rights(
    study: Study, idle: Outcome, gap: float, workers: int | None, seconds: float
) -> tuple[Outcome, str] | None:
    with mpqp.Deadline(seconds) as deadline:
        try:
            market = prepared(Market.of(study.without_rights(), idle), None, deadline, workers)
            play = compete if len(study.owners) > 1 else respond
            found = play(market, None, gap, deadline.left, workers)
        except Error:
            return None
    return found.outcome, found.status


def _notes(response: Response, cut_short: bool) -> list[str]:
    notes = []
    if not response.confirmed:
        notes.append(
            f"The search found a profit of ${-response.search.choices[0].value:,.2f}, which a "
            "direct clearing did not confirm. The profit shown is the confirmed one."
        )
    elif not response.proved and cut_short:
        notes.append("The time limit or an interrupt ended the search.")
    elif not response.proved:
        notes.append("Rounding errors or a lack of memory kept the search from closing the gap.")
    return notes


class _Stopwatch:
    """Times the stages, and announces them."""

    def __init__(self, progress: Progress | None) -> None:
        self._say: Progress = progress or (lambda line: None)
        self._starts: dict[str, float] = {}

    @property
    def total(self) -> float:
        return time.perf_counter() - min(self._starts.values())

    def start(self, stage: str) -> None:
        self._starts[stage] = time.perf_counter()
        self._say(f"working on the {stage}")

    def stop(self) -> dict[str, float]:
        ends = [*list(self._starts.values())[1:], time.perf_counter()]
        return {name: end - at for (name, at), end in zip(self._starts.items(), ends, strict=True)}
