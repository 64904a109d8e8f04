"""The ways from one profile to the next that need no global search.

A best reply often ends on a kink, at the slope that suits the mover. There a rival's bound would
count the other slope as free, even if that rival cannot move θ across. So profiles step back from
their kinks, which leaves one valid slope and regrets that are real.
"""

from collections.abc import Sequence

import numpy as np

from ..._util.arrays import Floats
from ..._util.deadline import Deadline
from ...tolerances.game import JUMP, LOOK_AHEAD, STEP_BACK
from .laws import Law
from .local import Cut, LocalGame
from .profiles import Game, Profile

_WALK = 30  # times that regions are crossed while settling


def settled(game: Game, laws: Sequence[Law], deadline: Deadline) -> Profile | None:
    """The equilibrium within these laws' regions, or within those that it leads to with no jump."""
    found = None
    for _ in range(_WALK):
        rows = sum(len(one.rows) for one in game.shared)
        y = LocalGame(game, laws).equilibrium(deadline)
        profile = game.profile(y, like=laws) if y else None
        if rows < sum(len(one.rows) for one in game.shared):
            continue  # the regions were smaller than they seemed
        if profile is None or (found and game.key(found) == game.key(profile)):
            break
        found, before = profile, laws
        laws = [
            _ahead(game, t, *pair) for t, pair in enumerate(zip(before, found.laws, strict=True))
        ]
        if all(new is old for new, old in zip(laws, before, strict=True)):
            break
    return found


def _ahead(game: Game, t: int, old: Law, here: Law) -> Law:
    """Follower t's law a little further on the way from `old`, if the slope gets there smoothly."""
    one, way = game.shared[t], here.theta - old.theta
    step, length = LOOK_AHEAD * one.size, np.abs(way).max(initial=0.0)
    if length <= 2 * step or not one.follower.curvature.any():
        return old
    laws = one.laws(here.theta + step * way / length, way[None][:0])
    smooth = laws and np.abs(laws[0].slope - here.slope).max() <= JUMP * one.price
    return laws[0] if smooth else old


def off_kinks(
    game: Game, profile: Profile, deadline: Deadline, mover: int | None = None
) -> Profile:
    """The profile a small step inside its laws' regions, if it is on a kink and there is room."""
    if not profile.tied.any():
        return profile
    moving = range(len(profile.y)) if mover is None else [mover]
    found = LocalGame(game, profile.laws, moving, profile).inset(
        profile, np.where(profile.tied, STEP_BACK, 0.0), deadline
    )
    y = dict(enumerate(profile.y)) | dict(zip(moving, found or (), strict=False))
    inside = game.profile(list(y.values()), like=profile.laws) if found else None
    return inside._replace(stepped_back=True) if inside else profile


def replied(game: Game, profile: Profile, player: int, y: Floats) -> Profile | None:
    """With this player's decision changed, and ties broken in its favour."""
    return game.profile((*profile.y[:player], y, *profile.y[player + 1 :]), player)


def cut_of(game: Game, profile: Profile, player: int, y: Floats, deadline: Deadline) -> Cut | None:
    """What the reply y tells about this player's regret in the profiles nearby."""
    reply = replied(game, profile, player, y)
    return reply and LocalGame(game, reply.laws, [player], reply).cut(reply, deadline)
