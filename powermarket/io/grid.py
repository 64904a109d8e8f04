"""What a case, or another tool's network, brings to a study. The study's tables add to it.

Every array over time has a row per snapshot, or one row that holds for all of them.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.study import DcLines, Floats, Lines, Storage

BusName = int | str


class Polynomial(NamedTuple):
    """The cost quadratic·g² + linear·g + constant, in $/h. Each is a number or [snapshot]."""

    quadratic: float | Floats = 0.0
    linear: float | Floats = 0.0
    constant: float | Floats = 0.0


class Piecewise(NamedTuple):
    """A convex cost in $/h: slope·g + intercept, on each segment from its start to the next."""

    starts: Floats  # MW; the first is -inf
    slopes: Floats
    intercepts: Floats


class Unit(NamedTuple):
    """A generator, or an elastic load as one that injects −d."""

    name: str  # "gen 3", "load 1"
    bus: int  # a position in `Grid.buses`
    low: float | Floats  # MW injected: a number or [snapshot]
    high: float | Floats
    cost: Polynomial | Piecewise
    label: str = ""  # its name in the file, by which `generator_max` may also call it
    in_service: bool = True
    fault: str = ""  # why `generator_max` cannot put it in service, if it cannot


@dataclass(frozen=True, eq=False)
class Grid:
    """A network in the market's own units, before any key of the study is applied."""

    name: str  # for messages
    buses: list[BusName]  # those in service: all numbers, or all names
    load: Floats  # [snapshot, bus]: what `load_profile` scales and `bus_loads` replaces
    lines: Lines
    units: list[Unit]  # those out of service too, as the study's own count on from the last
    shunts: Floats | None = None  # [snapshot, bus]: load that nothing scales
    areas: list[BusName | None] | None = None  # [bus]
    dc_lines: DcLines = field(default_factory=DcLines)
    storage: Storage | None = None  # the network's own
    storage_notes: tuple[str, ...] = ()  # for a study that uses it
    storage_refusal: str | None = None  # why no study can use it, if none can
    snapshots: int = 1
    minutes: float = 60  # the length of a snapshot
    times: NDArray[np.datetime64] | None = None  # [snapshot]: when each begins, if they are dated
    base_mva: float = 100.0  # of the reactance of a [[line]]
    buses_out: tuple[Any, ...] = ()  # those out of service
    lines_out: tuple[str, ...] = ()  # their names, which no [[line]] or [[dc_line]] may take
    labels: dict[str, str] = field(default_factory=dict)  # the tool's own names of the lines
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()


def numbered(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """The names, with #2, #3 and so on after those that repeat or are taken.

    >>> numbered(["line 1-2", "line 2-3", "line 1-2"], taken=["line 2-3"])
    ['line 1-2', 'line 2-3#2', 'line 1-2#2']
    """
    used, seen, unique = set(taken), Counter[str](), []
    for plain in names:
        name = plain
        while name in used:
            seen[plain] += 1
            name = f"{plain}#{seen[plain] + 1}"
        used.add(name)
        unique.append(name)
    return unique
