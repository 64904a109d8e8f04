"""A study as arrays: the grid, the offers, the storage and the rights, hour by hour.

Arrays refer to a bus by its position in `Study.buses`. Units are MW, MWh and $.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Lines:
    """The branches in service. Flow is (angle at start − angle at end − shift) / reactance."""

    names: tuple[str, ...]  # "line 2-3", "line 2-3#2"
    start: Ints
    end: Ints
    reactance: Floats  # radians per MW, tap included; 0 ties the two angles together
    shift: Floats  # radians
    lower: Floats  # the rating and the angle limits together; -inf for none
    upper: Floats


@dataclass(frozen=True, eq=False)
class Offers:
    """Generators and elastic loads, as blocks that inject g at a cost of quadratic·g² + linear·g.

    An elastic load injects −d. A piecewise-linear cost has one block per segment, in order of
    rising slope, and the unit's output is the sum of its blocks. The bounds at its kinks are no
    constraints of the market, so they have no names.
    """

    units: tuple[str, ...]  # [block]: "gen 1", "load 2"
    bus: Ints  # [block]
    quadratic: Floats  # [hour, block]
    linear: Floats
    lower: Floats  # may be -inf
    upper: Floats  # may be inf
    lower_names: tuple[str | None, ...]  # [block]: "gen 1 min", "load 2 max"
    upper_names: tuple[str | None, ...]
    constant: Floats  # [hour]: all constant cost terms


@dataclass(frozen=True, eq=False)
class Storage:
    """One entry per battery. Several may share a bus."""

    bus: Ints
    capacity: Floats
    power: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    initial: Floats


@dataclass(frozen=True, eq=False)
class Rights:
    """Financial transmission rights: obligations that pay mw·(λ_sink − λ_source)."""

    source: Ints
    sink: Ints
    mw: Floats  # [hour, right]


@dataclass(frozen=True, eq=False)
class Study:
    """Everything that a market needs. Make one with `load_study`."""

    name: str  # the file or built-in name, for messages
    buses: Ints  # the bus numbers
    island: Ints  # [bus]: islands count from 0
    demand: Floats  # [hour, bus]: fixed load, shunts included
    lines: Lines
    offers: Offers
    storage: Storage
    rights: Rights
    notes: tuple[str, ...] = ()  # warnings and assumptions that the user should see
    files: tuple[Path, ...] = ()  # those it was read from, which no writer will replace

    @property
    def hours(self) -> int:
        return len(self.demand)

    @property
    def position(self) -> Floats:
        """[hour, bus]: the net FTR position κ, which pays κ·λ."""
        position = np.zeros(self.demand.shape)
        np.add.at(position.T, self.rights.sink, self.rights.mw.T)
        np.subtract.at(position.T, self.rights.source, self.rights.mw.T)
        return position
