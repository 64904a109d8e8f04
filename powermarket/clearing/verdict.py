"""The paper's Definition 3: is the strategic pattern that of any centrally optimal schedule?

Marginal costs are the same at every central optimum, and one central dual describes them all by
complementarity. So the question splits in two. In each hour, are there multipliers whose positive
set is the pattern? And is there a central optimum at which the pattern is tight? The halves meet
only at the kinks of piecewise costs, which are in no pattern: a kink may carry a multiplier only if
the dispatch is at it. That choice is branched on.
"""

from dataclasses import replace

import numpy as np

import mpqp
from mpqp.qp.backends import least_violation, simplex
from mpqp.qp.program import TIGHT, Program
from mpqp.qp.solvers import Infeasible, solve

from ..formulation.fleet import Fleet
from ..model.outcome import Outcome
from ..model.study import Bools, Floats, Study
from .grid import Dispatch, Grid
from .horizon import Horizon
from .prices import marginal_costs, negligible
from .settlement import block_rents, line_limit_name
from .ties import RANK, null_space

_NODES = 500


def manipulates(study: Study, strategic: Outcome, central: Outcome) -> bool | None:
    """False if some centrally optimal schedule can clear with exactly `strategic.binding`.

    `central` must come from `central(study)`. None if a solver fails or the search is too long.
    """
    pairs = zip(strategic.binding, central.binding, strict=True)
    # In the other hours the central multipliers themselves will do, at every central optimum.
    hours = [hour for hour, (one, other) in enumerate(pairs) if set(one) != set(other)]
    if not hours:
        return False
    try:
        return _Comparison(study, strategic, central, hours).differs()
    except (mpqp.SolverError, np.linalg.LinAlgError):
        return None


class _Comparison:
    """Masks and bounds here are [side, hour, block or line], with side 0 lower and 1 upper."""

    def __init__(self, study: Study, strategic: Outcome, central: Outcome, hours: list[int]):
        offers, lines = study.offers, study.lines
        self._study, self._central, self._hours = study, central, hours
        self._marginal = marginal_costs(study, central.dispatch)
        self._zero = negligible(central.prices, self._marginal)
        self._bounds = np.stack([offers.lower, offers.upper])
        self._fixed = offers.lower == offers.upper

        names = [offers.lower_names, offers.upper_names]
        self._blocks = _members(names, strategic)
        self._kinks = np.array([[name is None for name in side] for side in names], bool)[:, None]
        each = range(len(lines.names))
        self._lines = _members(
            [[line_limit_name(study, line, upper) for line in each] for upper in (False, True)],
            strategic,
        )

        # What every central optimum has in common.
        settled = (offers.quadratic > 0) | (
            block_rents(study, central.dispatch, central.prices) != 0
        )
        self._optimal = np.where(settled, central.dispatch, self._bounds)
        self._priced = np.stack([central.line_prices < 0, central.line_prices > 0])
        watched = (self._lines | self._priced).any(axis=(0, 1))
        self._grid = Grid(study, np.flatnonzero(watched))

    def differs(self) -> bool | None:
        finite = np.isfinite(self._bounds)
        reachable = finite & (np.abs(self._optimal - np.where(finite, self._bounds, 0.0)) <= TIGHT)
        if (self._blocks & ~reachable).any():
            return True
        # A node has the bounds that must be tight, and the kinks that may carry a multiplier.
        nodes = [(self._blocks, self._kinks & reachable)]
        for _ in range(_NODES):
            if not nodes:
                return True
            tight, allowed = nodes.pop()
            rents = {}
            for hour in self._hours:
                if (rent := self._rents(hour, allowed)) is None:
                    break
                rents[hour] = rent
            if len(rents) < len(self._hours) or (blocks := self._optimum(tight)) is None:
                continue
            met = allowed & (np.abs(blocks - self._bounds) <= TIGHT)
            for hour, rent in rents.items():
                unmet = np.stack([-rent, rent]) * (allowed & ~met)[:, hour]
                if unmet.max(initial=0.0) > self._zero[hour, 0] and self._rents(hour, met) is None:
                    side, block = np.unravel_index(unmet.argmax(), unmet.shape)
                    kink = np.zeros(tight.shape, dtype=bool)
                    kink[side, hour, block] = True
                    nodes += [(tight, allowed & ~kink), (tight | kink, allowed)]
                    break
            else:
                return False
        return None if nodes else True

    def _rents(self, hour: int, kinks: Bools) -> Floats | None:
        """[block]: price less marginal cost, for multipliers whose positive set is the pattern."""
        grid, marginal = self._grid, self._marginal[hour]
        lines = self._lines[:, hour, grid.kept]
        used = lines.any(axis=0)
        basis = grid.rows[np.append(np.ones(grid.islands, dtype=bool), used)].T
        at_blocks = basis[self._study.offers.bus]
        # With this basis a line's coefficient is minus its multiplier.
        rows = np.vstack([at_blocks, -np.eye(basis.shape[1])[grid.islands :]])
        strict = np.hstack([self._blocks[:, hour], lines[:, used]])
        weak = np.hstack([kinks[:, hour] | self._fixed[hour], np.zeros_like(lines[:, used])])
        offset = np.append(marginal, np.zeros(used.sum()))
        found = _signed_solution(rows, offset, strict, weak, self._zero[hour, 0])
        return None if found is None else at_blocks @ found - marginal

    def _optimum(self, tight: Bools) -> Floats | None:
        """[hour, block]: a central optimum with these bounds and the pattern's lines tight."""
        lines, grid = self._study.lines, self._grid
        limits = np.stack([lines.lower, lines.upper])[:, None]
        block_bounds = _pinned(self._optimal, tight)
        line_bounds = _pinned(limits, self._lines | self._priced)
        if block_bounds is None or line_bounds is None:
            return None

        def feasible() -> Dispatch:
            horizon = Horizon(grid, block_bounds)
            prices = self._central.prices[:, horizon.storage.bus]
            able = _best_responses(horizon.fleet, prices, self._zero.max())
            x, excess, blame = least_violation(horizon.program(line_bounds, able))
            if np.abs(excess).max() > TIGHT:
                raise Infeasible(blame)
            return horizon.dispatch(x, blame)

        try:
            return grid.within_limits(feasible).blocks
        except Infeasible:
            return None


