"""The state of an exploration: the active sets seen, and the regions found so far."""

from collections.abc import Iterator

import numpy as np

from ..core.partition import Partition
from ..kernel.keys import number_all
from .explorer import Batch, Explorer

_GROWING = Partition._fields[:-2]  # all but the twins and the scale


class _Column:
    """An array that grows in place, so that a large solution is never in memory twice."""

    def __init__(self, first: np.ndarray) -> None:
        self._array, self.size = first.copy(), len(first)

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

    def __init__(self, first: Batch) -> None:
        self.keys = np.empty((0, first.keys.shape[1]), np.int64)
        self.slots = np.zeros(1, np.int32)
        self.seen = self.lost = 0
        self._renumber(first)
        self._fixed = first.regions.twins, first.regions.scale
        self._columns = {name: _Column(getattr(first.regions, name)) for name in _GROWING}
        self._accepted = _Column(first.accepted)
        self._checked = 0  # the links that have been searched for dead ends
        self._mended = False

    @property
    def done(self) -> int:
        return self._accepted.size

    @property
    def regions(self) -> int:
        return self._columns["laws"].size

    def take(self, batch: Batch) -> None:
        """Add the batch of the next sets in line."""
        self._renumber(batch)
        part, columns = batch.regions, self._columns
        part.links[:, 0] += columns["facets"].size
        part = part._replace(
            facet_start=part.facet_start[1:] + columns["facets"].size,
            active_start=part.active_start[1:] + columns["active"].size,
        )
        for column, rows in zip(columns.values(), part, strict=False):
            column.add(rows)
        self._accepted.add(batch.accepted)

    def mend(self, explorer: Explorer) -> Iterator[None]:
        """Look behind each new link to a set that proved to have no region, yielding after each.

        Such a set is a layer too thin to keep, and what lies behind it is still to be found.
        """
        accepted, links = self._accepted.trimmed(), self._columns["links"]
        if accepted.all():
            return
        dead = links.trimmed()[self._checked :]
        dead = dead[~accepted[dead[:, 1]]]
        start = self._columns["facet_start"].trimmed()
        places, space = accepted.nonzero()[0], explorer.workspace()
        for facet, empty in dead.tolist():
            region = start.searchsorted(facet, "right") - 1
            key, own = self.keys[places[region]], facet - start[region]
            batch = explorer.behind(key, own, self.keys[empty], space)
            self._renumber(batch)
            batch.regions.links[:, 0] = facet
            links.add(batch.regions.links)
            self._mended = True
            yield
        self._checked = links.size

    def partition(self, limit: int | None) -> Partition:
        """The regions, or the first `limit` of them. The frontier is spent afterwards."""
        columns = self._columns
        count = self.regions if limit is None else min(limit, self.regions)
        facets = columns["facet_start"].trimmed()[count]
        active = columns["active_start"].trimmed()[count]
        sizes = count + 1, facets, facets, count, count + 1, active, active, count
        for column, size in zip(columns.values(), sizes, strict=False):
            column.size = size
        whole = Partition._make([*(column.trimmed() for column in columns.values()), *self._fixed])
        accepted = np.append(self._accepted.trimmed(), np.zeros(self.seen - self.done, bool))
        place = (np.cumsum(accepted) - 1).astype(np.int32)
        kept = accepted & (place < count)
        if kept.all() and not self._mended:
            return whole
        links = whole.links[kept[whole.links[:, 1]] & (whole.links[:, 0] < facets)]
        # Mending repeats some links, and adds them out of order.
        pairs = (links[:, 0].astype(np.int64) << 32) + place[links[:, 1]]
        pairs.sort(kind="stable")
        pairs = pairs[np.diff(pairs, prepend=-1) > 0]
        links = np.empty((len(pairs), 2), np.int32)
        links[:, 0], links[:, 1] = pairs >> 32, pairs & 0xFFFFFFFF
        return whole._replace(links=links)

    def _renumber(self, batch: Batch) -> None:
        """Make the batch's links lead to places in `self.keys`."""
        if self.seen + len(batch.keys) > len(self.keys):
            old, size = self.keys[: self.seen], 2 << (self.seen + len(batch.keys)).bit_length()
            self.keys = np.empty((size, old.shape[1]), np.int64)
            self.slots = np.zeros(2 * size, np.int32)
            number_all(self.slots, self.keys, 0, old, np.empty(len(old), np.int32))
        places = np.empty(len(batch.keys), np.int32)
        self.seen = number_all(self.slots, self.keys, self.seen, batch.keys, places)
        links = batch.regions.links
        links[:, 1] = places[links[:, 1]]
        self.lost += batch.lost
