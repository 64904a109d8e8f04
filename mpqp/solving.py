"""`solve`: walk from one region across every facet."""

import math
import numbers
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

from ._util.deadline import Deadline
from .algorithms.diagnose import rank_in_doubt
from .algorithms.explorer import Explorer
from .algorithms.outline import Outline
from .algorithms.walk import Found, Schedule, walk
from .compact import CompactSolution
from .core.problem import Problem
from .errors import InputError, NoInteriorError, SolverError, UnboundedError
from .solution import Solution
from .tolerances.kernel import NO_LIMIT, NOISE_DIGITS

_ADVICE = "the problem is badly conditioned; rescale it, or keep an unstable plant's states in x"
_RANK_IN_DOUBT = (
    "Q is too badly conditioned for double precision, so the laws may be wrong: rounding in its "
    "largest entries hides its smallest curvature; keep an unstable plant's states in x"
)
_MOST_REPEATED = 20_000  # a solve with more regions is not tried again at another noise level


def solve(
    problem: Problem,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    time_limit: float | None = None,
    max_regions: int | None = None,
    progress: bool | Callable[[int], object] = False,
) -> Solution:
    """`mpqp.solve` for a problem with no binary variables."""
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be an mpqp.Problem, not {type(problem).__name__}")
    check_number("workers", workers, numbers.Integral, 1)
    check_number("max_regions", max_regions, numbers.Integral, 1)
    check_number("time_limit", time_limit, numbers.Real, 0)
    schedule = Schedule(workers, executor, Deadline(time_limit), max_regions or math.inf, progress)
    explorer = Explorer(problem)
    if explorer.wide and rank_in_doubt(problem.Q):
        found = _best_walk(problem, explorer, schedule, (), _RANK_IN_DOUBT)
        fault = _RANK_IN_DOUBT
    else:
        found = _best_walk(problem, explorer, schedule, NOISE_DIGITS[1:], None)
        fault = _fault(found)
    if fault:
        message = f"{fault}; `complete` is false, and `verify()` looks for gaps and errors"
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    if isinstance(found.regions, Outline):
        return CompactSolution(problem, found.regions, found.finished and not fault)
    return Solution(problem, found.regions, found.finished and not fault)


def _best_walk(
    problem: Problem,
    explorer: Explorer,
    schedule: Schedule,
    other_digits: tuple[int, ...],
    cause: str | None,
) -> Found:
    """The first walk with no fault, or else the first of all.

    If limits were ignored for their size, the second keeps them. Later ones draw the line between
    zero and a small value elsewhere.
    """
    attempts = [(digits, NO_LIMIT) for digits in other_digits]
    if explorer.ignored is not None:
        attempts.insert(0, (NOISE_DIGITS[0], math.inf))
    best, failure = None, None
    while True:
        try:
            found = walk(problem, explorer, schedule)
        except SolverError as error:
            failure = failure or error
        except (UnboundedError, NoInteriorError):
            if explorer.ignored is None and not (best or failure):
                raise
            if explorer.ignored is not None and not (best or failure):  # the large limits are meant
                attempts = [(digits, math.inf) for digits, _ in attempts]
        else:
            if not (found.lost or found.inexact) and (found.finished or not best):
                return found
            best = best or found
            if found.size > _MOST_REPEATED and explorer.ignored is None:
                break
        if not attempts or (best and schedule.deadline.passed):
            break
        explorer = Explorer(problem, *attempts.pop(0))
    if best is None:
        raise SolverError(f"{failure}: {cause or _ADVICE}")
    return best


def _fault(found: Found) -> str | None:
    if found.inexact:
        return (
            f"rounding errors keep the laws of {found.inexact} region(s) from meeting the KKT "
            f"conditions: {_ADVICE}"
        )
    if found.lost:
        return (
            f"rounding errors kept the solver from crossing {found.lost} facet(s), so regions may "
            f"be missing: {_ADVICE}"
        )
    return None


def check_number(name: str, value: Any, kind: type, least: int) -> None:
    """Refuse an option that is neither None nor a number of that kind from `least` on."""
    if value is not None and not (isinstance(value, (int, kind)) and value >= least):
        noun = "a whole number" if kind is numbers.Integral else "a number"
        raise InputError(f"{name} must be {noun} of at least {least}, not {value!r}")
