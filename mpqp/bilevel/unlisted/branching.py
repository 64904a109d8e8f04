"""Nodes of branch and price, and how one is split."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats
from ...kernel.bilevel.complementarity import AT_LOWER, ZERO_LOWER
from ...tolerances.homotopy import MULTIPLIER, SLACK
from .columns import Blend, Ledger
from .pricing import Columns, Fixings

BY_ROOT = -1


@dataclass(eq=False)
class Branch:
    """The decisions that meet some fixings."""

    fixings: list[Fixings]
    bound: float = -np.inf
    prices: list[Floats] | None = None  # those that gave `bound`
    leader_cost: float = 0.0  # the leader's part of it


class Conflict(NamedTuple):
    """Why a stage's mixture is no optimum of its follower."""

    size: float  # the follower's duality gap at the mixture
    stage: int
    decision: int  # as in `kernel.bilevel.complementarity`, or BY_ROOT


def mean(ledger: Ledger, blend: Blend, stage: int) -> Columns:
    """The stage's mixture, which is an optimum unless it has a conflict."""
    weights, (x, z, root) = blend.weights[stage], ledger.take(blend.places[stage])
    return Columns(weights @ x[None], weights @ z[None], root[[weights.argmax()]])


def conflicts(ledgers: list[Ledger], blend: Blend) -> list[Conflict]:
    """The largest first."""
    found = []
    for t, (ledger, places, weights) in enumerate(
        zip(ledgers, blend.places, blend.weights, strict=True)
    ):
        if len(places) > 1:
            working, (x, z, root) = ledger.pricer.working, ledger.take(places)
            slack = np.concatenate([x - working.lower, working.upper - x], axis=1)
            price = np.concatenate([z, -z], axis=1)
            slack *= slack > SLACK * working.system.size
            price *= price > MULTIPLIER * working.system.price
            broken = ((weights @ slack) * (weights @ price)).reshape(2, -1).T
            broken[working.n : working.first_slack] = 0.0
            if size := float(broken.sum()):
                found.append(Conflict(ledger.pricer.weight * size, t, int(broken.argmax())))
            elif (root != root[0]).any():
                found.append(Conflict(0.0, t, BY_ROOT))
    return sorted(found, reverse=True)


def _with(fixings: Fixings, variable: int, flag: int) -> Fixings:
    return Fixings(
        np.append(fixings.variables, variable), np.append(fixings.flags, flag), fixings.roots
    )


def split(node: Branch, ledger: Ledger, blend: Blend, conflict: Conflict) -> list[Branch]:
    """Two nodes, neither of which holds the mixture. The likelier is first."""
    _, t, decision = conflict
    own, support = node.fixings[t], ledger.take(blend.places[t])
    if decision == BY_ROOT:
        chosen = np.arange(len(own.roots)) == support.root[blend.weights[t].argmax()]
        parts = [own._replace(roots=own.roots & side) for side in (chosen, ~chosen)]
    else:
        variable, upper = divmod(decision, 2)
        parts = [_with(own, variable, flag << upper) for flag in (AT_LOWER, ZERO_LOWER)]
    parts.sort(key=lambda part: -blend.weights[t] @ ledger.fits(support, part))
    before, after = node.fixings[:t], node.fixings[t + 1 :]
    return [replace(node, fixings=[*before, part, *after]) for part in parts]
