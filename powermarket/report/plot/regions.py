"""The paper's Fig. 2: regions named by what binds, the storage's feasible set, and schedules."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Polygon
from matplotlib.transforms import offset_copy

from mpqp.value.polygons import area

from ...model.study import Floats
from ...remedies.slices import Slice
from ...tolerances.showing import UNSEEN
from ..files.saving import write_files
from ..wording.periods import Periods
from ..wording.words import listing

Binding = tuple[tuple[int, str], ...]

_SIZE = (8.0, 6.0)  # inches, before the legend is added below
_INK, _SOFT, _STORAGE = "#1b2430", "#56616f", "#128a72"
_FILLS = [colormaps["Pastel1"](k) for k in (1, 2, 4, 3, 5, 0, 6, 7)]
_MARKS = {
    "strategic": ("*", 19, "#d9570b"),
    "central": ("o", 9, "#1f6fb5"),
    "strategic, no FTR": ("D", 8, "#8444b5"),
}
_LETTER = np.array([0.0135, 0.036])  # a character's width and height, as shares of the axes
_MOST_KEYS = 12


def write_plot(plane: Slice, path: Path, inputs: Sequence[Path]) -> None:
    figure = Figure(figsize=_SIZE)
    draw(plane, figure.add_subplot())
    picture = io.BytesIO()
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(picture, format=path.suffix[1:].lower(), dpi=130, bbox_inches="tight")
    write_files({path: picture.getvalue()}, inputs)


def draw(plane: Slice, ax: Any) -> Any:
    if ax is None:
        from matplotlib import pyplot

        # A window does not grow to hold the legend, as a file does.
        ax = pyplot.subplots(figsize=(_SIZE[0], 1.5 * _SIZE[1]), gridspec_kw={"bottom": 0.37})[1]
    patterns = [set(cell.binding) for cell in plane.cells]
    everywhere = set.intersection(*patterns) if len(patterns) > 1 else set()
    keys = _regions(plane, ax, everywhere)
    _feasible(plane, ax)
    for mark in plane.marks:
        shape, size, colour = _MARKS[mark.name]
        ax.plot(
            *mark.point,
            shape,
            markersize=size,
            markerfacecolor="none" if mark.projected else colour,
            markeredgecolor=colour if mark.projected else "white",
            markeredgewidth=1.8 if mark.projected else 0.8,
            label=f"{mark.name}{', projected' * mark.projected}: "
            f"({mark.point[0]:z.4g}, {mark.point[1]:z.4g})",
            clip_on=False,
            zorder=5,
        )

    room = 0.025 * np.ptp(plane.window, axis=1, keepdims=True) * [-1, 1]
    periods = Periods(plane.study)
    across, up = (f"draw at bus {bus} in {periods.named([t - 1])} (MW)" for bus, t in plane.axes)
    xlim, ylim = plane.window + room
    ax.set(xlim=xlim, ylim=ylim)
    ax.set_xlabel(across.replace("$", r"\$"))
    ax.set_ylabel(up.replace("$", r"\$"))
    ax.spines[["top", "right"]].set_visible(False)
    asides = ["Positive draws are charging."]
    if not plane.whole:
        asides.append("All other draws are the strategic schedule's.")
    aside = " ".join(asides)
    if everywhere:
        aside += f"\n{_label(plane, tuple(sorted(everywhere)))}".replace(
            "\n", "\nBinding everywhere in "
        )
    ax.annotate(aside, (0, 1.02), xycoords="axes fraction", va="bottom", size=8.5, color=_SOFT)
    title = f"{Path(plane.study.name).name}: which constraints bind"
    ax.set_title(title, loc="left", pad=21 + 11 * aside.count("\n"), parse_math=False)
    ax.legend(
        handles=ax.get_legend_handles_labels()[0] + keys,
        loc="upper left",
        bbox_to_anchor=(0, 0),
        bbox_transform=offset_copy(ax.transAxes, ax.figure, y=-36, units="points"),
        ncols=1
        if any(len(line) > 48 for key in keys for line in key.get_label().split("\n"))
        else 2,
        frameon=False,
        fontsize=9,
        labelspacing=1.1,
    )
    return ax


def _regions(plane: Slice, ax: Any, everywhere: set[tuple[int, str]]) -> list[Any]:
    """Fill and label each pattern. Returns the legend's entries for labels that do not fit."""
    low, size = plane.window[:, 0], np.ptp(plane.window, axis=1)
    shapes: dict[Binding, list[Floats]] = {}
    for cell in plane.cells:
        own = tuple(item for item in cell.binding if item not in everywhere)
        shapes.setdefault(own, []).append((cell.corners - low) / size)
    ends = np.vstack([plane.feasible, plane.feasible[:1]])
    outline = np.linspace(ends[:-1], ends[1:], 40).reshape(-1, 2)
    taken = (np.vstack([outline, *(mark.point for mark in plane.marks)]) - low) / size

    keys: list[Any] = []
    ranked = sorted(shapes.items(), key=lambda item: -sum(map(area, item[1])))
    for k, (binding, parts) in enumerate(ranked):
        fill = _FILLS[k % len(_FILLS)]
        for corners in parts:
            ax.add_patch(Polygon(low + size * corners, fc=fill, ec=_SOFT, lw=0.7))
        text = _label(plane, binding) or ("nothing else binds" if everywhere else "nothing binds")
        lines = text.split("\n")
        half = _LETTER * [max(map(len, lines)), len(lines)] / 2
        if (place := _place(parts, half, taken)) is None:
            if len(keys) == _MOST_KEYS:
                continue  # the largest patterns come first, so only small ones go unnamed
            text = chr(ord("A") + len(keys))
            keys.append(Patch(fc=fill, ec=_SOFT, lw=0.7, label=f"{text}  " + "\n     ".join(lines)))
            place = _place(parts, _LETTER / 2, taken)
            place = parts[0].mean(axis=0) if place is None else place
        ax.text(*low + size * place, text, ha="center", va="center", size=9, color=_INK)
    shares = [area(corners) for parts in shapes.values() for corners in parts]
    if sum(shares) < 1 - UNSEEN:
        style: dict[str, Any] = {"fc": "white", "ec": "#b3bcc7", "hatch": "///", "zorder": 0}
        ax.add_patch(Polygon(low + size * [[0, 0], [1, 0], [1, 1], [0, 1]], **style))
        keys.append(Patch(label="the market cannot clear", **style))
    return keys


