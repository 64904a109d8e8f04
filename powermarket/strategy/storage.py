"""The storage as the leader of `mpqp.search`."""

from typing import Any

import numpy as np

from mpqp.qp.matrices import Matrix, entries, matrix

from ..formulation.fleet import cheapest_variables, fleet, merge
from ..model.study import Floats, Ints, Study
from ..parametric.followers import Period, Sites


class Batteries:
    """The batteries that can act. Those with equal `keys` [site, ...] act as one."""

    def __init__(self, study: Study, sites: Sites, keys: Any) -> None:
        self._study, self._sites = study, sites
        own = np.asarray(keys)[sites.buses.searchsorted(sites.storage.bus)]
        self._storage, self._share = merge(sites.storage, own, study.duration)
        self.fleet = fleet(self._storage, study.periods, study.duration)
        self.sites_used = np.unique(self._storage.bus)
        self.idle = np.zeros(len(self.fleet.lower))

    def arguments(self, periods: list[Period], tighten: bool) -> dict[str, Any]:
        """The keywords of `mpqp.search` for a stage per period."""
        able = self.fleet
        found = {"lb": able.lower, "ub": able.upper, "cost": able.wear, "A": able.rows}
        found |= {"row_lb": able.row_lower, "row_ub": able.row_upper}
        found["link"] = self._by_stage(periods, able.draw)
        if tighten:
            limits = found["negative_part"] = []
            for limit, level in self._delivery_limits():
                column = self._by_stage(periods, level.reshape(-1, 1))
                limits.append((self._by_stage(periods, limit), column @ np.ones(1)))
        return found

    def schedule(self, y: Floats) -> Floats:
        """[period, bus]: the net charge."""
        charge = (self.fleet.draw @ y).reshape(self._study.periods, -1) @ self._share.T
        schedule = np.zeros(self._study.demand.shape)
        np.add.at(schedule.T, self._sites.storage.bus, charge.T)
        return schedule

    def variables(self, schedule: Floats) -> Floats:
        """The fleet's variables for a schedule [period, bus]; those of idling if none are found."""
        if len(self.sites_used) < len(self._sites.buses) or not schedule.any():
            return self.idle
        found = cheapest_variables(self.fleet, self.fleet.wear, self._storage, schedule)
        return self.idle if found is None else found

    def _delivery_limits(self) -> list[tuple[Matrix, Floats]]:
        """Bounds matrix @ y + level [period, battery] on what each battery delivers, net.

        It is no more than it discharges, than it held before, or than it has room for after.
        """
        storage, study, shape = self._storage, self._study, self.fleet.draw.shape
        cell = np.arange(shape[0]).reshape(study.periods, -1)
        rate, levels = storage.discharge_efficiency / study.duration, cell[:-1]
        held, room = rate * storage.initial, rate * (storage.capacity - storage.initial)
        limits = [
            (matrix(shape, (cell[1:], levels, rate)), held + 0 * cell),
            (matrix(shape, (levels, levels, -rate)), room + 0 * cell),
        ]
        row, column, value = entries(self.fleet.draw)
        discharge = (column >= levels.size) & (value < 0)
        if discharge.any():
            lossy = np.isin(cell, row[discharge])
            limit = matrix(shape, (row[discharge], column[discharge], 1.0))
            limits.append((limit, np.where(lossy, 0.0, storage.power)))
        return limits

    def _by_stage(self, periods: list[Period], by_battery: Matrix) -> Matrix:
        """Rows [period, battery] summed by site, as rows [stage, entry of θ]."""
        row, column, value = entries(by_battery)
        period, battery = np.divmod(row, max(len(self._storage.bus), 1))
        site: Ints = self._sites.buses.searchsorted(self._storage.bus)[battery]
        sizes = np.array([one.follower.p for one in periods])
        starts = (np.cumsum(sizes) - sizes).reshape(self._study.periods, -1)
        parts = [(own[period] + site, column, value) for own in starts.T]
        return matrix((int(sizes.sum()), by_battery.shape[1]), *parts)
