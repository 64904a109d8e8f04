"""The formulation's rows as `mpqp` takes them: one side each, on the market's variables and θ."""

from functools import cached_property

import numpy as np

from mpqp.tolerances.qp import TIGHT

from ..formulation import market_of
from ..model.study import Bools, Floats, Ints, Study
from ..tolerances.formulation import FACTOR_NOISE

_DENSE_CELLS = 6_000_000  # up to here the factors of all the rows are kept
# For a few cases, solving the network is quicker than reading more factors than this.
_CACHED_CELLS, _FEW = 300_000, 12


class MarketRows:
    """What a study's periods share. The balances come first, then upper, then lower limits."""

    def __init__(self, study: Study, sites: Ints, islands: Ints) -> None:
        self.study, self.sites, self.islands = study, sites, islands
        self.columns, self.rows, gates = market_of(study)
        self.limited = self.rows.count - self.rows.balances
        self.gates, self.gate_mw = self.number(gates.row, gates.upper), gates.mw
        self.group = self.columns.into * (len(study.buses) + 1) + self.columns.out_of
        self._by_bus: dict[bytes, Floats] = {}
        self.factors: Floats | None = None  # [row of the formulation, column and then site]
        count = self.columns.count + len(sites)
        if count * max(self.rows.count, len(study.buses)) <= _DENSE_CELLS:
            moves = np.zeros((count, len(study.buses)))
            moves[: self.columns.count] = self.columns.injection.T
            moves[np.arange(self.columns.count, count), sites] = -1.0
            self.factors = np.ascontiguousarray(self.rows.activity(moves).T)
            self.factors[np.abs(self.factors) < FACTOR_NOISE] = 0.0

    def number(self, row: Ints, upper: Ints | Bools) -> Ints:
        """The number of one limit of each of the formulation's rows."""
        return len(self.islands) + row - self.rows.balances + self.limited * (upper == 0)

    def origin(self, numbers: Ints) -> tuple[Ints, Floats]:
        """The inverse of `number`: the formulation's rows, and −1 where it is their lower limit."""
        past = numbers - len(self.islands)
        balance, lower = past < 0, past >= self.limited
        row = self.rows.balances + past - self.limited * lower
        row[balance] = self.islands[numbers[balance]]
        return row, 1.0 - 2.0 * lower

    def both_sides(self, activity: Floats) -> Floats:
        """[..., number], from the activity of the formulation's rows."""
        flows = activity[..., self.rows.balances :]
        return np.concatenate([activity[..., self.islands], flows, -flows], axis=-1)

    def by_bus(self, numbers: Ints) -> Floats:
        """[k, bus]: these rows on the net injections."""
        row, sign = self.origin(numbers)
        return sign[:, None] * self.rows.matrix(row)

    def remembered(self, numbers: Ints) -> Floats:
        """`by_bus`, worked out once for each set of rows."""
        if (key := numbers.tobytes()) not in self._by_bus:
            self._by_bus[key] = self.by_bus(numbers)
        return self._by_bus[key]

    def name(self, number: int) -> str | None:
        row, sign = self.origin(np.array([number]))
        return self.rows.name(int(row[0]), bool(sign[0] > 0))

    def find(self, name: str) -> int | None:
        found = self.rows.find(name)
        return None if found is None else int(self.number(*np.array(found)))

    @cached_property
    def bounds(self) -> dict[str, int]:
        """The followers' number of each named bound."""
        names = (*self.columns.lower_names, *self.columns.upper_names)
        return {name: number for number, name in enumerate(names) if name}

    def reached(self, flows: Floats) -> list[Ints]:
        """[period]: the limits that these flows [period, line] are at."""
        periods = np.arange(len(flows))
        period, row, above, below = self.rows.near_limits(periods, flows, TIGHT)
        numbers = self.number(row, (below < above).astype(int))
        return [numbers[period == t] for t in periods.tolist()]

    @cached_property
    def levels(self) -> Floats:
        """[period, number]: the right-hand sides."""
        limits = np.array([self.limits(t) for t in range(self.study.periods)])
        return limits + self.both_sides(self.rows.activity(self.study.demand))

    @cached_property
    def _usual(self) -> Floats:
        return self._limits(0)

    def limits(self, period: int) -> Floats:
        """[number]: the right-hand sides with no demand."""
        return self._usual if self.study.lines.derating is None else self._limits(period)

    def _limits(self, period: int) -> Floats:
        lower, upper = self.rows.limits(period)
        first = self.rows.balances
        return np.concatenate([upper[self.islands], upper[first:], -lower[first:]])

    def of_period(self, period: int, by_bus: Floats, gates: Floats) -> "PeriodRows":
        """With more entries of θ, which withdraw `by_bus` and tighten the flowgates by `gates`."""
        return PeriodRows(self, period, by_bus, gates)


