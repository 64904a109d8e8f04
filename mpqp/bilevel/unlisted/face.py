"""A follower's *face*: where the constraints that have a multiplier at one optimum still bind."""

import numpy as np

from ..._util.arrays import Bools, Floats, Ints
from ...kernel.bilevel.complementarity import AT_LOWER, AT_UPPER
from ...tolerances.homotopy import MULTIPLIER
from ...tolerances.value import RANK
from .pricing import Columns, Pricer


def priced(pricer: Pricer, z: Floats) -> Bools:
    """[..., variable]: whether one of its bounds has a multiplier."""
    found = np.abs(z) > MULTIPLIER * pricer.working.system.price
    found[..., pricer.working.n : pricer.theta.stop] = False
    return found


class Face:
    """The optima near a sample, as affine functions of a step d.

    The step's first entries are the change of `reduce @ θ`. The others move tied variables
    against each other. On the face, `equal @ d = 0` and `facets @ d ≥ -room`, and the payment
    changes by ½ dᵀ·quadratic·d + linear·d.

    With many parameters, `facets` leaves out the rows that do not bind, unless `every_row`.
    """

    def __init__(self, pricer: Pricer, sample: Columns, every_row: bool) -> None:
        self._pricer, self._root = pricer, sample.root
        working = pricer.working
        A, q, n, first = working.system.A, working.system.curvature, working.n, working.first_slack
        (x,), (z,) = working.padded(sample.x, sample.z)
        choice, F = working.lower < working.upper, -A[:, pricer.theta]
        side = np.sign(z) * priced(pricer, z)
        if pricer.restricted:  # what a pattern says must bind does so, whatever its multiplier
            flags = pricer.root_flags()[sample.root[0]]
            side[(flags & AT_LOWER) > 0], side[(flags & AT_UPPER) > 0] = 1.0, -1.0
        bound = (side != 0) | ~choice
        free, active = np.flatnonzero(~bound[:n]), np.flatnonzero(bound[first:])
        moving, known = working.follower.moving, np.ones(len(A), bool)
        self.reduce, effect = np.eye(working.p)[moving], F[:, moving]
        if pricer.wide:
            known = bound[first:] | every_row
            self.reduce, effect = F[known] @ self.reduce.T @ self.reduce, np.eye(len(A))[:, known]
        self.origin, size = self.reduce @ x[pricer.theta], len(self.reduce)

        dx, dy, equal, ties = _responses(A[active][:, free], q[free])
        push = np.pad(effect, [(0, 0), (0, ties.shape[1])])
        self._dx, self._dz = np.zeros((2, len(x), push.shape[1]))
        self._dx[free] = np.hstack([dx @ effect[active], ties])
        self._dx[first:] = push - A[:, free] @ self._dx[free]
        self._dz[first + active] = dy = dy @ push[active]
        self._dz[:first] = A[active].T @ dy
        self._dz[free], self._x, self._z = 0.0, x, z
        hedge = F[active] @ (x[pricer.theta] - pricer.targets[sample.root[0]])
        self.quadratic = -pricer.weight * (push[active].T @ dy + dy.T @ push[active])
        self.linear = -pricer.weight * (z[first + active] @ push[active] + hedge @ dy)
        self.tied = len(equal) > 0  # other multipliers may fit the same constraints
        self.equal = _unit(equal @ push[active])[0]

        loose: Ints = np.append(free, first + np.flatnonzero(known & ~bound[first:]))
        signed = np.flatnonzero(bound & choice) if working.curved else free[:0]
        signed = signed[(signed < n) | (signed >= first)]
        facets = [self._dx[loose], -self._dx[loose], side[signed, None] * self._dz[signed]]
        room = np.where(working.infinite, np.inf, [x - working.lower, working.upper - x])[:, loose]
        self.facets, self.room = _unit(np.vstack(facets), np.append(room, np.abs(z[signed])))
        low, high = (side - self.origin for side in working.follower.extremes(self.reduce))
        sway = np.linalg.norm((working.upper - working.lower)[free[q[free] == 0]])
        fall = -np.minimum(self.facets[:, :size] * low, self.facets[:, :size] * high).sum(axis=1)
        near = fall + sway * np.linalg.norm(self.facets[:, size:], axis=1) + 1.0 > self.room
        self.facets, self.room = self.facets[near], np.maximum(self.room[near], 0.0)

    def slacks(self, rows: Ints) -> tuple[Floats, Floats, Floats]:
        """These rows' slack, as by_step @ d + by_theta @ θ + level."""
        working = self._pricer.working
        A, n = working.system.A[rows], working.n
        level = working.system.b[rows] - A[:, :n] @ self._x[:n]
        return -A[:, :n] @ self._dx[:n], -A[:, working.theta], level

    def optimum(self, step: Floats, theta: Floats) -> Columns:
        working = self._pricer.working
        x, first = self._x + self._dx @ step, working.first_slack
        x[working.theta] = theta
        x[first:] = (
            working.system.b[: len(x) - first] - working.system.A[: len(x) - first] @ x[:first]
        )
        return Columns(x[None], (self._z + self._dz @ step)[None], self._root)


def _responses(A: Floats, q: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """How free variables and multipliers answer a change r of the binding rows' right-hand side.

    Returns the matrices of both, the equations that r must meet, and the ties' directions.
    """
    flat, root = q == 0, np.sqrt(q[q > 0])
    inverse, left, ties = _inverse(A[:, flat])
    # Variables with no curvature absorb what they can at no change of prices.
    rest, equal, _ = _inverse(left @ A[:, ~flat] / root)
    rest = rest @ left
    dx, moves = np.zeros((len(q), len(A))), np.zeros((len(q), len(ties)))
    dx[~flat] = rest / root[:, None]
    dx[flat], moves[flat] = inverse - inverse @ A[:, ~flat] @ dx[~flat], ties.T
    return dx, -rest.T @ rest, equal @ left, moves


def _inverse(A: Floats) -> tuple[Floats, Floats, Floats]:
    """The pseudo-inverse, and rows that span the null spaces on the left and on the right."""
    if not A.size:
        return np.zeros(A.T.shape), np.eye(len(A)), np.eye(A.shape[1])
    left, values, right = np.linalg.svd(A)
    rank = np.count_nonzero(values > RANK * max(values[0], 1.0))
    return right[:rank].T / values[:rank] @ left.T[:rank], left.T[rank:], right[rank:]


def _unit(rows: Floats, levels: Floats | None = None) -> tuple[Floats, Floats]:
    """Scaled to length 1, without the rows that are zero."""
    lengths = np.linalg.norm(rows, axis=1)
    kept = lengths > RANK
    return rows[kept] / lengths[kept, None], (lengths if levels is None else levels)[
        kept
    ] / lengths[kept]
