"""Explicit solutions of multiparametric quadratic and linear programs."""

from .errors import Error, InfeasibleError, InputError, NoInteriorError, SolverError, UnboundedError
from .problem import Problem

__all__ = [
    "Error",
    "InfeasibleError",
    "InputError",
    "NoInteriorError",
    "Problem",
    "SolverError",
    "UnboundedError",
]
