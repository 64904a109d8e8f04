"""The approved set of each period: the regions that the rules allow, within the storage's reach."""

from dataclasses import replace

import numpy as np

from mpqp.value.binding import constraints, tight
from mpqp.value.degeneracy import may_bind
from mpqp.value.safe import ActionBox, AllowedSet

from ..errors import InputError
from ..model.study import Floats, Study
from ..parametric import Market
from ..parametric.market import Names
from ..strategy.rules import Rules, constraint_numbers
from ..tolerances.remedies import PAST_REACH
from ..tolerances.strategy import IN_REGION


def within(market: Market, low: Floats, high: Floats) -> Market:
    """The market for net charges [period, site] in these limits, and a little past them."""
    periods = []
    for period in market.periods:
        lower, upper = period.theta(
            np.array([low - PAST_REACH, high + PAST_REACH])[:, period.index]
        )
        follower = replace(period.follower, theta_lb=lower, theta_ub=upper)
        periods.append(replace(period, follower=follower))
    return replace(market, periods=periods, functions=None)


class ApprovedSet(AllowedSet):
    """Of one stage of a listed market with no rights. It must hold idle storage."""

    def __init__(self, market: Market, stage: int, rules: Rules, box: ActionBox) -> None:
        assert market.functions is not None
        self._period = period = market.periods[stage]
        self._rules, function, t = rules, market.functions[stage], period.index
        self._numbers, self._tight = numbers, _ = constraints(function), tight(function)
        forbidden = np.isin(numbers, constraint_numbers(period, rules.forbidden[t]))

        def patterns_at(charge: Floats | None) -> list[Names]:
            """[piece]: its pattern, and what is forbidden and can bind too at tied prices."""
            found = market.patterns(stage, charge)
            if forbidden.any():
                for k, own in enumerate(may_bind(function, forbidden, charge)):
                    tied = filter(None, map(period.name, numbers[own].tolist()))
                    found[k] = (*(name for name in tied if name not in found[k]), *found[k])
            return found

        self.patterns = patterns = patterns_at(None)
        self._allowed = allowed = np.array([rules.allows(t, p, period.scenario) for p in patterns])
        zero = np.zeros(len(market.sites.buses))
        outside = function._outside(zero[None])[0]
        idle = outside <= max(IN_REGION, outside.min())
        if not (homes := np.flatnonzero(idle & allowed)).size:
            raise refusal(market.study, t, period.scenario, patterns[idle.argmax()], rules)
        at_idle = patterns_at(zero) if (idle & ~allowed).any() else []
        for there in (at_idle[k] for k in np.flatnonzero(idle & ~allowed)):
            within_home = any(set(there) <= set(patterns[home]) for home in homes)
            if not (within_home or rules.allows(t, there, period.scenario)):
                raise refusal(market.study, t, period.scenario, there, rules, tied=True)
        super().__init__(function, allowed, box, stage)

    def admits(self, binding: Names) -> bool:
        """Whether a direct clearing within the set may have this pattern.

        On a boundary, what is only weakly active drops out. Tied multipliers may also be mixed.
        """
        period = self._period
        if self._rules.allows(period.index, binding, period.scenario):
            return True
        named = np.isin(self._numbers, constraint_numbers(period, binding))
        held = self._tight[self._allowed][:, named].sum(axis=1).max() == len(binding)
        return bool(held) and self._rules.forbidden[period.index].isdisjoint(binding)


def refusal(
    study: Study, t: int, scenario: int, pattern: Names, rules: Rules, tied: bool = False
) -> InputError:
    """Why no limit can help: every limit admits idle storage."""
    names = [name for name in pattern if name in rules.forbidden[t]]
    shown, noun = names or pattern, "hour" if study.minutes == 60 else "period"
    what = ", ".join(shown[:4]) + f" and {len(shown) - 4} more" * (len(shown) > 4)
    verb = "can bind at tied prices" if tied else "bind" if len(shown) > 1 else "binds"
    when = f"{noun} {t + 1}"
    if study.scenarios:
        name = study.scenarios[scenario].name.removeprefix("scenario ")
        when += f" of scenario {name or scenario + 1}"
    advice = "Add --approve no-storage to allow the patterns that the market has without storage."
    if names:
        advice = (
            f'Forbid it in other {noun}s only, as in "NAME@{noun.upper()}", '
            "or use --approve no-storage in place of --forbid."
        )
    return InputError(
        f"{study.name}: idle storage is not approved in {when}, where {what or 'nothing'} "
        f"{verb}, so no capacity limit is safe. {advice}"
    )
