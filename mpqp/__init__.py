"""Explicit solutions of multiparametric quadratic and linear programs."""

from . import polytope
from .archive import load
from .bilevel import Choice, Search, Stage, search
from .cvxpy_front import from_cvxpy
from .errors import Error, InfeasibleError, InputError, NoInteriorError, SolverError, UnboundedError
from .explore import solve
from .interrupt import Deadline
from .mpc import linear_mpc
from .problem import Problem
from .region import Region
from .solution import Solution

__all__ = [
    "Choice",
    "Deadline",
    "Error",
    "InfeasibleError",
    "InputError",
    "NoInteriorError",
    "Problem",
    "Region",
    "Search",
    "Solution",
    "SolverError",
    "Stage",
    "UnboundedError",
    "from_cvxpy",
    "linear_mpc",
    "load",
    "polytope",
    "search",
    "solve",
]
