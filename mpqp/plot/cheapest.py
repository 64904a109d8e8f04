"""The picture of regions that overlap: each is drawn only where it is the cheapest.

The borders of those parts are curved, so they are traced on a grid.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from .._util.arrays import Floats, Ints
from ..errors import InputError
from .picture import INK, Picture, shades

_CELLS = {1: 4000, 2: 600}  # along each axis, by the number of axes
_SURFACE_CELLS = 120


class CheapestPicture(Picture):
    """`grid` has the middles of the cells, shape (rows, columns, axes); `found` their regions."""

    def __init__(self, locate: Callable[[Floats], Ints], *arguments: Any) -> None:
        super().__init__(*arguments)
        count = _CELLS[len(self.axes)]
        ticks = [low + (high - low) * (np.arange(count) + 0.5) / count for low, high in self.limits]
        self.grid = np.stack(np.meshgrid(*ticks), axis=-1).reshape(-1, count, len(self.axes))
        self.points = self.grid.reshape(-1, len(self.axes))
        theta = np.tile(self.at, (len(self.points), 1))
        theta[:, self.axes] = self.points
        found = locate(theta)
        self.found, order = found.reshape(-1, count), np.argsort(found, kind="stable")
        regions, first = np.unique(found[order], return_index=True)
        self.cells = dict(zip(regions.tolist(), np.split(order, first[1:]), strict=True))
        self.cells.pop(-1, None)
        if not self.cells:
            raise InputError("the regions are too small to see in this slice: change `limits`")
        self.shapes = {region: self.points[own] for region, own in self.cells.items()}

    def plane(self, ax: Any) -> None:
        from matplotlib.collections import LineCollection
        from matplotlib.colors import to_rgba

        style = {"extent": self.limits.ravel(), "origin": "lower", "aspect": "auto"}
        if self.show == "regions":
            palette = np.zeros((len(self.laws) + 1, 4))  # the last is for no region
            for region, colour in self._colours().items():
                palette[region] = to_rgba(colour)
            ax.imshow(palette[self.found], **style)
        else:
            drawn = ax.imshow(self._on_grid(), cmap=shades(), **style)
            ax.figure.colorbar(drawn, ax=ax, label=self.name)
        grid, found = self.grid, self.found
        half = 0.5 * (grid[1, 1] - grid[0, 0])
        right = grid[:, :-1][found[:, :-1] != found[:, 1:]][:, None] + half * [[1, -1], [1, 1]]
        above = grid[:-1][found[:-1] != found[1:]][:, None] + half * [[-1, 1], [1, 1]]
        ends = np.concatenate([right, above]).tolist()
        ax.add_collection(LineCollection(ends, colors=INK, linewidths=self.edge_width))

    def surface(self, ax: Any) -> None:
        counts = {"rcount": _SURFACE_CELLS, "ccount": _SURFACE_CELLS}
        x, y = self.grid.transpose(2, 0, 1)
        ax.plot_surface(x, y, self._on_grid(), cmap=shades(), linewidth=0, **counts)
        ax.set_zlabel(self.name)

    def _on_grid(self) -> Floats:
        heights = np.full(len(self.points), np.nan)
        for region, own in self.cells.items():
            heights[own] = self._heights(region, self.points[own])
        return heights.reshape(self.found.shape)

    def _segments(self) -> list[tuple[int, Floats]]:
        found = self.found[0]
        ends = np.linspace(self.limits[0, 0], self.limits[0, 1], len(found) + 1)
        runs = pairwise(np.flatnonzero(np.diff(found, prepend=-2, append=-2)))
        return [(int(found[a]), ends[[a, b], None]) for a, b in runs if found[a] >= 0]

    def _spots(self) -> dict[int, Floats]:
        """A part need not be convex, so its label goes to its own point nearest to its mean."""
        size = np.ptp(self.limits, axis=1)
        return {
            region: own[np.linalg.norm((own - own.mean(axis=0)) / size, axis=1).argmin()]
            for region, own in self.shapes.items()
        }