class PeriodRows:
    """The `mpqp.value.Rows` of one period."""

    def __init__(self, shared: MarketRows, period: int, by_bus: Floats, gates: Floats) -> None:
        self._shared, self._period, self._by_bus, self._gates = shared, period, by_bus, gates
        self.equalities = len(shared.islands)

    def extended(self, by_bus: Floats) -> "PeriodRows":
        """With yet more entries of θ, which withdraw `by_bus` [entry, bus]."""
        gates = np.pad(self._gates, [(0, len(by_bus)), (0, 0)])
        return PeriodRows(self._shared, self._period, np.vstack([self._by_bus, by_bus]), gates)

    @property
    def directions(self) -> list[Floats]:
        """All that tells one period's F from another's."""
        return [self._by_bus.ravel(), self._gates.ravel()]

    @property
    def levels(self) -> list[Floats]:
        """All that tells one period's b from another's."""
        study, t = self._shared.study, self._period
        derating = [] if study.lines.derating is None else [study.lines.derating[t]]
        return [study.demand[t], *derating]

    @property
    def b(self) -> Floats:
        # With N-1 limits on a large grid, this is too long to keep for every period.
        shared, t = self._shared, self._period
        if shared.factors is not None:
            return shared.levels[t]
        return shared.limits(t) + shared.both_sides(shared.rows.activity(shared.study.demand[t]))

    @cached_property
    def _extra(self) -> Floats:
        """[row of the formulation, extra entry of θ]."""
        extra = self._shared.rows.activity(self._by_bus).T
        extra[np.abs(extra) < FACTOR_NOISE] = 0.0
        return extra

    def take(self, rows: Ints) -> tuple[Floats, Floats]:
        shared, n = self._shared, self._shared.columns.count
        if shared.factors is None:
            matrix = shared.by_bus(rows)
            A, F, extra = shared.columns.factors(matrix), matrix[:, shared.sites], matrix
            extra = extra @ self._by_bus.T
        else:
            row, sign = shared.origin(rows)
            both = sign[:, None] * shared.factors[row]
            A, F = both[:, :n], -both[:, n:]
            if not len(self._by_bus):
                return A, F
            extra = sign[:, None] * self._extra[row]
        return A, np.hstack([F, extra - (rows[:, None] == shared.gates) @ self._gates.T])

    def apply(self, x: Floats, theta: Floats) -> Floats:
        shared, sites = self._shared, len(self._shared.sites)
        charge, extra = theta[:, :sites], theta[:, sites:]
        if shared.factors is None or (shared.factors.size > _CACHED_CELLS and len(x) < _FEW):
            injection = shared.columns.inject(x) - extra @ self._by_bus
            injection[:, shared.sites] -= charge
            activity = shared.rows.activity(injection)
        else:
            activity = np.hstack([x, charge]) @ shared.factors.T
            if extra.any():
                activity -= extra @ self._extra.T
        applied = shared.both_sides(activity)
        if len(shared.gates):
            np.add.at(applied.T, shared.gates, (extra @ self._gates).T)
        return applied
