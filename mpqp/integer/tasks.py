"""The work on one node or assignment. It changes nothing, so any thread or machine can do it."""

from typing import NamedTuple

import numpy as np

from .. import solving
from .._util.arrays import Floats, Ints
from ..core.partition import Partition
from ..core.pointwise import program_at
from ..core.problem import Problem
from ..core.selection import take
from ..errors import InfeasibleError, NoInteriorError, SolverError, UnboundedError
from ..qp.daqp_binary import daqp_binary_point
from ..tolerances.integer import BOX_MARGIN, BOX_SHARE, GUESS_CURVATURE, INTEGRAL
from .dominance import DOMINATED, ValuedRegions
from .envelope import CommonScale, chosen, compare, hull
from .subproblem import FREE, Subproblem

_NO_REGION = InfeasibleError, NoInteriorError, UnboundedError
_FIRST_REGIONS = 50  # of a relaxation, before it is first compared with the envelope
_GUESS_ITERATIONS = 20_000


class AssignmentNode(NamedTuple):
    """The assignments that agree with a partial one."""

    assignment: Ints  # 0, 1 or FREE for each binary variable
    box: Floats  # [low, high]: outside it, none of them is below the envelope


class Branching(NamedTuple):
    """What a node left to do. Both lists are empty if it was dropped."""

    children: list[AssignmentNode]
    candidates: list[Ints]  # whole assignments that may be below the envelope


class Incumbent(NamedTuple):
    """The regions of one assignment that may be below the envelope."""

    partition: Partition | None
    pieces: ValuedRegions | None
    complete: bool


class Tasks(NamedTuple):
    """The problem, and the state of the search when a round of tasks began."""

    problem: Problem
    frame: CommonScale
    envelope: ValuedRegions
    seconds: float | None
    max_regions: int | None  # of one mpQP

    def bound(self, node: AssignmentNode) -> Branching:
        """Solve the node's relaxation, and split the node unless that is nowhere cheaper."""
        try:
            subproblem = Subproblem(self.problem, *node)
            # Near the root, a few regions are enough to show that the node cannot be dropped.
            for limit in (_FIRST_REGIONS, self.max_regions):
                partition, complete = self._solve(subproblem, limit)
                laws = subproblem.laws(partition)
                pieces = self.frame.pieces(self.problem, partition, laws)
                verdicts, z = compare(pieces, self.envelope)
                live = np.flatnonzero(verdicts != DOMINATED)
                if complete or len(live):
                    break
        except _NO_REGION:
            return Branching([], [])
        except SolverError:  # which proves nothing
            return _split(node, None, [])
        if not len(live):
            return Branching([], []) if complete else _split(node, None, [])
        if complete:
            low, high = hull(pieces.boxes[live])
            room = BOX_MARGIN + BOX_SHARE * np.nan_to_num(high - low, posinf=0)
            low, high = self.frame.theta(low - room), self.frame.theta(high + room)
            node = node._replace(box=np.clip([low, high], *node.box))
        points = np.column_stack([self.frame.theta(z[live]), np.ones(len(live))])
        relaxed = np.einsum("rij,rj->ri", laws[live][:, self.problem.binary], points)
        # A point from an undecided proof may lie outside its region, where the law leaves [0, 1].
        relaxed = relaxed.clip(0, 1)
        fractions = np.minimum(relaxed, 1 - relaxed)
        candidates = list(relaxed[(fractions < INTEGRAL).all(axis=1)].round().astype(np.int8))
        if not candidates:
            candidates = self.guess(points[len(points) // 2, :-1])
        return _split(node, fractions.mean(axis=0), candidates)

    def solve(self, assignment: Ints) -> Incumbent:
        """Solve one assignment for every θ."""
        problem = self.problem
        try:
            box = np.array([problem.theta_lb, problem.theta_ub])
            subproblem = Subproblem(problem, assignment, box)
            partition, complete = self._solve(subproblem, self.max_regions)
        except _NO_REGION:
            return Incumbent(None, None, True)
        except SolverError:
            return Incumbent(None, None, False)
        pieces = self.frame.pieces(problem, partition, subproblem.laws(partition))
        live = np.flatnonzero(compare(pieces, self.envelope)[0] != DOMINATED)
        if not len(live):
            return Incumbent(None, None, complete)
        return Incumbent(subproblem.lifted(take(partition, live)), chosen(pieces, live), complete)

    def guess(self, theta: Floats) -> list[Ints]:
        """An assignment that is likely to be optimal at θ, or none. No proof relies on it."""
        problem, binary = self.problem, self.problem.binary
        program = program_at(problem, theta)
        size = max(problem.Q.max(), np.abs(program.cost).max()) or 1.0
        hessian = problem.Q / size + GUESS_CURVATURE * np.eye(problem.n)
        program = program._replace(curvature=hessian, cost=program.cost / size)
        if (x := daqp_binary_point(program, binary, _GUESS_ITERATIONS)) is None:
            return []
        return [x[binary].round().clip(problem.lb[binary], problem.ub[binary]).astype(np.int8)]

    def _solve(self, subproblem: Subproblem, limit: int | None) -> tuple[Partition, bool]:
        found = solving.solve(
            subproblem.problem, workers=1, time_limit=self.seconds, max_regions=limit
        )
        if not len(found.regions):
            raise SolverError("the search ended before its first region")
        return found._partition, found.complete


def _split(node: AssignmentNode, fractions: Floats | None, candidates: list[Ints]) -> Branching:
    """Fix the free variable that is furthest from 0 and 1, one way and the other."""
    free = np.flatnonzero(node.assignment == FREE)
    if not len(free):
        return Branching([], [node.assignment])
    k = 0 if fractions is None else fractions[free].argmax()
    children = [node.assignment.copy(), node.assignment.copy()]
    children[0][free[k]], children[1][free[k]] = 0, 1
    return Branching([AssignmentNode(child, node.box) for child in children], candidates)
