"""Merging neighbours that have the same law, where their union is convex."""

from functools import cached_property

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from ..core.facets import adjacent_pairs, neighbours, scaled_facets
from ..core.partition import Partition
from ..polytope.halfspaces import ball, needed
from ..polytope.lp import Support
from ..tolerances.merge import LAW_ROUNDING, OVERHANG, SAME_LAW, ZERO_LAW


class _Cell:
    """A convex union of regions, bounded by some of their facets."""

    def __init__(self, members: list[int], facets: Ints, rows: Floats) -> None:
        self.members, self.facets = members, facets
        self.A, self.b = rows[facets, :-1], rows[facets, -1]

    @cached_property
    def support(self) -> Support:
        return Support(self.A, self.b)

    def is_within(self, row: Floats) -> bool:
        return -np.inf < self.support(row[:-1]) <= row[-1] + OVERHANG * (1 + abs(row[-1]))


class _Merger:
    def __init__(self, partition: Partition, tiles: bool) -> None:
        self.start, self.tiles = partition.facet_start, tiles
        self.pairs = adjacent_pairs(partition)
        self.rows = scaled_facets(partition.facets, partition.scale)
        self.centres = partition.centres / partition.scale

    def cell(self, region: int) -> _Cell:
        return _Cell([region], np.arange(*self.start[region : region + 2]), self.rows)

    def neighbours(self, members: list[int]) -> set[int]:
        return {other for r in members for other in neighbours(self.pairs, r)} - set(members)

    def merged(self, group: list[int]) -> list[_Cell]:
        """A connected group with one law: whole if it is convex, or else pair by pair."""
        cells = {region: self.cell(region) for region in group}
        if len(group) > 2 and self.tiles:
            whole = self._envelope(list(cells.values()))[0]
            if not any(self._overlap(whole, self.cell(r)) for r in self.neighbours(group)):
                return [whole]
        waiting = group[::-1]
        while waiting:
            one = cells[waiting.pop()]
            beside = sorted(self.neighbours(one.members) & cells.keys())
            for other in dict.fromkeys(cells[region] for region in beside):
                union, dropped = self._envelope([one, other])
                # Two cells make a convex set if only the plane between them cuts either.
                if len(dropped) == 2 and self._are_opposite(*self.rows[dropped]):
                    cells.update(dict.fromkeys(union.members, union))
                    waiting.append(union.members[0])
                    break
        return list(dict.fromkeys(cells.values()))

    def _envelope(self, cells: list[_Cell]) -> tuple[_Cell, Ints]:
        """What the facets that hold for all the cells enclose, and the other facets."""
        members = sorted(region for cell in cells for region in cell.members)
        facets = np.concatenate([cell.facets for cell in cells])
        centres = self.centres[members]
        valid = np.array(
            [
                (centres @ row[:-1]).max() <= row[-1] and all(c.is_within(row) for c in cells)
                for row in self.rows[facets]
            ],
            dtype=bool,
        )
        return _Cell(members, facets[valid], self.rows), facets[~valid]

    @staticmethod
    def _are_opposite(one: Floats, other: Floats) -> bool:
        return np.allclose(one, -other, rtol=OVERHANG, atol=20 * OVERHANG)

    @staticmethod
    def _overlap(one: _Cell, other: _Cell) -> bool:
        return ball(np.vstack([one.A, other.A]), np.append(one.b, other.b), 1)[1] > OVERHANG


def merge(old: Partition, was_merged: Bools | None, tiles: bool) -> tuple[Partition, Bools | None]:
    """The merged partition, and which of its regions are unions. It is `old` if none merge.

    `tiles` says that the regions cover a convex set with no hole and no overlap.
    """
    import networkx

    merger = _Merger(old, tiles)
    pairs = merger.pairs.T[merger.pairs[0] < merger.pairs[1]]
    graph = networkx.Graph(pairs[same_law(old, pairs)].tolist())
    cells = [merger.cell(r) for r in range(len(old.centres)) if r not in graph]
    for group in networkx.connected_components(graph):
        cells += merger.merged(sorted(group))
    if len(cells) == len(old.centres):
        return old, was_merged
    cells.sort(key=lambda cell: cell.members[0])
    merged = np.array([len(cell.members) > 1 for cell in cells])
    partition = _repacked(old, cells, merged, merger.rows)
    if was_merged is not None:
        merged |= was_merged[[cell.members[0] for cell in cells]]
    return partition, merged


def same_law(partition: Partition, pairs: Ints) -> Bools:
    """Compared by variable, against the size that it has in the two regions."""
    reach = np.append(partition.scale, 1)
    same = np.zeros(len(pairs), dtype=bool)
    for first in range(0, len(pairs), 4096):
        one, other = partition.laws[pairs[first : first + 4096].T] * reach
        size = np.maximum(np.abs(one), np.abs(other)).sum(axis=2)
        allowed = SAME_LAW * size + LAW_ROUNDING * size.max(axis=1, keepdims=True) + ZERO_LAW
        same[first : first + 4096] = (np.abs(one - other).sum(axis=2) <= allowed).all(axis=1)
    return same


def _repacked(old: Partition, cells: list[_Cell], merged: Bools, rows: Floats) -> Partition:
    first = np.array([cell.members[0] for cell in cells])
    new_region = np.empty(len(old.centres), dtype=np.int32)
    new_facet = np.full(len(rows), -1)
    kept, start = [], [0]
    for index, cell in enumerate(cells):
        new_region[cell.members] = index
        facets = cell.facets[needed(cell.A, cell.b, OVERHANG)] if merged[index] else cell.facets
        if merged[index] and len(facets):
            # A facet that repeats another hands over its links.
            apart = np.abs(rows[cell.facets, None] - rows[facets]).sum(axis=2)
            new_facet[cell.facets] = start[-1] + apart.argmin(axis=1)
        new_facet[facets] = start[-1] + np.arange(len(facets))
        kept.append(facets)
        start.append(start[-1] + len(facets))
    facet, beyond = old.links.T
    owner = np.searchsorted(old.facet_start, facet, side="right") - 1
    links = np.column_stack([new_facet[facet], new_region[beyond]])
    links = links[(new_region[owner] != links[:, 1]) & (links[:, 0] >= 0)]
    sizes = np.diff(old.active_start)
    entries = np.repeat(~merged[new_region], sizes)
    return old._replace(
        facet_start=np.array(start, dtype=np.int64),
        facets=old.facets[np.concatenate(kept)],
        facet_kind=old.facet_kind[np.concatenate(kept)],
        laws=old.laws[first],
        active_start=np.append(0, np.cumsum(sizes[first] * ~merged)),
        active=old.active[entries],
        multipliers=old.multipliers[entries],
        centres=old.centres[first],
        links=np.ascontiguousarray(np.unique(links, axis=0), dtype=np.int32),
    )
