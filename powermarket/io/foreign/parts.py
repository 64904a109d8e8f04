"""What both readers need: names for branches, and sentences about parts of a network."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.study import Floats
from ...tolerances.foreign import SAME_FIGURE
from ..grid import BusName, numbered
from ..limits import MAGNITUDE

_SHOWN = 3  # names in one message


class Remarks:
    """Collects the notes on a network, and refuses what the market cannot represent."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.notes: list[str] = []

    def note(self, sentence: str, kind: str, parts: Iterable[Any]) -> None:
        """If there are any `parts`, note the sentence with their names at its {}."""
        if parts := list(parts):
            self.notes.append(sentence.format(named(kind, parts)))

    def refuse(self, sentence: str, kind: str, parts: Iterable[Any]) -> None:
        if parts := list(parts):
            raise InputError(f"{self.name}: {sentence.format(named(kind, parts))}")

    def check(self, values: Floats, what: str, kind: str, parts: Any, limit: bool = False) -> None:
        """Refuse the parts (the last axis) that lack a number. Only a limit may be infinite."""
        good = (np.abs(values) < MAGNITUDE) | (limit & np.isinf(values))
        bad = ~np.atleast_2d(good).all(axis=0)
        sentence = f"{what} is missing, or is not a number below {MAGNITUDE:g}, for {{}}."
        self.refuse(sentence, kind, np.asarray(parts, object)[bad])


def same(one: Any, other: Any) -> Any:
    """Elementwise equality, but for rounding."""
    return np.isclose(one, other, rtol=SAME_FIGURE, atol=0)


def named(kind: str, parts: list[Any]) -> str:
    """
    >>> named("link", ["a"]), named("bus", [1, 2, 3, 4, 5])
    ('link "a"', 'bus 1, 2, 3 and 2 more')
    """
    names = [f'"{part}"' if isinstance(part, str) else str(part) for part in parts[:_SHOWN]]
    names += [f"{len(parts) - _SHOWN:,} more"] * (len(parts) > _SHOWN)
    return f"{kind} {' and '.join(filter(None, [', '.join(names[:-1]), names[-1]]))}"


def branch_names(kind: str, starts: Iterable[Any], ends: Iterable[Any]) -> list[str]:
    """
    >>> branch_names("line", "aab", "bbc")
    ['line a-b', 'line a-b#2', 'line b-c']
    """
    return numbered(f"{kind} {start}-{end}" for start, end in zip(starts, ends, strict=True))


def own_names(names: list[Any], spare: list[str]) -> list[str]:
    """The tool's names, with the spare one for each that is missing or is not the only one.

    >>> own_names(["a", "b", "a", None], ["0", "1", "2", "3"])
    ['0', 'b', '2', '3']
    """
    count = Counter(name for name in names if isinstance(name, str) and name)
    return [name if count[name] == 1 else other for name, other in zip(names, spare, strict=True)]


def area_names(column: Any) -> list[BusName | None]:
    """A pandas column of areas as whole numbers or names, with None for a bus that has none."""

    def name(area: Any) -> BusName | None:
        if isinstance(area, str):
            return area or None
        return int(area) if float(area).is_integer() else str(area)

    return [None if no else name(area) for area, no in zip(column, column.isna(), strict=True)]
