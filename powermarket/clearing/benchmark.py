"""The central benchmark: the operator dispatches the storage too, for the greatest welfare."""

import numpy as np

import mpqp
from mpqp.qp.solvers import Infeasible, solve

from ..errors import ClearingError, SolverError
from ..model.outcome import Outcome
from ..model.study import Ints, Study
from .grid import Dispatch, Grid, bus_prices
from .horizon import Horizon
from .hourly import dispatch_hours
from .settlement import settle


def central(study: Study, idle: Outcome | None = None) -> Outcome:
    """One centrally optimal schedule, priced by the central problem's own multipliers.

    At those prices the schedule is also a price-taker's best (the paper's Proposition 1).
    `idle` is the study cleared with no storage, if that is at hand.
    """
    offers, lines, grid = study.offers, study.lines, Grid(study, _congested_when_idle(study, idle))

    def optimum() -> Dispatch:
        horizon = Horizon(grid, (offers.lower, offers.upper))
        x, multipliers = solve(horizon.program((lines.lower, lines.upper), horizon.fleet))
        return horizon.dispatch(x, multipliers[len(x) :])

    try:
        try:
            dispatch = grid.within_limits(optimum)
        except Infeasible:
            _explain(study)
            raise
        return settle(study, dispatch, bus_prices(study, dispatch))
    except mpqp.SolverError as error:
        raise SolverError(f"{study.name}: in the central dispatch, {error}") from error


def _congested_when_idle(study: Study, idle: Outcome | Dispatch | None) -> Ints | None:
    """The lines to start with. Finding them costs a fraction of one round over all the hours."""
    if np.isinf(study.lines.lower).all() and np.isinf(study.lines.upper).all():
        return None
    try:
        idle = idle or dispatch_hours(study, np.zeros(study.demand.shape))
    except (ClearingError, mpqp.SolverError):  # the storage may yet make the market clear
        return None
    return np.flatnonzero(idle.line_prices.any(axis=0))


def _explain(study: Study) -> None:
    """If no schedule clears then the idle one does not, and its error names an hour."""
    try:
        dispatch_hours(study, np.zeros(study.demand.shape))
    except ClearingError as error:
        helpless = (
            "; no schedule of the storage clears every hour" if len(study.storage.bus) else ""
        )
        raise ClearingError(f"{error}{helpless}") from None
