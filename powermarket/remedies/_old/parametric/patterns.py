"""The constraint-binding pattern of each region."""

import numpy as np

import mpqp
from mpqp.qp.program import TIGHT

from ....model.study import Bools, Floats
from .hour import Hour

Pattern = tuple[str, ...]


def patterns(hour: Hour, solution: mpqp.Solution, theta: Floats | None = None) -> list[Pattern]:
    """[region]: the constraints with a positive multiplier inside it, or by its law at θ.

    Constraints that stand in for each other on a whole region, such as equal lines in parallel or
    in series, all count. The names are in the order of `Outcome.binding`.
    """
    names, rank = _names(hour)
    points = solution.centres if theta is None else np.broadcast_to(theta, solution.centres.shape)
    y = _at(solution.dual_laws(np.eye(len(names))), points)
    positive = y > (1e-11 if theta is None else 1e-8) * np.abs(y).max(axis=1, keepdims=True)
    G, tight = hour.problem.constraints.G, tight_rows(hour, solution)
    balance = np.zeros(len(G), bool)
    balance[len(hour.problem.b) : len(hour.problem.b) + len(hour.problem.b_eq)] = True
    for region in np.flatnonzero((tight & ~positive & ~balance).any(axis=1)):
        positive[region] |= _stand_ins(G, tight[region], positive[region] | balance)
    order = [row for row in np.argsort(rank, kind="stable").tolist() if names[row]]
    named = np.array(names, dtype=object)[order]
    return [tuple(named[row]) for row in positive[:, order]]


def tight_rows(hour: Hour, solution: mpqp.Solution) -> Bools:
    """[region, row of the problem's constraints]: whether it is at its limit on all the region."""
    (G, w, S), centres = hour.problem.constraints, solution.centres
    return w + centres @ S.T - _at(solution.laws, centres) @ G.T <= 1e-3 * TIGHT


def _at(laws: Floats, points: Floats) -> Floats:
    return np.einsum("rij,rj->ri", laws[:, :, :-1], points) + laws[:, :, -1]


def _stand_ins(G: Floats, tight: Bools, priced: Bools) -> Bools:
    """The tight rows that are sums of multiples of the priced ones, and so can take a share."""
    left = G - G @ np.linalg.pinv(G[priced], rcond=1e-10) @ G[priced]
    return tight & (np.abs(left).max(axis=1) <= 1e-9 * np.abs(G).max(axis=1))


def _names(hour: Hour) -> tuple[list[str | None], list[int]]:
    """The name of each row of the problem's constraints, and its place in a pattern."""
    study, problem = hour.reach.study, hour.problem
    lines, offers = hour.lines.tolist(), study.offers
    names: list[str | None] = [
        f"{study.lines.names[line]} {side}" for side in ("max", "min") for line in lines
    ]
    names += [None] * len(problem.b_eq)
    rank = lines + lines + [0] * len(problem.b_eq)
    choice = offers.lower[hour.hour] < offers.upper[hour.hour]
    for bounds, labels in ((problem.lb, offers.lower_names), (problem.ub, offers.upper_names)):
        blocks = hour.blocks[np.isfinite(bounds)].tolist()
        names += [labels[block] if choice[block] else None for block in blocks]
        rank += [len(study.lines.names) + block for block in blocks]
    return names, rank
