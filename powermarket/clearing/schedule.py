"""The market's clearing of a given storage schedule."""

import numpy as np
from numpy.typing import ArrayLike

from mpqp.qp.stopping import TimeLimit

from ..errors import ClearingError, InputError
from ..formulation.fleet import least_wear
from ..model.outcome import Outcome, expected
from ..model.study import Floats, Study
from .dispatch import Dispatch
from .failures import solving
from .periods import dispatch_periods
from .settlement import rights_payoff, settle

_SIGNS = {"best": 1, "worst": -1}


def clear(
    study: Study,
    schedule: ArrayLike | None = None,
    *,
    favour: str | ArrayLike | None = None,
    others: ArrayLike | None = None,
    time_limit: float | TimeLimit | None = None,
) -> Outcome:
    """Clear the market with the storage following a schedule, or idle.

    Parameters
    ----------
    study : Study
    schedule : array_like, optional
        [period, bus]: the MW that the storage draws, so positive is charging. With owners it may be
        [owner, period, bus]. Whether the storage can follow it is not checked.
    favour : {None, "worst", "best"} or array_like
        Which prices to take where several are valid.

        - None: those nearest to the marginal cost of the island's dearest offer that runs above its
          minimum, or of its cheapest offer if none does. With no congestion that is the cost of the
          last MW served.
        - "worst" or "best": those with the lowest or highest profit. If it has no limit in some
          period, that period takes the prices for None and `unbounded_profit` is set.
        - [period, bus] or [scenario, period, bus]: those nearest to these, by least squares. If the
          prices leave a flowgate's multiplier open, the holder's best is taken.

        Of the lines' multipliers that remain, those of least norm say what binds.
    others : array_like, optional
        [period, bus]: what other storage draws. It moves the market, but is not in the outcome's
        schedule, profit or wear.
    time_limit : float or Deadline, optional
        In seconds.

    Returns
    -------
    Outcome
        With scenarios, the expected one.

    Raises
    ------
    InputError
        If an argument has the wrong shape or is not finite.
    ClearingError
        If some period cannot clear. The message says which, and why.
    SolverError
        If a solver fails, or time runs out.

    Examples
    --------
    >>> from powermarket import load_study
    >>> outcome = clear(load_study("three-bus"), [[0, 0, 110], [0, 0, -110]])
    >>> outcome.binding
    (('line 2-3 max',), ())
    """
    with solving(study, "clearing the market", time_limit) as deadline:
        own, wear = np.zeros(study.demand.shape), 0.0
        if schedule is not None:
            own = _table(study, schedule, "schedule", len(study.owners))
            if own.ndim == 3:
                own, wear = own.sum(axis=0), sum(_owners_wear(study, own))
            else:
                wear = least_wear(study, own)
        targets: list[Floats | None] = [None] * len(study.futures)
        sign = None
        if isinstance(favour, str):
            if favour not in _SIGNS:
                choices = '"worst", "best" or a table of prices'
                raise InputError(f'favour must be {choices}, not "{favour}"')
            sign = _SIGNS[favour]
        elif favour is not None:
            tables = _table(study, favour, "favour", len(targets))
            targets, sign = list(np.broadcast_to(tables, (len(targets), *own.shape))), 1
        draws = own if others is None else own + _table(study, others, "others")
        found = dispatch_futures(study, draws, deadline)
        outcomes = [
            settle(future.study, dispatch, own, wear, target, sign, deadline)
            for future, dispatch, target in zip(study.futures, found, targets, strict=True)
        ]
        return expected(study, outcomes)


def can_clear(
    study: Study, schedule: Floats, *, time_limit: float | TimeLimit | None = None
) -> bool:
    """Whether every period of every scenario clears with these draws [period, bus].

    >>> from powermarket import load_study
    >>> can_clear(load_study("two-bus"), np.full((2, 2), 1e6))
    False
    """
    with solving(study, "clearing the market", time_limit) as deadline:
        try:
            dispatch_futures(study, schedule, deadline)
        except ClearingError:
            return False
    return True


def owner_profits(study: Study, outcome: Outcome, schedules: ArrayLike) -> Floats:
    """Each owner's expected profit at an outcome's prices.

    Parameters
    ----------
    study : Study
    outcome : Outcome
        A clearing of this study. Only its prices and flowgate prices are used.
    schedules : array_like
        [owner, period, bus]. A study that names no owner has one.

    Returns
    -------
    ndarray
        [owner]: what its rights pay, minus its net energy payment and its wear, in $.

    Raises
    ------
    InputError
        If `schedules` has the wrong shape or is not finite.

    Examples
    --------
    >>> from powermarket import load_study
    >>> study, schedule = load_study("two-bus"), [[0, 2], [0, -2]]
    >>> owner_profits(study, clear(study, schedule), [schedule]).round(6).tolist()
    [14.0]
    """
    count = len(study.owners) or 1
    each = _table(study, schedules, "schedules", count).reshape(-1, *study.demand.shape)
    if len(each) != count:
        raise InputError(f"{study.name}: schedules needs a table for each of {count} owners")
    profits = -(each * outcome.prices).sum(axis=(1, 2)) * study.duration - _owners_wear(study, each)
    for future, one in zip(study.futures, outcome.futures, strict=True):
        payoffs = rights_payoff(future.study, one.prices, one.flowgate_prices)
        owners = np.append(future.study.rights.owner, future.study.flowgates.owner)
        profits += future.probability * np.bincount(owners, payoffs, count)
    return profits


def dispatch_futures(study: Study, draws: Floats, deadline: TimeLimit | None) -> list[Dispatch]:
    """The least-cost dispatch of each scenario."""
    names = [
        f" of scenario {one.name.removeprefix('scenario ') or k + 1}"
        for k, one in enumerate(study.scenarios)
    ] or [""]
    return [
        dispatch_periods(future.study, draws, deadline, name)
        for future, name in zip(study.futures, names, strict=True)
    ]


def _owners_wear(study: Study, schedules: Floats) -> list[float]:
    return [least_wear(study.held_by(owner), own) for owner, own in enumerate(schedules)]


def _table(study: Study, values: ArrayLike, name: str, layers: int = 0) -> Floats:
    """An array [period, bus], or `layers` of them."""
    try:
        table = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{study.name}: {name} must be a table of numbers") from None
    shape, period = study.demand.shape, "hour" if study.minutes == 60 else "period"
    if table.shape != shape and not (layers and table.shape == (layers, *shape)):
        raise InputError(
            f"{study.name}: {name} needs a row per {period} and a column per bus, "
            f"{shape}, but its shape is {table.shape}"
        )
    if not np.isfinite(table).all():
        *_, row, bus = np.argwhere(~np.isfinite(table))[0]
        raise InputError(
            f"{study.name}: {name} is not finite in {period} {row + 1} at bus {study.buses[bus]}"
        )
    return table
