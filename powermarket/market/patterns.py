"""The constraint-binding pattern of each region."""

import numpy as np

import mpqp

from ..study import Floats
from .hour import Hour

Pattern = tuple[str, ...]


def patterns(hour: Hour, solution: mpqp.Solution, theta: Floats | None = None) -> list[Pattern]:
    """[region]: the constraints with a positive multiplier inside it, or by its law at θ.

    The names are in the order of `Outcome.binding`.
    """
    names, rank = _names(hour)
    laws = solution.dual_laws(np.eye(len(names)))
    points = np.array([region.centre if theta is None else theta for region in solution.regions])
    y = np.einsum("rij,rj->ri", laws[:, :, :-1], points) + laws[:, :, -1]
    zero = (1e-11 if theta is None else 1e-8) * np.abs(y).max(axis=1, keepdims=True)
    positive = y > zero
    # Parallel lines that reach their limits together share one multiplier.
    sides = 2 * len(hour.lines)
    positive[:, :sides] = positive[:, :sides] @ _parallel(hour)
    order = [row for row in np.argsort(rank, kind="stable").tolist() if names[row]]
    named = np.array(names, dtype=object)[order]
    return [tuple(named[row]) for row in positive[:, order]]


def _names(hour: Hour) -> tuple[list[str | None], list[int]]:
    """The name of each row of the problem's constraints, and its place in a pattern."""
    study, problem = hour.reach.study, hour.problem
    lines, offers = hour.lines.tolist(), study.offers
    names: list[str | None] = [
        f"{study.lines.names[line]} {side}" for side in ("max", "min") for line in lines
    ]
    names += [None] * len(problem.b_eq)
    rank = lines + lines + [0] * len(problem.b_eq)
    for bounds, labels in ((problem.lb, offers.lower_names), (problem.ub, offers.upper_names)):
        blocks = hour.blocks[np.isfinite(bounds)].tolist()
        names += [labels[block] for block in blocks]
        rank += [len(study.lines.names) + block for block in blocks]
    return names, rank


def _parallel(hour: Hour) -> np.ndarray:
    """[side of a line, side of a line]: whether the two are one constraint on the injections."""
    flows = hour.rows[len(hour.reach.balance) :]
    rows, limits = np.vstack([flows, -flows]), hour.problem.b
    lengths = np.linalg.norm(rows, axis=1)
    lengths[lengths == 0] = 1.0
    rows, limits = rows / lengths[:, None], limits / lengths
    same = (rows @ rows.T > 1 - 1e-13) & np.isclose(limits[:, None], limits, 1e-10, 1e-9)
    return same | np.eye(len(rows), dtype=bool)
