"""A proof that a follower is feasible on all of θ's box: an affine policy x = x0 + D θ that is.

D reacts only to what θ does to a few rows, so its LP stays small however many entries θ has.
"""

import numpy as np

from .._util.arrays import Floats
from .._util.deadline import Deadline
from ..qp import Highs, worst_first
from ..tolerances.safe import POLICY_ROOM
from ..tolerances.value import RANK, VIOLATED
from .follower import Follower

_CUTS = 12  # added at a time
_ROUNDS = 60


class PolicySearch:
    """Looks for a policy on the box middle ± half. What it learns is a start for a like follower.

    Attributes
    ----------
    watched : list of int
        The rows, besides the equalities, to which the policy reacts.
    cuts : list of (int, ndarray)
        A row, and the signs of a corner of the box at which some policy broke it.
    """

    def __init__(self) -> None:
        self.watched: list[int] = []
        self.cuts: list[tuple[int, Floats]] = []
        self._blamed: list[int] = []

    def holds(self, follower: Follower, middle: Floats, half: Floats, deadline: Deadline) -> bool:
        """True only if a policy was found, and then checked on every row and bound."""
        rows, equal, self._blamed = follower.rows, follower.rows.equalities, []
        free = np.flatnonzero(follower.lower < follower.upper)
        fixed, n = np.where(follower.lower < follower.upper, 0.0, follower.lower), len(free)
        seen = _directions(rows.take(np.array([*range(equal), *self.watched], np.int64))[1] * half)
        k, b, each = len(seen), rows.b, np.arange(n)

        # With θ = middle + half·s, the policy is x0 + (up − down)ᵀ seen s. The last variable is
        # the worst excess of any row.
        lp, room = Highs(), POLICY_ROOM * half.sum()
        lp.add_columns(np.zeros(n), follower.lower[free], follower.upper[free])
        lp.add_columns(np.zeros(2 * k * n), 0.0, np.inf)
        lp.add_columns(np.ones(1), -room, np.inf)
        column = np.arange((2 * k + 1) * n)
        for sign, limits in (
            (1, (-np.inf, follower.upper[free])),
            (-1, (follower.lower[free], np.inf)),
        ):
            values = np.repeat([1.0, *[sign] * 2 * k], n)
            lp.add_rows((np.tile(each, 2 * k + 1), column, values), *limits)

        def add(numbers: list[int], points: Floats, excess: float) -> None:
            """These rows at these s: as equalities if `excess` is 0."""
            A, F = rows.take(np.array(numbers, np.int64))
            level = b[numbers] - A @ fixed + (F * (middle + half * points)).sum(axis=1)
            gains = ((points @ seen.T)[:, :, None] * A[:, None, free]).reshape(len(A), k * n)
            matrix = np.hstack([A[:, free], gains, -gains, np.full((len(A), 1), -excess)])
            lp.add_rows(matrix, -np.inf if excess else level, level)

        points = np.vstack([np.zeros(follower.p), np.linalg.pinv(seen).T])
        add(np.repeat(range(equal), k + 1).tolist(), np.tile(points, (equal, 1)), 0.0)
        first, new = lp.shape[0], [cut for cut in self.cuts if b[cut[0]] < np.inf]
        self.cuts, direct = [], rows.apply(np.zeros((follower.p, follower.n)), np.diag(half))
        for _ in range(_ROUNDS):
            if new:
                add([row for row, _ in new], np.array([signs for _, signs in new]), 1.0)
                self.cuts += new
            if lp.solve(deadline) != "optimal":
                return False
            if lp.value > 0:
                weights = lp.row_multipliers[first:]
                self.cuts = [self.cuts[cut] for cut in worst_first(weights)]
                self._blamed = [row for row, _ in self.cuts if row not in self.watched]
                return False
            parts, x0, gains = (
                lp.x[:-1].reshape(2 * k + 1, n),
                fixed.copy(),
                np.zeros((k, follower.n)),
            )
            x0[free], gains[:, free] = parts[0], parts[1 : k + 1] - parts[k + 1 :]
            effects = seen.T @ rows.apply(gains, np.zeros((k, follower.p))) + direct
            excess = rows.apply(x0[None], middle[None])[0] - b
            excess[:equal] = np.abs(excess[:equal])
            excess += np.abs(effects).sum(axis=0) - VIOLATED
            if not (broken := [row for row in worst_first(excess) if row >= equal][:_CUTS]):
                half_range = np.abs(seen.T @ gains).sum(axis=0) - VIOLATED
                inside = (x0 - half_range >= follower.lower) & (x0 + half_range <= follower.upper)
                return bool(inside.all() and (excess <= 0).all())
            new = [(row, np.where(effects[:, row] < 0, -1.0, 1.0)) for row in broken]
        return False

    def widen(self) -> bool:
        """After a failure, react also to the row most to blame. False if there is none."""
        self.watched += self._blamed[:1]
        return bool(self._blamed)


def _directions(effects: Floats) -> Floats:
    """Orthogonal rows that span these, in order. Each takes the cube of s to [-1, 1]."""
    found = effects[:0]
    for row in effects:
        rest = row - (found @ row / (found * found).sum(axis=1)) @ found
        if np.abs(rest).sum() > RANK * np.abs(row).sum():
            found = np.vstack([found, rest / np.abs(rest).sum()])
    return found
