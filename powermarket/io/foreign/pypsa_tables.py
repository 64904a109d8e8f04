"""One kind of PyPSA component, as arrays over the snapshots and its active members."""

from typing import Any

import numpy as np

from ...model.study import Bools, Floats, Ints
from .parts import Remarks, same


class Components:
    """An attribute that the installed PyPSA does not have takes the default that is given."""

    def __init__(self, network: Any, table: str, kind: str, remarks: Remarks) -> None:
        self.kind, self._remarks = kind, remarks
        self._component, self._snapshots = network.components[table], network.snapshots
        self._buses = network.buses.index
        self.all = self._component.static
        self.active: Bools = self.all["active"].to_numpy(bool)
        self.static = self.all[self.active]
        self.names = self.static.index

    def __len__(self) -> int:
        return len(self.names)

    def values(self, attribute: str, default: float = np.nan) -> Floats:
        """[snapshot, member], or one row if none has a series. NaN stands for a value not set."""
        fixed = np.full((1, len(self)), default)
        if attribute in self.static:
            fixed = self.static[attribute].to_numpy(float)[None]
        series = self._component.dynamic.get(attribute)
        if series is None or not (varying := self.names.isin(series.columns)).any():
            return fixed
        values = np.repeat(fixed, len(self._snapshots), axis=0)
        values[:, varying] = series[self.names[varying]].reindex(self._snapshots).to_numpy(float)
        return values

    def numbers(self, attribute: str, default: float = np.nan, limit: bool = False) -> Floats:
        """The same, for an attribute that must be set. Only a limit may be infinite."""
        values = self.values(attribute, default)
        self._remarks.check(values, attribute, self.kind, self.names, limit)
        return values

    def differs(self, attribute: str, default: float) -> Bools:
        """[member]: whether it is ever set to something other than the default."""
        values = self.values(attribute, default)
        return ((values != default) & ~np.isnan(values)).any(axis=0) | self.piecewise(attribute)

    def piecewise(self, attribute: str) -> Bools:
        """[member]: whether the attribute is a curve over the output."""
        curves = self.curves(attribute)
        return self.names.isin([] if curves is None else curves.columns.get_level_values(0))

    def curves(self, attribute: str) -> Any:
        return getattr(self._component, "piecewise", {}).get(attribute)

    def buses(self, column: str = "bus") -> Ints:
        positions = self._buses.get_indexer(self.static[column])
        self.refuse(f"the {column} of {{}} is not a bus of the network.", positions < 0)
        return positions.astype(np.int64)

    def note(self, sentence: str, which: Any) -> None:
        self._remarks.note(sentence, self.kind, self.names[which])

    def refuse(self, sentence: str, which: Any) -> None:
        self._remarks.refuse(sentence, self.kind, self.names[which])

    def refuse_extendable(self, size: str) -> None:
        self.refuse(
            f"{size}_extendable is set for {{}}, and a market builds nothing. Set it to False, "
            "or call optimize.fix_optimal_capacities() on the solved network.",
            self.differs(f"{size}_extendable", 0),
        )

    def dispatch_range(self) -> tuple[Floats, Floats]:
        """[snapshot, member]: the least and the most MW of a generator or a link."""
        self.refuse_extendable("p_nom")
        size, committable = self.numbers("p_nom", limit=True), self.differs("committable", 0)
        low, high = (scaled(size, self.numbers(f"p_{end}_pu", limit=True)) for end in _ENDS)
        low = np.where(committable, np.minimum(low, 0), low)
        high = np.where(committable, np.maximum(high, 0), high)
        self.note(
            "The market has no unit commitment, so the minimum output, the up and down times and "
            "the start-up and stand-by costs of committable {} are left out.",
            committable,
        )
        ramps = self.differs("ramp_limit_up", np.nan) | self.differs("ramp_limit_down", np.nan)
        self.note("Each period clears alone, so the ramp limits of {} are left out.", ramps)
        self.note("The maintenance of {} is left out.", self.differs("maintainable", 0))
        self.refuse("p_min_pu is above p_max_pu for {}.", (low > high).any(axis=0))
        fixed = self.values("p_set")
        outside = (fixed < low) & ~same(fixed, low) | (fixed > high) & ~same(fixed, high)
        self.refuse("p_set is outside the limits of {}.", outside.any(axis=0))
        return np.where(np.isnan(fixed), low, fixed), np.where(np.isnan(fixed), high, fixed)


_ENDS = ("min", "max")


def scaled(size: Floats, share: Floats) -> Floats:
    """A share of 0 gives 0 even of an infinite size."""
    return np.where((share == 0) | (size == 0), 0.0, size * share)
