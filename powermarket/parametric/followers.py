"""Each period's market as a follower of the storage.

Its parameter θ has the storage's net charge at each site. Entries that stay at zero follow: one
along each owner's rights that always pay, if the sites alone cannot express them, and one for each
option's path.
The slope of the market's cost along such an entry is what those rights pay per MW.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpqp import Payment
from mpqp.value import Follower

from ..errors import InputError
from ..formulation import market_of
from ..formulation.fleet import reach
from ..model.study import Floats, Ints, Study
from .rows import MarketRows, PeriodRows

_FEW_ROWS = 8  # so few are likely to be those of other periods too
_MOST_OPTIONS = 10  # on different paths: the search tries every way to exercise them


class Sites:
    """The buses whose storage can act, and the net charge [period, site] that each can reach."""

    def __init__(self, study: Study) -> None:
        storage, able = study.storage, np.zeros(study.island.max() + 1, bool)
        # Storage can do nothing on an island where nothing in the market can answer it.
        for future in study.futures:
            columns = market_of(future.study).columns
            ends = np.array([columns.into, columns.out_of])[
                :, (columns.lower < columns.upper).any(0)
            ]
            able[study.island[ends[ends >= 0]]] = True
        works = (storage.capacity > 0) & (storage.power > 0) & able[study.island[storage.bus]]
        self.storage, self.islands = storage.take(works), np.flatnonzero(able)
        self.buses, site = np.unique(self.storage.bus, return_inverse=True)
        gather = site[:, None] == np.arange(len(self.buses))
        sides = reach(self.storage, study.periods, study.duration)
        self.low, self.high = (side @ gather for side in sides)


@dataclass(frozen=True, eq=False)
class Period:
    """The market of one period in one scenario."""

    study: Study  # the scenario's own
    index: int
    scenario: int
    follower: Follower
    payment: Payment  # of one aggregator who holds everything
    market: MarketRows
    payments: tuple[Payment, ...] = ()  # of each owner, if there are several

    def theta(self, charge: Floats) -> Floats:
        """θ from the net charge [..., site]."""
        extra = np.zeros((*charge.shape[:-1], self.follower.p - charge.shape[-1]))
        return np.concatenate([charge, extra], axis=-1)

    def prices(self, rows: Ints, multipliers: Floats) -> Floats:
        """[bus]: the prices that these rows' multipliers make (Theorem 1)."""
        if len(rows) <= _FEW_ROWS:
            return -multipliers @ self.market.remembered(rows)
        priced = multipliers != 0
        return -multipliers[priced] @ self.market.by_bus(rows[priced])

    def name(self, constraint: int) -> str | None:
        """The name of one of the follower's constraints. None for a balance or a kink."""
        side, column = divmod(constraint, self.follower.n)
        if side > 1:
            return self.market.name(constraint - 2 * self.follower.n)
        columns = self.market.columns
        return (columns.upper_names if side else columns.lower_names)[column]

    def constraint(self, name: str) -> int | None:
        """The inverse of `name`."""
        row = self.market.find(name)
        return self.market.bounds.get(name) if row is None else 2 * self.follower.n + row

    def ranks(self, constraints: Ints) -> Ints:
        """Their places in `Outcome.binding`: the rows in order, and then the variables."""
        row = constraints - 2 * self.follower.n
        origin = self.market.origin(row.clip(self.follower.rows.equalities))[0]
        return np.where(row >= 0, origin, self.market.rows.count + constraints % self.follower.n)

    @property
    def named(self) -> Ints:
        """All the constraints that have a name."""
        rows = np.arange(self.follower.rows.equalities, len(self.follower.rows.b))
        return np.append(list(self.market.bounds.values()), 2 * self.follower.n + rows).astype(int)

    @cached_property
    def family(self) -> bytes:
        """Equal for periods whose followers differ only in `b` and in the storage's reach."""
        one, rows = self.follower, self.follower.rows
        assert isinstance(rows, PeriodRows)
        parts = [one.curvature, one.cost, one.lower, one.upper, one.theta_lb < one.theta_ub]
        return self.scenario.to_bytes(4) + np.concatenate([*parts, *rows.directions]).tobytes()

    @cached_property
    def key(self) -> bytes:
        """Equal for periods of one study that have the same follower."""
        one, rows = self.follower, self.follower.rows
        assert isinstance(rows, PeriodRows)
        return self.family + np.concatenate([one.theta_lb, one.theta_ub, *rows.levels]).tobytes()


