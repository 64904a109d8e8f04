"""The problem at one θ, as the back ends take it."""

import numpy as np

from .._util.arrays import Floats
from ..qp import Program
from .problem import Problem


def program_at(problem: Problem, theta: Floats) -> Program:
    """Binary variables are relaxed to their bounds."""
    equal, limits = problem.b_eq + problem.F_eq @ theta, problem.b + problem.F @ theta
    lower = np.concatenate([problem.lb, np.full(len(limits), -np.inf), equal])
    upper = np.concatenate([problem.ub, limits, equal])
    rows = np.vstack([problem.A, problem.A_eq])
    return Program(problem.Q, problem.c + problem.H @ theta, rows, lower, upper)
