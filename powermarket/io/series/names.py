"""What the columns of a series file may be called, and the series that a file holds."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...model.study import Floats
from ...model.suggest import did_you_mean
from ..files import shown
from .timeline import Timeline

_UNIT = re.compile(
    r"(?i)(?:[ _.]*[(\[.]|[ _]+(?:in )?|(?<=[0-9]))(?:[kmg]?wh?|%|p\.?u\.?|[km]var?)[)\].]?$"
)
_PREFIXES = {"bus": "bus|node", "area": "area|zone|region", "generator": "gen|generator"}


@dataclass(frozen=True, eq=False)
class Series:
    """The numbers of one file, in MW or as multipliers."""

    name: str  # for messages
    path: Path | None
    columns: list[int]  # the position of the bus, area or unit that each column is for
    values: Floats  # [row, column]
    timeline: Timeline | None  # None if the file tells no times, so that a row is a period
    notes: tuple[str, ...] = ()


def whole_number(text: str) -> int | None:
    """The value of 7, 7.0 or 7.0e+00, as a label may be written."""
    if not re.fullmatch(r"[0-9]{1,15}(?:[.,]0+)?|[0-9](?:\.[0-9]+)?[eE]\+0[0-9]", text):
        return None
    number = float(text.replace(",", "."))
    return int(number) if number.is_integer() else None


def _loosely(name: object) -> str:
    """Without what R and databases change in a heading: case, spaces and punctuation."""
    text = unicodedata.normalize("NFKC", str(name))
    return re.sub(r"^x(?=[0-9])", "", re.sub(r"[\W_]+", " ", text).strip().casefold())


class Names:
    """The buses, areas or generators that a heading may stand for, and their positions."""

    def __init__(
        self,
        kind: str,
        names: Iterable[tuple[Any, int]],
        refused: Mapping[Any, str] | None = None,
    ) -> None:
        self.kind = kind
        self.noun = f"{'an' if kind == 'area' else 'a'} {kind} of the network"
        self.refused = refused or {}  # names that exist, with why no series may be theirs
        self.exact: dict[Any, set[int]] = {}
        self.loose: dict[str, set[int]] = {}
        for name, position in names:
            self.exact.setdefault(name, set()).add(position)
            if isinstance(name, str):
                self.loose.setdefault(_loosely(name), set()).add(position)

    def number(self, heading: str) -> int | None:
        """The number in 3, Bus 3, or X3 as R writes it. A generator's needs its prefix."""
        prefix = rf"(?:{_PREFIXES[self.kind]})[ _#.-]*"
        prefix = prefix if self.kind == "generator" else f"(?:{prefix}|X)?"
        match = re.fullmatch(rf"(?i){prefix}([0-9][0-9.,e+]*)", heading)
        return whole_number(match[1]) if match else None

    def _name(self, heading: str) -> Any:
        """The heading as the network would have it."""
        if heading in self.exact or _loosely(heading) in self.loose:
            return heading
        heading = _UNIT.sub("", heading[:200])
        if (number := self.number(heading)) is None:
            return heading
        if self.kind == "generator":
            return f"gen {number}"
        return str(number) if str(number) in self.exact else number

    def _matches(self, heading: str) -> set[int]:
        name = self._name(heading)
        return self.exact.get(name) or self.loose.get(_loosely(name), set())

    def has(self, heading: str) -> bool:
        return bool(heading) and bool(self._matches(heading))

    def hint(self, heading: str) -> str:
        """A sentence for a heading that does not fit."""
        named = [name for name in self.exact if isinstance(name, str)]
        example = ",".join(map(str, list(self.exact)[:2]))
        near = did_you_mean(heading, named) if heading else ""
        return near or f" The header must be like hour,{example}."

    def fits(self, heading: str) -> bool:
        """Whether the heading is one of these names, or has their form."""
        return self.has(heading) or self.number(_UNIT.sub("", heading[:200])) is not None

    def find(self, heading: str, where: str) -> int:
        name = self._name(heading)
        if name in self.refused:
            raise InputError(f"{where}: {self.refused[name]}")
        if len(found := self._matches(heading)) > 1:
            hint = ' Call it by its row, as in "gen 4".' * (self.kind == "generator")
            raise InputError(f"{where}: more than one {self.kind} is called {shown(name)}.{hint}")
        if not found:
            hint = did_you_mean(name, self.exact)
            raise InputError(f"{where}: the network has no {self.kind} {shown(name)}.{hint}")
        return next(iter(found))
