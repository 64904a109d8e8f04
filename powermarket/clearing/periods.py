"""The least-cost dispatch of each period, for given draws of the storage."""

import numpy as np

from mpqp.qp import Infeasible, Program, solve_batch
from mpqp.qp.growing import GrowingProgram
from mpqp.qp.stopping import TimeLimit
from mpqp.tolerances.qp import TIGHT

from ..errors import ClearingError
from ..formulation import market_of
from ..model.study import Floats, Ints, Study
from ..tolerances.clearing import BLAME
from .dispatch import Dispatch
from .working_set import Key, ReducedMarket, complete

_BATCH_COLUMNS = 60  # up to here a dense active-set method beats a warm simplex
_BATCH_ROWS = 25  # with more, most of them matter to other periods only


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
        (period,), (weights,) = periods.blame(error)
        blamed = periods.working.kept[np.abs(weights) > BLAME * np.abs(weights).max()]
        when = f"{'hour' if study.minutes == 60 else 'period'} {period + 1}{scenario}"
        cause = _imbalance(study, period, draws[period]) or _overload(study, blamed)
        raise ClearingError(f"{study.name}: the market cannot clear in {when}: {cause}") from None
    return periods.working.dispatch(np.array(first))


class _Periods:
    """Periods are solved in batches while their programs are small, and then in turn.

    An LP starts from the last one's basis, and a QP from the rows and columns that it needed.
    """

    def __init__(self, study: Study, draws: Floats, deadline: TimeLimit | None) -> None:
        self.working = ReducedMarket(study, shared=True)
        self._draws, self._deadline = draws, deadline
        self._curved = bool(self.working.columns.quadratic.any())
        self._in_turn, self._sequence = False, GrowingProgram()
        self._pending = self._rows = np.zeros(0, np.int64)

    def clear(self, periods: Ints) -> None:
        self.working.stale[:] = False
        self.working.stale[periods] = True
        while self.working.stale.any():
            if self._curved and self._in_turn:
                self.working.shrink(self._pending[0])
            complete([self.working], self._solve, self._relief, self._deadline)

    def blame(self, error: Infeasible) -> tuple[Ints, Floats]:
        """The period that could not be solved, and [1, kept row]: the weights of the proof."""
        weights = np.zeros((1, len(self.working.kept)))
        weights[0, self._rows] = error.blame
        return self._pending[[error.member]], weights

    def _solve(self) -> None:
        working, columns = self.working, self.working.columns
        free, rows = np.flatnonzero(working.free.any(axis=0)), np.flatnonzero(working.active[0])
        self._in_turn |= len(rows) > _BATCH_ROWS or (
            len(free) > _BATCH_COLUMNS and not self._curved
        )
        periods = np.flatnonzero(working.stale)[: 1 if self._in_turn else None]
        self._pending, self._rows = periods, rows
        x, draws, cells = working.held[periods], self._draws[periods], np.ix_(periods, free)
        x[:, free], matrix = 0.0, working.matrix[rows]
        load = (working.study.demand[periods] + draws - columns.inject(x)) @ matrix.T
        lower, upper = working.limits[:, periods[:, None], rows] + load
        batch = Program(
            curvature=2 * columns.quadratic[cells],
            cost=columns.linear[cells],
            rows=columns.factors(matrix, free),
            lower=np.hstack([columns.lower[cells], lower]),
            upper=np.hstack([columns.upper[cells], upper]),
        )
        if self._in_turn and not self._curved:
            point = self._sequence.solve(batch.member(0), rows, free, self._deadline)
        else:
            point = solve_batch(batch, self._deadline)
        multipliers = np.zeros((len(periods), len(working.kept)))
        x[:, free], multipliers[:, rows] = point.x, point.multipliers[..., len(free) :]
        working.record(periods, x, draws, multipliers)

    def _relief(self, error: Infeasible) -> list[list[Key]]:
        return [self.working.relief(*self.blame(error))]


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
