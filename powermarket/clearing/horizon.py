"""All the hours as one program, with the storage's schedule among the variables."""

import numpy as np

from mpqp.qp.matrices import Matrix, entries, matrix
from mpqp.qp.program import Program

from ..formulation.fleet import Fleet, fleet, merge
from ..model.study import Floats
from .grid import Dispatch, Grid

Bounds = tuple[Floats, Floats]


class Horizon:
    """The market over the grid's kept lines, for bounds [hour, block] and [hour, line].

    The variables are the blocks that are not fixed and then the fleet's. The rows are the grid's,
    hour by hour, and then the fleet's. Batteries that the grid's rows cannot tell apart are merged.
    """

    def __init__(self, grid: Grid, block_bounds: Bounds) -> None:
        study = grid.study
        self._grid, self._bounds = grid, block_bounds
        keys = np.round(grid.rows[:, study.storage.bus].T, 11)
        self.storage, self._share = merge(study.storage, keys)
        self.fleet = fleet(self.storage, study.periods)
        self._free = block_bounds[0] < block_bounds[1]
        self._fixed = np.where(self._free, 0.0, block_bounds[0])

    def program(self, line_bounds: Bounds, able: Fleet) -> Program:
        """The least-cost program. `able` is `self.fleet`, perhaps with narrower bounds."""
        grid, study, free = self._grid, self._grid.study, self._free
        load = study.demand - grid.injections(self._fixed)
        lower = [self._bounds[0][free], able.lower, grid.limits(load, line_bounds[0]).ravel()]
        upper = [self._bounds[1][free], able.upper, grid.limits(load, line_bounds[1]).ravel()]
        costless = np.zeros(len(able.lower))
        return Program(
            curvature=np.append(2 * study.offers.quadratic[free], costless),
            cost=np.append(study.offers.linear[free], costless),
            rows=self._rows(),
            lower=np.concatenate([*lower, able.row_lower]),
            upper=np.concatenate([*upper, able.row_upper]),
        )

    def dispatch(self, x: Floats, row_multipliers: Floats) -> Dispatch:
        grid, study = self._grid, self._grid.study
        count = int(self._free.sum())
        blocks = self._fixed.copy()
        blocks[self._free] = x[:count]
        draws = (self.fleet.draw @ x[count:]).reshape(study.periods, -1) @ self._share.T
        schedule = np.zeros(study.demand.shape)
        np.add.at(schedule.T, study.storage.bus, draws.T)
        duals = row_multipliers[: study.periods * len(grid.rows)].reshape(study.periods, -1)
        return grid.dispatch(blocks, schedule, study.demand, duals)

    def _rows(self) -> Matrix:
        study, per_hour = self._grid.study, len(self._grid.rows)
        draw_row, draw_column, draw = entries(self.fleet.draw)
        own_row, own_column, own = entries(self.fleet.rows)
        block_hour, block = np.nonzero(self._free)
        count = len(block)
        draw_hour, battery = np.divmod(draw_row, max(len(self.storage.bus), 1))
        # Each term injects some multiple of one variable at one bus in one hour.
        hour = np.append(block_hour, draw_hour)
        bus = np.append(study.offers.bus[block], self.storage.bus[battery])
        variable = np.append(np.arange(count), count + draw_column)
        values = self._grid.rows[:, bus] * np.append(np.ones(count), -draw)
        row, term = np.nonzero(values)
        height = study.periods * per_hour
        return matrix(
            (height + len(self.fleet.row_lower), count + len(self.fleet.lower)),
            (hour[term] * per_hour + row, variable[term], values[row, term]),
            (height + own_row, count + own_column, own),
        )
