"""One hour's DC-OPF as an `mpqp.Problem`, and the prices and profit on its regions."""

from functools import cached_property

import numpy as np

import mpqp

from ..network import network_of
from ..study import Floats, Ints
from .reach import Reach

# θ may go this far past the storage's reach, in MW and as a share of it. So the prices beyond a
# jump at the very limit count too, and a storage that cannot move still has regions.
_PAD, _PAD_SHARE = 1e-3, 1e-5
_RANK = 1e-9


class Hour:
    """The market with only the `lines` that can congest, as a function of θ = reduce @ draws.

    The market sees the draws only through `rows`: each island's total, and the flows on those
    lines. θ has the fewest entries that fix these: the equivalent draws at some reference sites.

    θ can also move a little along the FTR `positions` [k, bus]. Where prices are tied, the regions
    on either side then hold the best and the worst of them for the holder.
    """

    def __init__(self, reach: Reach, hour: int, lines: Ints, positions: Floats) -> None:
        study, offers = reach.study, reach.study.offers
        self.reach, self.hour, self.lines = reach, hour, lines
        self.blocks = np.flatnonzero(offers.lower[hour] < offers.upper[hour])
        self.rows = rows = reach.rows(lines)
        columns = rows[:, reach.sites]
        self.basis = _independent(columns)
        shared = 1 < self.basis.shape[1] < len(reach.sites)
        self.reduce = np.linalg.lstsq(self.basis, columns, rcond=None)[0]
        self.reduce[np.abs(self.reduce) < 1e-12] = 0.0
        for position in positions:
            if not self.sees(position):
                self._extend(rows @ position)
        if not self.basis.size:
            self._extend(np.zeros(len(rows)))

        islands = len(reach.balance)
        by_blocks, level = rows[:, offers.bus[self.blocks]], rows @ reach.load[hour]
        shift = network_of(study).shift_flows[lines]
        upper, lower = study.lines.upper[lines] - shift, study.lines.lower[lines] - shift
        # The draws' box projects to a zonotope. The rows' own ranges cut its corners off.
        cuts = self.basis if shared else self.basis[:0]
        low, high = _padded(*reach.extremes(hour, np.vstack([self.reduce, cuts @ self.reduce])))
        p = len(self.reduce)
        self.problem = mpqp.Problem(
            Q=np.diag(2 * offers.quadratic[hour, self.blocks]),
            c=offers.linear[hour, self.blocks],
            A=np.vstack([by_blocks[islands:], -by_blocks[islands:]]),
            b=np.concatenate([upper + level[islands:], -lower - level[islands:]]),
            F=np.vstack([self.basis[islands:], -self.basis[islands:]]),
            A_eq=by_blocks[:islands],
            b_eq=level[:islands],
            F_eq=self.basis[:islands],
            lb=offers.lower[hour, self.blocks],
            ub=offers.upper[hour, self.blocks],
            A_theta=np.vstack([cuts, -cuts]),
            b_theta=np.concatenate([high[p:], -low[p:]]),
            theta_lb=low[:p],
            theta_ub=high[:p],
        )

    def sees(self, position: Floats) -> bool:
        """Whether θ can move along this position [bus]."""
        column = self.rows @ position
        if not column.any():
            return True
        left = column - self.basis @ np.linalg.lstsq(self.basis, column, rcond=None)[0]
        return bool(np.abs(left).max() <= _RANK * np.abs(position).max())

    def price_laws(self, solution: mpqp.Solution) -> Floats:
        """[region, constraint, p + 1]: the laws of μ, which makes the prices μ @ rows (Theorem 1)."""
        return solution.dual_laws(self._weights)

    def prices(self, region: mpqp.Region, theta: Floats) -> Floats:
        """[bus]: the prices by this region's law."""
        return self._weights @ (region.dual_gain @ theta + region.dual_offset) @ self.rows

    def payment(self, laws: Floats, position: Floats) -> tuple[Floats, Floats, Floats]:
        """The aggregator's net payment λ·(u − κ) on each region, as a quadratic in θ (Lemma 2)."""
        gain, offset, hedge = laws[:, :, :-1], laws[:, :, -1], self.rows @ position
        return 2 * self.basis.T @ gain, offset @ self.basis - hedge @ gain, -offset @ hedge

    def flows(self, region: mpqp.Region, theta: Floats, draws: Floats) -> Floats:
        """[line]: the flows on all lines by this region's law, with these draws [bus]."""
        study, injections = self.reach.study, -self.reach.load[self.hour] - draws
        np.add.at(injections, study.offers.bus[self.blocks], region.gain @ theta + region.offset)
        return network_of(study).flows(injections)

    @cached_property
    def _weights(self) -> Floats:
        count, islands = len(self.lines), len(self.reach.balance)
        weights = np.zeros((len(self.rows), len(self.problem.constraints.w)))
        weights[islands:, : 2 * count] = np.hstack([-np.eye(count), np.eye(count)])
        weights[:islands, 2 * count : 2 * count + islands] = -np.eye(islands)
        return weights

    def _extend(self, column: Floats) -> None:
        """Add an entry of θ that the storage does not move."""
        self.basis = np.column_stack([self.basis, column / (np.abs(column).max() or 1.0)])
        self.reduce = np.vstack([self.reduce, np.zeros(len(self.reach.sites))])


def _independent(columns: Floats) -> Floats:
    """Columns that span the rest. Taking the most distinct first keeps θ's box tight."""
    left, taken = columns.copy(), []
    for _ in range(min(columns.shape)):
        lengths = np.einsum("ij,ij->j", left, left)
        best = int(lengths.argmax())
        if lengths[best] <= _RANK**2:
            break
        taken.append(best)
        left -= np.outer(left[:, best], left[:, best] @ left / lengths[best])
    return columns[:, sorted(taken)]


def _padded(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    pad = _PAD + _PAD_SHARE * (high - low)
    return low - pad, high + pad
