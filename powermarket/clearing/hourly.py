"""The market's clearing of a given storage schedule, hour by hour."""

import numpy as np
from numpy.typing import ArrayLike

import mpqp
from mpqp.qp.program import TIGHT, Program
from mpqp.qp.solvers import Infeasible, solve_batch

from ..errors import ClearingError, InputError, SolverError
from ..model.outcome import Outcome
from ..model.study import Floats, Ints, Study
from .grid import Dispatch, Grid
from .settlement import settle


def clear(
    study: Study, schedule: ArrayLike | None = None, *, favour: str | ArrayLike | None = None
) -> Outcome:
    """Clear the market with the storage drawing `schedule` [hour, bus], or idle.

    Whether the storage can follow the schedule is not checked. Where several prices are valid,
    `favour` chooses:

    - None: those nearest to the marginal cost of the island's dearest offer that runs above its
      minimum, or of its cheapest offer if none does. With no congestion that is the cost of the
      last MW served.
    - "worst" or "best": those with the lowest or highest profit for the aggregator. If it has no
      limit in some hour, that hour takes the prices for None and `unbounded_profit` is set.
    - An array [hour, bus]: those nearest to it, by least squares.

    Of the line multipliers that give the chosen prices, those of least norm say what binds.
    """
    draws = (
        np.zeros(study.demand.shape) if schedule is None else _table(study, schedule, "schedule")
    )
    if isinstance(favour, str):
        if favour not in ("worst", "best"):
            raise InputError(f'favour must be "worst", "best" or a table of prices, not "{favour}"')
        choice: str | Floats | None = favour
    else:
        choice = None if favour is None else _table(study, favour, "favour")
    try:
        return settle(study, dispatch_hours(study, draws), choice)
    except mpqp.SolverError as error:
        raise SolverError(f"{study.name}: while clearing the market, {error}") from error


def dispatch_hours(study: Study, schedule: Floats) -> Dispatch:
    """The least-cost dispatch of every hour. Equal hours are solved once."""
    offers, lines = study.offers, study.lines
    data = np.hstack(
        [study.demand, schedule, offers.quadratic, offers.linear, offers.lower, offers.upper]
    )
    seen: dict[bytes, int] = {}
    first = [seen.setdefault(row.tobytes(), hour) for hour, row in enumerate(data)]
    hours = np.array(list(seen.values()))
    free = (offers.lower < offers.upper).any(axis=0)
    size = int(free.sum())
    grid = Grid(study)
    blocks = np.where(free, 0.0, offers.lower[hours])
    load = (study.demand + schedule)[hours] - grid.injections(blocks)
    cells = np.ix_(hours, free)

    def solve() -> Dispatch:
        batch = Program(
            curvature=2 * offers.quadratic[cells],
            cost=offers.linear[cells],
            rows=grid.rows[:, offers.bus[free]],
            lower=np.hstack([offers.lower[cells], grid.limits(load, lines.lower)]),
            upper=np.hstack([offers.upper[cells], grid.limits(load, lines.upper)]),
        )
        try:
            blocks[:, free], multipliers = solve_batch(batch)
        except Infeasible as error:
            hour = hours[error.member]
            blamed = grid.kept[np.abs(error.blame[grid.islands :]) > 1e-9]
            cause = _cause(study, hour, schedule[hour], blamed)
            raise ClearingError(
                f"{study.name}: the market cannot clear in hour {hour + 1}: {cause}"
            ) from None
        return grid.dispatch(blocks, schedule[hours], study.demand[hours], multipliers[:, size:])

    copy = np.searchsorted(hours, first)
    return Dispatch(*(part[copy] for part in grid.within_limits(solve)))


def _table(study: Study, values: ArrayLike, name: str) -> Floats:
    try:
        table = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{study.name}: {name} must be a table of numbers") from None
    if table.shape != study.demand.shape:
        raise InputError(
            f"{study.name}: {name} needs a row per hour and a column per bus, "
            f"{study.demand.shape}, but its shape is {table.shape}"
        )
    if not np.isfinite(table).all():
        hour, bus = np.argwhere(~np.isfinite(table))[0]
        raise InputError(
            f"{study.name}: {name} is not finite in hour {hour + 1} at bus {study.buses[bus]}"
        )
    return table


def _cause(study: Study, hour: int, draws: Floats, blamed: Ints) -> str:
    offers = study.offers
    for island in range(study.island.max() + 1):
        inside = study.island == island
        demand = (study.demand[hour] + draws)[inside].sum()
        least = offers.lower[hour, inside[offers.bus]].sum()
        most = offers.upper[hour, inside[offers.bus]].sum()
        if least - TIGHT <= demand <= most + TIGHT:
            continue
        what = "demand with the storage's draw" if draws[inside].any() else "demand"
        where = "" if inside.all() else f" in the island of bus {study.buses[inside][0]}"
        limit = f"at most {most:.10g} MW can" if demand > most else f"at least {least:.10g} MW must"
        return f"{what}{where} is {demand:.10g} MW, but {limit} be supplied"
    if not len(blamed):
        return "supply cannot meet demand"
    names = [study.lines.names[line] for line in sorted(blamed)]
    more = f" and {len(names) - 5} more" if len(names) > 5 else ""
    return f"no dispatch keeps within the limits of {', '.join(names[:5])}{more}"
