"""Reading the matrices of a multiparametric QP off CVXPY's canonical form."""

from itertools import count
from typing import Any, NamedTuple

import numpy as np

from ..._util.arrays import Bools, Floats, Ints, as_floats
from ...core.problem import Problem
from ...errors import InputError
from ...tolerances.core import INFINITE
from ...tolerances.modeling import CANCELLED
from .rewriting import boolean_entries, multiplies_a_variable, places, rewritten


class Constant(NamedTuple):
    """The objective's terms without x."""

    law: Floats  # [gain, offset] of the affine ones
    others: list[Any]  # CVXPY expressions
    vectors: list[Any]  # the Parameters in those

    def at(self, theta: Floats) -> Any:
        values = np.atleast_1d(theta @ self.law[:-1] + self.law[-1])
        for k, point in enumerate(np.atleast_2d(theta) if self.others else ()):
            if np.isfinite(point).all():
                _assign(self.vectors, point)
                values[k] += sum(np.sum(term.value) for term in self.others)
        return values if theta.ndim == 2 else float(values[0])


class Translation(NamedTuple):
    problem: Problem
    parts: list[tuple[Any, Ints]]  # each Variable, and its indices in x
    constant: Constant
    sign: int  # -1 if the objective is maximised


def translate(source: Any, parameters: list[Any]) -> Translation:
    copy, stand_ins, readable, alone = rewritten(source, parameters)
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
    variables = source.variables()
    # Each of the user's Variables is a selection of x.
    columns = [matrix[kept].argmax(axis=0) for matrix in maps]
    if any((m[kept] != np.eye(kept.sum())[:, c]).any() for m, c in zip(maps, columns, strict=True)):
        raise InputError(
            "this version of CVXPY transforms Variables in a way that mpqp cannot read"
        )
    binary = np.concatenate(
        [c[boolean_entries(v)] for v, c in zip(variables, columns, strict=True)]
    )
    parts = [c.reshape(v.shape) for v, c in zip(variables, columns, strict=True)]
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
        binary=binary,
        x_names=_numbered(variables, parts),
        theta_names=_numbered(parameters, _theta_parts(parameters)),
    )
    sign = 1 if source.objective.NAME == "minimize" else -1
    constant = Constant(sign * data["offset"], alone, stand_ins)
    return Translation(problem, list(zip(variables, parts, strict=True)), constant, sign)


def _numbered(leaves: list[Any], parts: list[Ints]) -> dict[str, Ints]:
    """The parts under the leaves' names. A name that comes again gets a number."""
    names: dict[str, Ints] = {}
    for leaf, part in zip(leaves, parts, strict=True):
        choices = (leaf.name() + (f"_{k}" if k > 1 else "") for k in count(1))
        names[next(name for name in choices if name and name not in names)] = part
    return names


def _theta_parts(parameters: list[Any]) -> list[Ints]:
    """Each Parameter's indices in θ, in its own shape; for a diagonal one, its diagonal's."""
    parts, first = [], 0
    for place in map(places, parameters):
        parts.append(first + (place if place.min() >= 0 else place.diagonal()))
        first += place.max() + 1
    return parts


def _affine_data(source: Any, parameters: list[Any]) -> tuple[dict[str, Any], Any, Any]:
    """CVXPY's QP data. Under DPP they are affine in θ, so p + 1 probes give [gain, offset]."""
    import cvxpy

    sizes = [parameter.size for parameter in parameters]
    signs = np.repeat([-1.0 if q.is_nonpos() else 1.0 for q in parameters], sizes)
    names = np.repeat([parameter.name() for parameter in parameters], sizes)

    def probe(theta: Floats) -> tuple[dict[str, Any], Any, Any]:
        _assign(parameters, theta)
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
            raise multiplies_a_variable(name)
    for key in ("q", "b", "G", "offset"):
        finite = np.nan_to_num(base[key], posinf=0, neginf=0)
        gains = [
            (np.nan_to_num(data[key], posinf=0, neginf=0) - finite) / step
            for data, step in zip(moved, steps, strict=True)
        ]
        base[key] = np.stack([*gains, base[key]], axis=-1)
    return base, chain, inverse


def _assign(vectors: list[Any], theta: Floats) -> None:
    ends = np.cumsum([vector.size for vector in vectors])
    for vector, part in zip(vectors, np.split(theta, ends[:-1]), strict=True):
        vector.value = vector.project(part)


def _without_idle(rows: Floats, used: Bools) -> tuple[Floats, Bools]:
    """Eliminate CVXPY's own variables that only inequalities hold, where that adds no row.

    It writes |u| ≤ 1 as ±u ≤ t ≤ 1, and the free choice of t would split every region in two.
    """
    kept = np.ones(len(used), dtype=bool)
    rows = rows[rows[:, -1] < INFINITE]
    for j in np.flatnonzero(~used):
        above, below = rows[rows[:, j] > 0], rows[rows[:, j] < 0]
        if len(above) * len(below) <= len(above) + len(below):
            one, other = (above / above[:, [j]])[:, None], below / -below[:, [j]]
            sums = np.where(np.abs(one + other) < CANCELLED * np.abs(one), 0, one + other)
            rows = np.vstack([rows[rows[:, j] == 0], sums.reshape(-1, rows.shape[1])])
            kept[j] = False
    return rows, kept


def _limits(parameter: Any) -> Floats:
    """The lower and the upper bounds of its part of θ, as two rows."""
    low, high = parameter.attributes.get("bounds") or (None, None)
    name, ones = f"the bounds of {parameter.name()}", np.ones(parameter.shape)
    low = as_floats(name, -np.inf if low is None else low, infinite=True) * ones
    high = as_floats(name, np.inf if high is None else high, infinite=True) * ones
    low = np.maximum(low, 0 if parameter.is_nonneg() else -np.inf)
    high = np.minimum(high, 0 if parameter.is_nonpos() else np.inf)
    place = places(parameter)
    limits = np.full((2, place.max() + 2), [[-np.inf], [np.inf]])  # the last is for the zeros
    np.maximum.at(limits[0], place, low)
    np.minimum.at(limits[1], place, high)
    return limits[:, :-1]


def _variable_maps(variables: list[Any], chain: Any, inverse: Any, n: int) -> list[Floats]:
    """Each Variable is x @ matrix. CVXPY's own way back, taken from each axis, gives the rows."""
    from cvxpy.reductions.solution import Solution as Result

    results = []
    for axis in np.eye(n):
        result = Result("optimal", 0.0, {inverse[-1][chain.solver.VAR_ID]: axis}, None, {})
        for reduction, data in reversed(list(zip(chain.reductions, inverse, strict=True))[:-1]):
            result = reduction.invert(result, data)
        results.append(result.primal_vars)
    return [
        np.array([as_floats(v.name(), result[v.id]).ravel() for result in results])
        for v in variables
    ]
