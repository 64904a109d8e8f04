"""What users of CVXPY see: Parameters going in, and Variables coming out."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._util.arrays import Floats, as_floats
from ..._util.points import as_points
from ...errors import Error, InputError
from ...solution import Solution
from ...tolerances.modeling import ASYMMETRY
from ..matching import require_solution_of
from .rewriting import SYMMETRIC, attributes_of, places
from .translation import Translation, translate

_ALLOWED = {*SYMMETRIC, "diag", "nonneg", "nonpos", "pos", "neg", "bounds"}


class CvxpyModel:
    """A CVXPY problem as the Problem `problem`, and the way back from a solution of that.

    Attributes
    ----------
    problem : Problem
        What to give `mpqp.solve`. Its `x_names` and `theta_names` are CVXPY's names.
    parameters : tuple of cvxpy.Parameter
        θ holds their entries, one Parameter after another, each row by row. Of a symmetric one it
        holds the upper triangle, and of a diagonal one the diagonal.

    Examples
    --------
    >>> import cvxpy as cp
    >>> x, r = cp.Variable(name="x"), cp.Parameter(name="r")
    >>> from_cvxpy(cp.Problem(cp.Minimize(cp.square(x - r)), [x <= 1]))
    <CvxpyModel: θ = (r), <Problem: ...>>
    """

    def __init__(self, parameters: list[Any], translation: Translation) -> None:
        self.parameters = tuple(parameters)
        self.problem, self._parts, self._constant, self._sign = translation

    def __repr__(self) -> str:
        names = ", ".join(parameter.name() for parameter in self.parameters)
        return f"<CvxpyModel: θ = ({names}), {self.problem!r}>"

    def theta(self, values: Any = None) -> Floats:
        """θ for these values of the Parameters.

        Parameters
        ----------
        values : mapping or array_like, optional
            From Parameters to values; one that is left out has its own `.value`. Or θ itself,
            one or many.

        Returns
        -------
        ndarray
            Shape (p,), or (k, p) for many.

        Raises
        ------
        InputError
            If a value is missing or does not fit its Parameter.

        Examples
        --------
        >>> import cvxpy as cp, mpqp
        >>> x, r = cp.Variable(), cp.Parameter()
        >>> model = from_cvxpy(cp.Problem(cp.Minimize(cp.square(x - r)), [x <= 1]))
        >>> model.theta({r: 3})
        array([3.])
        """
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
            place = places(parameter).ravel()
            own = np.zeros(place.max() + 2)  # the last stands for the zeros of a diagonal matrix
            own[place[place >= 0]] = part.ravel()[place >= 0]
            if np.abs(own[place] - part.ravel()).max() > ASYMMETRY * np.abs(part).max():
                raise InputError(
                    f"{name} must be {'symmetric' if place.min() >= 0 else 'diagonal'}"
                )
            parts.append(own[:-1])
        return np.concatenate(parts)

    def evaluate(self, solution: Solution, values: Any = None) -> dict[Any, Floats]:
        """The optimal value of each Variable.

        Parameters
        ----------
        solution : Solution
            Of `problem`; it may have been saved and loaded.
        values : mapping or array_like, optional
            From Parameters to values; one that is left out has its own `.value`. Or θ itself,
            one or many.

        Returns
        -------
        dict
            From Variables to arrays in their own shapes. NaN where there is no optimum.

        Raises
        ------
        InputError
            As for `theta`, or if the solution is another problem's.

        Examples
        --------
        >>> import cvxpy as cp, mpqp
        >>> x, r = cp.Variable(), cp.Parameter()
        >>> model = from_cvxpy(cp.Problem(cp.Minimize(cp.square(x - r)), [x <= 1]))
        >>> float(model.evaluate(mpqp.solve(model.problem), {r: 3})[x])
        1.0
        """
        require_solution_of(self.problem, solution)
        x = solution.evaluate(self.theta(values))
        return {variable: np.asarray(x[..., part]) for variable, part in self._parts}

    def value(self, solution: Solution, values: Any = None) -> Any:
        """The optimal value of the CVXPY objective, with every term.

        Parameters
        ----------
        solution : Solution
            Of `problem`; it may have been saved and loaded.
        values : mapping or array_like, optional
            From Parameters to values; one that is left out has its own `.value`. Or θ itself,
            one or many.

        Returns
        -------
        float or ndarray
            NaN where there is no optimum.

        Raises
        ------
        InputError
            As for `theta`, or if the solution is another problem's.

        Examples
        --------
        >>> import cvxpy as cp, mpqp
        >>> x, r = cp.Variable(), cp.Parameter()
        >>> model = from_cvxpy(cp.Problem(cp.Minimize(cp.square(x - r)), [x <= 1]))
        >>> round(model.value(mpqp.solve(model.problem), {r: 3}), 9)
        4.0
        """
        require_solution_of(self.problem, solution)
        theta = self.theta(values)
        return self._sign * solution.value(theta) + self._constant.at(theta)


def from_cvxpy(problem: Any, parameters: Sequence[Any] | None = None) -> CvxpyModel:
    """Translate a CVXPY problem that reduces to a QP or an LP, with or without boolean Variables.

    θ may enter only the linear cost and the right-hand sides. Signs and bounds of Parameters, and
    inequalities on Parameters alone, limit θ.

    Parameters
    ----------
    problem : cvxpy.Problem
        It must follow CVXPY's DPP rules, but for ``quad_form(x - r, P)`` and for terms of the
        objective that hold no Variable.
    parameters : sequence of cvxpy.Parameter, optional
        Those that make up θ, by default all in CVXPY's order. Any other is fixed at its value.

    Returns
    -------
    CvxpyModel

    Raises
    ------
    InputError
        If the problem is no multiparametric QP. The message says why.
    Error
        If CVXPY is not installed.

    Examples
    --------
    >>> import cvxpy as cp, mpqp
    >>> x, r = cp.Variable(2), cp.Parameter(2)
    >>> cost = cp.quad_form(x - r, np.diag([2, 1]))
    >>> model = from_cvxpy(cp.Problem(cp.Minimize(cost), [cp.abs(x) <= 1]))
    >>> model.evaluate(mpqp.solve(model.problem), {r: [2, 0.5]})[x].round(9)
    array([1. , 0.5])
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
        if refused := sorted(attributes_of(parameter).keys() - _ALLOWED):
            raise InputError(f"the parameter {parameter.name()} may not be {refused[0]}")
    for parameter in known.values():
        if parameter.value is None:
            raise InputError(f"{parameter.name()} is not in `parameters`, so it needs a value")
    for variable in problem.variables():
        if variable.is_complex() or "integer" in attributes_of(variable):
            raise InputError(
                f"the variable {variable.name()} is integer or complex; only real and boolean ones "
                "can be solved for"
            )
    return CvxpyModel(chosen, translate(problem, chosen))
