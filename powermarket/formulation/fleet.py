"""What the storage can do: its feasible schedules as linear constraints.

A battery with no capacity does nothing, whatever its power.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mpqp.qp.matrices import Matrix, entries, matrix, stacked

from ..model.study import Bools, Floats, Ints, Storage, Study

_SLACK = 1e-6  # MWh by which a schedule may overstep a limit


@dataclass(frozen=True, eq=False)
class Fleet:
    """The variables y with lower ≤ y ≤ upper and row_lower ≤ rows @ y ≤ row_upper.

    `(draw @ y).reshape(hours, batteries)` is what each battery takes from the grid, and y = 0 is
    idle. First in y come the levels above `initial` after each hour but the last, as
    [hour, battery]; then the charges and the discharges of the batteries that need them.
    """

    lower: Floats
    upper: Floats
    rows: Matrix
    row_lower: Floats
    row_upper: Floats
    draw: Matrix


def fleet(storage: Storage, hours: int) -> Fleet:
    """The schedules that the batteries can follow over this many hours."""
    count = len(storage.bus)
    cell = np.arange(hours * count).reshape(hours, count)
    level = cell[:-1]
    ideal = _ideal(storage)
    real = ~ideal
    slot = np.arange(hours * real.sum()).reshape(hours, -1)
    charge = level.size + slot
    discharge = charge + slot.size
    size = level.size + 2 * slot.size
    power = np.tile(storage.power[real], hours)
    return Fleet(
        lower=np.concatenate([np.tile(-storage.initial, hours - 1), np.zeros(2 * slot.size)]),
        upper=np.concatenate(
            [np.tile(storage.capacity - storage.initial, hours - 1), power, power]
        ),
        rows=matrix(
            (2 * slot.size, size),
            (slot[:-1], level[:, real], -1.0),
            (slot[1:], level[:, real], 1.0),
            (slot, charge, storage.charge_efficiency[real]),
            (slot, discharge, -1 / storage.discharge_efficiency[real]),
            (slot.size + slot, charge, 1.0),
            (slot.size + slot, discharge, 1.0),
        ),
        row_lower=np.repeat([0.0, -np.inf], slot.size),
        row_upper=np.concatenate([np.zeros(slot.size), power]),
        draw=matrix(
            (cell.size, size),
            (level[:, ideal], level[:, ideal], 1.0),
            (cell[1:, ideal], level[:, ideal], -1.0),
            (cell[:, real], charge, 1.0),
            (cell[:, real], discharge, -1.0),
        ),
    )


def reach(storage: Storage, hours: int) -> tuple[Floats, Floats]:
    """[hour, battery] twice: the least and the most that each battery can draw in each hour."""
    into, out = storage.charge_efficiency, storage.discharge_efficiency
    power = np.where(_ideal(storage), storage.capacity, storage.power)
    rise = np.minimum(power * into, storage.capacity)
    fall = np.minimum(power / out, storage.capacity)
    past = np.arange(hours + 1)[:, None]
    left = hours - past
    top = np.minimum(storage.capacity, storage.initial + np.minimum(past * rise, left * fall))
    bottom = np.maximum(0.0, storage.initial - np.minimum(past * fall, left * rise))
    gain = np.minimum(rise, top[1:] - bottom[:-1])
    loss = np.minimum(fall, top[:-1] - bottom[1:])
    # A lossy battery draws most by spending its spare power on charging and discharging in turns.
    waste = (1 - into * out) / (1 + into * out)
    return 0.0 - loss * out, gain / into + waste * (power - gain / into)


def merge(storage: Storage, keys: ArrayLike) -> tuple[Storage, Floats]:
    """Join the batteries that have equal keys and are scaled copies of each other.

    `keys` has a number or a row of numbers per battery. A merged battery sits at the bus of its
    first member, and `draw @ share.T` splits its draw among them. Empty batteries are dropped.
    """
    used = np.flatnonzero((storage.capacity > 0) & (storage.power > 0))
    capacity = storage.capacity[used]
    shape = [
        storage.charge_efficiency[used],
        storage.discharge_efficiency[used],
        np.where(_ideal(storage)[used], 1.0, storage.power[used] / capacity),
        storage.initial[used] / capacity,
    ]
    traits = np.column_stack([np.asarray(keys)[used], np.round(shape, 12).T]) + 0.0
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
    )
    share = np.zeros((len(storage.bus), len(first)))
    share[used, group] = capacity / merged.capacity[group]
    return merged, share


def levels(study: Study, schedule: ArrayLike) -> Floats | None:
    """[hour, battery]: states of charge after each hour that realise the schedule [hour, bus].

    None if the storage cannot follow it. Of several ways, this takes one that cycles least.
    """
    schedule = np.asarray(schedule, dtype=float)
    storage, share = merge(study.storage, study.storage.bus)
    sites, site = np.unique(storage.bus, return_inverse=True)
    if not (np.abs(np.delete(schedule, sites, axis=1)) <= _SLACK).all():
        return None
    if len(sites) == len(site) and _ideal(storage).all():
        rise = np.cumsum(schedule[:, storage.bus], axis=0)
        level = storage.initial + rise
        inside = (level >= -_SLACK) & (level <= storage.capacity + _SLACK)
        if not (inside.all() and (np.abs(rise[-1]) <= _SLACK).all()):
            return None
    elif (found := _rise(storage, site, schedule[:, sites])) is not None:
        rise = found
    else:
        return None
    return np.clip(study.storage.initial + rise @ share.T, 0.0, study.storage.capacity)


def _rise(storage: Storage, site: Ints, draws: Floats) -> Floats | None:
    """[hour, battery]: levels above `initial` with which each site's batteries make its draws."""
    from mpqp.qp.program import Program
    from mpqp.qp.solvers import Infeasible, solve

    hours, count = len(draws), len(site)
    able = fleet(storage, hours)
    cell = np.arange(hours * count).reshape(hours, count)
    place = np.arange(draws.size).reshape(draws.shape)[:, site]
    row, column, value = entries(able.draw)
    gathered = matrix((draws.size, len(able.lower)), (place.ravel()[row], column, value))
    program = Program(
        curvature=np.zeros(len(able.lower)),
        cost=(np.arange(len(able.lower)) >= cell[:-1].size).astype(float),
        rows=stacked(able.rows, gathered),
        lower=np.concatenate([able.lower, able.row_lower, draws.ravel()]),
        upper=np.concatenate([able.upper, able.row_upper, draws.ravel()]),
    )
    try:
        return np.vstack([solve(program).x[cell[:-1]], np.zeros(count)])
    except Infeasible:
        return None


def _ideal(storage: Storage) -> Bools:
    """[battery]: whether its levels alone describe it."""
    lossless = (storage.charge_efficiency == 1) & (storage.discharge_efficiency == 1)
    return (lossless & (storage.power >= storage.capacity)) | (storage.capacity == 0)
