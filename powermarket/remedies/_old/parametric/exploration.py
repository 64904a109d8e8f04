"""Listing every hour's critical regions, within what the storage can reach."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

import mpqp
from mpqp.qp.program import TIGHT

from ....errors import ClearingError, SolverError
from ....model.outcome import Outcome
from ....model.study import Bools, Floats, Study
from .congestion import overloaded
from .hour import Hour
from .reach import Reach
from .view import View

# Past any of these, regions are too many to list.
_MOST_PARAMETERS = 12
_MOST_REGIONS = 300_000
_MOST_WORK = 600_000  # one hour's regions times the square of its parameters
_MOST_FACTORS = 30_000_000  # limited lines times buses with offers or storage


@dataclass(frozen=True, eq=False)
class Follower:
    """An hour's problem and its regions. Equal hours share one."""

    hour: Hour
    solution: mpqp.Solution | None  # None if the regions are too many to list

    @cached_property
    def price_laws(self) -> Floats:
        assert self.solution is not None
        return self.hour.price_laws(self.solution)

    @property
    def priced_lines(self) -> set[int]:
        """The lines that bind in some region."""
        lines, islands = self.hour.lines, len(self.hour.reach.balance)
        return set(lines[self.price_laws[:, islands:].any(axis=(0, 2))].tolist())


@dataclass(frozen=True, eq=False)
class Market:
    """The followers of every hour."""

    reach: Reach
    followers: tuple[Follower, ...]

    @property
    def listed(self) -> bool:
        return self.followers[0].solution is not None

    @property
    def regions(self) -> int:
        """Over the distinct hours."""
        return sum(len(one.solution.laws) for one in set(self.followers) if one.solution)

    @property
    def pivotal(self) -> bool:
        """Whether the storage reaches the edge of feasibility in some hour of a listed market."""
        for follower in set(self.followers):
            assert follower.solution is not None
            hour, (normals, limits) = follower.hour, follower.solution.edge
            if len(limits):
                most = self.reach.extremes(hour.hour, normals @ hour.reduce)[1]
                if (most >= limits - TIGHT).any():
                    return True
        return False

    def facing(self, position: Floats) -> "Market":
        """The market for this FTR position [hour, bus]. Hours that cannot see it are redone."""
        followers = list(self.followers)
        for t in np.flatnonzero(position.any(axis=1)).tolist():
            hour, solution = followers[t].hour, followers[t].solution
            if solution and not hour.view.sees(position[t]):
                hour = Hour(View(self.reach, hour.lines, position[t : t + 1]), t)
                solution = _solve(hour, workers=1)
                if not solution.complete:
                    raise SolverError(
                        f"{self.reach.study.name}: some regions of hour {t + 1} were not found"
                    )
                followers[t] = Follower(hour, solution)
        return replace(self, followers=tuple(followers))


def explore(
    study: Study,
    idle: Outcome,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Callable[[str], object] = lambda line: None,
    paths: Floats | None = None,
) -> Market | None:
    """The market with all its regions, or None if they cannot all be listed in time.

    `idle` is the study cleared with no storage. The regions serve the study's own FTRs, and any
    mix of the positions `paths` [k, bus] too.
    """
    reach, offers = Reach(study), study.offers
    if len(reach.limited) * (len(offers.bus) + len(reach.sites)) > _MOST_FACTORS:
        return None
    position = study.position
    data = [study.demand, position, reach.low, reach.high]
    data += [offers.quadratic, offers.linear, offers.lower, offers.upper]
    firsts: dict[bytes, int] = {}
    first = [firsts.setdefault(row.tobytes(), t) for t, row in enumerate(np.hstack(data))]
    followers: dict[int, Follower] = {}
    regions, total = 0, study.demand.sum(axis=1)
    at_limits, lines = near_limits(study, idle.flows), set()

    @cache
    def view(lines: frozenset[int], own: bytes) -> View:
        positions = np.vstack([np.frombuffer(own), *([] if paths is None else paths)])
        return View(reach, np.array(sorted(lines), np.int64), positions)

    with mpqp.Deadline(time_limit) as deadline:
        # The busiest hour is the likeliest to have too many regions, and shows what congests.
        for t in sorted(firsts.values(), key=lambda t: -total[t]):
            progress(f"listing regions: {len(followers)} of {len(firsts)} hours, {regions:,} found")
            lines |= set(at_limits[t].nonzero()[0].tolist())
            # Solve with few lines, and bring in those that the answer overloads, until none is.
            while t not in followers:
                hour = Hour(view(frozenset(lines), position[t].tobytes()), t)
                solution = _listed(hour, deadline, workers)
                if solution is None or regions > _MOST_REGIONS:
                    return None
                lines.update(more := overloaded(hour, solution).tolist())
                if not more:
                    followers[t] = Follower(hour, solution)
                    regions, lines = regions + len(solution.laws), followers[t].priced_lines
    return Market(reach, tuple(followers[t] for t in first))


def unlisted(reach: Reach, lines: Bools) -> Market:
    """The market with these lines [hour, line], and no regions yet."""
    position = reach.study.position
    views = [View(reach, own.nonzero()[0], position[t : t + 1]) for t, own in enumerate(lines)]
    return Market(reach, tuple(Follower(Hour(view, t), None) for t, view in enumerate(views)))


def near_limits(study: Study, flows: Floats, share: float = 0.0) -> Bools:
    """Whether each flow [..., line] is at a limit, or within this share of it."""
    lower, upper = study.lines.lower, study.lines.upper
    near = TIGHT + share * np.nan_to_num(np.abs([lower, upper]), posinf=0.0)
    return (flows - lower <= near[0]) | (upper - flows <= near[1])


def _listed(hour: Hour, deadline: mpqp.Deadline, workers: int | None) -> mpqp.Solution | None:
    p = hour.problem.p
    if p > _MOST_PARAMETERS or deadline.passed:
        return None
    most = _MOST_WORK // max(p * p, 12)
    solution = _solve(hour, workers=workers, time_limit=deadline.left, max_regions=most)
    return solution if solution.complete else None


def _solve(hour: Hour, **options: object) -> mpqp.Solution:
    place = f"{hour.reach.study.name}: in hour {hour.hour + 1}"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # `complete` says the same
            return mpqp.solve(hour.problem, **options)  # type: ignore[arg-type]
    except mpqp.NoInteriorError:
        raise ClearingError(
            f"{place}, the market has no room to take up or supply any draw of some storage"
        ) from None
    except mpqp.Error as error:
        raise SolverError(f"{place}, {error}") from error
