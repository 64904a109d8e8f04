"""The stages' regions and costs, scaled and packed into one table."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Ints
from ...core.partition import DOMAIN
from ...errors import InputError
from ...kernel.bilevel.pricing import Table, measure, minimise, recentre
from ...kernel.exploration.workspace import lp_workspace
from ...solution import Solution
from ...tolerances.bilevel import CONCAVE, LINEAR, ON_PIECE
from ...value import ValueFunction
from ..leader import Frame
from ..stage import Stage
from .piece_sets import PieceSet


class Priced(NamedTuple):
    """The cheapest point of each of some pieces, at given prices of θ."""

    among: Ints
    floors: Floats  # lower bounds on cost − prices·θ
    points: Floats
    costs: Floats


class Pieces:
    """The regions of some piece sets, in order of stage. Costs are in units of `cost_unit`."""

    def __init__(
        self,
        piece_sets: list[PieceSet],
        stages: Sequence[Stage],
        frame: Frame,
        cost_unit: float = 0.0,
    ) -> None:
        self.piece_sets, self.stages = piece_sets, len(stages)
        counts = [len(part.constant) for part in piece_sets]
        self.first = np.cumsum([0, *counts])  # of each piece_set
        stage = np.repeat([part.stage for part in piece_sets], counts)
        start, facets, centres, self._lengths = _geometry(piece_sets, frame, stage)
        quadratic, linear, constant = _costs(piece_sets, frame, stage, self.first)
        allowed = constant < np.inf
        slopes = np.abs(linear[allowed]).max(axis=1)
        slopes += np.abs(quadratic[allowed]).max(axis=(1, 2))
        self.cost_unit = cost_unit or (
            float(np.median(slopes[slopes > 0])) if slopes.any() else 1.0
        )
        quadratic /= self.cost_unit
        curved = np.abs(quadratic).max(axis=(1, 2)) > LINEAR
        quadratic[~curved] = 0.0
        self.table = Table(
            stage,
            frame.dimensions[stage],
            start,
            facets,
            centres,
            curved,
            quadratic,
            linear / self.cost_unit,
            constant / self.cost_unit,
        )
        self._check_convex(np.flatnonzero(curved & allowed))
        self._lp = lp_workspace(int(np.diff(start).max()) + 2, frame.used.shape[1])
        if any(np.count_nonzero(one.margin) for one in stages):
            facets[:, 0] -= self.depths([one.margin for one in stages])
            radii = np.empty(len(stage))
            recentre(start, self.table.dimension, facets, centres, self._lp, radii)
            allowed &= radii > 0
        self.allowed = np.flatnonzero(allowed)

    def depths(self, margins: Sequence[Floats | float]) -> Floats:
        """[facet]: how far it moves in to keep each stage's margin, as `Stage` defines it."""
        depths = []
        for piece_set in self.piece_sets:
            normals, margin = piece_set.cells.facets[:, :-1], margins[piece_set.stage]
            if isinstance(piece_set.sources[0], ValueFunction):
                reduce = piece_set.sources[0]._reduce
                normals = normals[:, : len(reduce)] @ reduce
            p = normals.shape[1]
            if np.ndim(margin) and (np.ndim(margin) != 2 or np.shape(margin)[0] != p):
                raise InputError(
                    f"stages[{piece_set.stage}].margin must be a number or have {p} rows"
                )
            depth = np.linalg.norm(np.dot(normals, margin), axis=1)
            depths.append(depth * (piece_set.cells.facet_kind != DOMAIN))
        return np.concatenate(depths) / self._lengths

    @property
    def highest(self) -> float:
        """A total cost of the stages above that of any decision."""
        table, most = self.table, np.zeros(self.stages)
        sizes = np.abs(table.linear).sum(axis=1) + 0.5 * np.abs(table.quadratic).sum(axis=(1, 2))
        np.maximum.at(most, table.stage[self.allowed], (table.constant + sizes)[self.allowed])
        return float(most.sum()) + 1.0

    def piece_set_of(self, piece: int) -> int:
        return int(self.first.searchsorted(piece, "right")) - 1

    def origin(self, piece: int) -> list[tuple[Solution | ValueFunction, int]]:
        """For each stage that a piece stands for: where it comes from, and its index there."""
        k = self.piece_set_of(piece)
        piece_set = self.piece_sets[k]
        return list(
            zip(piece_set.sources, piece_set.origins[piece - self.first[k]].tolist(), strict=True)
        )

    def price(self, among: Ints, prices: Floats) -> Priced:
        count = len(among)
        out = Priced(among, np.empty(count), np.zeros((count, prices.shape[1])), np.empty(count))
        minimise(self.table, among, prices, self._lp, *out[1:])
        return out

    def costs_at(self, among: Ints, theta: Floats, reach: float = ON_PIECE) -> Floats:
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
        concave = values[:, 0] < -CONCAVE * np.maximum(values[:, -1], 1.0)
        if concave.any():
            piece = curved[concave.argmax()]
            raise InputError(
                f"stages[{self.table.stage[piece]}].cost is not convex "
                f"on region {self.origin(piece)[0][1]}"
            )


