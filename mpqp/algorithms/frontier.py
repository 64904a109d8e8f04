"""The state of an exploration: the active sets seen, and the regions found so far."""

from collections.abc import Iterator

import numpy as np

from .._util.arrays import Ints
from ..core.partition import EDGE, INNER, Partition
from ..core.problem import Problem
from ..kernel.primitives.keys import number_all
from .diagnose import ends_at
from .explorer import Batch, Explorer
from .outline import Outline

# The kernel can work these out again. They are dropped once they take so many bytes.
_DERIVED = "facets", "laws", "active_start", "active", "multipliers"
_MOST_DERIVED = 4 << 20
_CHUNK = 1 << 16  # links that are worked on at once, which bounds the temporary arrays


class _Column:
    """An array that grows in place, so that a large solution is never in memory twice."""

    def __init__(self, first: np.ndarray) -> None:
        self._array, self.size = first.copy(), len(first)

    def __getitem__(self, place: int) -> int:
        return int(self._array[place])

    def put(self, place: int, value: int) -> None:
        self._array[place] = value

    def add(self, rows: np.ndarray) -> None:
        end = self.size + len(rows)
        if end > len(self._array):
            self._resize(end + end // 8)
        self._array[self.size : end], self.size = rows, end

    def trimmed(self) -> np.ndarray:
        """The rows so far. A view of them is void after the next `add`."""
        self._resize(self.size)
        return self._array

    def _resize(self, size: int) -> None:
        self._array.resize((size, *self._array.shape[1:]), refcheck=False)


class Frontier:
    """Numbers active sets in order of discovery, and takes their batches in that order.

    So the regions and their order do not depend on how the work was split. Until the end, links
    lead to places in `keys`.
    """

    def __init__(self, explorer: Explorer, first: Batch) -> None:
        self.keys = np.empty((0, first.keys.shape[1]), np.int64)
        self.slots = np.zeros(1, np.int32)
        self.seen = self.lost = 0
        self._explorer, self._first = explorer, first.regions
        self._renumber(first)
        self.inexact, self.doubtful = first.inexact, first.doubtful
        growing = Partition._fields[:-2]  # all but the twins and the scale
        self._columns = {name: _Column(getattr(first.regions, name)) for name in growing}
        self._sources = _Column(first.sources.astype(np.min_scalar_type(-explorer.sources - 1)))
        self._accepted = _Column(first.accepted)
        self._checked = 0  # the links that have been searched for dead ends
        self._mended = False
        # The places in `keys` of the batches that lost a facet and have not been looked at again.
        self._suspects = list(range(len(first.accepted))) if first.lost else []

    @property
    def done(self) -> int:
        return self._accepted.size

    @property
    def regions(self) -> int:
        return self._columns["centres"].size

    def take(self, batch: Batch) -> None:
        """Add the batch of the next sets in line."""
        self._renumber(batch)
        if batch.lost:
            self._suspects += range(self.done, self.done + len(batch.accepted))
        self.inexact += batch.inexact
        self.doubtful += batch.doubtful
        part, columns = batch.regions, self._columns
        part.links[:, 0] += self._sources.size
        part = part._replace(facet_start=part.facet_start[1:] + self._sources.size)
        if "laws" in columns:
            part = part._replace(active_start=part.active_start[1:] + columns["active"].size)
        for name, column in columns.items():
            column.add(getattr(part, name))
        self._sources.add(batch.sources)
        self._accepted.add(batch.accepted)

    def shed(self, limit: float) -> None:
        """Drop the laws and facets if those of the first `limit` regions take too much memory."""
        columns, count = self._columns, int(min(limit, self.regions))
        if "laws" in columns:
            rows = columns["facet_start"][count] + columns["active_start"][count]
            if (
                8 * (rows + count * self._explorer.variables) * (self._explorer.p + 1)
                > _MOST_DERIVED
            ):
                for name in _DERIVED:
                    del columns[name]

    def mend(self, problem: Problem) -> Iterator[None]:
        """Look behind each new link to a set that proved to have no region, yielding after each.

        Such a set is a layer too thin to keep, and what lies behind it is still to be found.
        """
        yield from self._excuse(problem)
        accepted, links = self._accepted.trimmed(), self._columns["links"]
        if accepted.all():
            return
        dead = links.trimmed()[self._checked :]
        dead = dead[~accepted[dead[:, 1]]]
        start, places = self._columns["facet_start"].trimmed(), accepted.nonzero()[0]
        for facet, empty in dead.tolist():
            region = start.searchsorted(facet, "right") - 1
            key, own = self.keys[places[region]], facet - start[region]
            batch = self._explorer.behind(key, own, self.keys[empty])
            if batch.lost and not self.lost and ends_at(problem, batch.regions, own):
                batch = batch._replace(lost=0)
            self._renumber(batch)
            batch.regions.links[:, 0] = facet
            links.add(batch.regions.links)
            if batch.regions.facet_kind[own] == EDGE:  # only the thin layer had an optimum
                self._columns["facet_kind"].put(facet, EDGE)
            self._mended = True
            yield
        self._checked = links.size

    def _excuse(self, problem: Problem) -> Iterator[None]:
        """Stop counting lost facets that prove to have nothing beyond them, until one does not."""
        suspects, self._suspects = self._suspects, []
        for place in suspects:
            key = self.keys[place : place + 1]
            whole = self._explorer.expand(key)
            if whole.lost:
                inner = (whole.regions.facet_kind == INNER).nonzero()[0]
                lost = [f for f in inner if self._explorer.expand(key, np.array([f])).lost]
                if len(lost) < whole.lost or not all(
                    ends_at(problem, whole.regions, facet) for facet in lost
                ):
                    return
                self.lost -= whole.lost
                yield

    def result(self, limit: float) -> Partition | Outline:
        """The regions, or the first `limit` of them. The frontier is spent afterwards."""
        self.shed(limit)
        columns, count = self._columns, int(min(limit, self.regions))
        places = self._accepted.trimmed().nonzero()[0][:count]
        keys, self.keys, self.slots = self.keys[places], self.keys[:0].copy(), self.slots[:0].copy()
        facets = self._sources.size = columns["facet_start"][count]
        active = columns["active_start"][count] if "laws" in columns else 0
        sizes = count + 1, facets, facets, count, count + 1, active, active, count
        for name, size in zip(Partition._fields, sizes, strict=False):
            if name in columns:
                columns[name].size = size
        if count < self.seen or self._mended:
            self._relink(places, facets)
        arrays = {name: getattr(self._first, name)[:0].copy() for name in _DERIVED}
        arrays |= {name: column.trimmed() for name, column in columns.items()}
        parts = self._first._replace(**arrays)
        if "laws" in columns:
            return parts
        return Outline(self._explorer, keys, self._sources.trimmed(), parts)

    def _relink(self, places: Ints, facets: int) -> None:
        """Make the links lead to the regions at `places`, and drop all others."""
        column, region = self._columns["links"], np.full(self.seen, -1, np.int32)
        region[places] = np.arange(len(places))
        links, column.size = column.trimmed(), 0
        if self._mended:  # that repeats some links, and adds them out of order
            pairs = links.view(np.int64)[:, 0]
            for first in range(0, len(links), _CHUNK):
                part = links[first : first + _CHUNK].astype(np.int64)
                pairs[first : first + _CHUNK] = part[:, 0] << 32 | part[:, 1]
            pairs.sort()
        last = -1
        for first in range(0, len(links), _CHUNK):
            part = links[first : first + _CHUNK]
            if self._mended:
                own = part.view(np.int64)[:, 0]
                own, last = own[np.diff(own, prepend=last) > 0], own[-1]
                part = np.column_stack([own >> 32, own & 0xFFFFFFFF])
            part = np.column_stack([part[:, 0], region[part[:, 1]]])
            column.add(part[(part[:, 0] < facets) & (part[:, 1] >= 0)])

    def _renumber(self, batch: Batch) -> None:
        """Make the batch's links lead to places in `self.keys`."""
        if self.seen + len(batch.keys) > len(self.keys):
            old, size = self.keys[: self.seen], 1 << (self.seen + len(batch.keys)).bit_length()
            self.keys = np.empty((size, old.shape[1]), np.int64)
            self.slots = np.zeros(2 * size, np.int32)
            number_all(self.slots, self.keys, 0, old, np.empty(len(old), np.int32))
        places = np.empty(len(batch.keys), np.int32)
        self.seen = int(number_all(self.slots, self.keys, self.seen, batch.keys, places))
        links = batch.regions.links
        links[:, 1] = places[links[:, 1]]
        self.lost += batch.lost
