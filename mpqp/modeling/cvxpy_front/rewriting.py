"""A copy of the user's problem that CVXPY can reduce, and whose Parameters may be set at will."""

from typing import Any, NamedTuple

import numpy as np

from ..._util.arrays import Floats, Ints, as_floats
from ...errors import InputError
from ...tolerances.core import NEGATIVE_CURVATURE
from ...tolerances.modeling import NEGATIVE_WEIGHT

SYMMETRIC = ("symmetric", "PSD", "NSD")


class Copy(NamedTuple):
    problem: Any
    parameters: list[Any]  # a vector for each chosen Parameter: its part of θ
    variables: list[Any]  # one to read each of the user's from
    in_theta_alone: list[Any]  # terms of the objective, on those vectors, that were left out


def attributes_of(leaf: Any) -> dict[str, Any]:
    """Those that are set."""
    return {k: v for k, v in leaf.attributes.items() if v is not None and v is not False}


def places(parameter: Any) -> Ints:
    """For each entry, its index in the Parameter's part of θ, or -1 if it is always zero."""
    attributes = attributes_of(parameter)
    if "diag" in attributes:
        return np.diag(np.arange(1, parameter.shape[0] + 1)) - 1
    if attributes.keys().isdisjoint(SYMMETRIC):
        return np.arange(parameter.size).reshape(parameter.shape)
    upper = np.triu(np.ones(parameter.shape, bool))
    numbered = (np.cumsum(upper).reshape(upper.shape) - 1) * upper
    return np.maximum(numbered, numbered.T)


def boolean_entries(variable: Any) -> Ints:
    """Its boolean entries, counted row by row."""
    chosen, setting = np.zeros(variable.shape or 1, bool), variable.attributes["boolean"]
    if setting is not False and setting is not None:
        chosen[... if setting is True else tuple(variable.boolean_idx)] = True
    return np.flatnonzero(chosen)


def rewritten(source: Any, parameters: list[Any]) -> Copy:
    """Booleans are relaxed in the copy.

    CVXPY clips a result to its Variable's sign and bounds, so such a one is read off a plain twin.
    """
    import cvxpy

    stand_ins = []
    swaps: dict[int, Any] = {}
    for parameter in parameters:
        place = places(parameter).ravel()
        vector = cvxpy.Parameter(int(place.max()) + 1, parameter.name(), **_signs(parameter))
        spread = np.eye(vector.size + 1, vector.size)[place]
        swaps[id(parameter)] = cvxpy.reshape(spread @ vector, parameter.shape, order="C")
        stand_ins.append(vector)
    swaps |= {id(q): cvxpy.Constant(q.value) for q in source.parameters() if id(q) not in swaps}
    constraints, readable = list(source.constraints), []
    for variable in source.variables():
        attributes, own = attributes_of(variable), variable
        if "bounds" in attributes or "boolean" in attributes:
            # Bounds may hold Parameters, which copying would not reach.
            low, high = attributes.pop("bounds", (None, None))
            constraints += [] if low is None else [variable >= low]
            constraints += [] if high is None else [variable <= high]
            whole = attributes.pop("boolean", True) is True
            attributes = attributes or (_signs(variable) if whole else {})
            swaps[id(variable)] = own = cvxpy.Variable(variable.shape, **attributes)
        if attributes and not (attributes.keys() == {"nonneg"} and len(boolean_entries(variable))):
            own = cvxpy.Variable(variable.shape)
            constraints.append(own == variable)
        readable.append(own)

    terms = _terms(_copied(source.objective.expr, swaps))
    alone = [term for term in terms if not term.variables() and not _is_affine_in_theta(term)]
    cost = sum((term for term in terms if not any(term is t for t in alone)), start=0)
    constraints = [constraint.tree_copy(swaps) for constraint in constraints]
    return Copy(
        cvxpy.Problem(type(source.objective)(cost), constraints), stand_ins, readable, alone
    )


def _signs(leaf: Any) -> dict[str, bool]:
    if leaf.is_nonneg():
        return {"nonneg": True}
    return {"nonpos": True} if leaf.is_nonpos() else {}


def _is_affine_in_theta(term: Any) -> bool:
    from cvxpy.utilities.scopes import dpp_scope

    with dpp_scope():
        return bool(term.is_affine())


def _terms(expression: Any) -> list[Any]:
    from cvxpy.atoms.affine.add_expr import AddExpression

    if not isinstance(expression, AddExpression):
        return [expression]
    return [term for part in expression.args for term in _terms(part)]


def _copied(expression: Any, swaps: dict[int, Any]) -> Any:
    """With quad_form(x - r, P) as a sum of squares, in which CVXPY's DPP rules allow Parameters."""
    import cvxpy
    from cvxpy.atoms.quad_form import QuadForm

    if not expression.args:
        return expression.tree_copy(swaps)
    parts = [_copied(part, swaps) for part in expression.args]
    if not isinstance(expression, QuadForm) or not any(part.parameters() for part in parts):
        return expression.copy(parts, swaps)
    vector = cvxpy.vec(parts[0], order="F")
    if parts[1].parameters():
        if vector.variables():
            raise multiplies_a_variable(parts[1].parameters()[0].name())
        return vector @ (parts[1] @ vector)
    sign, root = _square_root(as_floats("the matrix of quad_form", parts[1].value))
    return sign * cvxpy.sum_squares(root @ vector)


def _square_root(weight: Floats) -> tuple[int, Floats]:
    """A sign and L with weight = sign·LᵀL."""
    weight = np.atleast_2d(weight)
    sign = -1 if weight.trace() < 0 else 1
    # With a unit diagonal, a small weight beside a large one is not lost.
    size = np.sqrt(np.where(weight.diagonal() == 0, 1.0, np.abs(weight.diagonal())))
    values, vectors = np.linalg.eigh(sign * (weight + weight.T) / 2 / size / size[:, None])
    if values[0] < -NEGATIVE_CURVATURE * len(values):
        raise InputError("the matrix of a quad_form is indefinite, against CVXPY's DCP rules")
    kept = values > NEGATIVE_WEIGHT * values[-1]
    root = (vectors[:, kept] * np.sqrt(values[kept])).T * size
    return sign, root if kept.any() else np.zeros((1, len(size)))


def multiplies_a_variable(name: str) -> InputError:
    return InputError(
        f"the parameter {name} multiplies a variable in a constraint or a quadratic term; θ may "
        "enter only the linear cost and the right-hand sides. To fix it at its value, leave it "
        "out of `parameters`"
    )
