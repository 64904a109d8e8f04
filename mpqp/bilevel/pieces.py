"""The stages' regions and costs, scaled and packed into one table."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._util.arrays import Floats, Ints
from ..core.partition import DOMAIN
from ..core.problem import Problem
from ..errors import InputError
from ..kernel.pricing import Table, measure, minimise, recentre
from ..kernel.workspace import lp_workspace
from ..region import Region
from ..solution import Solution
from .stage import Stage

TOUCH = 1e-8  # a θ this near a piece is on it


class Frame:
    """Each stage's θ as middle + half·(a point of [-1, 1]), in arrays of shape (stages, P)."""

    def __init__(self, followers: Sequence[Solution | Problem]) -> None:
        boxes = [_box(follower) for follower in followers]
        self.dimensions = np.array([len(low) for low, _ in boxes])
        self.used = np.arange(self.dimensions.max()) < self.dimensions[:, None]
        low, high = -np.ones(self.used.shape), np.ones(self.used.shape)
        low[self.used], high[self.used] = map(np.concatenate, zip(*boxes, strict=True))
        boxed = (np.isfinite(high - low) & (high > low)).all(axis=1)
        if not boxed.all():
            raise InputError(f"stages[{boxed.argmin()}] needs finite theta_lb < theta_ub")
        self.middle, self.half = (high + low) / 2, (high - low) / 2


def _box(follower: Solution | Problem) -> tuple[Floats, Floats]:
    """The bounds on θ, or the regions' own extent where the bounds are far wider than the data."""
    if isinstance(follower, Problem):
        return follower.theta_lb, follower.theta_ub
    low, high = follower.problem.theta_lb, follower.problem.theta_ub
    if not follower.complete or (high - low <= 100 * follower._partition.scale).all():
        return low, high
    count, axes = len(follower.laws), np.vstack([-np.eye(len(low)), np.eye(len(low))])
    extents = follower.support(np.repeat(range(count), len(axes)), np.tile(axes, (count, 1)))
    below, above = extents.reshape(count, 2, -1).max(axis=0)
    return -below, above


class Sheet(NamedTuple):
    """Some regions of one stage, with their costs as the user gave them."""

    stage: int
    solution: Solution
    quadratic: Floats
    linear: Floats
    constant: Floats


class Priced(NamedTuple):
    """The cheapest point of each of some pieces, at given prices of θ."""

    among: Ints
    floors: Floats  # lower bounds on cost − prices·θ
    points: Floats
    costs: Floats


def sheet(index: int, stage: Stage, solution: Solution) -> Sheet:
    count, p = len(solution.laws), solution.problem.p
    parts = [np.asarray(part, dtype=float) for part in stage.cost(solution)]
    shapes = [(count, p, p), (count, p), (count,)]
    if [part.shape for part in parts] != shapes:
        found = [part.shape for part in parts]
        raise InputError(f"stages[{index}].cost must return the shapes {shapes}, not {found}")
    return Sheet(index, solution, *parts)


class Pieces:
    """The regions of some sheets, in order of stage. Costs are in units of `money`."""

    def __init__(
        self, sheets: list[Sheet], stages: Sequence[Stage], frame: Frame, money: float = 0.0
    ) -> None:
        self.sheets, self.stages = sheets, len(stages)
        counts = [len(part.constant) for part in sheets]
        self.first = np.cumsum([0, *counts])  # of each sheet
        stage = np.repeat([part.stage for part in sheets], counts)
        start, facets, centres, shrunk = _geometry(sheets, stages, frame, stage)
        quadratic, linear, constant = _costs(sheets, frame, stage, self.first)
        allowed = constant < np.inf
        slopes = np.abs(linear[allowed]).max(axis=1)
        slopes += np.abs(quadratic[allowed]).max(axis=(1, 2))
        self.money = money or (float(np.median(slopes[slopes > 0])) if slopes.any() else 1.0)
        quadratic /= self.money
        curved = np.abs(quadratic).max(axis=(1, 2)) > 1e-13
        quadratic[~curved] = 0.0
        self.table = Table(
            stage,
            frame.dimensions[stage],
            start,
            facets,
            centres,
            curved,
            quadratic,
            linear / self.money,
            constant / self.money,
        )
        self._check_convex(np.flatnonzero(curved & allowed))
        self._lp = lp_workspace(int(np.diff(start).max()) + 2, frame.used.shape[1])
        if shrunk:
            radii = np.empty(len(stage))
            recentre(self.table, self._lp, radii)
            allowed &= radii > 0
        self.allowed = np.flatnonzero(allowed)

    @property
    def ceiling(self) -> float:
        """A total cost above that of any decision."""
        table, most = self.table, np.zeros(self.stages)
        sizes = np.abs(table.linear).sum(axis=1) + 0.5 * np.abs(table.quadratic).sum(axis=(1, 2))
        np.maximum.at(most, table.stage[self.allowed], (table.constant + sizes)[self.allowed])
        return float(most.sum()) + 1.0

    def sheet_of(self, piece: int) -> int:
        return int(self.first.searchsorted(piece, "right")) - 1

    def region(self, piece: int) -> Region:
        k = self.sheet_of(piece)
        return Region(self.sheets[k].solution, int(piece - self.first[k]))

    def price(self, among: Ints, prices: Floats) -> Priced:
        count = len(among)
        out = Priced(among, np.empty(count), np.zeros((count, prices.shape[1])), np.empty(count))
        minimise(self.table, among, prices, self._lp, *out[1:])
        return out

    def costs_at(self, among: Ints, theta: Floats, reach: float = TOUCH) -> Floats:
        """Each piece's cost at its stage's θ; infinite if θ is not on it."""
        outside, costs = np.empty(len(among)), np.empty(len(among))
        measure(self.table, among, theta, outside, costs)
        costs[outside > reach] = np.inf
        return costs

    def nearest(self, among: Ints, theta: Floats) -> Ints:
        """For each stage, the piece that its θ is least outside."""
        outside = np.empty(len(among))
        measure(self.table, among, theta, outside, np.empty(len(among)))
        return among[self.least(among, outside)]

    def covers(self, among: Ints) -> bool:
        """Whether every stage has a piece among these."""
        return bool(np.bincount(self.table.stage[among], minlength=self.stages).all())

    def least(self, among: Ints, scores: Floats) -> Ints:
        """For each stage, the place in `among` of its piece with the least score."""
        stage = self.table.stage[among]
        starts = stage.searchsorted(np.arange(self.stages))
        best = np.flatnonzero(scores <= np.minimum.reduceat(scores, starts)[stage])
        return best[best.searchsorted(starts)]

    def _check_convex(self, curved: Ints) -> None:
        values = np.linalg.eigvalsh(self.table.quadratic[curved])
        concave = values[:, 0] < -1e-7 * np.maximum(values[:, -1], 1.0)
        if concave.any():
            piece = curved[concave.argmax()]
            raise InputError(
                f"stages[{self.table.stage[piece]}].cost is not convex "
                f"on region {self.region(piece).index}"
            )


