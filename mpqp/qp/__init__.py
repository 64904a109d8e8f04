"""One LP, MILP or QP at a time. No other layer imports a solver, and this one does so on first use.

`solve` and `solve_linear` give checked answers. `Highs` is for many related LPs or a MILP. The
`*_point` functions call one back end each and check nothing.
"""

from .certificates import proves_descent, proves_infeasible
from .clarabel import clarabel_point
from .daqp import daqp_point
from .errors import Infeasible, Stopped, Unbounded
from .highs import Highs, highs_point
from .lazy import with_lazy_rows, worst_first
from .linear import least_violation, may_be_feasible, simplex, solve_linear
from .osqp import osqp_point
from .program import Point, Program, is_optimal
from .solvers import solve, solve_batch

__all__ = [
    "Highs",
    "Infeasible",
    "Point",
    "Program",
    "Stopped",
    "Unbounded",
    "clarabel_point",
    "daqp_point",
    "highs_point",
    "is_optimal",
    "least_violation",
    "may_be_feasible",
    "osqp_point",
    "proves_descent",
    "proves_infeasible",
    "simplex",
    "solve",
    "solve_batch",
    "solve_linear",
    "with_lazy_rows",
    "worst_first",
]
