"""Which constraints bind when, gathered so that a large grid still makes a short list."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...model.outcome import Outcome
from ..wording.periods import Periods
from ..wording.table import TextTable
from ..wording.words import counted, listing, spans


class Group(NamedTuple):
    """One line's limit, or the like limits of the units that bind in the very same periods."""

    names: Sequence[str]
    periods: tuple[tuple[int, ...], ...]  # [outcome]

    @property
    def label(self) -> str:
        return listing(self.names, most=1)

    def only(self, outcome: int) -> list[int]:
        """Of two outcomes, the periods in which it binds in this one alone."""
        return sorted(set(self.periods[outcome]) - set(self.periods[1 - outcome]))


def is_line(constraint: str) -> bool:
    return constraint.startswith(("line", "dc line"))


def groups(*outcomes: Outcome) -> list[Group]:
    """All that binds in any of the outcomes, lines first."""
    periods: dict[str, list[list[int]]] = {}
    for index, outcome in enumerate(outcomes):
        for period, names in enumerate(outcome.binding):
            for name in names:
                if name not in periods:
                    periods[name] = [[] for _ in outcomes]
                periods[name][index].append(period)
    members: dict[tuple[str, tuple[tuple[int, ...], ...]], list[str]] = {}
    for name in sorted(periods, key=order):
        kind = name if is_line(name) else re.sub(r"\d+", "", name)
        members.setdefault((kind, tuple(map(tuple, periods[name]))), []).append(name)
    return [Group(names, when) for (_, when), names in members.items()]


def differing(one: Outcome, other: Outcome) -> list[Group]:
    """The groups whose periods differ: lines first, and then those that differ most."""
    found = [group for group in groups(one, other) if group.periods[0] != group.periods[1]]
    return sorted(found, key=lambda g: (not is_line(g.names[0]), -len(g.only(0) + g.only(1))))


def differing_periods(one: Outcome, other: Outcome) -> list[int]:
    """Those in which other constraints bind, in some scenario."""
    return sorted(
        {
            period
            for here, there in zip(one.futures, other.futures, strict=True)
            for period, (a, b) in enumerate(zip(here.binding, there.binding, strict=True))
            if set(a) != set(b)
        }
    )


def difference_table(
    clock: Periods, strategic: Outcome, central: Outcome, most: int = 12
) -> TextTable:
    found = differing(strategic, central)
    return TextTable(
        ["constraint", f"strategic only, {clock.plural}", f"central only, {clock.plural}"],
        [[g.label, spans(g.only(0)), spans(g.only(1))] for g in found[:most]],
        left=range(3),
        foot=rest(found[most:]),
    )


def binding_table(clock: Periods, outcome: Outcome, most: int = 15) -> TextTable:
    """If there are too many to show, lines still come first, and then those that bind longest."""
    found = groups(outcome)
    if len(found) > most:
        found.sort(key=lambda g: (not is_line(g.names[0]), -len(g.periods[0])))
    return TextTable(
        ["constraint", clock.plural],
        [[listing(g.names, most=3), spans(g.periods[0], 28)] for g in found[:most]],
        left=range(2),
        foot=rest(found[most:]),
    )


def rest(left_out: Sequence[Group]) -> str:
    count = sum(len(group.names) for group in left_out)
    return f"and {counted(count, 'more constraint')}; --json lists all" if count else ""


def order(name: str) -> tuple[bool, str, list[int], str]:
    numbers = [int(digits) for digits in re.findall(r"[0-9]{1,18}", name)]
    return not is_line(name), name.split()[0], numbers, name
