"""What users of CVXPY see: Parameters going in, and Variables coming out."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._util.arrays import Floats, as_floats
from ..._util.points import as_points
from ...errors import Error, InputError
from ...solution import Solution
from .translation import Translation, translate

_PLAIN_ATTRIBUTES = {"nonneg", "nonpos", "pos", "neg", "bounds"}


class Model:
    """A CVXPY problem as the Problem `problem`, and the way back from a solution of that.

    θ holds the entries of `parameters`, one parameter after another, each row by row.
    `values` is a mapping from Parameters to values, in which one that is left out has its own
    `.value`; or θ itself, one or many.
    """

    def __init__(self, parameters: list[Any], translation: Translation) -> None:
        self.parameters = tuple(parameters)
        self.problem, self._maps, self._constant, self._sign = translation

    def __repr__(self) -> str:
        names = ", ".join(parameter.name() for parameter in self.parameters)
        return f"<Model: θ = ({names}), {self.problem!r}>"

    def theta(self, values: Any = None) -> Floats:
        """θ for these values of the parameters."""
        if values is not None and not isinstance(values, Mapping):
            points, single = as_points(values, self.problem.p)
            return points[0] if single else points
        given = {id(key): value for key, value in (values or {}).items()}
        for key in values or {}:
            if not any(key is parameter for parameter in self.parameters):
                raise InputError(f"{key!r} is not a Parameter of this problem")
        parts = []
        for parameter in self.parameters:
            name, value = parameter.name(), given.get(id(parameter), parameter.value)
            if value is None:
                raise InputError(f"the parameter {name} has no value")
            part = as_floats(name, value)
            if part.shape != parameter.shape and not part.size == parameter.size == 1:
                raise InputError(f"{name} must have shape {parameter.shape}, but has {part.shape}")
            parts.append(part.ravel())
        return np.concatenate(parts)

    def evaluate(self, solution: Solution, values: Any = None) -> dict[Any, Floats]:
        """The optimal value of each Variable, in its own shape. NaN where there is none."""
        x = self._own(solution).evaluate(self.theta(values))
        return {
            variable: (x @ matrix).reshape(x.shape[:-1] + variable.shape)
            for variable, matrix in self._maps
        }

    def value(self, solution: Solution, values: Any = None) -> Any:
        """The optimal value of the CVXPY objective, with every term."""
        theta = self.theta(values)
        constant = theta @ self._constant[:-1] + self._constant[-1]
        return self._sign * (self._own(solution).value(theta) + constant)

    def _own(self, solution: Solution) -> Solution:
        if not isinstance(solution, Solution):
            raise InputError("the first argument must be the result of mpqp.solve(model.problem)")
        if solution.problem is not self.problem:
            theirs = solution.problem.to_dict()
            for name, ours in self.problem.to_dict().items():
                other = theirs[name]
                if ours.shape != other.shape or not np.allclose(ours, other, rtol=1e-12, atol=0):
                    raise InputError(f"the solution is that of another problem: {name} differs")
        return solution


def from_cvxpy(problem: Any, parameters: Sequence[Any] | None = None) -> Model:
    """Translate a DPP problem that CVXPY can reduce to a QP or an LP.

    `parameters` lists the Parameters that make up θ, by default all in CVXPY's order. Any other
    is fixed at its value. Signs and bounds of Parameters, and constraints on Parameters alone,
    limit θ.
    """
    try:
        import cvxpy
    except ImportError:
        raise Error("from_cvxpy needs CVXPY: install mpqp-toolkit[cvxpy]") from None
    if not isinstance(problem, cvxpy.Problem):
        raise InputError(f"problem must be a cvxpy.Problem, not {type(problem).__name__}")
    known = {id(parameter): parameter for parameter in problem.parameters()}
    if isinstance(parameters, cvxpy.Parameter):
        parameters = [parameters]
    chosen = list(known.values() if parameters is None else parameters)
    if not chosen or not problem.variables():
        raise InputError("the problem needs at least one Parameter and one Variable")
    for parameter in chosen:
        if known.pop(id(parameter), None) is None:
            raise InputError(f"{parameter!r} is listed twice, or is no Parameter of the problem")
        for attribute, setting in parameter.attributes.items():
            if attribute not in _PLAIN_ATTRIBUTES and setting is not None and setting is not False:
                raise InputError(f"the parameter {parameter.name()} may not be {attribute}")
    for parameter in known.values():
        if parameter.value is None:
            raise InputError(f"{parameter.name()} is not in `parameters`, so it needs a value")
    if problem.is_mixed_integer() or any(v.is_complex() for v in problem.variables()):
        raise InputError("the problem has integer or complex variables")
    return Model(chosen, translate(problem, chosen))
