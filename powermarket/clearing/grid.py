"""The network's constraints on the injections. Lines are brought in as they prove to matter."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mpqp.qp.program import primal_tolerance
from mpqp.qp.solvers import Unbounded

from ..errors import ClearingError
from ..formulation.network import network_of
from ..model.study import Floats, Ints, Study

_LINES_PER_ROUND = 60


class Dispatch(NamedTuple):
    """An optimum of the market with one set of valid multipliers."""

    blocks: Floats  # [hour, block]
    schedule: Floats  # [hour, bus]
    flows: Floats  # [hour, line]
    energy_prices: Floats  # [hour, island]: the prices at the slacks
    line_prices: Floats  # [hour, line]


class Grid:
    """Each island's balance and then the kept lines, as `rows` [constraint, bus] on injections."""

    def __init__(self, study: Study, kept: Ints | None = None) -> None:
        self.study = study
        self.network = network_of(study)
        self.islands = int(study.island.max()) + 1
        self.kept = np.zeros(0, dtype=np.int64)
        self.rows = (study.island == np.arange(self.islands)[:, None]).astype(float)
        if kept is not None:
            self.keep(kept)

    def keep(self, lines: Ints) -> None:
        self.kept = np.concatenate([self.kept, lines])
        self.rows = np.vstack([self.rows, self.network.ptdf(lines)])

    def limits(self, load: Floats, line_limits: Floats) -> Floats:
        """[hour, constraint]: one side's limits on `rows` @ what is injected on top of −load."""
        limits = load @ self.rows.T
        shift = self.network.shift_flows[self.kept]
        limits[:, self.islands :] += line_limits[..., self.kept] - shift
        return limits

    def injections(self, blocks: Floats) -> Floats:
        """[hour, bus]: what these block outputs inject."""
        injections = np.zeros((len(blocks), len(self.study.buses)))
        np.add.at(injections.T, self.study.offers.bus, blocks.T)
        return injections

    def dispatch(self, blocks: Floats, schedule: Floats, demand: Floats, duals: Floats) -> Dispatch:
        """The dispatch that goes with the multipliers [hour, constraint] of `rows`."""
        line_prices = np.zeros((len(blocks), len(self.study.lines.names)))
        line_prices[:, self.kept] = duals[:, self.islands :]
        flows = self.network.flows(self.injections(blocks) - demand - schedule)
        return Dispatch(blocks, schedule, flows, -duals[:, : self.islands], line_prices)

    def within_limits(self, solve: Callable[[], Dispatch]) -> Dispatch:
        """Call `solve`, and keep the lines that it overloads, until it overloads no others."""
        lines = self.study.lines
        while True:
            try:
                found = solve()
            except Unbounded:
                limited = np.isfinite(lines.lower) | np.isfinite(lines.upper)
                limited[self.kept] = False
                if not limited.any():
                    raise ClearingError(
                        f"{self.study.name}: welfare has no limit, because offers with linear "
                        "costs and no bounds can trade without end"
                    ) from None
                self.keep(np.flatnonzero(limited))
                continue
            over = np.maximum(found.flows - lines.upper, lines.lower - found.flows)
            over = (over - primal_tolerance(found.blocks)).max(axis=0)
            over[self.kept] = 0.0
            worst = np.argsort(-over)[: min(np.count_nonzero(over > 0), _LINES_PER_ROUND)]
            if not len(worst):
                return found
            self.keep(worst)


def bus_prices(study: Study, dispatch: Dispatch) -> Floats:
    """[hour, bus]: the prices that the dispatch's multipliers make."""
    priced = np.flatnonzero(dispatch.line_prices.any(axis=0))
    congestion = dispatch.line_prices[:, priced] @ network_of(study).ptdf(priced)
    return dispatch.energy_prices[:, study.island] - congestion
