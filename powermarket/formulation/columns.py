"""The market's variables: offers, DC lines, and what it buys at the cap or dumps at the floor."""

from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from ..model.study import Floats, Study

NOWHERE = -1


class MarketColumns:
    """Variables x in MW, with lower ≤ x ≤ upper, that cost quadratic·x² + linear·x in $/h.

    Parameters
    ----------
    study : Study

    Attributes
    ----------
    count : int
    quadratic, linear, lower, upper : ndarray
        [period, column].
    into, out_of : ndarray
        [column]: the bus at which x is injected and the one at which it is withdrawn, or `NOWHERE`.
    lower_names, upper_names : tuple
        [column]: the bounds' names. None for a bound that is no constraint of the market: a kink
        of a piecewise cost, or the zero of what is shed or spilled.
    blocks, dc_lines, shed, spill : slice
        The columns of each kind, in this order. The last two have a column per bus, or none.
    """

    def __init__(self, study: Study) -> None:
        offers, links, every = study.offers, study.dc_lines, np.arange(len(study.buses))
        cap, floor = study.price_cap, study.price_floor
        shed, spill = (every[:0] if price is None else every for price in (cap, floor))
        sizes = [len(offers.bus), len(links.names), len(shed), len(spill)]
        kinds = [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]
        self.blocks, self.dc_lines, self.shed, self.spill = kinds
        self.count, self._buses = sum(sizes), len(every)

        def joined(*parts: Any, shape: tuple[int, ...] = (study.periods,)) -> Any:
            if self.count == sizes[0] and np.ndim(parts[0]):
                return parts[0]
            table = np.empty((*shape, self.count), float if shape else np.int64)
            for kind, part in zip(kinds, parts, strict=True):
                if kind.start < kind.stop:
                    table[..., kind] = part
            return table

        self.quadratic: Floats = joined(offers.quadratic, 0.0, 0.0, 0.0)
        self.linear: Floats = joined(offers.linear, links.cost, cap, -(floor or 0.0))
        self.lower: Floats = joined(offers.lower, links.lower, 0.0, 0.0)
        self.upper: Floats = joined(offers.upper, links.upper, np.inf, np.inf)
        self.into = joined(offers.bus, links.end, shed, NOWHERE, shape=())
        self.out_of = joined(NOWHERE, links.start, NOWHERE, spill, shape=())
        nameless = (None,) * (len(shed) + len(spill))
        self.lower_names = (*offers.lower_names, *(f"{n} min" for n in links.names), *nameless)
        self.upper_names = (*offers.upper_names, *(f"{n} max" for n in links.names), *nameless)

    @cached_property
    def injection(self) -> Floats:
        """[bus, column]: the net injections per MW. On large grids use `inject` and `factors`."""
        return self.factors(np.eye(self._buses))

    def inject(self, x: Floats) -> Floats:
        """[..., bus]: the net injections of x [..., column]."""
        injections = np.zeros((*x.shape[:-1], self._buses + 1))
        np.add.at(injections.T, self.into, x.T)
        others = slice(self.blocks.stop, None)
        np.subtract.at(injections.T, self.out_of[others], x[..., others].T)
        return injections[..., :-1]

    def factors(self, by_bus: Floats, indices: Any = slice(None)) -> Floats:
        """[..., column]: `by_bus @ injection[:, indices]`, such as each column's price."""
        padded = np.concatenate([by_bus, np.zeros((*by_bus.shape[:-1], 1))], axis=-1)
        return padded[..., self.into[indices]] - padded[..., self.out_of[indices]]

    def marginal_costs(self, x: Floats, periods: Any = slice(None)) -> Floats:
        """[period, column]: in $/MWh, at x [period, column]. An infinite x is allowed."""
        quadratic = self.quadratic[periods]
        return 2 * quadratic * np.where(quadratic > 0, x, 0.0) + self.linear[periods]
