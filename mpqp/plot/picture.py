"""A slice of a partition, drawn with Matplotlib."""

from typing import Any

import numpy as np

from .._util.arrays import Floats, as_floats
from ..core.facets import adjacent_pairs, neighbours
from ..core.laws import value_laws
from ..core.partition import Partition
from ..core.problem import Problem
from ..errors import InputError
from .slicing import cut

_COLOURS = ["#a6cee3", "#fdd49e", "#b2df8a", "#f4b6c2", "#cab2d6", "#fff3a8", "#9fdfd3", "#d9c3a5"]
INK = "#333333"


def shades() -> Any:
    """Viridis without its darkest part, on which the regions' outlines would not show."""
    from matplotlib import colormaps, colors

    return colors.ListedColormap(colormaps["viridis"](np.linspace(0.25, 1, 256)))


class Picture:
    """Regions that do not overlap, each as a segment or a polygon."""

    def __init__(
        self, problem: Problem, partition: Partition, show: Any, along: Any, at: Any, limits: Any
    ) -> None:
        n, p = problem.n, problem.p
        is_index = isinstance(show, int | np.integer) and 0 <= show < n
        if not is_index and not (isinstance(show, str) and show in ("regions", "value")):
            raise InputError(f'show must be "regions", "value" or 0 to {n - 1}, not {show!r}')
        if not len(partition.centres):
            raise InputError("the solution has no regions, so there is nothing to draw")
        chosen = np.arange(min(p, 2)) if along is None else np.atleast_1d(along)
        if chosen.dtype.kind not in "iu" or chosen.shape not in ((1,), (2,)):
            raise InputError(f"along must be one or two indices of parameters, not {along!r}")
        self.axes: list[int] = chosen.tolist()
        if len(set(self.axes) & set(range(p))) < len(self.axes):
            raise InputError(f"along must be different and from 0 to {p - 1}, not {along!r}")
        middle = partition.centres.mean(axis=0)
        self.at = middle if at is None else np.atleast_1d(as_floats("at", at))
        if self.at.shape != (p,):
            raise InputError(f"at must be a θ of shape ({p},), but has {self.at.shape}")
        if limits is not None:
            limits = np.atleast_2d(as_floats("limits", limits))
            if limits.shape != (len(self.axes), 2) or (limits[:, 0] >= limits[:, 1]).any():
                raise InputError("limits must have a pair (low, high) for each axis drawn")
        self.problem, self.laws, self.show = problem, partition.laws, show
        self.pairs = adjacent_pairs(partition)
        self.name = "optimal value" if show == "value" else f"x[{show}]"
        self.shapes, self.limits = cut(partition, self.axes, self.at, limits)
        if not self.shapes:
            raise InputError("no region meets this slice: change `at` or `limits`")
        self.edge_width = float(np.clip(8 / np.sqrt(len(self.shapes)), 0.1, 0.8))

    def line(self, ax: Any) -> None:
        colours = self._colours()
        for region, ends in self._segments():
            colour = colours[region]
            ax.axvspan(*ends[:, 0], facecolor=colour, edgecolor="white", linewidth=self.edge_width)
            if self.show != "regions":
                points = np.linspace(ends[0], ends[1], 33)
                ax.plot(points[:, 0], self._heights(region, points), color=INK)
        if self.show == "regions":
            ax.set(yticks=[], ylim=(-1, 1))
        else:
            ax.set_ylabel(self.name)

    def plane(self, ax: Any) -> None:
        from matplotlib.collections import PolyCollection

        fill: Any = "none"
        if self.show == "regions":
            fill = list(self._colours().values())
        else:
            corners, heights = self._triangles()
            triangles = np.arange(heights.size).reshape(-1, 3)
            x, y = corners.reshape(-1, 2).T
            drawn = ax.tripcolor(x, y, triangles, heights.ravel(), shading="gouraud", cmap=shades())
            ax.figure.colorbar(drawn, ax=ax, label=self.name)
        shapes = list(self.shapes.values())
        style: dict[str, Any] = {"edgecolors": INK, "linewidths": self.edge_width}
        ax.add_collection(PolyCollection(shapes, facecolors=fill, **style))

    def surface(self, ax: Any) -> None:
        corners, heights = self._triangles()
        x, y = corners.reshape(-1, 2).T
        triangles = np.arange(heights.size).reshape(-1, 3)
        ax.computed_zorder = False
        style = {"cmap": shades(), "linewidth": 0, "antialiased": False}
        ax.plot_trisurf(x, y, heights.ravel(), triangles=triangles, **style)
        for region, shape in self.shapes.items():
            outline = np.linspace(shape, np.roll(shape, -1, axis=0), 9, axis=1).reshape(-1, 2)
            height = self._heights(region, outline)
            ax.plot(*outline.T, height, color=INK, linewidth=self.edge_width)
        ax.set_zlabel(self.name)

    def annotate(self, ax: Any, complete: bool, graph: bool, labels: bool) -> None:
        for letter, axis, limits in zip("xy", self.axes, self.limits, strict=False):
            ax.set(**{f"{letter}label": f"θ[{axis}]", f"{letter}lim": tuple(limits)})
        fixed = [f"θ[{j}] = {v:.4g}" for j, v in enumerate(self.at) if j not in self.axes]
        notes = fixed[:6] + ["…"] * (len(fixed) > 6)
        notes += [] if complete else ["incomplete: regions are missing"]
        if notes:
            ax.set_title(", ".join(notes), fontsize="small")
        spots = {}
        for region, spot in self._spots().items():
            if len(self.axes) == 1 or ax.name == "3d":
                height = 0 if self.show == "regions" else self._heights(region, spot[None])[0]
                spot = np.append(spot, height)
            spots[region] = spot
        if graph:
            gap = np.full_like(next(iter(spots.values())), np.nan)
            edges = [
                (a, b) for a, b in self.pairs.T.tolist() if a < b and a in spots and b in spots
            ]
            path = [point for one, other in edges for point in (spots[one], spots[other], gap)]
            style = {"color": "#b2182b", "linewidth": 1.5 * self.edge_width}
            ax.plot(*np.reshape(path, (-1, len(gap))).T, label="_adjacency", **style)
            ax.plot(*np.array(list(spots.values())).T, "o", ms=5 * self.edge_width, **style)
        if labels:
            box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0}
            for region, spot in spots.items():
                ax.text(*spot, str(region), ha="center", va="center", size="small", bbox=box)

    def _segments(self) -> list[tuple[int, Floats]]:
        return list(self.shapes.items())

    def _spots(self) -> dict[int, Floats]:
        """Where each region's label goes."""
        return {region: shape.mean(axis=0) for region, shape in self.shapes.items()}

    def _colours(self) -> dict[int, str]:
        """Neighbours differ, as far as the palette allows."""
        chosen: dict[int, int] = {}
        for count, region in enumerate(self.shapes):
            taken = {chosen.get(other) for other in neighbours(self.pairs, region)}
            turn = [(count + k) % len(_COLOURS) for k in range(len(_COLOURS))]
            chosen[region] = next((k for k in turn if k not in taken), turn[0])
        return {region: _COLOURS[k] for region, k in chosen.items()}

    def _heights(self, index: int, points: Floats) -> Floats:
        """By the region's own law, so that a jump at its boundary is drawn as one."""
        theta = np.tile(np.append(self.at, 1), (len(points), 1))
        theta[:, self.axes] = points
        if self.show != "value":
            return theta @ self.laws[index, self.show]
        return (theta @ value_laws(self.problem, self.laws[index]) * theta).sum(axis=1)

    def _triangles(self) -> tuple[Floats, Floats]:
        """Corners (·, 3, 2) and their heights (·, 3), fine enough to show curvature."""
        corners, heights = [], []
        for region, shape in self.shapes.items():
            parts = np.array([shape[[0, k, k + 1]] for k in range(1, len(shape) - 1)])
            share = (np.ptp(shape, axis=0) / np.ptp(self.limits, axis=1)).max()
            for _ in range(int(np.log2(max(24 * share, 1)))):
                middles = 0.5 * (parts + np.roll(parts, -1, axis=1))
                tips = np.stack([parts, middles, np.roll(middles, 1, axis=1)], axis=2)
                parts = np.concatenate([middles, tips.reshape(-1, 3, 2)])
            corners.append(parts)
            heights.append(self._heights(region, parts.reshape(-1, 2)).reshape(-1, 3))
        return np.concatenate(corners), np.concatenate(heights)
