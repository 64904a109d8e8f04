"""One hour's approved set, as planes that keep the storage's draws inside it."""

from typing import NamedTuple

import numpy as np

import mpqp

from ..errors import InputError
from ..model.study import Floats, Study
from ._old.parametric import Market
from ._old.parametric.patterns import Pattern, patterns, tight_rows
from ._old.strategy.rules import Rules
from .box import TOUCH, Box
from .jumps import clearance, jumps, tied_limits

_HELD = 1e-7  # as in `Rules.learn`


class Fence(NamedTuple):
    """A row of Proposition 2: swings @ scales ≤ room keeps the hour's draws behind one plane."""

    hour: int
    swings: Floats  # [site]
    room: float
    corner: Floats  # [site]: the draws, at full capacity, that come nearest to the plane
    beyond: Pattern | None = None  # what binds past it, if that is one known pattern


class ApprovedSet:
    """The regions of hour t that the rules allow, within the storage's reach."""

    def __init__(self, market: Market, t: int, rules: Rules, deadline: mpqp.Deadline) -> None:
        follower = market.followers[t]
        hour, solution = follower.hour, follower.solution
        assert solution is not None
        self.hour, self._box = t, Box(hour, deadline)
        self._patterns, regions = patterns(hour, solution), list(solution.regions)
        allowed = rules.allowed(t, hour, solution)
        self.allowed_patterns = {p for p, ok in zip(self._patterns, allowed, strict=True) if ok}

        self._margin = gap = clearance(hour, solution)
        # At the edge of what can clear, prices have no limit: always stay short of it.
        edges = [self._fence(normal, level) for normal, level in zip(*solution.edge, strict=True)]
        self.edges = [fence for fence in edges if fence.swings.sum() > fence.room]
        self._barred: list[mpqp.Region] = []
        self._envelope: list[Fence] | None = []
        self.convex = True
        spare = tight_rows(hour, solution).sum(axis=1) > [len(one.active_set) for one in regions]
        self.degenerate = bool(spare.any())
        doubtful = bool(rules.forbid) and self.degenerate
        if allowed.all() and not doubtful:
            return

        depths, draws = zip(*(self._box.deepest(one) for one in regions), strict=True)
        depth = np.array(depths)
        if doubtful:
            forbidden = Rules(hour.reach.study, rules.forbid, ())
            for r in np.flatnonzero(allowed & (depth > -TOUCH)).tolist():
                tight = tied_limits(hour, draws[r]) if spare[r] else ()
                if extra := tuple(name for name in tight if not forbidden.allows(t, (name,))):
                    allowed[r], self._patterns[r] = False, (*extra, *self._patterns[r])

        idle = np.array([(region.b >= -_HELD).all() for region in regions])
        homes = np.flatnonzero(idle & allowed)
        if not len(homes):
            raise refusal(hour.reach.study, t, self._patterns[idle.argmax()], rules)
        at_idle = patterns(hour, solution, np.zeros(hour.problem.p))
        for r in np.flatnonzero(idle & ~allowed).tolist():
            if not any(set(at_idle[r]) <= set(self._patterns[home]) for home in homes):
                raise refusal(hour.reach.study, t, at_idle[r], rules, tied=True)

        near = np.flatnonzero(~allowed & (depth > -gap))
        if not jumps(hour, solution, near):
            self._margin = 0.0
        entered = depth > TOUCH
        self._barred = [regions[r] for r in near if entered[r] or (self._margin and not idle[r])]
        home = homes[depth[homes].argmax()]
        self._home = hour.reduce @ draws[home]
        if not len(near):
            return
        if entered[home]:
            self._envelope = self._hull([regions[r] for r in np.flatnonzero(allowed & entered)])
            self.convex = self._envelope is not None
        else:  # the storage can only slide along this region's boundary
            self._envelope = self._facets(regions[home].A, regions[home].b)
            self.convex = bool((allowed & (depth > -TOUCH)).sum() == 1)
            self._home = regions[home].centre

    def tangents(self, scales: Floats) -> list[Fence]:
        """A fence for each unapproved region, where a box of these proportions first meets it."""
        return [
            self._fence(
                *self._box.fence(region, scales, self._home),
                self._patterns[region.index],
            )
            for region in self._barred
        ]

    def polyhedron(self, scales: Floats) -> list[Fence]:
        """The set if it is convex, else an inner approximation that suits these scales [site]."""
        return self.edges + (self.tangents(scales) if self._envelope is None else self._envelope)

    def _hull(self, approved: list[mpqp.Region]) -> list[Fence] | None:
        """The facets that hold for all these regions, if no unapproved region is within them.

        That is so exactly when their union is convex (Bemporad, Fukuda and Torrisi, 2001).
        """
        box = self._box
        facets = np.vstack([np.column_stack([region.A, region.b]) for region in approved])
        facets = facets[np.unique(facets.round(9) + 0.0, axis=0, return_index=True)[1]]
        facets = facets[box.swings(facets[:, :-1]).sum(axis=1) > facets[:, -1] - self._margin]
        for region in approved:
            inside = box.reduce @ box.deepest(region)[1]
            facets = facets[facets[:, :-1] @ inside <= facets[:, -1] + TOUCH]
        valid = [
            all(box.furthest(one, row[:-1]) <= row[-1] + TOUCH for one in approved)
            for row in facets
        ]
        A, b = facets[valid, :-1], facets[valid, -1]
        for region in self._barred:
            rows, levels = np.vstack([A, region.A]), np.append(b, region.b)
            if box.depth(rows, levels)[0] > TOUCH:
                return None
        # With a jump, a region that touches a mere corner of the box needs its own fence.
        touched = [one for one in self._barred if box.deepest(one)[0] <= TOUCH]
        ones = np.ones(len(box.low))
        return self._facets(A, b) + [self._fence(*box.fence(r, ones, self._home)) for r in touched]

    def _facets(self, A: Floats, b: Floats) -> list[Fence]:
        return [self._fence(normal, level) for normal, level in zip(A, b, strict=True)]

    def _fence(self, normal: Floats, level: float, beyond: Pattern | None = None) -> Fence:
        room = float(level - self._margin) if level > self._margin + TOUCH else 0.0
        return Fence(self.hour, self._box.swings(normal), room, self._box.corner(normal), beyond)


def refusal(study: Study, t: int, pattern: Pattern, rules: Rules, tied: bool = False) -> InputError:
    """Why no limit can help: every limit admits idle storage."""
    forbidden = Rules(study, rules.forbid, ())
    names = [name for name in pattern if not forbidden.allows(t, (name,))]
    shown = names or pattern
    what = ", ".join(shown[:4]) + f" and {len(shown) - 4} more" * (len(shown) > 4)
    verb = "can bind at tied prices" if tied else "bind" if len(shown) > 1 else "binds"
    advice = "Add --approve no-storage to allow the patterns that the market has without storage."
    if names:
        advice = (
            'Forbid it in other hours only, as in "NAME@HOUR", '
            "or use --approve no-storage in place of --forbid."
        )
    return InputError(
        f"{study.name}: idle storage is not approved in hour {t + 1}, where {what or 'nothing'} "
        f"{verb}, so no capacity limit is safe. {advice}"
    )
