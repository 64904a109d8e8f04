"""The operator's rules on patterns: what `--forbid` and `--approve` allow in each period."""

import re
from collections.abc import Iterable, Mapping
from copy import copy

import numpy as np

from mpqp.bilevel import Pattern

from ..errors import InputError
from ..formulation import market_of
from ..model.outcome import Outcome
from ..model.study import Bools, Ints, Study
from ..model.suggest import did_you_mean
from ..parametric import Market, Period
from ..tolerances.strategy import IN_REGION, SAME_LIMIT

BENCHMARKS = ("central", "no-storage")


class Rules:
    """The names are checked at once. `learn` must see the benchmarks before anything is judged.

    With scenarios, each must obey, and has the patterns of its own benchmarks approved.
    """

    def __init__(self, study: Study, forbid: str | Iterable[str], approve: str | Iterable[str]):
        self.forbid, self.approve = _texts("forbid", forbid), _texts("approve", approve)
        self.forbidden: list[set[str]] = [set() for _ in range(study.periods)]
        for text in self.forbid:
            names, periods = _constraints(study, text)
            for period in periods:
                self.forbidden[period] |= names
        for name in self.approve:
            if name not in BENCHMARKS:
                hint = did_you_mean(name, BENCHMARKS)
                raise InputError(f'approve takes "central" or "no-storage", not "{name}".{hint}')
        self._approved: dict[tuple[int, int], set[frozenset[str]]] = {}

    def __bool__(self) -> bool:
        return bool(self.forbid or self.approve)

    def learn(self, market: Market, benchmarks: Mapping[str, Outcome]) -> None:
        """Approve the named benchmarks' patterns.

        A benchmark that lies where prices jump has the pattern of each region that meets there.
        If its pattern holds on a boundary alone, the regions that meet there are approved.
        """
        for outcome in (benchmarks[name] for name in self.approve):
            for k, period in enumerate(market.periods):
                approved = self._approved.setdefault((period.index, period.scenario), set())
                approved.add(frozenset(outcome.futures[period.scenario].binding[period.index]))
                if market.functions:
                    charge = outcome.schedule[period.index, market.sites.buses]
                    there, inside = market.patterns(k, charge), market.patterns(k)
                    outside = market.functions[k]._outside(period.theta(charge)[None])[0]
                    met = np.flatnonzero(outside <= IN_REGION).tolist()
                    approved.update(frozenset(there[piece]) for piece in met)
                    if approved.isdisjoint(frozenset(inside[piece]) for piece in met):
                        approved.update(frozenset(inside[piece]) for piece in met)

    def of_scenario(self, scenario: int) -> "Rules":
        """The same rules, for a study that is this scenario alone."""
        own = copy(self)
        own._approved = {(t, 0): one for (t, k), one in self._approved.items() if k == scenario}
        return own

    def allows(self, period: int, pattern: Iterable[str], scenario: int = 0) -> bool:
        approved = not self.approve or frozenset(pattern) in self._approved[period, scenario]
        return approved and self.forbidden[period].isdisjoint(pattern)

    def allowed(self, market: Market, stage: int) -> Bools | list[Pattern] | None:
        """Where one of the market's periods may clear: a mask over its pieces, if they are listed.

        None if the rules say nothing about it.
        """
        period = market.periods[stage]
        t, scenario = period.index, period.scenario
        if not (self.approve or self.forbidden[t]):
            return None
        if market.functions:
            return np.array([self.allows(t, one, scenario) for one in market.patterns(stage)])
        if not self.approve:
            return [Pattern(constraint_numbers(period, ()), _with_twins(period, self.forbidden[t]))]
        approved = [one for one in self._approved[t, scenario] if self.allows(t, one, scenario)]
        binding = [constraint_numbers(period, one) for one in sorted(map(sorted, approved))]
        return [Pattern(one, np.setdiff1d(period.named, one)) for one in binding]

    def obeyed_by(self, outcome: Outcome) -> bool:
        return all(
            self.allows(t, pattern, scenario)
            for scenario, future in enumerate(outcome.futures)
            for t, pattern in enumerate(future.binding)
        )


def constraint_numbers(period: Period, names: Iterable[str]) -> Ints:
    numbers = (period.constraint(name) for name in sorted(names))
    return np.array([number for number in numbers if number is not None], np.int64)


def _with_twins(period: Period, names: Iterable[str]) -> Ints:
    """These constraints, and the limits that repeat one of them, as on equal parallel lines."""
    follower, numbers = period.follower, constraint_numbers(period, names)
    first, chance = 2 * follower.n, np.random.default_rng(0)
    points = chance.normal(size=(2, follower.n)), chance.normal(size=(2, follower.p))
    slack = follower.rows.b - follower.rows.apply(*points)
    own = slack[:, numbers[numbers >= first] - first]
    own = own[:, np.isfinite(own[0])]
    apart = np.abs(slack[:, :, None] - own[:, None]).max(axis=0)
    return np.union1d(numbers, first + np.nonzero(apart <= SAME_LIMIT)[0])


def _texts(name: str, value: str | Iterable[str]) -> tuple[str, ...]:
    texts = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"{name} takes names as text, not {value!r}")
    return tuple(dict.fromkeys(texts))


def _constraints(study: Study, text: str) -> tuple[set[str], range]:
    """The constraints and the periods that a name such as "line 2-3 max@2" stands for."""
    name, at, when = (" ".join(part.lower().split()) for part in text.partition("@"))
    periods = range(study.periods)
    if at:
        if not (re.fullmatch("[0-9]{1,9}", when) and int(when) - 1 in periods):
            noun = "hour" if study.minutes == 60 else "period"
            raise InputError(
                f'{study.name}: in "{text}", the {noun} after @ must be from 1 to {study.periods}'
            )
        periods = range(int(when) - 1, int(when))
    units = [unit for future in study.futures for unit in future.study.offers.units]
    known = {one.lower(): one for one in (*study.lines.names, *study.dc_lines.names, *units)}
    parts = re.fullmatch("(.*?)( max| min)?(?: after (.*))?", name)
    subject, side, lost = parts.groups("")  # type: ignore[union-attr]
    if subject not in known:
        turned = re.sub(r"(\d+)-(\d+)", r"\2-\1", subject)
        other = {" max": " min", " min": " max", "": ""}[side]
        hint = did_you_mean(subject + side, [one + side for one in known.values()])
        hint = f' Did you mean "{turned}{other}"?' if turned in known else hint
        raise InputError(f'{study.name}: there is no constraint "{name}".{hint}')
    after = f" after {known.get(lost, lost)}" if lost else ""
    names = {f"{known[subject]}{one}{after}" for one in ([side] if side else [" max", " min"])}
    if lost and not any(map(market_of(study).rows.find, names)):
        raise InputError(
            f'{study.name}: there is no constraint "{name}": the study has no such contingency, '
            "or the line has no limit"
        )
    return names, periods
