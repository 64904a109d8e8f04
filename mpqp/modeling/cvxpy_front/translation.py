"""Reading the matrices of a multiparametric QP off CVXPY's canonical form."""

from typing import Any, NamedTuple

import numpy as np

from ..._util.arrays import Bools, Floats, as_floats
from ...core.problem import Problem
from ...errors import InputError


class Translation(NamedTuple):
    problem: Problem
    maps: list[tuple[Any, Floats]]  # each Variable, row by row, is x @ matrix
    constant: Floats  # the law of the cost's terms without x
    sign: int  # -1 if the objective is maximised


def translate(source: Any, parameters: list[Any]) -> Translation:
    copy, stand_ins, readable = _copy(source, parameters)
    if not copy.is_dcp(dpp=True):
        rules = "DPP" if copy.is_dcp() else "DCP"
        raise InputError(f"the problem does not follow CVXPY's {rules} rules")
    data, chain, inverse = _affine_data(copy, stand_ins)
    Q, cost, A_eq = data["P"].toarray(), data["q"], data["A"].toarray()
    maps = _variable_maps(readable, chain, inverse, len(Q))
    used = np.count_nonzero(np.hstack([Q, cost, A_eq.T, *maps]), axis=1) > 0
    rows, kept = _without_idle(np.hstack([data["F"].toarray(), data["G"]]), used)
    A, right = rows[:, : len(Q)][:, kept], rows[:, len(Q) :]
    on_x = A.any(axis=1)
    low, high = np.hstack([_limits(parameter) for parameter in parameters])
    problem = Problem(
        Q=Q[kept][:, kept],
        c=cost[kept, -1],
        H=cost[kept, :-1],
        A=A[on_x],
        b=right[on_x, -1],
        F=right[on_x, :-1],
        A_eq=A_eq[:, kept],
        b_eq=data["b"][:, -1],
        F_eq=data["b"][:, :-1],
        A_theta=-right[~on_x, :-1],
        b_theta=right[~on_x, -1],
        theta_lb=low,
        theta_ub=high,
    )
    by_variable = [(v, matrix[kept]) for v, matrix in zip(source.variables(), maps, strict=True)]
    sign = 1 if source.objective.NAME == "minimize" else -1
    return Translation(problem, by_variable, data["offset"], sign)


def _copy(source: Any, parameters: list[Any]) -> tuple[Any, list[Any], list[Any]]:
    """A problem to probe in place of the user's, its Parameters, and a Variable for each of theirs.

    CVXPY clips a result to its Variable's sign and bounds, so such a one is read off a plain twin.
    """
    import cvxpy

    stand_ins = [cvxpy.Parameter(q.shape, q.name(), **_signs(q)) for q in parameters]
    swaps: dict[int, Any] = {id(old): new for old, new in zip(parameters, stand_ins, strict=True)}
    swaps |= {id(q): cvxpy.Constant(q.value) for q in source.parameters() if id(q) not in swaps}
    constraints, readable = list(source.constraints), []
    for variable in source.variables():
        attributes = {
            k: v for k, v in variable.attributes.items() if v is not None and v is not False
        }
        if "bounds" in attributes:  # they may hold Parameters, which copying would not reach
            low, high = attributes.pop("bounds")
            constraints += [] if low is None else [variable >= low]
            constraints += [] if high is None else [variable <= high]
            attributes = attributes or _signs(variable)
            swaps[id(variable)] = cvxpy.Variable(variable.shape, **attributes)
        readable.append(swaps.get(id(variable), variable))
        if attributes:
            readable[-1] = cvxpy.Variable(variable.shape)
            constraints.append(readable[-1] == variable)
    constraints = [constraint.tree_copy(swaps) for constraint in constraints]
    return cvxpy.Problem(source.objective.tree_copy(swaps), constraints), stand_ins, readable


def _signs(leaf: Any) -> dict[str, bool]:
    if leaf.is_nonneg():
        return {"nonneg": True}
    return {"nonpos": True} if leaf.is_nonpos() else {}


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
        if data.get("lower_bounds") is not None or data.get("upper_bounds") is not None:
            raise InputError("this version of CVXPY keeps bounds apart, which mpqp cannot read")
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


def _without_idle(rows: Floats, used: Bools) -> tuple[Floats, Bools]:
    """Eliminate CVXPY's own variables that only inequalities hold, where that adds no row.

    It writes |u| ≤ 1 as ±u ≤ t ≤ 1, and the free choice of t would split every region in two.
    """
    kept = np.ones(len(used), dtype=bool)
    rows = rows[rows[:, -1] < np.inf]
    for j in np.flatnonzero(~used):
        above, below = rows[rows[:, j] > 0], rows[rows[:, j] < 0]
        if len(above) * len(below) <= len(above) + len(below):
            one, other = (above / above[:, [j]])[:, None], below / -below[:, [j]]
            sums = np.where(np.abs(one + other) < 1e-14 * np.abs(one), 0, one + other)
            rows = np.vstack([rows[rows[:, j] == 0], sums.reshape(-1, rows.shape[1])])
            kept[j] = False
    return rows, kept


def _limits(parameter: Any) -> Floats:
    """Its lower and its upper bounds, as two rows."""
    low, high = parameter.attributes.get("bounds") or (None, None)
    name, ones = f"the bounds of {parameter.name()}", np.ones(parameter.shape)
    low = as_floats(name, -np.inf if low is None else low, infinite=True) * ones
    high = as_floats(name, np.inf if high is None else high, infinite=True) * ones
    low = np.maximum(low, 0 if parameter.is_nonneg() else -np.inf)
    high = np.minimum(high, 0 if parameter.is_nonpos() else np.inf)
    return np.stack([low.ravel(), high.ravel()])


def _variable_maps(variables: list[Any], chain: Any, inverse: Any, n: int) -> list[Floats]:
    """Each Variable is x @ matrix. CVXPY's own way back, taken from each axis, gives the rows."""
    from cvxpy.reductions.solution import Solution as Result

    results = []
    for axis in np.eye(n):
        result = Result("optimal", 0.0, {inverse[-1][chain.solver.VAR_ID]: axis}, {}, {})
        for reduction, data in reversed(list(zip(chain.reductions, inverse, strict=True))[:-1]):
            result = reduction.invert(result, data)
        results.append(result.primal_vars)
    return [
        np.array([as_floats(v.name(), result[v.id]).ravel() for result in results])
        for v in variables
    ]
