"""The generators and elastic loads of a study: the grid's units, then its tables."""

from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...model.study import Floats, Offers
from ...tolerances.reading import CURVE_ROUNDING
from .. import limits
from ..grid import Grid, Piecewise, Polynomial, Unit
from .buses import Buses
from .horizon import Files, Sampler
from .table import KeyTable


class _Block(NamedTuple):
    """Each is a number or [period]."""

    quadratic: Any
    linear: Any
    lower: Any
    upper: Any


def make_offers(
    grid: Grid, study: KeyTable, buses: Buses, files: Files, sampler: Sampler
) -> Offers:
    periods = sampler.horizon.periods
    floor = study.number("min_quadratic_cost", 0, least=0)
    added = len(study.tables("generator")) + len(study.tables("elastic_load"))
    limits.check_size(study.where, periods, sum(u.in_service for u in grid.units) + added, "offers")
    units = _units(grid, study, buses, files, sampler)
    if not units:
        raise study.error("there is no generator in service, so nothing sets a price.")

    blocks: list[_Block] = []
    owners: list[Unit] = []
    lower_names: list[str | None] = []
    upper_names: list[str | None] = []
    constant = np.zeros(periods)
    for unit in units:
        if isinstance(cost := unit.cost, Piecewise):
            own, fixed = _segments(cost, float(np.min(unit.low)), unit.high)
        else:
            own = [_Block(np.maximum(cost.quadratic, floor), cost.linear, unit.low, unit.high)]
            fixed = cost.constant
        blocks += own
        owners += [unit] * len(own)
        constant += fixed
        low, high = ("min", "max") if unit.name.startswith("gen") else ("max", "min")
        kinks = [None] * (len(own) - 1)
        lower_names += [f"{unit.name} {low}", *kinks]
        upper_names += [*kinks, f"{unit.name} {high}"]

    limits.check_size(study.where, periods, len(blocks), "offers")
    data = np.empty((4, periods, len(blocks)))
    for column, block in enumerate(blocks):
        for array, value in zip(data, block, strict=True):
            array[:, column] = value
    return Offers(
        units=tuple(unit.name for unit in owners),
        bus=np.array([unit.bus for unit in owners], np.int64),
        quadratic=data[0],
        linear=data[1],
        lower=data[2],
        upper=data[3],
        lower_names=tuple(lower_names),
        upper_names=tuple(upper_names),
        constant=constant,
    )


def _units(grid: Grid, study: KeyTable, buses: Buses, files: Files, sampler: Sampler) -> list[Unit]:
    """Those in service, with numbers or arrays over the study's periods."""

    def sampled(value: Any) -> Any:
        return sampler.of_grid(value) if isinstance(value, np.ndarray) else value

    periods, available = sampler.horizon.periods, _available(study, files, sampler)
    no_minimum = study.flag("ignore_generator_min")
    units = []
    for row, unit in enumerate(grid.units):
        if unit.in_service or row in available:
            low, high, cost = sampled(unit.low), available.get(row, sampled(unit.high)), unit.cost
            if no_minimum or row in available:
                low = np.minimum(low, 0.0)
            if isinstance(cost, Polynomial):
                cost = Polynomial(*map(sampled, cost))
            units.append(unit._replace(low=low, high=high, cost=cost))
    for row, table in enumerate(study.tables("generator"), len(grid.units)):
        low, high = _range(table, periods, available.get(row))
        units.append(Unit(f"gen {row + 1}", buses.at(table), low, high, _cost(table, periods, 0)))
    elastic = sum(unit.name.startswith("load") for unit in grid.units)
    for number, table in enumerate(study.tables("elastic_load"), elastic + 1):
        # With g = −d, the utility linear·d − quadratic·d² is minus the cost of g.
        (low, high), cost = _range(table, periods), _cost(table, periods, None)
        units.append(Unit(f"load {number}", buses.at(table), 0.0 - high, 0.0 - low, cost))
    return units


def _available(study: KeyTable, files: Files, sampler: Sampler) -> dict[int, Floats]:
    """What `generator_max` gives, by the unit's row."""
    available = {}
    source: dict[int, str] = {}
    for series in files.get("generator_max", ()):
        for row, high in zip(series.columns, sampler.of_file(series).T, strict=True):
            if row in source:
                raise InputError(
                    f"{study.where}: gen {row + 1} has a column in {source[row]} and another in "
                    f"{series.name}."
                )
            available[row], source[row] = high, series.name
    return available


def _range(table: KeyTable, periods: int, available: Floats | None = None) -> tuple[Floats, Floats]:
    low = table.series("min", periods, 0, none=-np.inf)
    high = table.series("max", periods, None if available is None else np.inf, none=np.inf)
    if (crossed := low > high).any():
        at = crossed.argmax()
        raise table.error(f'"min" ({low[at]:g}) is above "max" ({high[at]:g}) in period {at + 1}.')
    return (low, high) if available is None else (np.minimum(low, 0.0), available)


def _cost(table: KeyTable, periods: int, linear: float | None) -> Polynomial:
    quadratic = table.series("quadratic", periods, 0, least=0)
    return Polynomial(quadratic, table.series("linear", periods, linear))


def _segments(cost: Piecewise, low: float, high: Any) -> tuple[list[_Block], Any]:
    """The blocks that cover [low, high], and the constant cost."""
    starts, slopes = cost.starts, cost.slopes
    # A kink within rounding error of a bound would leave a block with no width.
    sliver = CURVE_ROUNDING * np.abs(starts[1:]).max(initial=0)
    first = int(starts.searchsorted(low + sliver, "right")) - 1
    last = np.maximum(starts.searchsorted(high - sliver) - 1, first)  # a number or [period]
    blocks = []
    for segment in range(first, int(last.max()) + 1):
        stop = np.where(segment < last, starts[min(segment + 1, len(starts) - 1)], high)
        if segment == first:
            blocks.append(_Block(0.0, slopes[first], low, stop))
        else:
            # Out of reach, a block takes the last slope in reach. The bound of the final block,
            # which bears the name "max", then has the multiplier of the unit's own limit.
            width = np.where(segment <= last, stop - starts[segment], 0.0)
            blocks.append(_Block(0.0, slopes[np.minimum(segment, last)], 0.0, width))
    return blocks, cost.intercepts[first]
