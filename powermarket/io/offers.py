"""The generators and elastic loads of a study: the case's rows, then its tables."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..model.study import Offers
from . import limits
from .case import GEN_BUS, PMAX, PMIN, Case
from .costs import Block, cost_blocks
from .network import Buses
from .table import Table


class _Unit(NamedTuple):
    name: str
    bus: int
    blocks: list[Block]
    constant: float = 0.0


def make_offers(case: Case, study: Table, buses: Buses, hours: int) -> Offers:
    floor = study.number("min_quadratic_cost", 0, least=0)
    elastic = (case.gen[:, PMIN] < 0) & (case.gen[:, PMAX] == 0)
    units = list(_case_units(case, elastic, buses, floor))
    generators, loads = study.tables("generator"), study.tables("elastic_load")
    count = sum(len(unit.blocks) for unit in units) + len(generators) + len(loads)
    if not count:
        raise study.error("there is no generator in service, so nothing sets a price.")
    limits.check_size(study.where, hours, count, "offers")

    for number, table in enumerate(generators, len(case.gen) + 1):
        block = _table_block(table, hours, floor, linear=0)
        units.append(_Unit(f"gen {number}", buses.at(table), [block]))
    for number, table in enumerate(loads, int(elastic.sum()) + 1):
        # With g = −d, the utility linear·d − quadratic·d² is minus the cost of g.
        block = _table_block(table, hours, floor, linear=None)
        block = block._replace(lower=0.0 - block.upper, upper=0.0 - block.lower)
        units.append(_Unit(f"load {number}", buses.at(table), [block]))

    data = np.empty((4, hours, count))
    for column, block in enumerate(block for unit in units for block in unit.blocks):
        for array, value in zip(data, block, strict=True):
            array[:, column] = value
    lower_names: list[str | None] = []
    upper_names: list[str | None] = []
    for unit in units:
        low, high = ("min", "max") if unit.name.startswith("gen") else ("max", "min")
        kinks = [None] * (len(unit.blocks) - 1)
        lower_names += [f"{unit.name} {low}", *kinks]
        upper_names += [*kinks, f"{unit.name} {high}"]
    return Offers(
        units=tuple(unit.name for unit in units for _ in unit.blocks),
        bus=np.array([unit.bus for unit in units for _ in unit.blocks], np.int64),
        quadratic=data[0],
        linear=data[1],
        lower=data[2],
        upper=data[3],
        lower_names=tuple(lower_names),
        upper_names=tuple(upper_names),
        constant=np.full(hours, float(sum(unit.constant for unit in units))),
    )


def _case_units(case: Case, elastic: np.ndarray, buses: Buses, floor: float) -> Iterator[_Unit]:
    load_number = np.cumsum(elastic)
    for row in np.flatnonzero(case.gen_on).tolist():
        gen = case.gen[row].tolist()
        low = gen[PMIN] if gen[PMIN] > -limits.MAGNITUDE else -np.inf
        high = gen[PMAX] if gen[PMAX] < limits.MAGNITUDE else np.inf
        where = f"{case.name}: mpc.gencost row {row + 1}"
        blocks, constant = cost_blocks(case.gencost[row].tolist(), low, high, floor, where)
        name = f"load {load_number[row]}" if elastic[row] else f"gen {row + 1}"
        yield _Unit(name, buses.positions[int(gen[GEN_BUS])], blocks, constant)


def _table_block(table: Table, hours: int, floor: float, linear: float | None) -> Block:
    low, high = table.hourly("min", hours, 0, none=-np.inf), table.hourly("max", hours, none=np.inf)
    if (crossed := low > high).any():
        hour = crossed.argmax()
        raise table.error(
            f'"min" ({low[hour]:g}) is above "max" ({high[hour]:g}) in hour {hour + 1}.'
        )
    quadratic = np.maximum(table.hourly("quadratic", hours, 0, least=0), floor)
    return Block(quadratic, table.hourly("linear", hours, linear), low, high)
