"""The rows and columns of a market that a solver is given. The others join as they prove to matter.

Few lines ever bind, and few buses shed load, so the programs stay small on any grid.
"""

from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np

from mpqp.qp import Infeasible, Unbounded, with_lazy_rows
from mpqp.qp.program import primal_tolerance
from mpqp.qp.stopping import TimeLimit

from ..errors import ClearingError
from ..formulation import market_of
from ..model.study import Floats, Ints, Study
from ..tolerances.clearing import BLAME
from .dispatch import Dispatch, zero_price

ROW, COLUMN = 0, 1
Key = tuple[int, int, int]  # ROW or COLUMN, the period, and the row or column

_PER_ROUND = 20  # rows, and buses that shed or spill, that join each period at a time
_IF_UNBOUNDED = 500  # rows that join at a time while the program has no optimum


class ReducedMarket:
    """One scenario's market, cut down, with its latest solution.

    Parameters
    ----------
    study : Study
    bounds : ndarray, optional
        [side, period, column]: bounds to use instead of the market's. No column is then left out.
    shared : bool
        Whether what joins one period joins them all.

    Attributes
    ----------
    kept : ndarray
        [k]: the rows that any period has, the balances first. `matrix` [k, bus] and `limits`
        [side, period, k] are theirs.
    active : ndarray
        [period, k]: which of them each period has.
    free : ndarray
        [period, column]: the columns that each period has. The others stay at `held`.
    stale : ndarray
        [period]: whether it has gained a row or a column since it was last solved.
    """

    def __init__(self, study: Study, bounds: Floats | None = None, shared: bool = False) -> None:
        self.study, self._shared = study, shared
        self.columns, self.rows, _ = columns, rows, _ = market_of(study)
        self.lower: Floats = columns.lower if bounds is None else bounds[0]
        self.upper: Floats = columns.upper if bounds is None else bounds[1]
        self.free = self.lower < self.upper
        self.held = np.where(np.isfinite(self.lower), self.lower, 0.0)
        self.kept = np.arange(rows.balances)
        self.matrix = (study.island == self.kept[:, None]).astype(float)
        self.limits = np.zeros((2, study.periods, rows.balances))
        self.active = np.ones(self.limits.shape[1:], bool)
        self.stale = np.ones(study.periods, bool)
        self._x, self._multipliers = self.held.copy(), np.zeros(self.active.shape)
        self._draws = np.zeros(study.demand.shape)
        self._flows = np.zeros((study.periods, len(study.lines.names)))
        self._solved: Ints = np.zeros(0, np.int64)
        if bounds is None and columns.shed.start < columns.count:
            # One bus of each island is enough to balance it.
            self.free[:, columns.shed.start :] = False
            largest = np.where(self.matrix, study.demand.max(axis=0), -np.inf).argmax(axis=1)
            for kind in (columns.shed, columns.spill):
                if kind.start < kind.stop:
                    self.free[:, kind.start + largest] = True

    def keep(self, periods: Ints, rows: Ints) -> Ints:
        """Give each of these periods that row. Returns the rows' places in `kept`."""
        if new := sorted(set(rows.tolist()) - set(self.kept.tolist())):
            every = np.arange(self.study.periods)
            self.kept = np.append(self.kept, new)
            self.matrix = np.vstack([self.matrix, self.rows.matrix(new)])
            self.limits = np.concatenate([self.limits, self.rows.limits(every, new)], axis=2)
            self.active = np.hstack([self.active, np.zeros((len(every), len(new)), bool)])
            self._multipliers = np.hstack([self._multipliers, np.zeros((len(every), len(new)))])
        order = np.argsort(self.kept)
        places = order[np.searchsorted(self.kept, rows, sorter=order)]
        self.active[slice(None) if self._shared else periods, places] = True
        return places

    def record(self, periods: Ints, x: Floats, draws: Floats, multipliers: Floats) -> None:
        """Take these periods' solution: x [., column], draws [., bus] and multipliers [., k]."""
        injections = self.columns.inject(x) - self.study.demand[periods] - draws
        self._x[periods], self._draws[periods], self._multipliers[periods] = x, draws, multipliers
        self._flows[periods] = self.rows.network.flows(injections)
        self._solved, self.stale[periods] = periods, False

    def dispatch(self, periods: Ints | slice = slice(None)) -> Dispatch:
        multipliers = self._multipliers[periods]
        parts = self._x[periods], self._draws[periods], self._flows[periods]
        return Dispatch(*parts, -multipliers @ self.matrix, multipliers, self.kept)

    def missing(self) -> list[Key]:
        """The rows that the latest solution violates, and the columns that would gain."""
        periods = self._solved
        keys = self._violated(periods, outages=False)
        if self.rows.count > self.rows.intact:
            secure = np.setdiff1d(periods, [period for _, period, _ in keys])
            keys += self._violated(secure, outages=True)
        if (~self.free[periods] & (self.lower < self.upper)[periods]).any():
            prices = -self._multipliers[periods] @ self.matrix
            marginal = self.columns.marginal_costs(self._x[periods], periods)
            gains = self.columns.factors(prices) - marginal
            keys += self._gaining(periods, gains, zero_price(prices, marginal))
        return keys

    def relief(self, periods: Ints, blame: Floats) -> list[Key]:
        """The columns that would break a proof of infeasibility, with row weights [period, k]."""
        gains = self.columns.factors(-blame @ self.matrix)
        return self._gaining(periods, gains, BLAME * np.abs(blame).max(initial=0.0))

    def unchecked(self) -> list[Key]:
        """Some of the rows that are left out of a period."""
        everywhere = set(self.kept[self.active.all(axis=0)].tolist())
        rows = (row for row in range(self.rows.count) if row not in everywhere)
        periods = np.flatnonzero(self.stale).tolist()
        return [(ROW, period, row) for row in islice(rows, _IF_UNBOUNDED) for period in periods]

    def add(self, keys: Sequence[Key]) -> None:
        kind, periods, index = np.array(keys, np.int64).reshape(-1, 3).T
        if (rows := kind == ROW).any():
            self.keep(periods[rows], index[rows])
        self.free[slice(None) if self._shared else periods[~rows], index[~rows]] = True
        self.stale[periods] = True

    def shrink(self, period: int) -> None:
        """Leave out, in every period, what has joined and is not used in this one's solution."""
        lazy, balances = slice(self.columns.shed.start, None), self.rows.balances
        self.active[:, balances:] = self._multipliers[period, balances:] != 0
        self.free[:, lazy] = self._x[period, lazy] > 0

    def _violated(self, periods: Ints, outages: bool) -> list[Key]:
        case, row, above, below = self.rows.near_limits(periods, self._flows[periods], 0.0, outages)
        excess = -np.minimum(above, below) - primal_tolerance(self._x[periods])[case, 0]
        if not (over := excess > 0).any():
            return []
        over &= ~((row[:, None] == self.kept) & self.active[periods[case]]).any(axis=1)
        order = np.flatnonzero(over)[np.argsort(-excess[over])]
        case, row = case[order], row[order]
        if outages:  # a line's rows after different outages are nearly parallel: its worst will do
            lines = case * len(self.study.lines.names) + self.rows.lines(row)[0]
            first = np.sort(np.unique(lines, return_index=True)[1])
            case, row = case[first], row[first]
        return _first_of_each(ROW, periods[case], row)

    def _gaining(self, periods: Ints, gains: Floats, zero: Floats) -> list[Key]:
        """The held columns that gain more than `zero` per MW by leaving their bound."""
        gains = np.where(self.held[periods] > self.lower[periods], -gains, gains)
        held = ~self.free[periods] & (self.lower < self.upper)[periods]
        case, column = (held & (gains > zero)).nonzero()
        # Among buses that gain alike, those with most load are the first to shed it.
        loads = self.study.demand[periods[case], self.columns.into[column]]
        order = np.lexsort((-loads, -gains[case, column]))
        period, column = periods[case[order]], column[order]
        offer = column < self.columns.shed.start
        offers = zip(period[offer].tolist(), column[offer].tolist(), strict=True)
        keys = [(COLUMN, *offer) for offer in offers]
        return keys + _first_of_each(COLUMN, period[~offer], column[~offer])