def _members(names: list, outcome: Outcome) -> Bools:
    """[side, hour, index]: which of the names [side][index] bind."""
    places = {name: (side, k) for side in (0, 1) for k, name in enumerate(names[side])}
    members = np.zeros((2, len(outcome.binding), len(names[0])), dtype=bool)
    for hour, pattern in enumerate(outcome.binding):
        for side, index in (places[name] for name in pattern if name in places):
            members[side, hour, index] = True
    return members


def _pinned(bounds: Floats, tight: Bools) -> tuple[Floats, Floats] | None:
    """The bounds closed onto their tight side, or None if two distant sides are both tight."""
    if (tight.all(axis=0) & (bounds[1] - bounds[0] > TIGHT)).any():
        return None
    lower = np.where(tight[1], bounds[1], bounds[0])
    return lower, np.where(tight[0], lower, bounds[1])


def _best_responses(able: Fleet, prices: Floats, zero: float) -> Fleet:
    """The fleet narrowed to a price-taker's best schedules at these prices [hour, battery]."""
    cost = prices.ravel() @ able.draw
    size = len(cost)
    lower, upper = np.append(able.lower, able.row_lower), np.append(able.upper, able.row_upper)
    multipliers = -cost
    if able.rows.shape[0]:
        multipliers = simplex(Program(np.zeros(size), cost, able.rows, lower, upper)).multipliers
    lower, upper = (
        np.where(multipliers > zero, upper, lower),
        np.where(multipliers < -zero, lower, upper),
    )
    return replace(
        able, lower=lower[:size], upper=upper[:size], row_lower=lower[size:], row_upper=upper[size:]
    )


def _signed_solution(
    rows: Floats, offset: Floats, strict: Bools, weak: Bools, zero: float
) -> Floats | None:
    """A z for which each entry of rows @ z − offset has a sign that the masks [side, row] allow.

    An entry must be negative if strict[0] and may be if weak[0]; side 1 is for positive.
    """
    may = strict | weak
    equal = ~may.any(axis=0)
    free = null_space(rows[equal])
    # Pinning the free directions makes the system regular, with the same rank as `free` assumes.
    system, right = np.vstack([rows[equal], free.T]), np.append(offset[equal], 0 * free[0])
    point = np.linalg.lstsq(system, right, rcond=None)[0].astype(float)
    values = rows @ point - offset
    if (np.abs(values[equal]) > zero).any():
        return None
    sign = np.where(strict.any(axis=0), strict[1] * 1.0 - strict[0], weak[1] * 1.0 - weak[0])
    needed, slopes, values = strict.any(axis=0), sign[:, None] * rows @ free, sign * values
    slopes[np.abs(slopes) < RANK] = 0.0
    wrong = np.where(needed, values <= zero, values < -zero)
    movable = slopes.any(axis=1)
    if not wrong.any():
        return point
    if (wrong & ~movable).any():
        return None
    # Maximise the least of the strict entries. It may be negative, but the weak ones may not.
    count = free.shape[1]
    program = Program(
        curvature=np.zeros(count + 1),
        cost=np.append(np.zeros(count), -1.0),
        rows=np.column_stack([slopes, -1.0 * needed])[movable],
        lower=np.append(np.full(count + 1, -np.inf), -values[movable]),
        upper=np.insert(np.full(count + movable.sum(), np.inf), count, 1e6 * zero),
    )
    try:
        x = solve(program).x
    except Infeasible:
        return None
    return point + free @ x[:-1] if x[-1] > zero else None
