"""The search on listed regions, and the local search, from stages to choices."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._util.arrays import Floats, Ints
from ..._util.deadline import Deadline
from ...errors import InputError
from ...region import Region
from ...solution import Solution
from ...tolerances.bilevel import NOISE
from ...value import ValueFunction
from ..leader import Decisions, Frame, Leader
from ..stage import Choice, Search, Stage
from .fixed import Candidate, optimum
from .local_search import LocalSearch
from .pieces import Pieces
from .pool import Pool
from .sheets import Sheet, box, coordinates, payment_sheets, solution_sheet
from .tree import PieceTree

Report = Callable[[Search], object]


def search_listed(
    stages: Sequence[Stage],
    given: Decisions,
    signed: Sequence[Ints],
    start: Floats | None,
    top: int,
    gap: float,
    deadline: Deadline,
    progress: Report | None,
) -> Search:
    """Every follower is a complete solution or value function."""
    sheets: list[Sheet] = []
    boxes, reductions, signed = [], [], list(signed)
    for k, stage in enumerate(stages):
        follower: Any = stage.follower
        if isinstance(follower, ValueFunction):
            own = coordinates(follower, signed[k])
            sheets += payment_sheets(k, stage, own)
            reduce, low, high, signed[k] = own
        else:
            sheets.append(solution_sheet(k, stage, follower))
            reduce, (low, high), signed[k] = None, box(k, follower), signed[k][:0]
        boxes.append((low, high))
        reductions.append(reduce)
    frame = Frame(boxes, reductions)
    leader, pieces = Leader(frame, given.with_negative_parts(signed)), Pieces(sheets, stages, frame)
    pool = Pool(top, gap, _labels(stages, sheets), pieces, leader)
    choice = partial(_choice, pieces, given, leader)

    def state(status: str, found: list[Candidate]) -> Search:
        choices = sorted(map(choice, found), key=lambda one: one.value)
        bound = min([tree.bound * pieces.cost_unit, *(one.value for one in choices)])
        bound = np.inf if status == "infeasible" else bound
        return Search(status, tuple(choices), bound, tree.nodes, len(pieces.table.stage))

    def report() -> None:
        if progress:
            progress(state("stopped", pool.found[:1]))

    tree = PieceTree(pieces, leader, pool, deadline, report)
    if start is not None:
        parts = [-theta[own] for theta, own in zip(given.theta(start), signed, strict=True)]
        start = np.concatenate([start, np.concatenate(parts).clip(0.0)]) / leader.unit
    tree.run(start)
    found = [_exact(pieces, leader, one) for one in pool.found]
    if tree.waiting < pool.cutoff:
        return state("stopped", found)
    return state("optimal" if found else "infeasible", found)


def search_locally(
    stages: Sequence[Stage],
    given: Decisions,
    start: Floats,
    deadline: Deadline,
    progress: Report | None,
) -> Search:
    """Explore only the regions on the way down from `start`. There is no bound."""
    followers: list[Any] = [stage.follower for stage in stages]
    frame = Frame([box(k, one) for k, one in enumerate(followers)], [None] * len(stages))
    problems = [one.problem if isinstance(one, Solution) else one for one in followers]
    leader, walker = Leader(frame, given), LocalSearch(stages, problems, frame)
    choices: tuple[Choice, ...] = ()
    for pieces, found in walker.walk(leader, start / leader.unit, deadline):
        choices = (_choice(pieces, given, leader, found),)
        if progress:
            progress(Search("stopped", choices, -np.inf, 0, walker.regions))
    return Search("stopped", choices, -np.inf, 0, walker.regions)


def _exact(pieces: Pieces, leader: Leader, found: Candidate) -> Candidate:
    """The candidate, moved to the exact optimum of its pieces."""
    exact = found if found.duals else optimum(pieces, leader, found.chosen, None)
    return exact if exact and exact.value <= found.value + NOISE else found


def _choice(pieces: Pieces, given: Decisions, leader: Leader, found: Candidate) -> Choice:
    size = len(given.cost)
    y = leader.unscaled(found.y)[:size]
    theta = given.theta(y)
    regions: list[Any] = []
    slopes: list[Floats | None] = []
    multipliers: list[Any] = []
    for piece, at in zip(found.chosen.tolist(), theta, strict=True):
        source, index = pieces.origin(piece)
        if isinstance(source, Solution):
            region, slope, priced = Region(source, index), None, None
        else:
            priced = source._rows, source._multipliers(index, at)
            region, slope = source._lazy_piece(index), -priced[1] @ source._matrices[1]
        regions.append(region)
        slopes.append(slope)
        multipliers.append(priced)

    def inset(margin: float, deadline: Deadline | None = None) -> Floats | None:
        inside = optimum(pieces, leader, found.chosen, deadline, margin)
        return None if inside is None else leader.unscaled(inside.y)[:size]

    value = found.value * pieces.cost_unit
    return Choice(value, y, tuple(theta), tuple(regions), tuple(slopes), multipliers, inset)


def _labels(stages: Sequence[Stage], sheets: list[Sheet]) -> Ints:
    labels = []
    for sheet in sheets:
        count, own = len(sheet.constant), stages[sheet.stage].labels
        labels.append(np.arange(count) if own is None else np.asarray(own))
        if labels[-1].shape != (count,):
            raise InputError(
                f"stages[{sheet.stage}].labels needs one label for each of {count} regions"
            )
    return np.concatenate(labels)
