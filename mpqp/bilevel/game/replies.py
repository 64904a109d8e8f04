"""A player's best reply: the search of one leader, with the others' shares held fixed."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._util.arrays import Floats, Ints
from ..._util.deadline import Deadline
from ...errors import SolverError
from ...qp.matrices import entries, matrix
from ...value import Follower, ValueFunction
from ...value.follower import Rows
from ..driver import search
from ..stage import Search, Stage
from .profiles import Game, Profile

_SHARP = 0.05  # of what a reply saves: how much more the bound may leave open


class BestReply(NamedTuple):
    """The best decision found for one player against the others' in a profile."""

    y: Floats
    saving: float  # against the profile
    regret: float  # no decision saves more
    nodes: int


class _Enough(Exception):
    """Ends a search that has told what is needed."""


def best_reply(
    game: Game,
    profile: Profile,
    player: int,
    allowance: float,
    seconds: float,
    most: float,
    workers: int | None,
) -> BestReply:
    """The search ends once the regret is within `allowance`, or is known well enough.

    It also ends with any bound after `seconds`, and with none after `most` seconds.
    """
    due = Deadline(seconds)
    own, cost = profile.y[player], float(profile.costs[player])
    if player not in game.active:
        return BestReply(own, 0.0, 0.0, 0)
    others = np.delete(profile.shares, player, axis=0).sum(axis=0)
    listed = isinstance(game.shared[0].source, ValueFunction)
    arguments = (_on_listed if listed else _on_unlisted)(game, player, others, own)

    def check(state: Search) -> None:
        if not (state.best and state.nodes):  # before the first node there is no bound
            return
        saving, regret = cost - state.best.value, cost - state.bound
        known = saving > 2 * allowance and regret <= (1 + _SHARP) * saving
        if regret <= allowance or known or (due.passed and regret < np.inf):
            raise _Enough(state)

    try:
        found = search(**arguments, gap=0.0, time_limit=most, workers=workers, progress=check)
    except _Enough as enough:
        found = enough.args[0]
    except SolverError:
        return BestReply(own, 0.0, np.inf, 0)
    if found.best is None:  # the profile itself is feasible, so this is no proof
        return BestReply(own, 0.0, np.inf, found.nodes)
    saving = max(cost - found.best.value, 0.0)
    y = found.best.y[: len(own)] if saving else own
    return BestReply(y, saving, max(cost - found.bound, saving), found.nodes)


def _on_listed(game: Game, player: int, others: Floats, start: Floats) -> dict[str, Any]:
    """The pieces stay as they are. One more variable, fixed at 1, brings the others' shares."""
    given, size, stages = game.players[player], len(start), []
    for one, payment, part in zip(game.shared, game.payments[player], game.parts, strict=True):
        payment = replace(payment, position=game.positions[player, part] + others[part])
        stages.append(Stage(one.source, payment, _allowed=one.allowed))
    at = others.nonzero()[0]
    column = at, np.full(len(at), size), others[at]
    return {
        "stages": stages,
        "link": matrix((len(others), size + 1), entries(given.link), column),
        "A": matrix((given.rows.shape[0], size + 1), entries(given.rows)),
        "lb": np.append(given.lower[:size], 1.0),
        "ub": np.append(given.upper[:size], 1.0),
        "row_lb": given.lower[size:],
        "row_ub": given.upper[size:],
        "cost": np.append(given.cost, 0.0),
        "start": np.append(start, 1.0),
    }


def _on_unlisted(game: Game, player: int, others: Floats, start: Floats) -> dict[str, Any]:
    """The others' shares join the right-hand sides, and θ's box shrinks to this player's reach."""
    given, size, stages = game.players[player], len(start), []
    row, column, value = entries(given.link)
    ends = np.sort(value * [given.lower[column], given.upper[column]], axis=0)
    low, high = (np.bincount(row, end, len(others)) for end in ends)
    for one, payment, part in zip(game.shared, game.payments[player], game.parts, strict=True):
        whole, taken = one.follower, others[part]
        follower = replace(
            whole,
            rows=_ShiftedRows(whole, taken),
            theta_lb=np.clip(whole.theta_lb - taken, low[part], high[part]),
            theta_ub=np.clip(whole.theta_ub - taken, low[part], high[part]),
            likely=one.rows,
        )
        stages.append(Stage(follower, payment, _allowed=one.allowed))
    return {
        "stages": stages,
        "link": given.link,
        "A": given.rows,
        "lb": given.lower[:size],
        "ub": given.upper[:size],
        "row_lb": given.lower[size:],
        "row_ub": given.upper[size:],
        "cost": given.cost,
        "negative_part": given.negative,
        "start": start,
    }


class _ShiftedRows:
    """A follower's `Rows`, with θ counted from `origin`."""

    def __init__(self, follower: Follower, origin: Floats) -> None:
        self._rows: Rows = follower.rows
        self.equalities = follower.rows.equalities
        self.b = follower.rows.b - follower.rows.apply(np.zeros((1, follower.n)), origin[None])[0]

    def take(self, rows: Ints) -> tuple[Floats, Floats]:
        return self._rows.take(rows)

    def apply(self, x: Floats, theta: Floats) -> Floats:
        return self._rows.apply(x, theta)
