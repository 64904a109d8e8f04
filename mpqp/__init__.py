"""Explicit solutions of multiparametric quadratic and linear programs."""

from .errors import Error, InfeasibleError, InputError, NoInteriorError, SolverError, UnboundedError
from .explore import solve
from .problem import Problem
from .region import Region
from .solution import Solution

__all__ = [
    "Error",
    "InfeasibleError",
    "InputError",
    "NoInteriorError",
    "Problem",
    "Region",
    "Solution",
    "SolverError",
    "UnboundedError",
    "solve",
]
