"""Which constraints bind when, gathered so that a large grid still makes a short list."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...model.outcome import Outcome
from ..wording.table import Table
from ..wording.words import counted, listing, spans

Hours = tuple[int, ...]


class Group(NamedTuple):
    """One line's limit, or the like limits of the units that bind in the very same hours."""

    names: Sequence[str]
    hours: tuple[Hours, ...]  # [outcome]

    @property
    def label(self) -> str:
        return listing(self.names, most=1)

    def only(self, outcome: int) -> list[int]:
        """Of two outcomes, the hours in which it binds in this one alone."""
        return sorted(set(self.hours[outcome]) - set(self.hours[1 - outcome]))


def groups(*outcomes: Outcome) -> list[Group]:
    """All that binds in any of the outcomes, lines first."""
    hours: dict[str, list[list[int]]] = {}
    for index, outcome in enumerate(outcomes):
        for hour, names in enumerate(outcome.binding):
            for name in names:
                if name not in hours:
                    hours[name] = [[] for _ in outcomes]
                hours[name][index].append(hour)
    members: dict[tuple[str, tuple[Hours, ...]], list[str]] = {}
    for name in sorted(hours, key=_order):
        kind = name if name.startswith("line") else re.sub(r"\d+", "", name)
        members.setdefault((kind, tuple(map(tuple, hours[name]))), []).append(name)
    return [Group(names, when) for (_, when), names in members.items()]


def differing(one: Outcome, other: Outcome) -> list[Group]:
    """The groups whose hours differ: lines first, and then those that differ most."""
    found = [group for group in groups(one, other) if group.hours[0] != group.hours[1]]
    return sorted(
        found, key=lambda g: (not g.names[0].startswith("line"), -len(g.only(0) + g.only(1)))
    )


def differing_hours(one: Outcome, other: Outcome) -> list[int]:
    pairs = zip(one.binding, other.binding, strict=True)
    return [hour for hour, (a, b) in enumerate(pairs) if set(a) != set(b)]


def difference_table(strategic: Outcome, central: Outcome, most: int = 12) -> Table:
    found = differing(strategic, central)
    return Table(
        ["constraint", "strategic only, hours", "central only, hours"],
        [[g.label, spans(g.only(0)), spans(g.only(1))] for g in found[:most]],
        left=range(3),
        foot=_rest(found[most:]),
    )


def binding_table(outcome: Outcome, most: int = 15) -> Table:
    found = groups(outcome)
    return Table(
        ["constraint", "hours"],
        [[listing(g.names, most=3), spans(g.hours[0], 28)] for g in found[:most]],
        left=range(2),
        foot=_rest(found[most:]),
    )


def _rest(left_out: list[Group]) -> str:
    count = sum(len(group.names) for group in left_out)
    return f"and {counted(count, 'more constraint')}; --json lists all" if count else ""


def _order(name: str) -> tuple[bool, str, list[int], str]:
    numbers = [int(digits) for digits in re.findall(r"\d+", name)]
    return not name.startswith("line"), name.split()[0], numbers, name
