"""The buses of a study: the grid's, then those that its tables add."""

from collections import Counter
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.suggest import did_you_mean
from ..files import shown
from ..grid import BusName, Grid
from ..series.names import Names
from .table import KeyTable, is_list


class Buses:
    """The buses' numbers or names, and their positions."""

    def __init__(self, names: list[BusName], out: tuple[BusName, ...] = ()) -> None:
        self.names = names
        self.named = bool(names) and isinstance(names[0], str)
        self.positions = {name: position for position, name in enumerate(names)}
        self.refused = {name: f"bus {shown(name)} is out of service." for name in out}

    def __len__(self) -> int:
        return len(self.names)

    def array(self) -> NDArray[Any]:
        return np.array(self.names, object if self.named else np.int64)

    def headings(self) -> Names:
        return Names("bus", self.positions.items(), self.refused)

    def name(self, table: KeyTable, key: str, value: Any) -> BusName:
        """Where buses have names, the number 5 stands for the name "5"."""
        if self.named and isinstance(value, str):
            return value
        number = table.as_whole(key, value)
        return str(number) if self.named else number

    def find(self, table: KeyTable, key: str, value: Any) -> int:
        if (name := self.name(table, key, value)) in self.positions:
            return self.positions[name]
        missing = f"the network has no bus {shown(name)}.{did_you_mean(name, self.names)}"
        raise table.error(f'"{key}": {self.refused.get(name, missing)}')

    def at(self, table: KeyTable, key: str = "bus") -> int:
        return self.find(table, key, table.get(key))

    def ends(self, table: KeyTable, first: str = "from", second: str = "to") -> tuple[int, int]:
        start, end = self.at(table, first), self.at(table, second)
        if start == end:
            raise table.error(f'"{first}" and "{second}" are the same bus.')
        return start, end


def make_buses(grid: Grid, study: KeyTable, notes: list[str]) -> Buses:
    """A bus that is new is made only if it is put to use. Otherwise it is a slip."""
    own = Buses(grid.buses)

    def mentioned(kinds: tuple[str, ...], keys: tuple[str, ...] = ("bus",)) -> list[BusName]:
        tables = [table for kind in kinds for table in study.tables(kind)]
        return [own.name(table, key, table.get(key)) for table in tables for key in keys]

    ends = Counter(mentioned(("line", "dc_line"), ("from", "to")))
    supplied, loaded = set(mentioned(("generator",))), set(mentioned(("load", "elastic_load")))
    if grid.buses:
        stored = [table.get("bus") for table in study.tables("storage")]
        named = (bus for value in stored for bus in (value if is_list(value) else [value]))
        sites = {str(bus) for bus in named if isinstance(bus, Integral | str)}
        used = supplied | loaded
        new = {bus for bus, count in ends.items() if count > 1 or bus in used or str(bus) in sites}
        new -= {*grid.buses, *grid.buses_out}
        if new:
            notes.append(f"Buses added to the case: {', '.join(map(str, sorted(new)))}.")
    else:
        new = set(ends) | (supplied & loaded) if ends else supplied or loaded
        if not new:
            raise study.error('there is no network. Give a "case", or [[generator]] tables.')
    return Buses(grid.buses + sorted(new), grid.buses_out)
