"""The order in which profiles are tested.

From each start, the players reply in turn, and after each round settle into the equilibrium of
the regions that they have reached. If that ends in none, the best profiles are moved so that the
replies seen so far save less. Then come starts at random.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats
from ..._util.deadline import Deadline
from ...tolerances.game import LOOSE_BOUND, NO_REGRET, SAME_PLACE, STEP_REGRET
from .local import Cut, LocalGame, nearest_to_zero
from .moves import cut_of, off_kinks, replied, settled
from .profiles import Game, Profile
from .replies import BestReply, best_reply

_ROUNDS = 12  # of best replies from one start
_STALE_ROUNDS = 3  # in a row with no less regret, after which that start is given up
_STALE_STEPS = 8  # in a row with no less regret, after which a descent is given up
_PROGRESS = 0.97  # a regret counts as less if it is below this share
_PATIENCE = 80  # profiles in a row with no less regret, after which the search ends
_WITH_LIMIT = 4  # times as many, if a time limit guards against a long wait
_MOST_STARTS = 40
_SHARE = 0.4  # of the time left, for testing one profile


class Tested(NamedTuple):
    """A profile with every player's best reply to it."""

    profile: Profile
    replies: list[BestReply]

    @property
    def regrets(self) -> Floats:
        return np.array([reply.regret for reply in self.replies])

    @property
    def total(self) -> float:
        return float(self.regrets.sum())


def _better(one: Tested, other: Tested | None) -> Tested:
    return other if other and other.total < one.total else one


class _Finished(Exception):
    """There is an equilibrium, or time or patience has run out."""


