"""The central benchmark: the operator dispatches the storage too, for the greatest welfare."""

import numpy as np

import mpqp
from mpqp.qp import Infeasible, Stopped, solve
from mpqp.qp.stopping import TimeLimit

from ..errors import ClearingError
from ..formulation.fleet import least_wear
from ..model.outcome import Outcome, expected
from ..model.study import Floats, Ints, Study
from .dispatch import binding_rows, zero_price
from .failures import solving
from .horizon import Horizon
from .schedule import dispatch_futures
from .settlement import settle
from .working_set import WorkingSet, complete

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
        sets = _starting_sets(study, idle, deadline)
        cartel = study.as_cartel() if study.owners else study

        def optimum() -> None:
            horizon = Horizon(cartel, sets)
            horizon.record(solve(horizon.program(horizon.fleet), deadline))

        try:
            complete(sets, optimum, lambda error: Horizon(cartel, sets).relief(error), deadline)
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


def _starting_sets(
    study: Study, idle: Outcome | None, deadline: TimeLimit | None
) -> list[WorkingSet]:
    """What matters with idle storage. Finding it costs a fraction of one round over the horizon."""
    sets = [WorkingSet(future.study) for future in study.futures]
    large = sum(one.free.sum() for one in sets) > _SMALL
    if idle is not None:
        pairs = zip(sets, idle.futures, strict=True)
        hints = [(one.prices, binding_rows(part.study, one)[2]) for part, one in pairs]
    elif large or sets[0].rows.count > sets[0].rows.balances:
        try:
            found = dispatch_futures(study, np.zeros(study.demand.shape), deadline)
        except Stopped:
            raise
        except (ClearingError, mpqp.SolverError):  # the storage may yet make the market clear
            return sets
        hints = [(one.prices, one.rows[one.multipliers.any(axis=0)]) for one in found]
    else:
        return sets
    for working, (prices, rows) in zip(sets, hints, strict=True):
        _narrow(working, prices, np.unique(rows), large)
    return sets


def _narrow(working: WorkingSet, prices: Floats, rows: Ints, large: bool) -> None:
    """Keep these rows, and hold the columns whose costs are far from these prices."""
    study, columns = working.study, working.columns
    working.keep(np.arange(study.periods)[:, None], rows)
    at, marginal = columns.factors(prices), columns.marginal_costs(working.held)
    too_dear = columns.marginal_costs(columns.lower) - at
    too_cheap = at - columns.marginal_costs(columns.upper)
    zero = zero_price(prices, marginal)
    if not large:
        return
    spare, power = _SPARE_OFFERS + 2 * len(rows), 2 * study.storage.power.sum()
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