def _geometry(
    sheets: list[Sheet], stages: Sequence[Stage], frame: Frame, stage: Ints
) -> tuple[Ints, Floats, Floats, bool]:
    partitions = [part.solution._partition for part in sheets]
    sizes = np.concatenate([one.facet_start[1:] - one.facet_start[:-1] for one in partitions])
    start = np.append(0, np.cumsum(sizes))
    width = frame.used.shape[1] + 1
    facets, centres = np.zeros((start[-1], width)), np.zeros((len(stage), width))
    row = region = 0
    shrunk = False
    for part, partition in zip(sheets, partitions, strict=True):
        count, p = partition.centres.shape
        block, margin = facets[row : row + len(partition.facets)], stages[part.stage].margin
        block[:, 0], block[:, 1 : p + 1] = partition.facets[:, -1], -partition.facets[:, :-1]
        if np.any(margin):
            if np.ndim(margin) and (np.ndim(margin) != 2 or len(margin) != p):
                raise InputError(f"stages[{part.stage}].margin must be a number or have {p} rows")
            depth = np.linalg.norm(np.dot(partition.facets[:, :-1], margin), axis=1)
            block[:, 0] -= depth * (partition.facet_kind != DOMAIN)
            shrunk = True
        centres[region : region + count, 1 : p + 1] = partition.centres
        row, region = row + len(block), region + count
    owner = np.repeat(stage, sizes)
    facets[:, 0] += np.einsum("ij,ij->i", facets[:, 1:], frame.middle[owner])
    facets[:, 1:] *= frame.half[owner]
    facets /= np.linalg.norm(facets[:, 1:], axis=1, keepdims=True)
    centres[:, 1:] = (centres[:, 1:] - frame.middle[stage]) / frame.half[stage]
    centres[:, 0] = 1.0
    return start, facets, centres, shrunk


def _costs(
    sheets: list[Sheet], frame: Frame, stage: Ints, first: Ints
) -> tuple[Floats, Floats, Floats]:
    width = frame.used.shape[1]
    quadratic, linear = np.zeros((len(stage), width, width)), np.zeros((len(stage), width))
    for part, start, end in zip(sheets, first, first[1:], strict=False):
        p = part.linear.shape[1]
        quadratic[start:end, :p, :p], linear[start:end, :p] = part.quadratic, part.linear
    constant = np.concatenate([part.constant for part in sheets])
    valid = np.isfinite(quadratic.sum(axis=(1, 2)) + linear.sum(axis=1)) & (constant > -np.inf)
    if not valid.all():
        raise InputError(f"stages[{stage[valid.argmin()]}].cost holds NaN or an infinity")
    middle, half = frame.middle[stage], frame.half[stage]
    quadratic = 0.5 * (quadratic + quadratic.transpose(0, 2, 1))
    pull = np.einsum("rij,rj->ri", quadratic, middle)
    constant += np.einsum("ri,ri->r", linear + 0.5 * pull, middle)
    return quadratic * half[:, None] * half[:, :, None], (linear + pull) * half, constant
