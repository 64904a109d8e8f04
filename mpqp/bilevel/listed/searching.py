"""The search on listed regions, and the local search, from stages to choices."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._util.arrays import Floats, Ints
from ..._util.deadline import Deadline
from ...errors import InputError
from ...region import Region
from ...solution import Solution
from ...tolerances.bilevel import NOISE
from ...tolerances.value import REDUCTION_NOISE
from ...value import ValueFunction
from ..leader import Decisions, Frame, Leader
from ..stage import Choice, Search, Stage
from .fixed import Candidate, optimum
from .local_search import LocalSearch
from .overlay import overlay
from .piece_sets import (
    PieceSet,
    box,
    coordinates,
    payment_piece_set,
    solution_piece_set,
    tells_apart,
    widened,
)
from .pieces import Pieces
from .pool import Pool
from .tree import PieceTree

Report = Callable[[Search], object]

_FEW_SIGNED = 16  # negative parts that slow a walk by less than a second set-up costs


class Listed(NamedTuple):
    """A piece by its place in the list alone."""

    index: int  # type: ignore[assignment]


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
    piece_sets, firsts = _piece_sets(stages, given, deadline)
    search = partial(_search, stages, given, piece_sets, firsts, top, gap, deadline)
    signed = [signed[k] if tells_apart(stages[k].follower) else signed[k][:0] for k in firsts]
    # The negative parts only tighten the tree's bounds, and a walk's own prices often suffice.
    if top == 1 and start is not None and sum(map(len, signed)) > _FEW_SIGNED:
        found = search([own[:0] for own in signed], start, None, explore=False)
        if found.status != "stopped":
            return found
        start = found.best.y if found.best else start
    return search(signed, start, progress, explore=True)


def _search(
    stages: Sequence[Stage],
    given: Decisions,
    piece_sets: list[PieceSet],
    firsts: list[int],
    top: int,
    gap: float,
    deadline: Deadline,
    signed: list[Ints],
    start: Floats | None,
    progress: Report | None,
    explore: bool,
) -> Search:
    """Unless it is to `explore` the tree, it ends after the walk from `start`."""
    boxes, reductions, piece_sets = [], [], list(piece_sets)
    for k, piece_set in enumerate(piece_sets):
        if isinstance(source := piece_set.sources[0], ValueFunction):
            own = coordinates(source, signed[k])
            piece_sets[k] = widened(piece_set, own, source._follower.moving)
            reduce, low, high, _ = own
        else:
            reduce, (low, high) = None, box(firsts[k], source)
        boxes.append((low, high))
        reductions.append(reduce)
    frame, joined = Frame(boxes, reductions), given.only(firsts)
    leader = Leader(frame, joined.with_negative_parts(signed))
    pieces = Pieces(piece_sets, [stages[k] for k in firsts], frame)
    pool = Pool(top, gap, _labels(stages, piece_sets, firsts), pieces, leader)
    shown: list[tuple[Candidate, Choice]] = []

    def choice(found: Candidate) -> Choice:
        if not (shown and shown[0][0] is found):  # most reports repeat the last one's best
            shown[:] = [(found, _choice(pieces, given, leader, found))]
        return shown[0][1]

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
        if any(map(len, signed)):
            parts = [-theta[own] for theta, own in zip(joined.theta(start), signed, strict=True)]
            start = np.concatenate([start, np.concatenate(parts).clip(0.0)])
        start = start / leader.unit
    tree.run(start, explore)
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
    region: Any
    origins = [one for piece in found.chosen.tolist() for one in pieces.origin(piece)]
    for (source, index), at in zip(origins, theta, strict=True):
        if isinstance(source, Solution):
            region, slope, priced = Region(source, index), None, None
        else:
            priced = source._rows, source._multipliers(index, at)
            slope = -priced[1] @ source._matrices[1]
            # A follower that is enclosed comes from an adapter, which needs only the index.
            region = Listed(index) if source._follower.enclosed else source._piece(index)
        regions.append(region)
        slopes.append(slope)
        multipliers.append(priced)

    def inset(margin: float, deadline: Deadline | None = None) -> Floats | None:
        inside = optimum(pieces, leader, found.chosen, deadline, margin)
        return None if inside is None else leader.unscaled(inside.y)[:size]

    value = found.value * pieces.cost_unit
    return Choice(value, y, tuple(theta), tuple(regions), tuple(slopes), multipliers, inset)


def _piece_sets(
    stages: Sequence[Stage], given: Decisions, deadline: Deadline
) -> tuple[list[PieceSet], list[int]]:
    """A piece set for each run of stages that share θ, and the first stage of each."""
    piece_sets: list[PieceSet] = []
    firsts = []
    probe = given.theta(np.sqrt(np.arange(len(given.cost)) + 2.0))  # tells most stages apart
    for k, stage in enumerate(stages):
        follower: Any = stage.follower
        if not isinstance(follower, ValueFunction):
            piece_set = solution_piece_set(k, stage, follower)._replace(stage=len(piece_sets))
        else:
            piece_set = payment_piece_set(len(piece_sets), stage)
            alike = k and probe[k - 1].tobytes() == probe[k].tobytes() and not deadline.passed
            if alike and _share(stages[k - 1], stage) and given.repeats(k):
                low, high = follower._follower.extremes(follower._reduce)
                if both := overlay(piece_sets[-1], piece_set, float((high - low).max())):
                    piece_sets[-1] = both
                    continue
        piece_sets.append(piece_set)
        firsts.append(k)
    return piece_sets, firsts


def _share(one: Stage, other: Stage) -> bool:
    """Whether their pieces lie in the same coordinates, and keep the same margin."""
    first, second = one.follower, other.follower
    if not (isinstance(first, ValueFunction) and isinstance(second, ValueFunction)):
        return False
    if first._reduce.shape != second._reduce.shape or not len(first._reduce):
        return False
    pairs = [(first._follower.theta_lb, second._follower.theta_lb), (one.margin, other.margin)]
    pairs.append((first._follower.theta_ub, second._follower.theta_ub))
    same = np.abs(first._reduce - second._reduce).max() <= REDUCTION_NOISE
    return bool(same) and all(np.array_equal(*pair) for pair in pairs)


def _labels(stages: Sequence[Stage], piece_sets: list[PieceSet], firsts: list[int]) -> Ints:
    labels = []
    for piece_set, first in zip(piece_sets, firsts, strict=True):
        if len(piece_set.sources) == 1 and stages[first].labels is None:
            labels.append(piece_set.origins[:, 0])
            continue
        parts = piece_set.origins.copy()
        for k, (source, part) in enumerate(zip(piece_set.sources, parts.T, strict=True), first):
            if stages[k].labels is not None:
                own = np.asarray(stages[k].labels)
                count = len(source.laws if isinstance(source, Solution) else source._laws)
                if own.shape != (count,):
                    raise InputError(
                        f"stages[{k}].labels needs one label for each of {count} regions"
                    )
                part[:] = np.unique(own, return_inverse=True)[1][part]
        one = parts.shape[1] == 1
        labels.append(
            parts[:, 0] if one else np.unique(parts, axis=0, return_inverse=True)[1].ravel()
        )
    return np.concatenate(labels)
