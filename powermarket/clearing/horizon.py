"""All the periods and scenarios as one program, with the storage's schedule among the variables."""

from collections.abc import Sequence

import numpy as np

from mpqp.qp import Infeasible, Point, Program
from mpqp.qp.matrices import entries, matrix

from ..formulation.fleet import Fleet, fleet, merge
from ..model.study import Bools, Floats, Ints, Study
from ..tolerances.clearing import FACTOR_DECIMALS
from .working_set import Key, ReducedMarket


class HorizonProgram:
    """The least expected cost, in $/h, over the working sets of the study's scenarios.

    The variables are each set's free columns and then the fleet's. The rows are each set's active
    ones and then the fleet's. Batteries that the rows cannot tell apart are merged.
    """

    def __init__(self, study: Study, sets: Sequence[ReducedMarket]) -> None:
        self._study, self._sets = study, sets
        self._weights = [future.probability for future in study.futures]
        factors = np.vstack([one.matrix[:, study.storage.bus] for one in sets])
        keys = np.round(factors.T, FACTOR_DECIMALS)
        self.storage, self._share = merge(study.storage, keys, study.duration)
        self.fleet = fleet(self.storage, study.periods, study.duration)
        self._columns = np.cumsum([0, *(one.free.sum() for one in sets)])
        self._rows = np.cumsum([0, *(one.active.sum() for one in sets)])

    def program(self, able: Fleet) -> Program:
        """`able` is `self.fleet`, perhaps with narrower bounds."""
        curvature, cost, bounds, limits, parts = [], [], [], [], []
        for number, (one, weight) in enumerate(zip(self._sets, self._weights, strict=True)):
            columns, free = one.columns, one.free
            load = one.study.demand - columns.inject(np.where(free, 0.0, one.held))
            curvature.append(2 * weight * columns.quadratic[free])
            cost.append(weight * columns.linear[free])
            bounds.append([one.lower[free], one.upper[free]])
            limits.append((one.limits + load @ one.matrix.T)[:, one.active])
            parts += self._entries(number)
        row, column, value = entries(able.rows)
        parts.append((self._rows[-1] + row, self._columns[-1] + column, value))
        bounds.append([able.lower, able.upper])
        lower, upper = np.hstack([*bounds, *limits, [able.row_lower, able.row_upper]])
        shape = self._rows[-1] + len(able.row_lower), self._columns[-1] + len(able.lower)
        return Program(
            np.concatenate([*curvature, np.zeros(len(able.lower))]),
            np.concatenate([*cost, able.wear / self._study.duration]),
            matrix(shape, *parts),
            lower,
            upper,
        )

    def labels(self) -> tuple[Ints, Ints]:
        """Numbers for the rows and the columns that stay the same as the working sets grow."""
        kinds, periods = len(self._sets) + 1, self._study.periods

        def numbered(masks: list[Bools], extra: int) -> Ints:
            places = [period + periods * index for period, index in map(np.nonzero, masks)]
            places.append(np.arange(extra))
            return np.concatenate([kind + kinds * place for kind, place in enumerate(places)])

        rows = numbered([one.active for one in self._sets], len(self.fleet.row_lower))
        return rows, numbered([one.free for one in self._sets], len(self.fleet.lower))

    def record(self, point: Point) -> None:
        """Hand a solution of `program` to the working sets."""
        study, periods = self._study, np.arange(self._study.periods)
        draws = (self.fleet.draw @ point.x[self._columns[-1] :]).reshape(study.periods, -1)
        schedule = np.zeros(study.demand.shape)
        np.add.at(schedule.T, study.storage.bus, self._share @ draws.T)
        tables = self._by_period(point.multipliers[len(point.x) :])
        for number, one in enumerate(self._sets):
            x = one.held.copy()
            x[one.free] = point.x[self._columns[number] : self._columns[number + 1]]
            one.record(periods, x, schedule, tables[number] / (self._weights[number] or 1.0))

    def relief(self, error: Infeasible) -> list[list[Key]]:
        """Each set's columns that might make `program` feasible."""
        periods, tables = np.arange(self._study.periods), self._by_period(error.blame)
        return [one.relief(periods, blame) for one, blame in zip(self._sets, tables, strict=True)]

    def _by_period(self, by_row: Floats) -> list[Floats]:
        tables = [np.zeros(one.active.shape) for one in self._sets]
        for number, one in enumerate(self._sets):
            tables[number][one.active] = by_row[self._rows[number] : self._rows[number + 1]]
        return tables

    def _entries(self, number: int) -> list[tuple[Ints, Ints, Floats]]:
        """One set's rows: on its own columns, and on the fleet's."""
        one = self._sets[number]
        places = self._rows[number] + np.cumsum(one.active).reshape(one.active.shape) - 1

        def part(period: Ints, variable: Ints, factors: Floats) -> tuple[Ints, Ints, Floats]:
            term, row = (one.active[period] & (factors != 0)).nonzero()
            return places[period[term], row], variable[term], factors[term, row]

        period, column = one.free.nonzero()
        own = self._columns[number] + np.arange(len(column))
        cell, variable, draw = entries(self.fleet.draw)
        when, battery = np.divmod(cell, max(len(self.storage.bus), 1))
        drawn = -draw[:, None] * one.matrix.T[self.storage.bus[battery]]
        return [
            part(period, own, one.columns.factors(one.matrix).T[column]),
            part(when, self._columns[-1] + variable, drawn),
        ]
