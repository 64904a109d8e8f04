"""The paper's Definition 3: is the strategic pattern that of any centrally optimal schedule?

Marginal costs are the same at every central optimum, and one central dual describes them all by
complementarity. So the question splits in two. In each period of each scenario, are there
multipliers whose positive set is the pattern? And is there a central optimum at which the pattern
is tight? The halves meet only at the bounds that have no name, such as the kinks of piecewise
costs. They are in no pattern, but may carry a multiplier if the dispatch is at them. That choice is
branched on.

Masks and bounds here are [side, period, column or row], with side 0 lower and 1 upper.
"""

from dataclasses import replace

import numpy as np

from mpqp.qp import Infeasible, Point, Program, least_violation, simplex
from mpqp.qp.multipliers import with_signs
from mpqp.qp.stopping import TimeLimit
from mpqp.tolerances.qp import TIGHT

from ..clearing.dispatch import binding_rows, rents, variables, zero_price
from ..clearing.failures import solving
from ..clearing.horizon import HorizonProgram
from ..clearing.working_set import ReducedMarket, complete
from ..errors import SolverError
from ..formulation import market_of
from ..formulation.fleet import Fleet
from ..model.outcome import Outcome
from ..model.study import Bools, Floats, Study

_NODES = 500


def manipulates(
    study: Study,
    strategic: Outcome,
    central: Outcome,
    *,
    time_limit: float | TimeLimit | None = None,
) -> bool | None:
    """Whether no centrally optimal schedule can clear with exactly the strategic pattern.

    Parameters
    ----------
    study : Study
        With scenarios, one such schedule must match the pattern of each.
    strategic : Outcome
        Only what binds in it is used.
    central : Outcome
        From `central(study)`.
    time_limit : float or Deadline, optional
        In seconds.

    Returns
    -------
    bool or None
        None if a solver fails, time runs out or the search is too long.

    Examples
    --------
    >>> from powermarket.clearing import central, clear
    >>> from powermarket.io import load_study
    >>> study = load_study("three-bus")
    >>> manipulates(study, clear(study, [[0, 0, 110], [0, 0, -110]]), central(study))
    True
    """
    each = list(zip(study.futures, strategic.futures, central.futures, strict=True))
    if not any(_differing(one, other) for _, one, other in each):
        return False
    try:
        with solving(study, "comparing the patterns", time_limit) as deadline:
            patterns = [_Pattern(future.study, one, other, deadline) for future, one, other in each]
            return _Search(study, patterns, central.prices, deadline).differs()
    except SolverError:
        return None


def _differing(strategic: Outcome, central: Outcome) -> list[int]:
    """In the other periods the central multipliers themselves will do, at every central optimum."""
    pairs = zip(strategic.binding, central.binding, strict=True)
    return [period for period, (one, other) in enumerate(pairs) if set(one) != set(other)]


class _Pattern:
    """One scenario's strategic pattern, beside what all its central optima have in common."""

    def __init__(
        self, study: Study, strategic: Outcome, central: Outcome, deadline: TimeLimit | None
    ) -> None:
        self._study, self._deadline = study, deadline
        self._columns, self._rows, _ = columns, _, _ = market_of(study)
        self.periods = _differing(strategic, central)
        x = variables(study, central)
        self._marginal = columns.marginal_costs(x)
        self.zero = zero_price(central.prices, self._marginal)[:, 0]
        self.bounds = np.stack([columns.lower, columns.upper])
        settled = (columns.quadratic > 0) | (rents(columns, x, central.prices) != 0)
        self._optimal = np.where(settled, x, self.bounds)
        finite = np.isfinite(self.bounds)
        gaps = np.abs(self._optimal - np.where(finite, self.bounds, 0.0))
        self.reachable = finite & (gaps <= TIGHT)

        names = columns.lower_names, columns.upper_names
        self.kinks = np.array([[name is None for name in side] for side in names], bool)[:, None]
        places = {name: (side, k) for side in (0, 1) for k, name in enumerate(names[side])}
        self.named = np.zeros(self.bounds.shape, bool)
        for period, pattern in enumerate(strategic.binding):
            for side, column in (places[name] for name in pattern if name in places):
                self.named[side, period, column] = True
        self._lines = binding_rows(study, strategic)
        self._tight_lines = np.hstack([self._lines, binding_rows(study, central)])

    def rents(self, period: int, kinks: Bools) -> Floats | None:
        """[column]: price less marginal cost, for multipliers whose positive set is the pattern."""
        side, when, row = self._lines
        side, row, balances = side[when == period], row[when == period], self._rows.balances
        at_columns = -self._columns.factors(self._rows.matrix(np.append(range(balances), row))).T
        fixed = self.bounds[0, period] == self.bounds[1, period]
        found = with_signs(
            np.vstack([at_columns, np.eye(balances + len(row))[balances:]]),
            np.append(self._marginal[period], np.zeros(len(row))),
            np.hstack([self.named[:, period], [side == 0, side == 1]]),
            np.hstack([kinks[:, period] | fixed, np.zeros((2, len(row)), bool)]),
            self.zero[period],
            self._deadline,
        )
        return None if found is None else at_columns @ found - self._marginal[period]

    def optima(self, tight: Bools) -> ReducedMarket | None:
        """The central optima with these bounds and the pattern's lines tight, but for the fleet."""
        if (bounds := _pinned(self._optimal, tight)) is None:
            return None
        working = ReducedMarket(self._study, bounds)
        side, period, row = self._tight_lines
        places = working.keep(period, row)
        working.active[:] = True
        lines = np.zeros(working.limits.shape, bool)
        lines[side, period, places] = True
        if (limits := _pinned(working.limits, lines)) is None:
            return None
        working.limits = limits
        return working


