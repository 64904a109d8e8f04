"""The operator's rules on patterns: what `--forbid` and `--approve` allow in each hour."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

import mpqp

from ....errors import InputError
from ....model.outcome import Outcome
from ....model.study import Bools, Floats, Study
from ....model.suggest import did_you_mean
from ..parametric import Hour, Market
from ..parametric.patterns import Pattern, patterns

BENCHMARKS = ("central", "no-storage")


class Rules:
    """The names are checked at once. `learn` must see the benchmarks before anything is judged."""

    def __init__(self, study: Study, forbid: str | Iterable[str], approve: str | Iterable[str]):
        self.forbid, self.approve = _texts("forbid", forbid), _texts("approve", approve)
        self._forbidden: list[set[str]] = [set() for _ in range(study.periods)]
        for text in self.forbid:
            names, hours = _constraints(study, text)
            for hour in hours:
                self._forbidden[hour] |= names
        for name in self.approve:
            if name not in BENCHMARKS:
                hint = did_you_mean(name, BENCHMARKS)
                raise InputError(f'approve takes "central" or "no-storage", not "{name}".{hint}')
        self._approved: list[set[frozenset[str]]] = [set() for _ in range(study.periods)]

    def __bool__(self) -> bool:
        return bool(self.forbid or self.approve)

    def learn(self, market: Market | None, benchmarks: Mapping[str, Outcome]) -> None:
        """Approve the named benchmarks' patterns.

        A benchmark that lies where prices jump has the pattern of each region that meets there.
        If its pattern holds on a boundary alone, the regions that meet there are approved.
        """
        for outcome in (benchmarks[name] for name in self.approve):
            for t, approved in enumerate(self._approved):
                approved.add(frozenset(outcome.binding[t]))
                if market is None or (solution := market.followers[t].solution) is None:
                    continue
                hour = market.followers[t].hour
                theta = hour.reduce @ outcome.schedule[t, market.reach.sites]
                there, inside = patterns(hour, solution, theta), patterns(hour, solution)
                met = [k for k, one in enumerate(solution.regions) if _holds(one, theta)]
                approved.update(frozenset(there[k]) for k in met)
                if approved.isdisjoint(frozenset(inside[k]) for k in met):
                    approved.update(frozenset(inside[k]) for k in met)

    def allows(self, hour: int, pattern: Pattern) -> bool:
        approved = not self.approve or frozenset(pattern) in self._approved[hour]
        return approved and self._forbidden[hour].isdisjoint(pattern)

    def allowed(self, t: int, hour: Hour, solution: mpqp.Solution) -> Bools:
        """[region]: whether hour t may clear in it."""
        if not (self.approve or self._forbidden[t]):
            return np.ones(len(solution.laws), bool)
        return np.array([self.allows(t, pattern) for pattern in patterns(hour, solution)])

    def obeyed_by(self, outcome: Outcome) -> bool:
        return all(self.allows(t, pattern) for t, pattern in enumerate(outcome.binding))


def _holds(region: mpqp.Region, theta: Floats) -> bool:
    return bool((region.A @ theta <= region.b + 1e-7).all())


def _texts(name: str, value: str | Iterable[str]) -> tuple[str, ...]:
    texts = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"{name} takes names as text, not {value!r}")
    return tuple(dict.fromkeys(texts))


def _constraints(study: Study, text: str) -> tuple[set[str], range]:
    """The constraints and the hours that a name such as "line 2-3 max@2" stands for."""
    name, at, hour = (" ".join(part.lower().split()) for part in text.partition("@"))
    hours = range(study.periods)
    if at:
        if not (re.fullmatch("[0-9]{1,9}", hour) and int(hour) - 1 in hours):
            raise InputError(
                f'{study.name}: in "{text}", the hour after @ must be from 1 to {study.periods}'
            )
        hours = range(int(hour) - 1, int(hour))
    owners = dict.fromkeys([*study.lines.names, *study.offers.units])
    owner, side = re.fullmatch("(.*?)( max| min)?", name).groups("")  # type: ignore[union-attr]
    if owner not in owners:
        turned = re.sub(r"(\d+)-(\d+)", r"\2-\1", owner)
        other = {" max": " min", " min": " max", "": ""}[side]
        hint = did_you_mean(name, [known + side for known in owners])
        hint = f' Did you mean "{turned}{other}"?' if turned in owners else hint
        raise InputError(f'{study.name}: there is no constraint "{name}".{hint}')
    return ({name} if side else {f"{name} max", f"{name} min"}), hours
