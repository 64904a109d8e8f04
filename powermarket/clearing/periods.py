"""The least-cost dispatch of each period, for given draws of the storage."""

import numpy as np

from mpqp.qp import Infeasible, Point, Program, solve_batch
from mpqp.qp.growing import GrowingProgram
from mpqp.qp.stopping import TimeLimit
from mpqp.tolerances.qp import TIGHT

from ..errors import ClearingError
from ..formulation import market_of
from ..model.study import Floats, Ints, Study
from ..tolerances.clearing import BLAME
from .dispatch import Dispatch
from .working_set import Key, WorkingSet, complete

_BATCH_COLUMNS = 60  # up to here a dense active-set method beats a warm simplex


def dispatch_periods(
    study: Study, draws: Floats, deadline: TimeLimit | None = None, scenario: str = ""
) -> Dispatch:
    """The dispatch of one scenario for draws [period, bus]. Equal periods are solved once.

    Raises `ClearingError`, which names the period, the `scenario` if given, and the cause.
    """
    columns, derating = market_of(study).columns, study.lines.derating
    data = [study.demand, draws, columns.quadratic, columns.linear, columns.lower, columns.upper]
    seen: dict[bytes, int] = {}
    first = [
        seen.setdefault(row.tobytes(), period)
        for period, row in enumerate(np.hstack(data if derating is None else [*data, derating]))
    ]
    periods = _Periods(study, draws, deadline)
    try:
        periods.clear(np.array(list(seen.values())))
    except Infeasible as error:
        period, working = periods.pending[error.member], periods.working
        blamed = working.kept[np.abs(error.blame) > BLAME * np.abs(error.blame).max()]
        when = f"{'hour' if study.minutes == 60 else 'period'} {period + 1}{scenario}"
        cause = _imbalance(study, period, draws[period]) or _overload(study, blamed)
        raise ClearingError(f"{study.name}: the market cannot clear in {when}: {cause}") from None
    return periods.working.dispatch(np.array(first))


class _Periods:
    """Large LPs are solved in turn, each from the last one's basis, and the rest in batches."""

    def __init__(self, study: Study, draws: Floats, deadline: TimeLimit | None) -> None:
        self.working = WorkingSet(study, shared=True)
        self.pending: Ints = np.zeros(0, np.int64)
        self._group, self._draws, self._deadline = self.pending, draws, deadline
        free, curved = self.working.free.any(axis=0), self.working.columns.quadratic.any()
        self._in_turn = free.sum() > _BATCH_COLUMNS and not curved
        self._sequence = GrowingProgram()

    def clear(self, periods: Ints) -> None:
        for group in periods[:, None] if self._in_turn else [periods]:
            self._group = group
            complete([self.working], self._solve, self._relief, self._deadline)

    def _solve(self) -> None:
        working, columns = self.working, self.working.columns
        self.pending = periods = self._group[working.stale[self._group]]
        free = np.flatnonzero(working.free.any(axis=0))
        x, draws, cells = working.held[periods], self._draws[periods], np.ix_(periods, free)
        x[:, free] = 0.0
        load = (working.study.demand[periods] + draws - columns.inject(x)) @ working.matrix.T
        batch = Program(
            curvature=2 * columns.quadratic[cells],
            cost=columns.linear[cells],
            rows=columns.factors(working.matrix, free),
            lower=np.hstack([columns.lower[cells], working.limits[0, periods] + load]),
            upper=np.hstack([columns.upper[cells], working.limits[1, periods] + load]),
        )
        x[:, free], multipliers = self._optimum(batch, free)
        working.record(periods, x, draws, multipliers[..., len(free) :])

    def _optimum(self, batch: Program, free: Ints) -> Point:
        if self._in_turn:
            return self._sequence.solve(batch.member(0), self.working.kept, free, self._deadline)
        return solve_batch(batch, self._deadline)

    def _relief(self, error: Infeasible) -> list[list[Key]]:
        return [self.working.relief(self.pending[[error.member]], error.blame[None])]


def _imbalance(study: Study, period: int, draws: Floats) -> str | None:
    """Why some island cannot balance, whatever its lines carry."""
    columns = market_of(study).columns
    bounds = np.array([columns.lower[period], columns.upper[period]])
    for island in range(study.island.max() + 1):
        inside = study.island == island
        signs = columns.factors(1.0 * inside)
        least, most = np.sort(bounds[:, signs != 0] * signs[signs != 0], axis=0).sum(axis=1)
        demand = (study.demand[period] + draws)[inside].sum()
        if least - TIGHT <= demand <= most + TIGHT:
            continue
        what = "demand with the storage's draw" if draws[inside].any() else "demand"
        where = "" if inside.all() else f" in the island of bus {study.buses[inside][0]}"
        limit = f"at most {most:.10g} MW can" if demand > most else f"at least {least:.10g} MW must"
        return f"{what}{where} is {demand:.10g} MW, but {limit} be supplied"
    return None


def _overload(study: Study, blamed: Ints) -> str:
    rows, lines = market_of(study).rows, study.lines.names
    names = [
        lines[line] + (f" after the loss of {lines[lost]}" if lost >= 0 else "")
        for line, lost in zip(*rows.lines(np.sort(blamed[blamed >= rows.balances])), strict=True)
    ]
    if not names:
        return "supply cannot meet demand"
    more = f" and {len(names) - 5} more" if len(names) > 5 else ""
    return f"no dispatch keeps within the limits of {', '.join(names[:5])}{more}"
