"""The problem with binary variables at one θ, by a plain branch and bound over single QPs."""

import numpy as np

from .. import qp
from .._util.arrays import Floats
from ..core.pointwise import program_at
from ..core.problem import Problem
from ..errors import SolverError
from ..tolerances.verify import IMPROVEMENT, INTEGRAL
from .reference import Reference, ReferenceAnswer

_MOST_NODES = 50_000


class MixedReference:
    """`qp.solve` gives the bounds, and `Reference` solves each assignment that they suggest."""

    def __init__(self, problem: Problem, scale: Floats) -> None:
        self._problem, self._scale = problem, scale
        self._fixed: dict[bytes, Reference] = {}

    def solve(self, theta: Floats, claim: Floats | None) -> ReferenceAnswer:
        """The optimum. It is `claim`, a feasible x, if no other x costs less."""
        try:
            return self._search(theta, claim)
        except SolverError:
            return ReferenceAnswer("unsettled")

    def _search(self, theta: Floats, best: Floats | None) -> ReferenceAnswer:
        problem, binary = self._problem, self._problem.binary
        program = program_at(problem, theta)
        cost, lower, upper = program.cost, program.lower, program.upper

        def improves(x: Floats) -> bool:
            if best is None:
                return True
            size = np.abs(0.5 * problem.Q @ best * best).sum() + np.abs(cost * best).sum()
            return (best - x) @ (0.5 * problem.Q @ (best + x) + cost) > IMPROVEMENT * size

        nodes = [(problem.lb[binary], problem.ub[binary])]
        for _ in range(_MOST_NODES):
            if not nodes:
                return (
                    ReferenceAnswer("infeasible")
                    if best is None
                    else ReferenceAnswer("optimal", best)
                )
            lower[binary], upper[binary] = low, high = nodes.pop()
            if (low == high).all():
                answer = self._reference(low).solve(theta)
                if answer.status in ("unbounded", "unsettled"):
                    return answer
                best = answer.x if answer.x is not None and improves(answer.x) else best
                continue
            try:
                x = qp.solve(program).x
                if not improves(x):
                    continue
                relaxed = x[binary]
            except qp.Infeasible:
                continue
            except SolverError:  # unbounded or failed: there is no bound, so the node is split
                relaxed = 0.5 * (low + high)
            nearest = relaxed.round() + 0.0
            fraction = np.where(low < high, np.abs(relaxed - nearest), -1)
            split = np.arange(len(binary)) == fraction.argmax()
            for value in (1 - nearest, nearest):
                nodes.append((np.where(split, value, low), np.where(split, value, high)))
            if fraction.max() < INTEGRAL:
                nodes.append((nearest, nearest))
        return ReferenceAnswer("unsettled")

    def _reference(self, assignment: Floats) -> Reference:
        problem, key = self._problem, assignment.tobytes()
        if key not in self._fixed:
            lb, ub = problem.lb.copy(), problem.ub.copy()
            lb[problem.binary] = ub[problem.binary] = assignment
            fixed = Problem(**problem.to_dict() | {"lb": lb, "ub": ub, "binary": None})
            self._fixed[key] = Reference(fixed, fixed._is_inequality, self._scale)
        return self._fixed[key]
