"""The game's profiles, and what each costs the players."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Bools, Floats, as_floats
from ...errors import InputError
from ...tolerances.bilevel import LEADER_SLACK
from ...tolerances.game import SAME_COST, SAME_PROFILE, SAME_SLOPE
from ..leader import Decisions, decisions
from ..stage import Payment
from .laws import Law, SharedFollower
from .players import Player


class Profile(NamedTuple):
    """A decision for each player, and one law of each follower there."""

    y: tuple[Floats, ...]
    shares: Floats  # [player, entry of all the θ]
    laws: list[Law]
    costs: Floats  # [player]
    tied: Bools  # [follower]: it has other slopes there too
    stepped_back: bool = False  # from a kink


class Game:
    """The checked arguments of `nash`. Vectors run over all the followers' θ, one after another."""

    def __init__(self, shared: Sequence[SharedFollower], players: Sequence[Player]) -> None:
        self.shared, sizes = shared, [one.follower.p for one in shared]
        self.players = [_decisions(k, sizes, one) for k, one in enumerate(players)]
        self.payments = [list(one.payments or [Payment()] * len(shared)) for one in players]
        for k, own in enumerate(self.payments):
            if len(own) != len(shared) or not all(isinstance(one, Payment) for one in own):
                raise InputError(
                    f"players[{k}] needs a Payment for each of {len(shared)} followers"
                )
            if [one.weight for one in own] != [one.weight for one in self.payments[0]]:
                raise InputError(f"players[{k}] must give each follower the weight of players[0]")
        weights, ends = [one.weight for one in self.payments[0]], np.cumsum(sizes)
        self.parts = [slice(end - size, end) for end, size in zip(ends, sizes, strict=True)]
        self.positions = np.zeros((len(players), ends[-1]))
        self._options: list[list[Floats]] = [[] for _ in shared]  # [follower][player]
        for k, own in enumerate(self.payments):
            for payment, part, p, options in zip(
                own, self.parts, sizes, self._options, strict=True
            ):
                self.positions[k, part] = payment._targets(p)[0]
                given = np.zeros((0, p)) if payment.options is None else payment.options
                options.append(as_floats("options", given))
        self.weights = np.repeat(weights, sizes).astype(float)
        self.sizes = np.repeat([one.size for one in shared], sizes)
        self.prices = np.repeat([one.price for one in shared], sizes)
        self.stake = sum(w * one.size * one.price for w, one in zip(weights, shared, strict=True))
        self.active = [k for k, one in enumerate(self.players) if len(one.cost)]

    def profile(
        self, y: Sequence[Floats], favoured: int | None = None, like: Sequence[Law] = ()
    ) -> Profile | None:
        """None if a player's constraints are broken, or a follower has no allowed optimum.

        Of tied slopes it takes those nearest to the laws `like`, or else those that suit the
        `favoured` player, or else those that suit all who can act, taken together.
        """
        if not all(map(_allows, self.players, y)):
            return None
        shares = np.array([one.link @ own for one, own in zip(self.players, y, strict=True)])
        laws, tied = [], np.zeros(len(self.parts), bool)
        for t, part in enumerate(self.parts):
            if not (valid := self.laws(t, shares[:, part], favoured)):
                return None
            slopes = np.array([law.slope for law in valid])
            tied[t] = np.ptp(slopes, axis=0).max(initial=0.0) > SAME_SLOPE * self.shared[t].price
            if like and len(valid) > 1:
                old, theta = like[t], valid[0].theta
                wanted = old.slope + old.extent().gain @ (theta - old.theta)
                valid = [valid[int(np.abs(slopes - wanted).sum(axis=1).argmin())]]
            laws.append(valid[0])
        slopes = self.weights * np.concatenate([law.slope for law in laws])
        costs = (shares - self.targets(laws)) @ slopes
        costs += [one.cost @ own for one, own in zip(self.players, y, strict=True)]
        return Profile(tuple(y), shares, laws, costs, tied)

    def laws(self, t: int, shares: Floats, favoured: int | None = None) -> list[Law]:
        """Follower t's laws at these shares [player, p]. The first suits `favoured`, or all."""
        theta, short = shares.sum(axis=0), self.positions[:, self.parts[t]] - shares
        counted = self.active if favoured is None else [favoured]
        options = np.vstack([short[:0], *(self._options[t][k] for k in counted)])
        way = short[counted].sum(axis=0)
        ways = np.vstack([way, -theta, short, way + options, way + options.sum(axis=0)])
        if len(laws := self.shared[t].laws(theta, np.unique(ways, axis=0))) < 2:
            return laws
        slopes = np.array([law.slope for law in laws])
        costs = -slopes @ way - np.maximum(slopes @ options.T, 0.0).sum(axis=1)
        rounding = SAME_COST * self.stake / self.payments[0][t].weight
        laws.insert(0, laws.pop(int(np.argmax(costs <= costs.min() + rounding))))
        return laws

    def targets(self, laws: Sequence[Law]) -> Floats:
        """[player, entry]: the positions, with the options that pay at these slopes."""
        targets = self.positions.copy()
        for law, part, each in zip(laws, self.parts, self._options, strict=True):
            for target, options in zip(targets, each, strict=True):
                if len(options):
                    target[part] += (options @ law.slope > 0) @ options
        return targets

    def key(self, profile: Profile, grain: float = SAME_PROFILE) -> bytes:
        """Equal for profiles whose shares and slopes round to the same multiples of `grain`."""
        slopes = np.concatenate([law.slope for law in profile.laws]) / self.prices
        both = np.append(profile.shares / self.sizes, slopes) / grain
        return np.append(np.round(both), profile.tied).astype(np.int64).tobytes()


def _decisions(k: int, sizes: list[int], player: Player) -> Decisions:
    try:
        return decisions(sizes, player.link, player.A, vars(player))
    except InputError as error:
        raise InputError(f"in players[{k}], {error}") from None


def _allows(given: Decisions, y: Floats) -> bool:
    values = np.concatenate([y, given.rows @ y])
    slack = LEADER_SLACK * (1 + np.concatenate([np.abs(y), abs(given.rows) @ np.abs(y)]))
    return bool(((values >= given.lower - slack) & (values <= given.upper + slack)).all())
