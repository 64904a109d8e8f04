"""Explicit solutions of multiparametric quadratic and linear programs."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import polytope as polytope
    from ._util.deadline import Deadline as Deadline
    from .api import load as load
    from .api import solve as solve
    from .bilevel import Choice as Choice
    from .bilevel import Payment as Payment
    from .bilevel import Search as Search
    from .bilevel import Stage as Stage
    from .bilevel import search as search
    from .bilevel.game.driver import nash as nash
    from .bilevel.game.players import Equilibrium as Equilibrium
    from .bilevel.game.players import Player as Player
    from .core.problem import Problem as Problem
    from .errors import Error as Error
    from .errors import InfeasibleError as InfeasibleError
    from .errors import InputError as InputError
    from .errors import NoInteriorError as NoInteriorError
    from .errors import SolverError as SolverError
    from .errors import UnboundedError as UnboundedError
    from .modeling.cvxpy_front import from_cvxpy as from_cvxpy
    from .modeling.mpc import linear_mpc as linear_mpc
    from .region import Region as Region
    from .solution import Solution as Solution
    from .value import ValueFunction as ValueFunction
    from .value import value_function as value_function

# Names load on first use, so that the lower layers can be used without importing Numba.
_HOMES = {
    "Choice": "bilevel",
    "Deadline": "_util.deadline",
    "Equilibrium": "bilevel.game.players",
    "Error": "errors",
    "InfeasibleError": "errors",
    "InputError": "errors",
    "NoInteriorError": "errors",
    "Payment": "bilevel",
    "Player": "bilevel.game.players",
    "Problem": "core.problem",
    "Region": "region",
    "Search": "bilevel",
    "Solution": "solution",
    "SolverError": "errors",
    "Stage": "bilevel",
    "UnboundedError": "errors",
    "ValueFunction": "value",
    "from_cvxpy": "modeling.cvxpy_front",
    "linear_mpc": "modeling.mpc",
    "load": "api",
    "nash": "bilevel.game.driver",
    "search": "bilevel",
    "solve": "api",
    "value_function": "value",
}
__all__ = sorted([*_HOMES, "polytope"])


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'mpqp' has no attribute {name!r}")
    home = import_module(f".{_HOMES.get(name, name)}", __name__)
    globals()[name] = found = getattr(home, name) if name in _HOMES else home
    return found


def __dir__() -> list[str]:
    return __all__
