"""Listing every hour's critical regions, within what the storage can reach."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

import mpqp

from ..clearing.program import TIGHT
from ..errors import ClearingError, SolverError
from ..outcome import Outcome
from ..study import Floats, Ints, Study
from .congestion import overloaded
from .hour import Hour
from .reach import Reach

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
            if (self.reach.extremes(hour.hour, normals @ hour.reduce)[1] >= limits - TIGHT).any():
                return True
        return False

    def facing(self, position: Floats) -> "Market":
        """The market for this FTR position [hour, bus]. Only hours that cannot see it are redone."""
        followers = list(self.followers)
        for t in np.flatnonzero(position.any(axis=1)).tolist():
            hour, solution = followers[t].hour, followers[t].solution
            if solution and not hour.sees(position[t]):
                hour = Hour(self.reach, t, hour.lines, position[t : t + 1])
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
    with mpqp.Deadline(time_limit) as deadline:
        # The busiest hour is the likeliest to have too many regions.
        for t in sorted(firsts.values(), key=lambda t: -total[t]):
            progress(
                f"listing regions: {len(followers)} of {len(firsts)} hours, {regions:,} so far"
            )
            positions = np.vstack([position[t], *([] if paths is None else paths)])
            lines = near_limits(study, idle.flows[t])
            follower = _follower(reach, t, lines, positions, deadline, workers)
            if follower is None or follower.solution is None or regions > _MOST_REGIONS:
                return None
            followers[t] = follower
            regions += len(follower.solution.laws)
    return Market(reach, tuple(followers[t] for t in first))


def unlisted(reach: Reach, lines: list[Ints]) -> Market:
    """The market with these lines [hour], and no regions yet."""
    position = reach.study.position
    hours = [Hour(reach, t, own, position[t : t + 1]) for t, own in enumerate(lines)]
    return Market(reach, tuple(Follower(hour, None) for hour in hours))


def near_limits(study: Study, flows: Floats, share: float = 0.0) -> Ints:
    """The lines whose flow is at a limit, or within this share of it."""
    limits = np.array([study.lines.lower, study.lines.upper])
    room = np.array([flows - limits[0], limits[1] - flows])
    return np.flatnonzero((room <= TIGHT + share * np.abs(np.nan_to_num(limits))).any(axis=0))


def _follower(
    reach: Reach,
    t: int,
    lines: Ints,
    positions: Floats,
    deadline: mpqp.Deadline,
    workers: int | None,
) -> Follower | None:
    """Solve with few lines, and bring in those that the answer overloads, until there are none."""
    while not deadline.passed:
        hour = Hour(reach, t, lines, positions)
        p = hour.problem.p
        if p > _MOST_PARAMETERS:
            break
        most = _MOST_WORK // max(p * p, 12)
        solution = _solve(hour, workers=workers, time_limit=deadline.left, max_regions=most)
        if not solution.complete:
            break
        more = overloaded(hour, solution)
        if not len(more):
            return Follower(hour, solution)
        lines = np.union1d(lines, more)
    return None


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
