"""The central benchmark: the operator dispatches the storage too, for the greatest welfare."""

from collections import defaultdict

import numpy as np

from mpqp.qp import Infeasible, solve
from mpqp.qp.growing import GrowingProgram
from mpqp.qp.stopping import TimeLimit

from ..errors import ClearingError, SolverError
from ..formulation.fleet import least_wear
from ..model.outcome import Outcome, expected
from ..model.study import Floats, Study
from .dispatch import binding_rows, variables, zero_price
from .failures import solving
from .horizon import HorizonProgram
from .schedule import clear, dispatch_futures
from .settlement import settle
from .working_set import ReducedMarket, complete

_SMALL = 1000  # variables up to which leaving offers out saves less than another round costs
_SPARE_OFFERS = 4  # on each side of the price, and as many again for each line that binds


def central(
    study: Study, idle: Outcome | None = None, *, time_limit: float | TimeLimit | None = None
) -> Outcome:
    """A schedule of greatest expected welfare, priced by the central problem's own multipliers.

    At those prices the schedule is also a price-taker's best (the paper's Proposition 1).

    Parameters
    ----------
    study : Study
        With scenarios, one schedule serves them all.
    idle : Outcome, optional
        The study cleared with no storage, if that is at hand. It only saves time.
    time_limit : float or Deadline, optional
        In seconds.

    Returns
    -------
    Outcome

    Raises
    ------
    ClearingError
        If no schedule lets the market clear.
    SolverError
        If a solver fails. It is a `TimeLimitError` if time runs out.

    Examples
    --------
    >>> from powermarket import load_study
    >>> central(load_study("three-bus")).schedule[:, 2].round(6).tolist()
    [50.0, -50.0]
    """
    with solving(study, "finding the central dispatch", time_limit) as deadline:
        sets = [ReducedMarket(future.study) for future in study.futures]
        large = sum(one.free.sum() for one in sets) > _SMALL
        if large or sets[0].rows.count > sets[0].rows.balances:
            _start_from_idle(study, sets, idle, large, deadline)
        cartel = study.as_cartel() if study.owners else study

        # A new row may tell merged batteries apart, which makes another program.
        sequences: dict[int, GrowingProgram] = defaultdict(GrowingProgram)

        def optimum() -> None:
            horizon = HorizonProgram(cartel, sets)
            program, sequence = horizon.program(horizon.fleet), sequences[len(horizon.storage.bus)]
            if large:
                horizon.record(sequence.solve(program, *horizon.labels(), deadline))
            else:
                horizon.record(solve(program, deadline))

        try:
            complete(
                sets, optimum, lambda error: HorizonProgram(cartel, sets).relief(error), deadline
            )
        except Infeasible:
            _explain(study, deadline)
            raise
        found = [one.dispatch() for one in sets]
        prices, schedule = [one.prices for one in found], found[0].draws
        if len(sets) > 1:  # an unlikely scenario weighs too little to have been solved exactly
            found = dispatch_futures(study, schedule, deadline)
        wear = least_wear(study, schedule)
        outcomes = [
            settle(future.study, dispatch, schedule, wear, target, None, deadline)
            for future, dispatch, target in zip(study.futures, found, prices, strict=True)
        ]
        return expected(study, outcomes)


def _start_from_idle(
    study: Study,
    sets: list[ReducedMarket],
    idle: Outcome | None,
    large: bool,
    deadline: TimeLimit | None,
) -> None:
    """Keep what matters with idle storage. Remark it costs less than a round over the horizon."""
    try:
        idle = idle or clear(study, time_limit=deadline)
    except (ClearingError, SolverError):  # the storage may yet make the market clear
        return
    for working, outcome in zip(sets, idle.futures, strict=True):
        rows = np.unique(binding_rows(working.study, outcome)[2])
        working.keep(np.arange(study.periods)[:, None], rows)
        lazy = slice(working.columns.shed.start, None)
        working.free[:, lazy] |= variables(working.study, outcome)[:, lazy].any(axis=0)
        if large:
            _hold_distant_offers(working, outcome.prices, _SPARE_OFFERS + 2 * len(rows))


def _hold_distant_offers(working: ReducedMarket, prices: Floats, spare: int) -> None:
    """On each side of the prices, `spare` offers stay free, and enough to match the storage."""
    columns, power = working.columns, 2 * working.study.storage.power.sum()
    at, zero = columns.factors(prices), zero_price(prices, columns.marginal_costs(working.held))
    too_dear = columns.marginal_costs(columns.lower) - at
    too_cheap = at - columns.marginal_costs(columns.upper)
    for distance, bound in ((too_dear, columns.lower), (too_cheap, columns.upper)):
        away = working.free & (distance > zero) & np.isfinite(bound)
        order = np.argsort(np.where(away, distance, np.inf), axis=1, kind="stable")
        room = np.take_along_axis(np.where(away, columns.upper - columns.lower, 0.0), order, axis=1)
        far, passed = np.zeros(away.shape, bool), np.cumsum(room, axis=1)[:, spare - 1 : -1]
        np.put_along_axis(far, order[:, spare:], passed > power, axis=1)
        far &= away
        far[:, columns.shed.start :] = False
        working.free[far], working.held[far] = False, bound[far]


def _explain(study: Study, deadline: TimeLimit | None) -> None:
    """If no schedule clears then the idle one does not, and its error names a period."""
    try:
        dispatch_futures(study, np.zeros(study.demand.shape), deadline)
    except ClearingError as error:
        every = "hour" if study.minutes == 60 else "period"
        helpless = f"; no schedule of the storage clears every {every}"
        raise ClearingError(f"{error}{helpless if len(study.storage.bus) else ''}") from None
