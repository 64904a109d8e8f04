"""Which prices support a dispatch, whether they are unique, and the choice among them."""

import numpy as np

from mpqp.qp.multipliers import Reward, TiedMultipliers, null_space
from mpqp.qp.stopping import TimeLimit
from mpqp.tolerances.qp import TIGHT

from ..formulation import market_of
from ..model.study import Bools, Floats, Ints, Study
from .dispatch import Dispatch, zero_price


class Pricing:
    """One choice among the valid prices of a dispatch, as `clear` describes.

    Parameters
    ----------
    study : Study
    dispatch : Dispatch
    schedule : ndarray
        [period, bus]: the part of the draws that counts in the profit.
    target : ndarray or None
        [period, bus]: the prices to be near. If it is given, it comes before the profit.
    sign : int or None
        1 for the highest profit, −1 for the lowest.
    deadline : Deadline or None

    Attributes
    ----------
    prices : ndarray
        [period, bus].
    rows, multipliers : ndarray
        [k] and [period, k]: the lines' rows that are at a limit in any period, in order.
    unique, unbounded : bool
    """

    def __init__(
        self,
        study: Study,
        dispatch: Dispatch,
        schedule: Floats,
        target: Floats | None,
        sign: int | None,
        deadline: TimeLimit | None,
    ) -> None:
        self._study, self._market, self._deadline = study, market_of(study), deadline
        columns = self._market.columns
        self.prices, self.unique, self.unbounded = dispatch.prices.copy(), True, False
        self._sign, self._target_first = sign, target is not None
        self._exposure = study.position - schedule if sign else schedule
        self._live = _live_islands(study, dispatch.draws)
        self._find_tight_rows(dispatch)

        # A column that could be less puts a floor under its price; one that could be more puts a
        # ceiling on it. A row's multiplier has the sign of the limit that it is at.
        marginal = columns.marginal_costs(dispatch.x)
        self._zero = zero_price(self.prices, marginal)
        self._floor = np.where(dispatch.x > columns.lower + TIGHT, marginal, -np.inf)
        self._ceiling = np.where(dispatch.x < columns.upper - TIGHT, marginal, np.inf)
        lowest, highest, usual = self._island_prices()
        self._target = usual[:, study.island] if target is None else target

        joint: Bools = np.asarray(self._at_limit.any(axis=(0, 2)) | _links_islands(study))
        self._choose_uniform(~joint[:, None] & self._live, lowest, highest)
        if joint.any():
            self._choose_jointly(np.flatnonzero(joint), dispatch)
        dead = ~self._live[study.island]
        self.prices[:, dead] = self._target[:, dead]

    def _find_tight_rows(self, dispatch: Dispatch) -> None:
        study, rows = self._study, self._market.rows
        period, row, *room = rows.near_limits(np.arange(study.periods), dispatch.flows, TIGHT)
        live = self._live[study.island[study.lines.start[rows.lines(row)[0]]]]
        self.rows, place = np.unique(row[live], return_inverse=True)
        self._at_limit = np.zeros((2, study.periods, len(self.rows)), bool)
        self._at_limit[:, period[live], place] = np.array(room)[:, live] <= TIGHT
        self.multipliers = np.zeros(self._at_limit.shape[1:])
        ours, theirs = (self.rows[:, None] == dispatch.rows).nonzero()
        self.multipliers[:, ours] = dispatch.multipliers[:, theirs]
        self.multipliers *= self._at_limit.any(axis=0)

    def _island_prices(self) -> tuple[Floats, Floats, Floats]:
        """[period, island] thrice, with no line in the way: the lowest, highest and usual price."""
        study, blocks = self._study, self._market.columns.blocks
        lowest, highest = np.full((2, study.periods, len(self._live)), [[[-np.inf]], [[np.inf]]])
        np.maximum.at(lowest.T, study.island[study.offers.bus], self._floor[:, blocks].T)
        np.minimum.at(highest.T, study.island[study.offers.bus], self._ceiling[:, blocks].T)
        usual = np.where(np.isfinite(lowest), lowest, np.where(np.isfinite(highest), highest, 0.0))
        if study.price_cap is not None:
            np.maximum.at(lowest.T, study.island, self._floor[:, self._market.columns.shed].T)
            highest = np.minimum(highest, study.price_cap)
        if study.price_floor is not None:
            np.minimum.at(highest.T, study.island, -self._floor[:, self._market.columns.spill].T)
            lowest = np.maximum(lowest, study.price_floor)
        return lowest, highest, np.clip(usual, study.price_floor, study.price_cap)

    def _choose_uniform(self, uniform: Bools, lowest: Floats, highest: Floats) -> None:
        """With no line at its limit, an island has one price, which lies in an interval."""
        tied = uniform & (highest - lowest > self._zero)
        if not tied.any():
            return
        self.unique = False
        island = self._study.island
        members = 1.0 * (island[:, None] == np.arange(len(self._live)))
        price = np.clip(self._target @ members / members.sum(axis=0), lowest, highest)
        if self._sign and not self._target_first:
            gain = self._sign * self._exposure @ members
            best = np.where(gain > TIGHT, highest, np.where(gain < -TIGHT, lowest, price))
            self.unbounded |= bool((tied & np.isinf(best)).any())
            price = np.where(np.isinf(best), price, best)
        self.prices = np.where(tied[:, island], price[:, island], self.prices)

    def _choose_jointly(self, periods: Ints, dispatch: Dispatch) -> None:
        """The unknowns are the multipliers of the live islands' balances and of the tight rows."""
        columns, balances = self._market.columns, np.flatnonzero(self._live)
        to_prices = -self._market.rows.matrix(np.append(balances, self.rows))
        tight, marginal = self._at_limit[0] | self._at_limit[1], self._floor == self._ceiling
        shapes: dict[bytes, tuple[Floats, Floats]] = {}
        for period in periods:
            key = tight[period].tobytes() + marginal[period].tobytes()
            if key not in shapes:
                basis = to_prices[np.append(np.ones(len(balances), bool), tight[period])]
                shapes[key] = basis.T, null_space(columns.factors(basis, marginal[period]).T)
            basis, free = shapes[key]
            if not free.size:
                continue
            places = np.flatnonzero(tight[period])
            at_min, at_max = self._at_limit[:, period, places]
            conditions = (
                np.vstack([columns.factors(basis.T).T, np.eye(len(free))[len(balances) :]]),
                np.append(self._floor[period], np.where(at_min, -np.inf, 0.0)),
                np.append(self._ceiling[period], np.where(at_max, np.inf, 0.0)),
            )
            point = np.append(
                dispatch.multipliers[period, balances], self.multipliers[period, places]
            )
            zero = self._zero[period, 0]
            tied = TiedMultipliers(basis, conditions, point, free, zero, self._deadline)
            point = self._choose(tied, period, basis, places).least_norm(len(balances))
            self.prices[period] = basis @ point
            self.multipliers[period, places] = point[len(balances) :]

    def _choose(
        self, tied: TiedMultipliers, period: int, basis: Floats, places: Ints
    ) -> TiedMultipliers:
        rights, gates, target = self._study.rights, self._market.flowgates, self._target[period]
        # [flowgate, multiplier]. Each pays its positive part, like an option.
        on = np.zeros((len(gates.row), basis.shape[1]))
        on[:, basis.shape[1] - len(places) :] = gates.row[:, None] == self.rows[places]
        on *= np.where(gates.upper, 1.0, -1.0)[:, None]
        self.unique = self.unique and tied.are_unique(on[gates.mw[period] != 0])
        if self._target_first:
            tied = tied.nearest(target)
        faces = [tied]
        if self._sign and (on.any() or not self._target_first):
            spreads = basis[rights.sink[rights.option]] - basis[rights.source[rights.option]]
            mw = np.append(rights.mw[period, rights.option], gates.mw[period])
            linear = self._sign * self._exposure[period] @ basis
            faces = tied.maximisers(Reward(linear, np.vstack([spreads, on]), self._sign * mw))
            self.unbounded |= not faces
        nearest = [face.nearest(target) for face in faces or [tied]]
        return min(nearest, key=lambda face: float(np.linalg.norm(basis @ face.point - target)))


def _links_islands(study: Study) -> bool:
    """Whether a DC line or an option makes the choice in one island depend on another's."""
    links, rights, island = study.dc_lines, study.rights, study.island
    spanning = island[rights.source] != island[rights.sink]
    return bool((island[links.start] != island[links.end]).any() or spanning[rights.option].any())


def _live_islands(study: Study, draws: Floats) -> Bools:
    """[island]: whether anything is bought, sold or paid there."""
    offers = study.offers
    used = np.asarray(study.demand.any(axis=0) | (np.abs(draws) > TIGHT).any(axis=0))
    used[offers.bus[offers.lower.any(axis=0) | offers.upper.any(axis=0)]] = True
    used[study.rights.source] = used[study.rights.sink] = True
    used[study.dc_lines.start] = used[study.dc_lines.end] = True
    return np.bincount(study.island, used) > 0