def _geometry(
    piece_sets: list[PieceSet], frame: Frame, stage: Ints
) -> tuple[Ints, Floats, Floats, Floats]:
    """The facets' starts, the facets and centres in scaled θ, and what divided each facet."""
    sizes = np.concatenate(
        [one.cells.facet_start[1:] - one.cells.facet_start[:-1] for one in piece_sets]
    )
    start = np.append(0, np.cumsum(sizes))
    width = frame.used.shape[1] + 1
    facets, centres = np.zeros((start[-1], width)), np.zeros((len(stage), width))
    row = region = 0
    for cells in (one.cells for one in piece_sets):
        count, p = cells.centres.shape
        block = facets[row : row + len(cells.facets)]
        block[:, 0], block[:, 1 : p + 1] = cells.facets[:, -1], -cells.facets[:, :-1]
        centres[region : region + count, 1 : p + 1] = cells.centres
        row, region = row + len(block), region + count
    owner = np.repeat(stage, sizes)
    facets[:, 0] += np.einsum("ij,ij->i", facets[:, 1:], frame.middle[owner])
    facets[:, 1:] *= frame.half[owner]
    lengths = np.linalg.norm(facets[:, 1:], axis=1)
    centres[:, 1:] = (centres[:, 1:] - frame.middle[stage]) / frame.half[stage]
    centres[:, 0] = 1.0
    return start, facets / lengths[:, None], centres, lengths


def _costs(
    piece_sets: list[PieceSet], frame: Frame, stage: Ints, first: Ints
) -> tuple[Floats, Floats, Floats]:
    width = frame.used.shape[1]
    quadratic, linear = np.zeros((len(stage), width, width)), np.zeros((len(stage), width))
    for part, start, end in zip(piece_sets, first, first[1:], strict=False):
        p = part.linear.shape[1]
        quadratic[start:end, :p, :p], linear[start:end, :p] = part.quadratic, part.linear
    constant = np.concatenate([part.constant for part in piece_sets])
    valid = np.isfinite(quadratic.sum(axis=(1, 2)) + linear.sum(axis=1)) & (constant > -np.inf)
    if not valid.all():
        raise InputError(f"stages[{stage[valid.argmin()]}].cost holds NaN or an infinity")
    middle, half = frame.middle[stage], frame.half[stage]
    quadratic = 0.5 * (quadratic + quadratic.transpose(0, 2, 1))
    pull = np.einsum("rij,rj->ri", quadratic, middle)
    constant += np.einsum("ri,ri->r", linear + 0.5 * pull, middle)
    return quadratic * half[:, None] * half[:, :, None], (linear + pull) * half, constant
