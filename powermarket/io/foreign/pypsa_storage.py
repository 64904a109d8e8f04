"""A PyPSA network's storage units and stores as the aggregator's batteries."""

from typing import Any

import numpy as np

from ...errors import InputError
from ...model.study import Bools, Floats, Storage
from .parts import Remarks, same
from .pypsa_tables import Components, scaled

# What a battery here does not have, with the value that means none of it.
_COSTS = {"marginal_cost_quadratic": 0, "marginal_cost_storage": 0, "standing_loss": 0}
_SET_POINTS = "p_set", "p_dispatch_set", "p_store_set", "state_of_charge_set", "e_set"


def read_storage(network: Any, name: str, hours: float) -> dict[str, Any]:
    """The fields of `Grid` on storage, for snapshots that last `hours`."""
    remarks = Remarks(name)
    units = Components(network, "storage_units", "storage unit", remarks)
    stores = Components(network, "stores", "store", remarks)
    if not len(units) + len(stores):
        return {}
    try:
        columns = np.hstack([_units(units), _stores(stores, hours)])
    except InputError as error:  # it matters only to a study that uses this storage
        return {"storage_refusal": str(error).removeprefix(f"{name}: ")}
    if not same(network.snapshot_weightings["stores"], hours).all():
        remarks.notes.append("Storage goes by the snapshots' objective weighting, not by stores.")
    storage = Storage(columns[0].astype(np.int64), *columns[1:])  # type: ignore[arg-type]
    return {"storage": storage, "storage_notes": tuple(remarks.notes)}


def _units(units: Components) -> Floats:
    """[field of `Storage`, battery]."""
    units.refuse_extendable("p_nom")
    size = units.numbers("p_nom")[0]
    rates = np.vstack([-units.numbers("p_min_pu"), units.numbers("p_max_pu")]) * size
    units.note(
        "The power of {} is the least at which it can both charge and discharge in every snapshot.",
        (np.ptp(rates, axis=0) > 0) & (rates.min(axis=0) > 0),
    )
    units.note("The inflow of {} is left out.", units.differs("inflow", 0))
    store, dispatch = (_steady(units, f"efficiency_{way}") for way in ("store", "dispatch"))
    units.refuse("an efficiency of {} is above 1.", np.maximum(store, dispatch) > 1)
    wear = _steady(units, "marginal_cost")
    units.refuse(
        "the marginal_cost of {} is negative or piecewise.",
        (wear < 0) | units.piecewise("marginal_cost"),
    )
    capacity, power = scaled(size, units.numbers("max_hours")[0]), rates.min(axis=0)
    cyclic = units.differs("cyclic_state_of_charge", 0)
    initial = _initial(units, units.numbers("state_of_charge_initial")[0], capacity, cyclic)
    works = np.min([capacity, power, store, dispatch], axis=0) > 0
    _note_rest(units, works)
    return np.array([units.buses(), capacity, power, store, dispatch, initial, wear])[:, works]


def _stores(stores: Components, hours: float) -> Floats:
    stores.refuse_extendable("e_nom")
    size = stores.numbers("e_nom")[0]
    floor, top = (_steady(stores, f"e_{end}_pu") * size for end in ("min", "max"))
    capacity, cyclic = top - floor, stores.differs("e_cyclic", 0)
    initial = _initial(stores, stores.numbers("e_initial")[0] - floor, capacity, cyclic)
    stores.note("The marginal_cost of {} is left out.", stores.differs("marginal_cost", 0))
    _note_rest(stores, capacity > 0)
    ones = np.ones(len(stores))
    # A store has no power limit: it can fill in one snapshot.
    columns = [stores.buses(), capacity, capacity / hours, ones, ones, initial, 0 * ones]
    return np.array(columns)[:, capacity > 0]


def _steady(kind: Components, attribute: str) -> Floats:
    values = kind.numbers(attribute)
    varies = np.ptp(values, axis=0) > 0
    kind.note(f"The {attribute} of {{}} varies, and its mean is used.", varies)
    return np.where(varies, values.mean(axis=0), values[0])


def _initial(kind: Components, level: Floats, capacity: Floats, cyclic: Bools) -> Floats:
    outside = (level < 0) | (level > capacity) & ~same(level, capacity)
    kind.refuse("the initial level of {} is outside its limits.", outside & ~cyclic)
    level = np.clip(level, 0, capacity)
    kind.note("Cyclic {} starts and ends at its initial level, which PyPSA would choose.", cyclic)
    kind.note("The level of {} must end where it starts, unlike in PyPSA.", (level > 0) & ~cyclic)
    return level


def _note_rest(kind: Components, works: Bools) -> None:
    kind.refuse("the sign of {} must be 1.", kind.differs("sign", 1))
    kind.note("Left out, as it cannot both charge and discharge: {}.", ~works)
    for attribute, none in (_COSTS | dict.fromkeys(_SET_POINTS, np.nan)).items():
        kind.note(f"The {attribute} of {{}} is left out.", kind.differs(attribute, none) & works)
