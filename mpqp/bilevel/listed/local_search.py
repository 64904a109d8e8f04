"""The local search through regions that are too many to list: each is found when it is needed."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._util.arrays import Floats, Ints
from ..._util.deadline import Deadline
from ...algorithms.explorer import Explorer
from ...core.problem import Problem
from ...solution import Solution
from ...tolerances.bilevel import HOLDING, NOISE, PROGRESS_SHARE, SAME_FACET, STEP_ACROSS
from ..leader import Frame, Leader
from ..stage import Stage
from .fixed import Candidate, facets_of, optimum, point_at
from .piece_sets import PieceSet, solution_piece_set
from .pieces import Pieces
from .walk import cross

_FACETS = 4  # the most that one stage tries to cross in one step
_PATIENCE = 3  # steps with no gain


class LocalSearch:
    """Finds the regions of each stage around given points."""

    def __init__(self, stages: Sequence[Stage], problems: list[Problem], frame: Frame) -> None:
        self._stages, self._problems, self._frame = stages, problems, frame
        self._explorers = [Explorer(problem) for problem in problems]
        self._keys: list[Ints | None] = [None] * len(problems)  # where each last search ended
        self._known: list[dict[bytes, PieceSet | None]] = [{} for _ in stages]
        self.regions = 0

    def walk(
        self, leader: Leader, y: Floats, deadline: Deadline
    ) -> Iterator[tuple[Pieces, Candidate]]:
        """Ever better decisions from y on, each with the pieces that it refers to."""
        theta = leader.theta(y)
        # The start may lie on the edge of feasibility, so look a little inward too.
        piece_sets = self._around([[point, point * (1 - STEP_ACROSS)] for point in theta], [])
        if len({part.stage for part in piece_sets}) < len(theta):
            return
        pieces = Pieces(piece_sets, self._stages, self._frame)
        if not pieces.covers(pieces.allowed):
            return
        if point := point_at(pieces, leader, pieces.allowed, y):
            yield pieces, point
        chosen = pieces.nearest(pieces.allowed, theta) if point is None else point.chosen
        value, idle = np.inf if point is None else point.value, 0
        while not deadline.passed and (point := optimum(pieces, leader, chosen, deadline)):
            idle = (
                0 if point.value < value - NOISE - PROGRESS_SHARE * abs(point.value) else idle + 1
            )
            if point.value < value:
                value = point.value
                yield pieces, point
            if idle > _PATIENCE or deadline.passed:
                return
            current = [pieces.piece_sets[pieces.piece_set_of(piece)] for piece in chosen]
            piece_sets = self._around(_beyond(pieces, point), current)
            pieces = Pieces(piece_sets, self._stages, self._frame, pieces.cost_unit)
            stay = pieces.table.stage.searchsorted(np.arange(len(theta)))
            chosen = cross(pieces, pieces.allowed, point._replace(chosen=stay))
            if (chosen == stay).all():
                return

    def _around(self, points: list[list[Floats]], current: list[PieceSet]) -> list[PieceSet]:
        """For each stage: its current piece set, then one for each other region at its points."""
        piece_sets: list[PieceSet] = []
        for stage, own in enumerate(points):
            found = [*current[stage : stage + 1], *(self._at(stage, point) for point in own)]
            piece_sets += {id(part): part for part in found if part is not None}.values()
        return piece_sets

    def _at(self, stage: int, point: Floats) -> PieceSet | None:
        explorer, known = self._explorers[stage], self._known[stage]
        problem, frame = self._problems[stage], self._frame
        theta = (frame.middle[stage] + frame.half[stage] * point)[: problem.p]
        key = explorer.near(theta, STEP_ACROSS / 20, self._keys[stage])
        if key is None:
            return None
        self._keys[stage] = key
        if (name := key.tobytes()) not in known:
            region = explorer.alone(key)
            self.regions += len(region.laws)
            solution = Solution(problem, region, complete=False)
            known[name] = (
                solution_piece_set(stage, self._stages[stage], solution)
                if len(region.laws)
                else None
            )
        return known[name]


def _beyond(pieces: Pieces, point: Candidate) -> list[list[Floats]]:
    """For each stage, points just across the facets that hold it: all at once, and one by one."""
    assert point.duals is not None
    facets, owner = facets_of(pieces, point.chosen)
    facet_multipliers, points = point.duals.facet_multipliers, []
    for stage, theta in enumerate(point.theta):
        holding = np.flatnonzero((owner == stage) & (facet_multipliers > HOLDING))
        holding = holding[np.argsort(-facet_multipliers[holding])]
        # Each step crosses the facets that it names and backs away from the others.
        signs = [np.ones(len(holding)), *(2 * np.eye(len(holding))[:_FACETS] - 1)]
        inverse = np.linalg.pinv(facets[holding, 1:], rcond=SAME_FACET)
        steps = [-inverse @ sign for sign in signs] if len(holding) else []
        points.append(
            [theta + STEP_ACROSS * step / np.linalg.norm(step) for step in steps if step.any()]
        )
    return points
