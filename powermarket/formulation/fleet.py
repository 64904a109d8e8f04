"""What the storage can do: its feasible schedules as linear constraints.

A battery with no capacity does nothing, whatever its power.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

import mpqp
from mpqp.qp import Infeasible, Program, solve
from mpqp.qp.matrices import Matrix, entries, matrix, stacked

from ..errors import SolverError
from ..model.study import Bools, Floats, Storage, Study
from ..tolerances.formulation import SCHEDULE_SLACK, SHAPE_DECIMALS


@dataclass(frozen=True, eq=False)
class Fleet:
    """The variables y with lower ≤ y ≤ upper and row_lower ≤ rows @ y ≤ row_upper.

    `(draw @ y).reshape(periods, batteries)` is what each battery takes from the grid, and y = 0 is
    idle. First in y come the levels above `initial` after each period but the last, as
    [period, battery]; then the charges and the discharges of the batteries that need them.
    """

    lower: Floats
    upper: Floats
    rows: Matrix
    row_lower: Floats
    row_upper: Floats
    draw: Matrix
    wear: Floats  # `wear @ y` is the cost of wear in $


def fleet(storage: Storage, periods: int, duration: float = 1.0) -> Fleet:
    """The schedules that the batteries can follow over this many periods of `duration` hours."""
    count = len(storage.bus)
    cell = np.arange(periods * count).reshape(periods, count)
    level = cell[:-1]
    ideal = _ideal(storage, duration)
    real = ~ideal
    slot = np.arange(periods * real.sum()).reshape(periods, -1)
    charge = level.size + slot
    discharge = charge + slot.size
    size = level.size + 2 * slot.size
    power = np.tile(storage.power[real], periods)
    return Fleet(
        lower=np.concatenate([np.tile(-storage.initial, periods - 1), np.zeros(2 * slot.size)]),
        upper=np.concatenate(
            [np.tile(storage.capacity - storage.initial, periods - 1), power, power]
        ),
        rows=matrix(
            (2 * slot.size, size),
            (slot[:-1], level[:, real], -1 / duration),
            (slot[1:], level[:, real], 1 / duration),
            (slot, charge, storage.charge_efficiency[real]),
            (slot, discharge, -1 / storage.discharge_efficiency[real]),
            (slot.size + slot, charge, 1.0),
            (slot.size + slot, discharge, 1.0),
        ),
        row_lower=np.repeat([0.0, -np.inf], slot.size),
        row_upper=np.concatenate([np.zeros(slot.size), power]),
        draw=matrix(
            (cell.size, size),
            (level[:, ideal], level[:, ideal], 1 / duration),
            (cell[1:, ideal], level[:, ideal], -1 / duration),
            (cell[:, real], charge, 1.0),
            (cell[:, real], discharge, -1.0),
        ),
        wear=np.append(np.zeros(size - slot.size), np.tile(storage.cost[real] * duration, periods)),
    )


def reach(storage: Storage, periods: int, duration: float = 1.0) -> tuple[Floats, Floats]:
    """[period, battery] twice: the least and the most that each battery can draw in each period."""
    into, out = storage.charge_efficiency, storage.discharge_efficiency
    power = np.where(_ideal(storage, duration), storage.capacity, storage.power * duration)
    rise = np.minimum(power * into, storage.capacity)
    fall = np.minimum(power / out, storage.capacity)
    past = np.arange(periods + 1)[:, None]
    left = periods - past
    top = np.minimum(storage.capacity, storage.initial + np.minimum(past * rise, left * fall))
    bottom = np.maximum(0.0, storage.initial - np.minimum(past * fall, left * rise))
    gain = np.minimum(rise, top[1:] - bottom[:-1])
    loss = np.minimum(fall, top[:-1] - bottom[1:])
    # A lossy battery draws most by spending its spare power on charging and discharging in turns.
    waste = (1 - into * out) / (1 + into * out)
    return 0.0 - loss * out / duration, (gain / into + waste * (power - gain / into)) / duration


def merge(storage: Storage, keys: ArrayLike, duration: float = 1.0) -> tuple[Storage, Floats]:
    """Join the batteries that are scaled copies of each other, with equal keys, wear and owners.

    `keys` has a number or a row of numbers per battery. A merged battery sits at the bus of its
    first member, and `draw @ share.T` splits its draw among them. Empty batteries are dropped.
    """
    used = np.flatnonzero((storage.capacity > 0) & (storage.power > 0))
    capacity = storage.capacity[used]
    shape = [
        storage.charge_efficiency[used],
        storage.discharge_efficiency[used],
        np.where(_ideal(storage, duration)[used], 1 / duration, storage.power[used] / capacity),
        storage.initial[used] / capacity,
        storage.cost[used],
        storage.owner[used],
    ]
    traits = np.column_stack([np.asarray(keys)[used], np.round(shape, SHAPE_DECIMALS).T]) + 0.0
    groups: dict[bytes, int] = {}
    group = np.array([groups.setdefault(row.tobytes(), len(groups)) for row in traits], dtype=int)
    first = used[np.unique(group, return_index=True)[1]]

    def total(values: Floats) -> Floats:
        return np.bincount(group, values[used]).astype(float)

    merged = Storage(
        bus=storage.bus[first],
        capacity=total(storage.capacity),
        power=total(storage.power),
        charge_efficiency=storage.charge_efficiency[first],
        discharge_efficiency=storage.discharge_efficiency[first],
        initial=total(storage.initial),
        cost=storage.cost[first],
        owner=storage.owner[first],
    )
    share = np.zeros((len(storage.bus), len(first)))
    share[used, group] = capacity / merged.capacity[group]
    return merged, share


def levels(study: Study, schedule: ArrayLike) -> Floats | None:
    """[period, battery]: the levels after each period that realise the schedule [period, bus].

    None if the storage cannot follow it. Of several ways, this takes one that cycles least.
    """
    schedule = np.asarray(schedule, dtype=float)
    storage, share = merge(study.storage, study.storage.bus, study.duration)
    if not (np.abs(np.delete(schedule, storage.bus, axis=1)) <= SCHEDULE_SLACK).all():
        return None
    rise = _plain_rise(storage, schedule, study.duration)
    if rise is None:
        able = fleet(storage, study.periods, study.duration)
        count = (study.periods - 1) * len(storage.bus)
        y = cheapest_variables(
            able, (np.arange(len(able.wear)) >= count) + able.wear, storage, schedule
        )
        if y is None:
            return None
        rise = np.append(y[:count], np.zeros(len(storage.bus))).reshape(study.periods, -1)
    return np.clip(study.storage.initial + rise @ share.T, 0.0, study.storage.capacity)


def least_wear(study: Study, schedule: Floats) -> float:
    """The least cost of wear in $ at which the storage can follow the schedule [period, bus].

    If it cannot, what each bus delivers is charged at the cost of its cheapest battery.
    """
    if not (study.storage.cost.any() and schedule.any()):
        return 0.0
    storage, _ = merge(study.storage, study.storage.bus, study.duration)
    if _plain_rise(storage, schedule, study.duration) is None:
        able = fleet(storage, study.periods, study.duration)
        if (y := cheapest_variables(able, able.wear, storage, schedule)) is not None:
            return float(able.wear @ y)
    cost = np.full(len(study.buses), np.inf)
    np.minimum.at(cost, storage.bus, storage.cost)
    delivered = np.maximum(-schedule, 0.0).sum(axis=0) * study.duration
    return float(delivered @ np.where(np.isinf(cost), 0.0, cost))


def _plain_rise(storage: Storage, schedule: Floats, duration: float) -> Floats | None:
    """[period, battery]: the levels above `initial`, if no LP is needed to find them.

    That is so if each bus has one battery, which need never charge and discharge in turns.
    """
    if len(np.unique(storage.bus)) < len(storage.bus):
        return None
    net_charge = schedule[:, storage.bus]
    gain = np.where(net_charge > 0, storage.charge_efficiency, 1 / storage.discharge_efficiency)
    rise = np.cumsum(net_charge * gain, axis=0) * duration
    level = storage.initial + rise
    excess = np.maximum(
        np.maximum(-level, level - storage.capacity), np.abs(net_charge) - storage.power
    )
    return rise if np.append(excess, np.abs(rise[-1])).max(initial=0.0) <= SCHEDULE_SLACK else None


def cheapest_variables(
    able: Fleet, cost: Floats, storage: Storage, schedule: Floats
) -> Floats | None:
    """The fleet's variables of least cost with which each bus's batteries make its net charge."""
    sites, site = np.unique(storage.bus, return_inverse=True)
    net_charge = schedule[:, sites]
    place = np.arange(net_charge.size).reshape(net_charge.shape)[:, site]
    row, column, value = entries(able.draw)
    program = Program.linear(
        cost,
        stacked(
            able.rows, matrix((net_charge.size, len(cost)), (place.ravel()[row], column, value))
        ),
        np.append(able.row_lower, net_charge),
        np.append(able.row_upper, net_charge),
        able.lower,
        able.upper,
    )
    try:
        return solve(program).x
    except Infeasible:
        return None
    except mpqp.SolverError as error:
        raise SolverError(f"while following a schedule with the storage, {error}") from error


def _ideal(storage: Storage, duration: float) -> Bools:
    """[battery]: whether its levels alone describe it."""
    lossless = (storage.charge_efficiency == 1) & (storage.discharge_efficiency == 1)
    return (lossless & (storage.cost == 0) & (storage.power * duration >= storage.capacity)) | (
        storage.capacity == 0
    )