class Exploration:
    """`run` finds `best`."""

    def __init__(
        self,
        game: Game,
        gap: float,
        workers: int | None,
        deadline: Deadline,
        report: Callable[[], object],
    ) -> None:
        self._game, self._gap, self._workers = game, gap, workers
        self._deadline, self._report = deadline, report
        self.tested: dict[bytes, Tested] = {}
        self.best: Tested | None = None
        self.nodes, self.cycled = 0, False
        self._record, self._record_at = np.inf, 0
        self._patience = _PATIENCE * (_WITH_LIMIT if deadline.left < np.inf else 1)

    def allowances(self, profile: Profile) -> Floats:
        """[player]: the regret that counts as none."""
        return np.maximum(self._gap * np.abs(profile.costs), NO_REGRET * self._game.stake)

    def is_equilibrium(self, one: Tested) -> bool:
        allowed, savings = self.allowances(one.profile), [reply.saving for reply in one.replies]
        bounded = one.regrets <= np.maximum(allowed, LOOSE_BOUND * self._game.stake)
        return bool((bounded & (savings <= allowed)).all())

    def run(self, starts: Sequence[Floats]) -> None:
        game, y = self._game, nearest_to_zero(self._game)
        if y:
            shares = [one.link @ own for one, own in zip(game.players, y, strict=True)]
            starts = [*starts, np.sum(shares, axis=0)]
        with suppress(_Finished):
            ends = [self._play(self._near(theta, self._deadline)) for theta in starts]
            if not self.best and y:
                ends.append(self._play(game.profile(y)))
            for theta in starts:  # some profile is needed, however late
                ends.append(None if self.best else self._play(self._near(theta, Deadline())))
            for end in sorted(filter(None, ends), key=lambda one: one.total):
                self._descend(end)
            for profile in self._mixtures():
                if best := self._play(profile):
                    self._descend(best)

    def _near(self, theta: Floats, deadline: Deadline) -> Profile | None:
        """The equilibrium within the regions at θ."""
        if deadline.passed:
            return None
        game, count = self._game, len(self._game.players)
        valid = [
            game.laws(t, np.tile(theta[part] / count, (count, 1)))
            for t, part in enumerate(game.parts)
        ]
        return settled(game, [laws[0] for laws in valid], deadline) if all(valid) else None

    def _mixtures(self) -> Iterator[Profile | None]:
        """Each player goes a random way from the best profile towards one of its past replies."""
        chance = np.random.default_rng(0)
        for _ in range(_MOST_STARTS if self.best else 0):
            assert self.best
            known, y = list(self.tested.values()), []
            for k, own in enumerate(self.best.profile.y):
                reply = known[chance.integers(len(known))].replies[k].y
                y.append(own + min(chance.uniform(0, 1.3), 1) * (reply - own))
            self._check_time()
            yield self._game.profile(y)

    def _play(self, start: Profile | None) -> Tested | None:
        """Rounds of best replies. Returns the best profile on the way."""
        game = self._game
        best = here = self._try(start)
        path, stale = [game.key(here.profile, SAME_PLACE)] if here else [], 0
        for _ in range(_ROUNDS):
            if not (best and here) or stale == _STALE_ROUNDS:
                break
            moved = self._round(here, path)
            self._check_time()
            here = self._try(settled(game, moved.laws, self._deadline))
            if not here or here.total > _PROGRESS * best.total:
                best = _better(best, here)
                here = self._try(moved)
            stale = 0 if here and here.total <= _PROGRESS * best.total else stale + 1
            best = _better(best, here)
        return best

    def _round(self, here: Tested, path: list[bytes]) -> Profile:
        """Each player replies in turn, the one with most to save first."""
        game, profile = self._game, here.profile
        for k in np.argsort([-reply.saving for reply in here.replies]).tolist():
            reply = here.replies[k] if profile is here.profile else self._reply(profile, k)
            gains = reply.saving > self.allowances(profile)[k]
            if gains and (moved := replied(game, profile, k, reply.y)):
                profile = off_kinks(game, moved, self._deadline, k)
                if (place := game.key(profile, SAME_PLACE)) != path[-1]:
                    self.cycled |= place in path
                    path.append(place)
        return profile

    def _descend(self, here: Tested) -> None:
        """Move within the regions to where the replies that have been seen save least."""
        game, cuts, stale = self._game, self._cuts(here), 0
        radius = float(np.abs(here.profile.shares / game.sizes).max(initial=0.0)) / 4 or 1.0
        while stale < _STALE_STEPS and cuts:
            laws = here.profile.laws
            y = LocalGame(game, laws).least_regret(here.profile, cuts, radius, self._deadline)
            if not (y and (new := self._try(game.profile(y, like=laws)))):
                break
            cuts += self._cuts(new)
            stale = stale + 1 if new.total > _PROGRESS * here.total else 0
            radius *= 1.5 if new.total < here.total else 0.5
            here = _better(here, new)

    def _cuts(self, here: Tested) -> list[Cut]:
        self._check_time()
        game, profile = self._game, here.profile
        cuts = [cut_of(game, profile, k, here.replies[k].y, self._deadline) for k in game.active]
        return [cut for cut in cuts if cut]

    def _check_time(self) -> None:
        if self.best and self._deadline.passed:
            raise _Finished

    def _try(self, profile: Profile | None) -> Tested | None:
        """Test the profile, off its kinks. None if that is nothing new."""
        self._check_time()
        game = self._game
        inside = profile and off_kinks(game, profile, self._deadline)
        if not (profile and inside) or game.key(inside) in self.tested:
            return None
        found = self._test(inside)
        if inside is not profile and found.total <= STEP_REGRET * game.stake:
            found = _better(found, self._test(profile))
        return found

    def _reply(self, profile: Profile, k: int, players_left: int = 1) -> BestReply:
        left, allowance = self._deadline.left, self.allowances(profile)[k] / 2
        if not left and k in self._game.active:
            return BestReply(profile.y[k], 0.0, np.inf, 0)
        seconds = _SHARE * left / len(profile.y)
        most = 2 * seconds if self.best else left / players_left  # the first bounds matter most
        reply = best_reply(self._game, profile, k, allowance, seconds, most, self._workers)
        self.nodes += reply.nodes
        return reply

    def _test(self, profile: Profile) -> Tested:
        count = len(profile.y)
        found = Tested(profile, [self._reply(profile, k, count - k) for k in range(count)])
        self.tested[self._game.key(profile)] = found
        done = self.is_equilibrium(found)
        if done or self.best is None or found.total < self.best.total:
            self.best = found
        if found.total < _PROGRESS * self._record:
            self._record, self._record_at = found.total, len(self.tested)
        self._report()
        if done or self._deadline.passed or len(self.tested) - self._record_at >= self._patience:
            raise _Finished
        return found
