"""Regions without their laws and facets, which the kernel can work out again."""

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
        rows = len(self._sources) + 2 * len(self._keys) * self._explorer.n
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
        """The regions at θ and just beside it, ascending, found by solving the problem there."""
        if not np.isfinite(theta).all():
            return np.zeros(0, np.int64)
        key = self._explorer.near(theta, STEP)
        keys = [key]
        if key is None or self._on_boundary(key, theta):
            steps = 2 * SLIVER * np.diag(self._explorer.scale)
            keys += [self._explorer.near(theta + step, SLIVER, key) for step in (*steps, *-steps)]
        wanted = np.array([_as_text(key)[0] for key in keys if key is not None], self._texts.dtype)
        places = self._texts.searchsorted(wanted, sorter=self._order).clip(max=len(self._keys) - 1)
        regions = self._order[places]
        return np.unique(regions[self._texts[regions] == wanted])

    def _on_boundary(self, key: Ints, theta: Floats) -> bool:
        facets = self._explorer.alone(key).facets
        lengths = np.linalg.norm(facets[:, :-1] * self._explorer.scale, axis=1)
        return bool((facets[:, -1] - facets[:, :-1] @ theta < 2 * SLIVER * lengths).any())

    @cached_property
    def _texts(self) -> np.ndarray:
        return _as_text(self._keys)

    @cached_property
    def _order(self) -> Ints:
        return self._texts.argsort()


def _as_text(keys: Ints) -> np.ndarray:
    """Each key as one string of bytes, which NumPy can sort."""
    return keys.view(f"S{keys.shape[1] * keys.itemsize}")[:, 0]
