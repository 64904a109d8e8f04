"""Which prices support a dispatch, whether they are unique, and the choice among them."""

import numpy as np

from mpqp.qp.program import TIGHT

from ..model.study import Bools, Floats, Study
from .grid import Dispatch, Grid, bus_prices
from .ties import Ties, null_space


def marginal_costs(study: Study, blocks: Floats) -> Floats:
    return 2 * study.offers.quadratic * blocks + study.offers.linear


def negligible(prices: Floats, marginal: Floats) -> Floats:
    """[hour, 1]: the multiplier, or difference of prices, that counts as zero."""
    floor = 1e-4 * np.abs(marginal).max(axis=1, keepdims=True, initial=1.0)
    return 1e-8 * np.maximum(np.abs(prices).max(axis=1, keepdims=True), floor)


class Pricing:
    """The prices and line multipliers that `favour` picks for a dispatch, as `clear` describes."""

    def __init__(self, study: Study, dispatch: Dispatch, favour: str | Floats | None) -> None:
        offers, lines = study.offers, study.lines
        self.prices = bus_prices(study, dispatch)
        self.line_prices = dispatch.line_prices.copy()
        self.unique, self.unbounded = True, False
        self._study, self._energy = study, dispatch.energy_prices

        # A block that could run less puts a floor under its bus's price; one that could run more
        # puts a ceiling on it. A line's multiplier has the sign of the limit that it is at.
        marginal = marginal_costs(study, dispatch.blocks)
        self._zero = negligible(self.prices, marginal)
        self._floor = np.where(dispatch.blocks > offers.lower + TIGHT, marginal, -np.inf)
        self._ceiling = np.where(dispatch.blocks < offers.upper - TIGHT, marginal, np.inf)
        self._live = _live_islands(study, dispatch.schedule)
        live_lines = self._live[study.island[lines.start]]
        self._at_max = (dispatch.flows >= lines.upper - TIGHT) & live_lines
        self._at_min = (dispatch.flows <= lines.lower + TIGHT) & live_lines

        lowest, highest = np.full((2, *self._energy.shape), [[[-np.inf]], [[np.inf]]])
        np.maximum.at(lowest.T, study.island[offers.bus], self._floor.T)
        np.minimum.at(highest.T, study.island[offers.bus], self._ceiling.T)
        self._reward = None
        if isinstance(favour, np.ndarray):
            self._target = favour
        else:
            fallback = np.where(np.isfinite(highest), highest, 0.0)
            self._target = np.where(np.isfinite(lowest), lowest, fallback)[:, study.island]
            if favour is not None:
                self._reward = (study.position - dispatch.schedule) * (-1) ** (favour == "worst")

        congested: Bools = np.asarray((self._at_max | self._at_min).any(axis=1))
        self._choose_uniform(~congested[:, None] & self._live, lowest, highest)
        if congested.any():
            self._choose_congested(congested)
        dead = ~self._live[study.island]
        self.prices[:, dead] = self._target[:, dead]

    def _choose_uniform(self, uniform: Bools, lowest: Floats, highest: Floats) -> None:
        """With no line at its limit, an island has one price, which lies in an interval."""
        tied = uniform & (highest - lowest > self._zero)
        if not tied.any():
            return
        self.unique = False
        island = self._study.island
        members = Grid(self._study).rows.T
        price = np.clip(self._target @ members / members.sum(axis=0), lowest, highest)
        if self._reward is not None:
            gain = self._reward @ members
            best = np.where(gain > TIGHT, highest, np.where(gain < -TIGHT, lowest, price))
            self.unbounded |= bool((tied & np.isinf(best)).any())
            price = np.where(np.isinf(best), price, best)
        self.prices = np.where(tied[:, island], price[:, island], self.prices)

    def _choose_congested(self, congested: Bools) -> None:
        tight = self._at_max | self._at_min
        grid = Grid(self._study, np.flatnonzero(tight.any(axis=0)))
        bus, islands = self._study.offers.bus, int(self._live.sum())
        marginal = self._floor == self._ceiling
        shapes: dict[bytes, tuple[Floats, Floats]] = {}
        for hour in np.flatnonzero(congested):
            key = tight[hour].tobytes() + marginal[hour].tobytes()
            if key not in shapes:
                basis = grid.rows[np.append(self._live, tight[hour, grid.kept])].T.copy()
                basis[:, islands:] *= -1
                shapes[key] = basis, null_space(basis[bus[marginal[hour]]])
            basis, free = shapes[key]
            if not free.size:
                continue
            lines = np.flatnonzero(tight[hour])
            conditions = (
                np.vstack([basis[bus], np.eye(len(free))[islands:]]),
                np.append(self._floor[hour], np.where(self._at_min[hour, lines], -np.inf, 0.0)),
                np.append(self._ceiling[hour], np.where(self._at_max[hour, lines], np.inf, 0.0)),
            )
            point = np.append(self._energy[hour, self._live], self.line_prices[hour, lines])
            ties = Ties(basis, conditions, point, free, self._zero[hour, 0])
            self.unique = self.unique and ties.unique_prices()
            reward = None if self._reward is None else self._reward[hour]
            self.unbounded |= not ties.approach(self._target[hour], reward)
            ties.spread(islands)
            self.prices[hour] = basis @ ties.point
            self.line_prices[hour, lines] = ties.point[islands:]


def _live_islands(study: Study, schedule: Floats) -> Bools:
    """[island]: whether anything is bought, sold or paid there."""
    offers = study.offers
    used = np.count_nonzero(study.demand, axis=0) + np.count_nonzero(schedule, axis=0) > 0
    used[offers.bus[offers.lower.any(axis=0) | offers.upper.any(axis=0)]] = True
    used[study.storage.bus[study.storage.capacity > 0]] = True
    used[study.rights.source] = used[study.rights.sink] = True
    return np.bincount(study.island, used) > 0
