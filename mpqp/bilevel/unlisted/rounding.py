"""Feasible decisions from the master's mixtures."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._util.arrays import Floats
from ..._util.deadline import Deadline
from ...tolerances.bilevel import NUDGE
from ..leader import Decisions
from .branching import Conflict, mean
from .columns import Blend, Ledger
from .faces import Decision, FaceSolver
from .pricing import Columns, Pricer


class Rounding:
    def __init__(
        self, given: Decisions, pricers: Sequence[Pricer], noise: float, deadline: Deadline
    ) -> None:
        self._given, self._pricers, self._noise, self._deadline = given, pricers, noise, deadline
        self.faces = FaceSolver(given, pricers)
        self._tried: set[int] = set()

    def cleared(self, y: Floats) -> Decision | None:
        """The decision y, if every follower has an optimum there that the patterns allow."""
        optima = []
        for pricer, theta in zip(self._pricers, self._given.theta(y), strict=True):
            good, optimum = pricer.at(theta[None])
            if not good.all():
                return None
            optima.append(optimum)
        return self.faces.decision(y, optima)

    def decisions(
        self, ledgers: list[Ledger], blend: Blend, conflicts: list[Conflict], cutoff: float
    ) -> Iterator[Decision]:
        """The mixture if it is a decision, and the descent from the faces at its θ."""
        samples = [mean(ledger, blend, t) for t, ledger in enumerate(ledgers)]
        theta = self._given.theta(blend.y)
        for _, t, _ in conflicts:
            heaviest = ledgers[t].take(blend.places[t][[blend.weights[t].argmax()]])
            samples[t] = self._beyond(t, theta[t], heaviest) or heaviest
        if not conflicts and blend.value < cutoff:
            whole = self.faces.confirmed(blend.y, samples)
            if whole and whole.value < cutoff:
                yield whole
        yield from self.descent(samples, cutoff, blend.y)

    def descent(
        self, samples: list[Columns], cutoff: float, y: Floats | None = None
    ) -> Iterator[Decision]:
        """The best on these faces, or else y; and then on better faces, while that gains."""
        last = np.inf
        while not self._deadline.passed:
            key = hash(b"".join(self.faces.key(*pair) for pair in enumerate(samples)))
            if key in self._tried:
                return
            self._tried.add(key)
            found = self.faces.optimum(samples, self._deadline)
            if found is None and last == np.inf and y is not None:
                found = self.cleared(y)
            if found is None:
                return
            yield found
            if found.value >= min(last - self._noise, cutoff):
                return
            last, samples = found.value, [self._better(*pair) for pair in enumerate(found.optima)]

    def _better(self, t: int, known: Columns) -> Columns:
        pricer = self._pricers[t]
        theta = known.x[0, pricer.theta]
        other = self._beyond(t, theta, known)
        if other is None:
            return known
        change = other.z[0, pricer.theta] @ (theta - pricer.targets[other.root[0]])
        return (
            other
            if pricer.weight * change < pricer.payments(known)[0] - 1e3 * self._noise
            else known
        )

    def _beyond(self, t: int, theta: Floats, near: Columns) -> Columns | None:
        """The follower's optimum a little from θ towards the leader's position, or else at θ."""
        pricer = self._pricers[t]
        way = pricer.targets[near.root[0]] - theta
        step = NUDGE * pricer.working.system.size / (np.abs(way).max(initial=0.0) or 1.0)
        for point in (theta + step * way, theta):
            good, found = pricer.at(point[None])
            if good.all():
                return found
        return None
