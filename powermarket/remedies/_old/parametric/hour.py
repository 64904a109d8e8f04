"""One hour's DC-OPF as an `mpqp.Problem`, and the prices and profit on its regions."""

import numpy as np

import mpqp

from ....formulation.network import network_of
from ....model.study import Floats
from .view import View

# θ may go this far past the storage's reach, in MW and as a share of it. So the prices beyond a
# jump at the very limit count too, and a storage that cannot move still has regions.
_PAD, _PAD_SHARE = 1e-3, 1e-5


class Hour:
    """The market with only the view's lines, as a function of θ = reduce @ draws."""

    def __init__(self, view: View, hour: int) -> None:
        self.view, self.hour = view, hour
        self.reach, self.lines, self.reduce = reach, lines, _ = view.reach, view.lines, view.reduce
        study, offers = reach.study, reach.study.offers
        self.blocks = blocks = reach.free[hour].nonzero()[0]
        islands, p = len(reach.balance), len(view.reduce)
        by_blocks, level = view.rows[:, offers.bus[blocks]], view.rows @ reach.load[hour]
        low, high = reach.extremes(hour, np.concatenate([view.reduce, view.cuts @ view.reduce]))
        pad = _PAD + _PAD_SHARE * (high - low)
        low, high = low - pad, high + pad
        keywords = {}
        if len(lines):
            base = level[islands:] - network_of(study).shift_flows[lines]
            upper, lower = study.lines.upper[lines] + base, study.lines.lower[lines] + base
            keywords["A"] = np.concatenate([by_blocks[islands:], -by_blocks[islands:]])
            keywords["F"] = np.concatenate([view.basis[islands:], -view.basis[islands:]])
            keywords["b"] = np.concatenate([upper, -lower])
        if len(view.cuts):
            keywords["A_theta"] = np.concatenate([view.cuts, -view.cuts])
            keywords["b_theta"] = np.concatenate([high[p:], -low[p:]])
        self.problem = mpqp.Problem(
            Q=np.diag(2 * offers.quadratic[hour, blocks]),
            c=offers.linear[hour, blocks],
            A_eq=by_blocks[:islands],
            b_eq=level[:islands],
            F_eq=view.basis[:islands],
            lb=offers.lower[hour, blocks],
            ub=offers.upper[hour, blocks],
            theta_lb=low[:p],
            theta_ub=high[:p],
            **keywords,
        )

    def price_laws(self, solution: mpqp.Solution) -> Floats:
        """[region, row of the view, p + 1]: the laws of μ. The prices are μ @ rows (Theorem 1)."""
        weights = np.zeros((len(self.view.rows), len(self.problem.constraints.w)))
        weights[:, : self.view.signs.shape[1]] = self.view.signs
        return solution.dual_laws(weights)

    def prices(self, law: Floats, theta: Floats) -> Floats:
        """[bus]: the prices by one region's law of μ."""
        return (law[:, :-1] @ theta + law[:, -1]) @ self.view.rows

    def payment(self, laws: Floats, position: Floats) -> tuple[Floats, Floats, Floats]:
        """The aggregator's net payment λ·(u − κ) on each region, as a quadratic in θ (Lemma 2)."""
        gain, offset = laws[:, :, :-1], laws[:, :, -1]
        basis, hedge = self.view.basis, self.view.rows @ position
        return 2 * basis.T @ gain, offset @ basis - hedge @ gain, -offset @ hedge

    def flows(self, region: mpqp.Region, theta: Floats, draws: Floats) -> Floats:
        """[line]: the flows on all lines by this region's law, with these draws [bus]."""
        study, injections = self.reach.study, -self.reach.load[self.hour] - draws
        np.add.at(injections, study.offers.bus[self.blocks], region.gain @ theta + region.offset)
        return network_of(study).flows(injections)
