"""The regions of the assignments solved so far, whose least value is the upper bound."""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Floats, Ints
from ..core.facets import scaled_facets
from ..core.partition import Partition
from ..core.problem import Problem
from ..core.selection import gather, starts
from ..lookup.cells import cones_around, empty_stack
from ..lookup.extent import bounding_boxes
from ..tolerances.integer import LEAST_TERM
from .dominance import ValuedRegions, judge


class CommonScale(NamedTuple):
    """The coordinates z = (θ - origin) / scale, in which all regions are compared."""

    origin: Floats
    scale: Floats

    def theta(self, z: Floats) -> Floats:
        return self.origin + self.scale * z

    def pieces(self, problem: Problem, partition: Partition, laws: Floats) -> ValuedRegions:
        """The regions of a partition, with the values that these laws of the whole x have."""
        p = problem.p
        to_theta = np.diag(np.append(self.scale, 1))
        to_theta[:p, p] = self.origin
        planes = scaled_facets(partition.facets, self.scale)
        planes[:, p] = planes[:, :p] @ (self.origin / self.scale) - planes[:, p]
        x, cost = laws @ to_theta, np.column_stack([problem.H, problem.c]) @ to_theta
        values = _symmetric(x, 0.5 * problem.Q @ x + cost)
        sizes = _symmetric(np.abs(x), 0.5 * np.abs(problem.Q) @ np.abs(x) + np.abs(cost))
        sizes += LEAST_TERM * sizes.max(axis=(1, 2), keepdims=True)
        boxes = (bounding_boxes(partition) - self.origin) / self.scale
        centres = np.ones((len(laws), p + 1))
        centres[:, :p] = (partition.centres - self.origin) / self.scale
        return ValuedRegions(partition.facet_start, planes, values, sizes, boxes, centres)


def _symmetric(left: Floats, right: Floats) -> Floats:
    half = 0.5 * left.transpose(0, 2, 1) @ right
    return np.ascontiguousarray(half + half.transpose(0, 2, 1))


def no_pieces(p: int) -> ValuedRegions:
    square, rows = np.zeros((0, p + 1, p + 1)), np.zeros((0, p + 1))
    return ValuedRegions(np.zeros(1, np.int64), rows, square, square, np.zeros((0, 2, p)), rows)


def chosen(pieces: ValuedRegions, regions: Ints) -> ValuedRegions:
    planes, start = gather(pieces.start, regions)
    return ValuedRegions(start, pieces.planes[planes], *(array[regions] for array in pieces[2:]))


def joined(parts: list[ValuedRegions]) -> ValuedRegions:
    start = starts(np.concatenate([np.diff(part.start) for part in parts]))
    return ValuedRegions(
        start, *(np.concatenate(arrays) for arrays in list(zip(*parts, strict=True))[1:])
    )


def hull(boxes: Floats) -> Floats:
    """The box around some boxes."""
    return np.array([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])


def compare(own: ValuedRegions, rivals: ValuedRegions | None) -> tuple[Ints, Floats]:
    """Each region's verdict against the rivals, or against the other regions; and a z in each."""
    count, p = len(own.centres), own.boxes.shape[2]
    # Arrays that came from another process may be read-only, and would be compiled for again.
    others = (
        own
        if rivals is None
        else ValuedRegions._make(np.require(a, None, ["C", "W"]) for a in rivals)
    )
    in_play, near = np.ones(len(others.centres), bool), np.empty(len(others.centres) + 1, np.int64)
    verdicts, points = np.empty(count, np.int64), np.empty((count, p + 1))
    scratch = empty_stack(p), near, np.empty((3, p + 1, p + 1))
    cones = cones_around(hull(own.boxes))
    judge(own, others, in_play, rivals is None, cones, *scratch, verdicts, points)
    return verdicts, points[:, :p]
