"""Walking a problem again with other settings when rounding spoils the first walk."""

import math

from ..core.problem import Problem
from ..errors import NoInteriorError, SolverError, UnboundedError
from ..kernel.preparation.presolve import SINGULAR, WIDE
from ..tolerances.kernel import LARGE_LIMIT, NO_LIMIT, NOISE_DIGITS
from .diagnose import rank_in_doubt
from .explorer import Explorer
from .gaps import gaps_and_overlaps
from .outline import Outline
from .walk import Found, Schedule, walk

_MOST_REPEATED = 20_000  # with more regions, a walk is not repeated
_MOST_SEARCHED = 2_000  # nor, with more than this, searched for gaps
_ADVICE = "the problem is badly conditioned; rescale it, or keep an unstable plant's states in x"
_HIDDEN_CURVATURE = (
    "Q is too badly conditioned for double precision, so the laws may be wrong: rounding in its "
    "largest entries hides its smallest curvature; keep an unstable plant's states in x"
)


def best_walk(problem: Problem, schedule: Schedule) -> tuple[Found, str | None]:
    """The first walk with no fault, or else the first of all and what is wrong with it.

    The second attempt keeps any limits that the first ignored for their size. The next ones draw
    the line between zero and a small value elsewhere, and the last ignores more limits.
    """
    explorer, usual = Explorer(problem), NOISE_DIGITS[0]
    doubtful = bool(explorer.notes & (WIDE | SINGULAR)) and rank_in_doubt(problem.Q)
    if doubtful and explorer.notes & WIDE:
        try:
            return walk(problem, explorer, schedule), _HIDDEN_CURVATURE
        except SolverError as error:
            raise SolverError(f"{error}: {_HIDDEN_CURVATURE}") from None

    settings = [(usual, math.inf)] if explorer.ignored is not None else []
    best, overlapping, failure, first = None, None, None, True
    while True:
        try:
            found = walk(problem, explorer, schedule)
        except SolverError as error:
            failure = failure or error
        except (UnboundedError, NoInteriorError):
            if explorer.ignored is None and not (best or failure):
                raise
        else:
            overlaps = 0
            if doubtful or found.doubtful or not first:
                found, overlaps = _searched(found)
            if not (found.lost or found.inexact) and (found.finished or not best):
                if not overlaps:
                    return found, None
                overlapping = overlapping or found
            best = best or found
            if found.size > _MOST_REPEATED and explorer.ignored is None:
                break
        if first:
            ignored = NO_LIMIT if best or failure else math.inf  # or the large limits are meant
            settings += [(digits, ignored) for digits in NOISE_DIGITS[1:]] + [(usual, LARGE_LIMIT)]
        if not settings or (best and schedule.deadline.passed):
            break
        explorer, first = Explorer(problem, *settings.pop(0)), False
    if overlapping:  # where they do, both laws are optimal to within rounding
        return overlapping, None
    if best is None:
        raise SolverError(f"{failure}: {_ADVICE}")
    if best.inexact:
        fault = f"keep the laws of {best.inexact} region(s) from meeting the KKT conditions"
    else:
        fault = f"kept the solver from crossing {best.lost} facet(s), so regions may be missing"
    return best, f"rounding errors {fault}: {_ADVICE}"


def _searched(found: Found) -> tuple[Found, int]:
    """`found` with any gaps counted as lost facets, and the number of overlaps."""
    if found.lost or found.inexact or not found.finished or found.size > _MOST_SEARCHED:
        return found, 0
    whole = found.regions.whole() if isinstance(found.regions, Outline) else found.regions
    gaps, overlaps = gaps_and_overlaps(whole)
    return found._replace(lost=gaps), overlaps
