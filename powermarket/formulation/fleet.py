"""What the storage can do: its feasible schedules as linear constraints.

A battery with no capacity does nothing, whatever its power.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mpqp.qp.matrices import Matrix, entries, matrix, stacked

from ..model.study import Bools, Floats, Ints, Storage, Study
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
    sites, site = np.unique(storage.bus, return_inverse=True)
    if not (np.abs(np.delete(schedule, sites, axis=1)) <= SCHEDULE_SLACK).all():
        return None
    if len(sites) == len(site) and _ideal(storage, study.duration).all():
        rise = np.cumsum(schedule[:, storage.bus], axis=0) * study.duration
        level = storage.initial + rise
        inside = (level >= -SCHEDULE_SLACK) & (level <= storage.capacity + SCHEDULE_SLACK)
        if not (inside.all() and (np.abs(rise[-1]) <= SCHEDULE_SLACK).all()):
            return None
    elif (found := _rise(storage, site, schedule[:, sites], study.duration)) is not None:
        rise = found
    else:
        return None
    return np.clip(study.storage.initial + rise @ share.T, 0.0, study.storage.capacity)


def _rise(storage: Storage, site: Ints, draws: Floats, duration: float) -> Floats | None:
    """[period, battery]: levels above `initial` with which each site's batteries make its draws."""
    from mpqp.qp.program import Program
    from mpqp.qp.solvers import Infeasible, solve

    periods, count = len(draws), len(site)
    able = fleet(storage, periods, duration)
    cell = np.arange(periods * count).reshape(periods, count)
    place = np.arange(draws.size).reshape(draws.shape)[:, site]
    row, column, value = entries(able.draw)
    gathered = matrix((draws.size, len(able.lower)), (place.ravel()[row], column, value))
    program = Program(
        curvature=np.zeros(len(able.lower)),
        cost=(np.arange(len(able.lower)) >= cell[:-1].size) + able.wear,
        rows=stacked(able.rows, gathered),
        lower=np.concatenate([able.lower, able.row_lower, draws.ravel()]),
        upper=np.concatenate([able.upper, able.row_upper, draws.ravel()]),
    )
    try:
        return np.vstack([solve(program).x[cell[:-1]], np.zeros(count)])
    except Infeasible:
        return None


def _ideal(storage: Storage, duration: float) -> Bools:
    """[battery]: whether its levels alone describe it."""
    lossless = (storage.charge_efficiency == 1) & (storage.discharge_efficiency == 1)
    return (lossless & (storage.cost == 0) & (storage.power * duration >= storage.capacity)) | (
        storage.capacity == 0
    )
