"""`solve`: the equilibrium, the benchmarks and the verdict."""

import math
import time
from collections.abc import Iterable

import mpqp

from ..clearing import central, clear
from ..model.arguments import check_number, check_search, check_study
from ..model.result import Certificate, Restriction, Result
from ..model.study import Study
from ..parametric import explore
from .assurance import assured
from .pivotal import found_pivotal
from .response import Progress, Response, respond
from .rules import Rules
from .verdict import manipulates

_LISTING = 0.5  # the share of the time left that listing regions may take
_GRACE = 2.0  # seconds for the assured schedule, once the time is up


def solve(
    study: Study,
    *,
    time_limit: float | None = None,
    gap: float = 1e-6,
    workers: int | None = None,
    forbid: str | Iterable[str] = (),
    approve: str | Iterable[str] = (),
    margin: float = 0.01,
    progress: Progress | None = None,
) -> Result:
    """The aggregator's most profitable schedule, proved to within the relative `gap`.

    `time_limit` (seconds) and Ctrl-C give the best schedule so far, with its bound. `forbid` names
    constraints that may not bind, and `approve` the benchmarks ("central", "no-storage") whose
    patterns alone are allowed. `margin` is the assured schedule's distance, in MW, from any jump
    in prices. `workers` counts threads, and `progress` is called with lines of status.

    >>> from powermarket import load_study
    >>> result = solve(load_study("three-bus"))
    >>> result.status, round(result.strategic.profit, 2), result.manipulation
    ('optimal', 1185.33, True)
    """
    check_study(study)
    check_search(time_limit, workers, gap)
    check_number("margin", math.nan if margin is None else margin)
    rules, watch = Rules(study, forbid, approve), _Stopwatch(progress)
    with mpqp.Deadline(time_limit) as deadline:
        watch.start("benchmarks")
        idle = clear(study)
        best = central(study, idle)
        watch.start("regions")
        market = explore(study, idle, _LISTING * deadline.left, workers, watch.say)
        watch.start("search")
        rules.learn(market, {"central": best, "no-storage": idle})
        with mpqp.Deadline((0.5 if rules else 1.0) * deadline.left) as own:
            response = respond(study, market, rules, gap, own.left, progress)
            cut_short = own.passed
        restriction = None
        if rules:
            free = respond(study, market, None, gap, deadline.left, progress)
            free = free if free.outcome.profit >= response.outcome.profit else response
            restriction = Restriction(rules.forbid, rules.approve, free.outcome, _status(free))
        left = deadline.left

    watch.start("verdict")
    strategic, safe = response.outcome, None
    if not strategic.unique_prices:
        safe = assured(study, response, rules, margin, max(left, _GRACE))
    manipulation = manipulates(study, strategic, best)
    if market and response.aggregator:
        pivotal = response.aggregator.market.pivotal
    else:
        pivotal = found_pivotal(study, idle)
    recheck = abs(response.strategy.profit - strategic.profit) if response.strategy else None
    seconds = watch.stop()
    return Result(
        study=study,
        status=_status(response),
        profit_bound=response.bound + 0.0 if response.bound < math.inf else None,
        strategic=strategic,
        assured=safe,
        central=best,
        no_storage=idle,
        manipulation=manipulation,
        pivotal=pivotal,
        margin=margin,
        certificate=Certificate(bool(market), response.regions, response.nodes, recheck, seconds),
        restriction=restriction,
        notes=_notes(response, bool(market), pivotal, safe is None, cut_short),
    )


def _status(response: Response) -> str:
    return "optimal" if response.proved else "stopped"


def _notes(
    response: Response, listed: bool, pivotal: bool, unassured: bool, cut_short: bool
) -> tuple[str, ...]:
    notes = []
    if not listed:
        notes.append(
            "Not all regions could be listed, so only those on the walk were explored, "
            "and the bound comes from the market's costs."
        )
    if not response.proved and cut_short:
        notes.append("The time limit or an interrupt ended the search.")
    elif not response.proved and listed:
        notes.append("Rounding errors kept the search from closing the gap.")
    if not listed and not pivotal:
        notes.append("No draw that was tried is pivotal, but others were not ruled out.")
    if unassured and not response.outcome.unique_prices:
        notes.append("No schedule was found whose profit is safe from how ties are broken.")
    return tuple(notes)


class _Stopwatch:
    """Times the stages, and announces them."""

    def __init__(self, progress: Progress | None) -> None:
        self.say: Progress = progress or (lambda line: None)
        self._starts: dict[str, float] = {}

    def start(self, stage: str) -> None:
        self._starts[stage] = time.perf_counter()
        self.say(f"working on the {stage}")

    def stop(self) -> dict[str, float]:
        ends = [*list(self._starts.values())[1:], time.perf_counter()]
        return {name: end - at for (name, at), end in zip(self._starts.items(), ends, strict=True)}
