"""The state of an exploration: the active sets seen, and the regions found so far."""

from collections.abc import Iterator

import numpy as np

from .arrays import Bools, Ints
from .explorer import Batch, Explorer
from .kernel.keys import number_all
from .partition import Partition


class Frontier:
    """Numbers active sets in order of discovery, and takes their batches in that order.

    So the regions and their order do not depend on how the work was split.
    """

    def __init__(self, first: Batch) -> None:
        self.keys = np.empty((0, first.keys.shape[1]), np.int64)
        self.slots = np.zeros(1, np.int32)
        self.seen = self.done = self.regions = self.lost = 0
        self._facets = self._active = 0
        self._parts: list[Partition] = []
        self._accepted: list[Bools] = []
        self._checked = 0  # the parts whose links have been searched for dead ends
        self.take(first)

    def take(self, batch: Batch) -> None:
        """Add the batch of the next sets in line."""
        part = batch.regions
        self._renumber(batch)
        part.links[:, 0] += self._facets
        self._parts.append(
            part._replace(
                facet_start=part.facet_start[1:] + self._facets,
                active_start=part.active_start[1:] + self._active,
            )
        )
        self._accepted.append(batch.accepted)
        self._facets += len(part.facets)
        self._active += len(part.active)
        self.done += len(batch.accepted)
        self.regions += len(part.laws)

    def mend(self, explorer: Explorer) -> Iterator[None]:
        """Look behind each new link to a set that proved to have no region, yielding after each.

        Such a set is a layer too thin to keep, and what lies behind it is still to be found.
        """
        accepted = np.concatenate(self._accepted)
        parts, self._checked = self._parts[self._checked :], len(self._parts)
        if accepted.all() or not parts:
            return
        dead = np.concatenate([part.links[~accepted[part.links[:, 1]]] for part in parts])
        start, places, space = self._facet_start(), accepted.nonzero()[0], explorer.workspace()
        for facet, empty in dead.tolist():
            region = start.searchsorted(facet, "right") - 1
            key, own = self.keys[places[region]], facet - start[region]
            batch = explorer.behind(key, own, self.keys[empty], space)
            self._renumber(batch)
            batch.regions.links[:, 0] = facet
            none = batch.regions.head(0, len(batch.regions.links))
            self._parts.append(
                none._replace(facet_start=none.facet_start[1:], active_start=none.active_start[1:])
            )
            self._checked += 1
            yield

    def partition(self, limit: int | None) -> Partition:
        """Join the parts, keeping `limit` regions at most. The frontier is spent afterwards."""
        accepted = np.concatenate([*self._accepted, np.zeros(self.seen - self.done, bool)])
        count = self.regions if limit is None else min(limit, self.regions)
        place = (np.cumsum(accepted) - 1).astype(np.int32)
        kept = accepted & (place < count)
        facets = self._facet_start()[count]
        mended = any(len(part.links) and not len(part.laws) for part in self._parts)
        zero = np.zeros(1, np.int64)
        first = self._parts[0]
        first = first._replace(
            facet_start=np.append(zero, first.facet_start),
            active_start=np.append(zero, first.active_start),
        )
        twins, scale = first.twins, first.scale
        columns = [list(column) for column in zip(first, *self._parts[1:], strict=True)]
        del first
        self._parts.clear()
        links = columns[Partition._fields.index("links")]
        if not kept.all():
            for k, part in enumerate(links):
                links[k] = part = part[kept[part[:, 1]] & (part[:, 0] < facets)]
                part[:, 1] = place[part[:, 1]]
        whole = Partition._make([*map(_join, columns[:-2]), twins, scale])
        if mended:
            pairs = np.unique(whole.links.view(np.int64)).view(np.int32).reshape(-1, 2)
            whole = whole._replace(links=pairs[pairs[:, 0].argsort(kind="stable")])
        return whole if count == self.regions else whole.head(count, len(whole.links))

    def _facet_start(self) -> Ints:
        return np.concatenate([np.zeros(1, np.int64), *(part.facet_start for part in self._parts)])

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


def _join(parts: list[np.ndarray]) -> np.ndarray:
    """Concatenate, letting go of each part once it is copied, so that memory does not double."""
    end = sum(len(part) for part in parts)
    whole = np.empty((end, *parts[0].shape[1:]), parts[0].dtype)
    while parts:
        part = parts.pop()
        whole[end - len(part) : end] = part
        end -= len(part)
    return whole
