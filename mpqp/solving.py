"""`solve`: walk from one region across every facet."""

import math
import numbers
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any, cast

from ._util.deadline import Deadline
from .algorithms.attempts import best_walk
from .algorithms.outline import Outline
from .algorithms.walk import Schedule
from .compact import CompactSolution
from .core.problem import Problem
from .errors import InputError
from .solution import Solution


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
    found, fault = best_walk(problem, schedule)
    if fault:
        message = f"{fault}; `complete` is false, and `verify()` looks for gaps and errors"
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    if isinstance(found.regions, Outline):
        return CompactSolution(problem, found.regions, found.finished and not fault)
    return Solution(problem, found.regions, found.finished and not fault)


def check_number(name: str, value: Any, kind: type, least: int) -> None:
    """Refuse an option that is neither None nor a number of that kind from `least` on."""
    if value is not None and not (isinstance(value, (int, kind)) and cast(Any, value) >= least):
        noun = "a whole number" if kind is numbers.Integral else "a number"
        raise InputError(f"{name} must be {noun} of at least {least}, not {value!r}")
