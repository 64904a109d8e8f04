"""CVXPY problems with Parameters, as multiparametric QPs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .arrays import Floats, as_floats
from .errors import Error, InputError
from .points import as_points
from .problem import Problem
from .solution import Solution

_PLAIN_ATTRIBUTES = {"nonneg", "nonpos", "pos", "neg", "bounds"}


class Model:
    """A CVXPY problem as the Problem `problem`, and the way back from a solution of that.

    θ holds the entries of `parameters`, one parameter after another, each row by row.
    `values` is a mapping from Parameters to values, in which one that is left out has its own
    `.value`; or θ itself, one or many.
    """

    def __init__(self, source: Any, parameters: list[Any], stand_ins: list[Any]) -> None:
        self.parameters = tuple(parameters)
        self._sign = 1 if source.objective.NAME == "minimize" else -1
        data, chain, inverse = _affine_data(source, stand_ins)
        self.problem = _problem(data, parameters)
        self._constant = data["offset"]
        self._maps = _variable_maps(source, chain, inverse, self.problem.n)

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
                if ours.shape != theirs[name].shape or not np.allclose(
                    ours, theirs[name], 1e-12, 0
                ):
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
    # A copy, so that probing leaves the user's Parameters and cached data alone.
    stand_ins = [cvxpy.Parameter(q.shape, q.name(), **_signs(q)) for q in chosen]
    swaps = {id(old): new for old, new in zip(chosen, stand_ins, strict=True)}
    swaps |= {key: cvxpy.Constant(parameter.value) for key, parameter in known.items()}
    constraints = [constraint.tree_copy(swaps) for constraint in problem.constraints]
    copy = cvxpy.Problem(problem.objective.tree_copy(swaps), constraints)
    if not copy.is_dcp(dpp=True):
        rules = "DPP" if copy.is_dcp() else "DCP"
        raise InputError(f"the problem does not follow CVXPY's {rules} rules")
    return Model(copy, chosen, stand_ins)


def _signs(parameter: Any) -> dict[str, bool]:
    if parameter.is_nonneg():
        return {"nonneg": True}
    return {"nonpos": True} if parameter.is_nonpos() else {}


def _affine_data(source: Any, parameters: list[Any]) -> tuple[dict[str, Any], Any, Any]:
    """CVXPY's QP data. Under DPP they are affine in θ, so p + 1 probes give [gain, offset]."""
    import cvxpy

    sizes = [parameter.size for parameter in parameters]
    signs = np.repeat([-1.0 if q.is_nonpos() else 1.0 for q in parameters], sizes)
    names = np.repeat([parameter.name() for parameter in parameters], sizes)

    def probe(theta: Floats) -> tuple[dict[str, Any], Any, Any]:
        for parameter, part in zip(parameters, np.split(theta, np.cumsum(sizes)), strict=False):
            parameter.value = part.reshape(parameter.shape)
        try:
            data, chain, inverse = source.get_problem_data(cvxpy.OSQP, enforce_dpp=True)
        except (cvxpy.SolverError, cvxpy.error.DPPError):
            raise InputError("CVXPY cannot reduce the problem to a QP or an LP") from None
        return {**data, "offset": inverse[-1]["offset"]}, chain, inverse

    base, chain, inverse = probe(np.zeros(len(signs)))
    # A long step, and a power of two, loses the fewest digits beside large constants.
    steps = 2.0**30 * signs
    moved = [probe(theta)[0] for theta in np.diag(steps)]
    for name, data in zip(names, moved, strict=True):
        if any((data[key] != base[key]).nnz for key in ("P", "A", "F")):
            raise InputError(
                f"the parameter {name} multiplies a variable in a constraint or a quadratic "
                "term; θ may enter only the linear cost and the right-hand sides"
            )
    for key in ("q", "b", "G", "offset"):
        finite = np.nan_to_num(base[key], posinf=0, neginf=0)
        gains = [
            (np.nan_to_num(data[key], posinf=0, neginf=0) - finite) / step
            for data, step in zip(moved, steps, strict=True)
        ]
        base[key] = np.stack([*gains, base[key]], axis=-1)
    return base, chain, inverse


def _problem(data: dict[str, Any], parameters: list[Any]) -> Problem:
    rows, right = data["F"].toarray(), data["G"]
    on_x = rows.any(axis=1)
    low, high = [], []
    for parameter in parameters:
        bounds = parameter.attributes.get("bounds") or (None, None)
        below = as_floats("bounds", -np.inf if bounds[0] is None else bounds[0], infinite=True)
        above = as_floats("bounds", np.inf if bounds[1] is None else bounds[1], infinite=True)
        ones = np.ones(parameter.shape)
        low.append(np.maximum(below * ones, 0 if parameter.is_nonneg() else -np.inf).ravel())
        high.append(np.minimum(above * ones, 0 if parameter.is_nonpos() else np.inf).ravel())
    return Problem(
        Q=data["P"],
        c=data["q"][:, -1],
        H=data["q"][:, :-1],
        A=rows[on_x],
        b=right[on_x, -1],
        F=right[on_x, :-1],
        A_eq=data["A"],
        b_eq=data["b"][:, -1],
        F_eq=data["b"][:, :-1],
        lb=data.get("lower_bounds"),
        ub=data.get("upper_bounds"),
        A_theta=-right[~on_x, :-1],
        b_theta=right[~on_x, -1],
        theta_lb=np.concatenate(low),
        theta_ub=np.concatenate(high),
    )


def _variable_maps(source: Any, chain: Any, inverse: Any, n: int) -> list[tuple[Any, Floats]]:
    """Each Variable is x @ matrix. CVXPY's own way back, taken from each axis, gives the rows."""
    from cvxpy.reductions.solution import Solution as Result

    results = []
    for axis in np.eye(n):
        result = Result("optimal", 0.0, {inverse[-1][chain.solver.VAR_ID]: axis}, {}, {})
        for reduction, data in reversed(list(zip(chain.reductions, inverse, strict=True))[:-1]):
            result = reduction.invert(result, data)
        results.append(result.primal_vars)
    return [
        (v, np.array([as_floats(v.name(), result[v.id]).ravel() for result in results]))
        for v in source.variables()
    ]