# For each scenario: the bounds that must be tight, and the kinks that may carry a multiplier.
_Node = list[tuple[Bools, Bools]]


class _Search:
    def __init__(
        self, study: Study, patterns: list[_Pattern], prices: Floats, deadline: TimeLimit | None
    ) -> None:
        self._study = study.as_cartel() if study.owners else study
        self._patterns, self._prices, self._deadline = patterns, prices, deadline

    def differs(self) -> bool | None:
        if any((one.named & ~one.reachable).any() for one in self._patterns):
            return True
        nodes = [[(one.named, one.kinks & one.reachable) for one in self._patterns]]
        for _ in range(_NODES):
            if not nodes:
                return True
            if (children := self._branch(nodes.pop())) is None:
                return False
            nodes += children
        return None if nodes else True

    def _branch(self, node: _Node) -> list[_Node] | None:
        """The cases that are left of this one, or None if it has a central optimum that matches."""
        found = []
        for number, pattern in enumerate(self._patterns):
            for period in pattern.periods:
                if (rent := pattern.rents(period, node[number][1])) is None:
                    return []
                found.append((number, period, rent))
        if (optimum := self._optimum(node)) is None:
            return []
        for number, period, rent in found:
            pattern, (tight, allowed) = self._patterns[number], node[number]
            met = allowed & (np.abs(optimum[number] - pattern.bounds) <= TIGHT)
            unmet = np.stack([-rent, rent]) * (allowed & ~met)[:, period]
            if unmet.max(initial=0.0) > pattern.zero[period] and pattern.rents(period, met) is None:
                side, column = np.unravel_index(unmet.argmax(), unmet.shape)
                kink = np.zeros(tight.shape, bool)
                kink[side, period, column] = True
                cases = (tight, allowed & ~kink), (tight | kink, allowed)
                return [[*node[:number], case, *node[number + 1 :]] for case in cases]
        return None

    def _optimum(self, node: _Node) -> list[Floats] | None:
        """Each scenario's x [period, column] at a central optimum with the node's bounds tight."""
        pairs = zip(self._patterns, node, strict=True)
        sets = [working for pattern, (tight, _) in pairs if (working := pattern.optima(tight))]
        if len(sets) < len(node):
            return None

        def feasible() -> None:
            horizon = HorizonProgram(self._study, sets)
            program = horizon.program(self._best_responses(horizon))
            x, excess, blame = least_violation(program, self._deadline)
            if np.abs(excess).max() > TIGHT:
                raise Infeasible(blame)
            horizon.record(Point(x, np.zeros(len(program.lower))))

        try:
            complete(sets, feasible, lambda _: [], self._deadline)
        except Infeasible:
            return None
        return [working.dispatch().x for working in sets]

    def _best_responses(self, horizon: HorizonProgram) -> Fleet:
        """The fleet narrowed to a price-taker's best schedules at the expected central prices."""
        able, zero = horizon.fleet, max(one.zero.max() for one in self._patterns)
        prices = self._prices[:, horizon.storage.bus]
        cost, size = prices.ravel() @ able.draw + able.wear / self._study.duration, len(able.wear)
        program = Program.linear(
            cost, able.rows, able.row_lower, able.row_upper, able.lower, able.upper
        )
        multipliers = simplex(program, self._deadline).multipliers if able.rows.shape[0] else -cost
        lower = np.where(multipliers > zero, program.upper, program.lower)
        upper = np.where(multipliers < -zero, program.lower, program.upper)
        return replace(
            able,
            lower=lower[:size],
            upper=upper[:size],
            row_lower=lower[size:],
            row_upper=upper[size:],
        )


def _pinned(bounds: Floats, tight: Bools) -> Floats | None:
    """The bounds closed onto their tight side, or None if they cannot be tight as asked."""
    if (tight.all(axis=0) & (bounds[1] - bounds[0] > TIGHT)).any() or np.isinf(bounds[tight]).any():
        return None
    lower = np.where(tight[1], bounds[1], bounds[0])
    return np.stack([lower, np.where(tight[0], lower, bounds[1])])