def _first_of_each(kind: int, periods: Ints, indices: Ints) -> list[Key]:
    """The keys of the first few indices of each period."""
    found: dict[int, list[Key]] = {}
    for period, index in zip(periods.tolist(), indices.tolist(), strict=True):
        found.setdefault(period, []).append((kind, period, index))
    return [key for keys in found.values() for key in keys[:_PER_ROUND]]


def complete(
    sets: Sequence[ReducedMarket],
    solve: Callable[[], object],
    relief: Callable[[Infeasible], Sequence[list[Key]]],
    deadline: TimeLimit | None,
) -> None:
    """Solve and grow the working sets until their solution is that of the whole markets.

    `solve` records a solution in the sets. If it raises `Infeasible`, `relief` gives each set's
    columns that might help, and the error is passed on if there are none.
    """

    def tagged(each: Sequence[list[Key]]) -> list[tuple[int, Key]]:
        return [(number, key) for number, keys in enumerate(each) for key in keys]

    def missing() -> list[tuple[int, Key]]:
        try:
            solve()
        except Infeasible as error:
            if keys := tagged(relief(error)):
                return keys
            raise
        return tagged([one.missing() for one in sets])

    def add(keys: list[tuple[int, Key]]) -> None:
        for number, one in enumerate(sets):
            one.add([key for owner, key in keys if owner == number])

    def unchecked() -> list[tuple[int, Key]]:
        return tagged([one.unchecked() for one in sets])

    try:
        with_lazy_rows(missing, iter, add, if_unbounded=unchecked, deadline=deadline)
    except Unbounded:
        raise ClearingError(
            f"{sets[0].study.name}: welfare has no limit, because offers with linear "
            "costs and no bounds can trade without end"
        ) from None
