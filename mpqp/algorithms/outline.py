"""Regions without their laws and facets, which the kernel can work out again."""

from bisect import bisect_left
from functools import cached_property

import numpy as np

from .._util.arrays import Floats, Ints
from ..core.partition import Partition
from ..core.selection import gather
from ..tolerances.kernel import SLIVER, STEP
from .explorer import Explorer


class Outline:
    """Each region's active set, centre and links, and the row behind each of its facets.

    That takes about a tenth of the memory of a whole partition.
    """

    def __init__(self, explorer: Explorer, keys: Ints, sources: Ints, parts: Partition) -> None:
        self._explorer, self._keys, self._sources = explorer, keys, sources
        self.parts = parts  # its facets, laws, active sets and multipliers are empty

    @property
    def whole_bytes(self) -> int:
        """About what `whole` would add."""
        rows = len(self._sources) + 2 * len(self._keys) * self._explorer.variables
        return 8 * rows * (self._explorer.p + 1)

    def whole(self) -> Partition:
        return self._explorer.restore(self._keys, self._sources.astype(np.int32), self.parts)

    def some(self, regions: Ints) -> Partition:
        """These regions, in this order, with no links."""
        facets, start = gather(self.parts.facet_start, regions)
        parts = self.parts._replace(
            facet_start=start,
            facet_kind=self.parts.facet_kind[facets],
            centres=self.parts.centres[regions],
            links=np.zeros((0, 2), np.int32),
        )
        sources = self._sources[facets].astype(np.int32)
        return self._explorer.restore(self._keys[regions], sources, parts)

    def around(self, theta: Floats) -> Ints:
        """The regions at θ and just beside it, ascending. Solving the problem there finds one."""
        if not np.isfinite(theta).all():
            return np.zeros(0, np.int64)
        found = self._solved_at(theta, STEP)
        if not found:  # θ may be on the edge of the regions, or in a gap between them
            steps = 2 * SLIVER * np.diag(self._explorer.scale)
            found = {r for step in (*steps, *-steps) for r in self._solved_at(theta + step, SLIVER)}
        waiting, links = list(found), self.parts.links
        while waiting:
            region = waiting.pop()
            facets, first = self.some(np.array([region])).facets, self.parts.facet_start[region]
            lengths = np.linalg.norm(facets[:, :-1] * self._explorer.scale, axis=1)
            room = (facets[:, -1] - facets[:, :-1] @ theta) / lengths
            if len(room) and abs(room.min()) < 2 * SLIVER:
                # The links are in the order of their regions.
                low, high = (bisect_left(links[:, 0], first + k) for k in (0, len(room)))
                own, beyond = links[low:high].T
                new = set(beyond[room[own - first] < 2 * SLIVER].tolist()) - found
                found |= new
                waiting += new
        return np.array(sorted(found), np.int64)

    def _solved_at(self, theta: Floats, spread: float) -> set[int]:
        key = self._explorer.near(theta, spread)
        if key is None:
            return set()
        place = self._texts.searchsorted(_as_text(key), sorter=self._order)[0]
        region = int(self._order[min(place, len(self._order) - 1)])
        return {region} if (self._keys[region] == key).all() else set()

    @cached_property
    def _texts(self) -> np.ndarray:
        return _as_text(self._keys)

    @cached_property
    def _order(self) -> Ints:
        return self._texts.argsort()


def _as_text(keys: Ints) -> np.ndarray:
    """Each key as one string of bytes, which NumPy can sort."""
    return keys.view(f"S{keys.shape[1] * keys.itemsize}")[:, 0]
