"""The rows that some optimum brings to their limit, for some θ in a follower's box."""

from collections.abc import Iterator

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from .._util.deadline import Deadline
from ..kernel.bilevel.homotopy import OPTIMAL
from ..qp import Highs, Program, Stopped
from ..qp.stopping import seconds_left
from ..tolerances.qp import TIGHT
from ..tolerances.safe import LEAST_PIVOT, RESIDUE, TOUCHED
from .binding import binding
from .follower import Follower
from .function import ValueFunction
from .working import WorkingSet

_MOST_CELLS = 30_000_000  # of all the rows, on the variables of one piece
_MANY_ROWS = 100
_CORNERS = 64
_TIGHTENINGS = 3


def reached_rows(
    function: ValueFunction, asked: Bools, deadline: Deadline | None = None
) -> Iterator[int]:
    """Those of the `asked` rows, with or without a multiplier. `asked` may shrink meanwhile.

    A row is left out only by a bound, or by a certificate that has been checked. Raises
    `Stopped` if time runs out, or if the rows would not fit in memory.
    """
    follower, n = function._follower, function._follower.n
    asked[: follower.rows.equalities] = False
    rows = function._rows
    if ((follower.curvature == 0) & (follower.lower < follower.upper)).sum() > 1:
        # The listing followed one optimum, and another may reach any row.
        rows = np.union1d(rows, np.flatnonzero(np.isfinite(follower.rows.b)))
    if not asked[rows].any():
        return
    b, kept, priced = follower.rows.b[rows], rows.searchsorted(function._rows), binding(function)
    for k, own in enumerate(priced):
        if not asked[rows].any():
            return
        seconds_left(deadline)
        # The optima on this piece, in v = (θ, the linear variables that no multiplier holds).
        x, free = _optima(function, k, own[:n], own[n : 2 * n])
        if len(x) * len(follower.rows.b) > _MOST_CELLS:
            raise Stopped("the rows are too many to bound one by one")
        activity = follower.rows.apply(x, np.eye(len(x), follower.p))[:, rows]
        G, room = activity[:-1].T, b - activity[-1]
        low = np.append(follower.theta_lb, follower.lower[free])
        high = np.append(follower.theta_ub, follower.upper[free])
        held = kept[own[2 * n :] | (function._rows < follower.rows.equalities)]
        G[np.abs(G) <= RESIDUE] = 0.0
        _, sides, levels, *_ = function._piece(k)
        sides = np.pad(sides, [(0, 0), (0, len(free))])
        both = (
            np.vstack([sides, G[held], -G[held]]),
            np.concatenate([levels, room[held], -room[held]]),
        )
        least, most = _tightened(both[0], both[1] + TOUCHED, low, high)
        # A second bound on a row takes out of it those that are held at their limit.
        weights = G[:, follower.p :] @ np.linalg.pinv(G[held, follower.p :], rcond=RESIDUE)
        rest = G - weights @ G[held]
        bound = _terms(rest, least, most).sum(axis=1) + weights @ room[held]
        near = np.minimum(bound, _terms(G, least, most).sum(axis=1)) >= room - 2 * TIGHT
        # Where all optima agree on a row, the listing has kept it if it can be reached.
        near &= np.isin(rows, function._rows) | (np.abs(rest[:, follower.p :]) > RESIDUE).any(
            axis=1
        )
        if near.sum() > _MANY_ROWS:  # leaving limits out can only let more rows count as reached
            near &= asked[rows] | np.isin(rows, function._rows)
        near[held] = True
        if not (near & asked[rows]).any():
            continue
        floor = np.full(len(rows), -np.inf)
        floor[held], near = room[held] - TOUCHED, near.nonzero()[0]
        lower, upper = np.append(floor[near], levels - np.inf), np.append(room[near], levels)
        matrix = np.vstack([G[near], sides])
        lp = Highs.of(Program.linear(0.0, matrix, lower, upper + TOUCHED, low, high))
        for place, row in enumerate(near):
            if asked[rows[row]]:
                at = np.array([place])
                lp.set_row_bounds(room[row] - TIGHT, room[row] + TOUCHED, at)
                if lp.solve() != "infeasible":
                    asked[rows[row]] = False
                    yield int(rows[row])
                lp.set_row_bounds(floor[row], room[row] + TOUCHED, at)


def _terms(rows: Floats, low: Floats, high: Floats) -> Floats:
    """[row, variable]: the most that each variable adds to each row."""
    return rows * np.where(rows > RESIDUE, high, np.where(rows < -RESIDUE, low, 0.0))


def _tightened(A: Floats, b: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Bounds on v that follow from A v ≤ b, one row at a time."""
    pivots = np.where(np.abs(A) > LEAST_PIVOT, A, np.nan)
    for _ in range(_TIGHTENINGS):
        terms = -_terms(-A, low, high)
        with np.errstate(invalid="ignore"):
            limits = ((b - terms.sum(axis=1))[:, None] + terms) / pivots
        high = np.fmin.reduce(np.vstack([np.where(A > 0, limits, np.inf), high]))
        low = np.fmax.reduce(np.vstack([np.where(A < 0, limits, -np.inf), low]))
        low, high = np.minimum(low, high), np.maximum(low, high)
    return low, high


def _optima(
    function: ValueFunction, k: int, at_lower: Bools, at_upper: Bools
) -> tuple[Floats, Ints]:
    """The optima on a piece as x = (θ, the free entries of x, 1) @ matrix; and those entries."""
    follower = function._follower
    unheld = (follower.lower < follower.upper) & ~at_lower & ~at_upper
    curved = unheld & (follower.curvature > 0)
    offset = np.where(unheld, 0.0, np.where(at_upper, follower.upper, follower.lower))
    law = -function._matrices[0][:, curved].T @ function._laws[k] / follower.curvature[curved, None]
    free = np.flatnonzero(unheld & ~curved)
    matrix = np.zeros((follower.p + len(free), follower.n))
    matrix[: follower.p, curved] = (law[:, :-1] @ function._reduce).T
    matrix[follower.p + np.arange(len(free)), free] = 1.0
    offset[curved] = law[:, -1] - follower.cost[curved] / follower.curvature[curved]
    return np.vstack([matrix, offset]), free


def sampled_rows(follower: Follower) -> Ints:
    """The rows at their limit at some corners of the box. No listing is needed; more may be."""
    upper = np.random.default_rng(0).random((_CORNERS, follower.p)) < 0.5
    upper[:2] = [[True], [False]]
    theta = np.unique(np.where(upper, follower.theta_ub, follower.theta_lb), axis=0)
    working = WorkingSet(follower)
    x, _, status = working.optimise(theta)
    at_limit = (x[status == OPTIMAL, working.first_slack :] <= TIGHT).any(axis=0)
    return working.rows[at_limit & (working.rows >= follower.rows.equalities)]
