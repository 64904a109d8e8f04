"""Whether a solution belongs to a model."""

from typing import Any

import numpy as np

from ..core.problem import Problem
from ..errors import InputError
from ..tolerances.modeling import SAME_PROBLEM


def require_solution_of(problem: Problem, solution: Any) -> None:
    """A solution that was saved and loaded has its own copy of the problem, which will do."""
    if not isinstance(getattr(solution, "problem", None), Problem) or not hasattr(solution, "laws"):
        raise InputError("the first argument must be the result of mpqp.solve on this problem")
    if solution.problem is not problem:
        ours, theirs = problem.to_dict(), solution.problem.to_dict()
        for name in ours | theirs:
            one, other = ours.get(name, np.zeros(0)), theirs.get(name, np.zeros(0))
            noise = SAME_PROBLEM * np.abs(one[np.isfinite(one)]).max(initial=0) * (one.ndim == 2)
            if one.shape != other.shape or not np.allclose(one, other, SAME_PROBLEM, noise):
                raise InputError(f"the solution is that of another problem: {name} differs")