def _label(plane: Slice, binding: Binding) -> str:
    hours: dict[int, list[str]] = {}
    for hour, name in binding:
        hours.setdefault(hour, []).append(name)
    noun = Periods(plane.study).noun
    lines = (f"{noun} {hour}: {listing(names, most=3)}" for hour, names in hours.items())
    return "\n".join(lines).replace("$", r"\$")  # names are text, not formulas


def _place(parts: list[Floats], half: Floats, taken: Floats) -> Floats | None:
    """The most central spot where a label of this half size fits and covers nothing."""
    for corners in sorted(parts, key=area, reverse=True):
        steps = np.linspace(corners.min(axis=0), corners.max(axis=0), 31).T
        spots = np.stack(np.meshgrid(*steps), axis=-1).reshape(-1, 2)
        sides = np.roll(corners, -1, axis=0) - corners
        outwards = sides[:, ::-1] * [1, -1]  # the corners run anticlockwise
        room = (outwards * corners).sum(axis=1) - np.abs(outwards) @ half
        fits = (spots @ outwards.T <= room).all(axis=1)
        fits &= ~(np.abs(spots[:, None] - taken) < half + 0.025).all(axis=2).any(axis=1)
        if fits.any():
            return spots[fits][np.linalg.norm(spots[fits] - corners.mean(axis=0), axis=1).argmin()]
    return None


def _feasible(plane: Slice, ax: Any) -> None:
    corners, label = plane.feasible, "what the storage can do"
    if len(corners) == 1:
        ax.plot(*corners[0], "o", ms=19, mfc="none", mec=_STORAGE, label=label, clip_on=False)
        return
    ax.plot(*np.vstack([corners, corners[:1]]).T, color=_STORAGE, lw=2.5, label=label, zorder=4)
    if len(corners) > 2:
        ax.add_patch(Polygon(corners, fc=_STORAGE, alpha=0.18, lw=0))
