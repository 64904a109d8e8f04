"""The search without a list of regions, from stages to a choice."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np

from ..._util.arrays import Floats, Ints
from ..._util.cores import cores
from ..._util.deadline import Deadline
from ...value import Follower
from ..leader import Decisions
from ..stage import Choice, Payment, Search, Stage
from .faces import Decision
from .pricing import Pricer
from .tree import BranchAndPrice, Map

_MEMORY = 600_000_000  # bytes for all the followers' trees
_INSET_SECONDS = 1.0


def search_unlisted(
    stages: Sequence[Stage],
    given: Decisions,
    signed: Sequence[Ints],
    start: Floats | None,
    gap: float,
    workers: int | None,
    deadline: Deadline,
    progress: Callable[[Search], object] | None,
) -> Search:
    """Every stage is a `Follower` with a `Payment`."""
    pricers = []
    for stage, own in zip(stages, signed, strict=True):
        assert isinstance(stage.follower, Follower) and isinstance(stage.cost, Payment)
        memory = _MEMORY // len(stages)
        pricers.append(Pricer(stage.follower, stage.cost, stage._allowed, own, memory))

    def choice(found: Decision) -> Choice:
        def inset(margin: float, deadline: Deadline | None = None) -> Floats | None:
            rows = sum(len(one.working.rows) for one in pricers)
            inside = tree.rounding.faces.optimum(
                found.optima, deadline or Deadline(_INSET_SECONDS), margin
            )
            if sum(len(one.working.rows) for one in pricers) > rows:
                return inset(margin, deadline)  # the rows that it ran into need the margin too
            return None if inside is None else inside.y

        slopes, multipliers = [], []
        for pricer, optimum in zip(pricers, found.optima, strict=True):
            y = optimum.z[0, pricer.working.first_slack :]
            slopes.append(optimum.z[0, pricer.theta])
            multipliers.append((pricer.working.rows[: len(y)], y))
        theta, regions = tuple(given.theta(found.y)), (None,) * len(pricers)
        return Choice(found.value, found.y, theta, regions, tuple(slopes), multipliers, inset)

    def state(status: str) -> Search:
        choices = () if tree.best is None else (choice(tree.best),)
        bound = min([tree.bound, *(one.value for one in choices)])
        return Search(status, choices, bound, tree.nodes, sum(one.leaves for one in pricers))

    with ExitStack() as stack:
        each: Map = map
        if (workers := workers or cores()) > 1:
            each = stack.enter_context(ThreadPoolExecutor(workers)).map
        report = (lambda: progress(state("stopped"))) if progress else (lambda: None)
        tree = BranchAndPrice(given, pricers, gap, deadline, report, each)
        tree.run(start, [stage._slope for stage in stages])
    if tree.waiting < tree.cutoff:
        return state("stopped")
    return state("optimal" if tree.bound < np.inf or tree.best else "infeasible")