class _Rights(NamedTuple):
    """The rights as directions of θ. Each array has a row per period."""

    on_sites: Floats  # [period, owner, site]
    by_bus: Floats  # [period, extra entry, bus]
    gates: Floats  # [period, extra entry, flowgate]
    amounts: Floats  # [period, owner, extra entry]: MW
    options: int  # the last so many extra entries


def periods_of(study: Study, sites: Sites, binding: list[Floats] | None = None) -> list[Period]:
    """Every period of every scenario, period by period.

    `binding` has, for each scenario, flows [period, line] whose limits are likely to bind.
    """
    periods = []
    for scenario, future in enumerate(study.futures):
        own = future.study
        market = MarketRows(own, sites.buses, sites.islands)
        columns, rights = market.columns, _rights(own, sites, market)
        likely = market.reached(binding[scenario]) if binding else None
        extra, weight = rights.amounts.shape[2], future.probability * study.duration
        still = np.zeros((study.periods, extra))
        low, high = np.hstack([sites.low, still]), np.hstack([sites.high, still])
        holdings = np.concatenate([rights.on_sites, rights.amounts], axis=2)
        totals, curvature = holdings.sum(axis=1), 2 * columns.quadratic
        for t in range(study.periods):
            follower = Follower(
                curvature[t],
                columns.linear[t],
                columns.lower[t],
                columns.upper[t],
                market.of_period(t, rights.by_bus[t], rights.gates[t]),
                low[t],
                high[t],
                market.group,
                True,
                *([] if likely is None else [likely[t]]),
            )
            held = holdings[t]  # [owner, entry of θ]
            payment = _payment(totals[t], rights.options, weight)
            each = tuple(_payment(one, rights.options, weight) for one in held if len(held) > 1)
            periods.append(Period(own, t, scenario, follower, payment, market, each))
    return sorted(periods, key=lambda period: period.index)


def _payment(held: Floats, options: int, weight: float) -> Payment:
    """From the MW along each entry of θ, of which the last so many are options."""
    if not options:
        return Payment(held, None, weight)
    optional = np.arange(len(held)) >= len(held) - options
    rows = np.diag(held)[optional] if held[optional].any() else None
    return Payment(np.where(optional, 0.0, held), rows, weight)


def _rights(study: Study, sites: Sites, market: MarketRows) -> _Rights:
    held, count = study.rights, len(study.owners) or 1
    paths: dict[tuple[int, int], Floats] = {}  # [period, owner]
    for k in np.flatnonzero(held.option & held.mw.any(axis=0)).tolist():
        path = int(held.source[k]), int(held.sink[k])
        paths[path] = paths.get(path, 0.0) + held.mw[:, [k]] * (np.arange(count) == held.owner[k])
    if len(paths) > _MOST_OPTIONS:
        raise InputError(
            f"{study.name}: there are options on {len(paths)} paths, and the search for the best "
            f"strategy takes at most {_MOST_OPTIONS}"
        )
    positions = [(study.held_by(k) if count > 1 else study).position for k in range(count)]
    mw = [market.gate_mw * (market_of(study).flowgates.owner == k) for k in range(count)]
    apart = [
        k for k in range(count) if mw[k].any() or np.delete(positions[k], sites.buses, 1).any()
    ]
    on_sites = np.stack(positions, axis=1)[:, :, sites.buses]
    by_bus = np.zeros((study.periods, len(apart) + len(paths), len(study.buses)))
    gates = np.zeros((*by_bus.shape[:2], market.gate_mw.shape[1]))
    amounts = np.zeros((study.periods, count, by_bus.shape[1]))
    for entry, k in enumerate(apart):
        amounts[:, k, entry] = size = np.abs(np.hstack([positions[k], mw[k]])).max(axis=1)
        unit = np.where(size > 0, size, 1.0)[:, None]
        by_bus[:, entry], gates[:, entry], on_sites[:, k] = positions[k] / unit, mw[k] / unit, 0.0
    for entry, (path, size) in enumerate(paths.items(), len(apart)):
        by_bus[:, entry, path], amounts[:, :, entry] = (-1.0, 1.0), size
    return _Rights(on_sites, by_bus, gates, amounts, len(paths))
