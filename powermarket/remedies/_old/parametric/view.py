"""How the market sees the storage's draws when only some lines can congest."""

from functools import cached_property

import numpy as np

from ....formulation.network import network_of
from ....model.study import Floats, Ints
from .reach import Reach

_RANK = 1e-9


class View:
    """The market sees draws only through `rows`: each island's total, and the flows on `lines`.

    θ = reduce @ draws has the fewest entries that fix these, as basis @ θ. They are the equivalent
    draws at some reference sites. Hours with the same lines share a view.

    θ can also move a little along the FTR `positions` [k, bus]. Where prices are tied, the regions
    on either side then hold the best and the worst of them for the holder.
    """

    def __init__(self, reach: Reach, lines: Ints, positions: Floats) -> None:
        self.reach, self.lines = reach, lines
        self.rows = np.vstack([reach.balance, network_of(reach.study).ptdf(lines)])
        columns = self.rows[:, reach.sites]
        self.basis = _independent(columns)
        self.reduce = _fit(self.basis, columns)
        self.reduce[np.abs(self.reduce) < 1e-12] = 0.0
        boxlike = not 1 < len(self.reduce) < len(reach.sites)
        for position in positions:
            if not self.sees(position):
                self._extend(self.rows @ position)
        if not self.basis.size:
            self._extend(np.zeros(len(self.rows)))
        # The draws' box projects to a zonotope. The rows' own ranges cut the corners off θ's box.
        self.cuts = self.basis[:0] if boxlike else self.basis

    def sees(self, position: Floats) -> bool:
        """Whether θ can move along this position [bus]."""
        column = self.rows @ position
        if not column.any():
            return True
        left = column - self.basis @ _fit(self.basis, column)
        return bool(np.abs(left).max() <= _RANK * np.abs(position).max())

    @cached_property
    def signs(self) -> Floats:
        """μ per unit of the multipliers of the lines' upper limits, lower limits, and balances."""
        eye, islands = np.eye(len(self.rows)), len(self.reach.balance)
        return np.hstack([-eye[:, islands:], eye[:, islands:], -eye[:, :islands]])

    @cached_property
    def others(self) -> Ints:
        """The places in `Reach.limited` of the lines that are left out."""
        left = np.ones(len(self.reach.limited), bool)
        left[self.reach.limited.searchsorted(self.lines)] = False
        return left.nonzero()[0]

    @cached_property
    def fit(self) -> Floats:
        """[other line, entry of θ]: the draws' effect on those lines, as far as θ tells it."""
        return _fit(self.reduce.T, self.reach.factors[1][self.others].T).T

    def _extend(self, column: Floats) -> None:
        """Add an entry of θ that the storage does not move."""
        self.basis = np.column_stack(
            [self.basis, column / (np.abs(column).max(initial=0.0) or 1.0)]
        )
        self.reduce = np.vstack([self.reduce, np.zeros(len(self.reach.sites))])


def _fit(basis: Floats, targets: Floats) -> Floats:
    return np.linalg.lstsq(basis, targets, rcond=None)[0].astype(float)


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
