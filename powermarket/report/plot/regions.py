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

from ...model.study import Floats
from ...remedies.section import Section
from ...tolerances.showing import UNSEEN
from ..files.saving import write_files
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


def write_plot(section: Section, path: Path, inputs: Sequence[Path]) -> None:
    figure = Figure(figsize=_SIZE)
    draw(section, figure.add_subplot())
    picture = io.BytesIO()
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(picture, format=path.suffix[1:].lower(), dpi=130, bbox_inches="tight")
    write_files({path: picture.getvalue()}, inputs)


def draw(section: Section, ax: Any) -> Any:
    if ax is None:
        from matplotlib import pyplot

        # A window does not grow to hold the legend, as a file does.
        ax = pyplot.subplots(figsize=(_SIZE[0], 1.5 * _SIZE[1]), gridspec_kw={"bottom": 0.37})[1]
    patterns = [set(cell.binding) for cell in section.cells]
    everywhere = set.intersection(*patterns) if len(patterns) > 1 else set()
    keys = _regions(section, ax, everywhere)
    _feasible(section, ax)
    for mark in section.marks:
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

    room = 0.025 * np.ptp(section.window, axis=1, keepdims=True) * [-1, 1]
    across, up = (f"draw at bus {bus} in hour {hour} (MW)" for bus, hour in section.axes)
    xlim, ylim = section.window + room
    ax.set(xlabel=across, ylabel=up, xlim=xlim, ylim=ylim)
    ax.spines[["top", "right"]].set_visible(False)
    asides = ["Positive draws are charging."]
    if not section.whole:
        asides.append("All other draws are the strategic schedule's.")
    aside = " ".join(asides)
    if everywhere:
        aside += f"\n{_label(tuple(sorted(everywhere)))}".replace("\n", "\nBinding everywhere in ")
    ax.annotate(aside, (0, 1.02), xycoords="axes fraction", va="bottom", size=8.5, color=_SOFT)
    title = f"{Path(section.name).name}: which constraints bind"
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


def _regions(section: Section, ax: Any, everywhere: set[tuple[int, str]]) -> list[Any]:
    """Fill and label each pattern. Returns the legend's entries for labels that do not fit."""
    low, size = section.window[:, 0], np.ptp(section.window, axis=1)
    shapes: dict[Binding, list[Floats]] = {}
    for cell in section.cells:
        own = tuple(item for item in cell.binding if item not in everywhere)
        shapes.setdefault(own, []).append((cell.corners - low) / size)
    ends = np.vstack([section.feasible, section.feasible[:1]])
    outline = np.linspace(ends[:-1], ends[1:], 40).reshape(-1, 2)
    taken = (np.vstack([outline, *(mark.point for mark in section.marks)]) - low) / size

    keys: list[Any] = []
    ranked = sorted(shapes.items(), key=lambda item: -sum(map(_area, item[1])))
    for k, (binding, parts) in enumerate(ranked):
        fill = _FILLS[k % len(_FILLS)]
        for corners in parts:
            ax.add_patch(Polygon(low + size * corners, fc=fill, ec=_SOFT, lw=0.7))
        text = _label(binding) or ("nothing else binds" if everywhere else "nothing binds")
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
    shares = [_area(corners) for parts in shapes.values() for corners in parts]
    if sum(shares) < 1 - UNSEEN:
        style: dict[str, Any] = {"fc": "white", "ec": "#b3bcc7", "hatch": "///", "zorder": 0}
        ax.add_patch(Polygon(low + size * [[0, 0], [1, 0], [1, 1], [0, 1]], **style))
        keys.append(Patch(label="the market cannot clear", **style))
    return keys


def _label(binding: Binding) -> str:
    hours: dict[int, list[str]] = {}
    for hour, name in binding:
        hours.setdefault(hour, []).append(name)
    return "\n".join(f"hour {hour}: {listing(names, most=3)}" for hour, names in hours.items())


def _area(corners: Floats) -> float:
    x, y = corners.T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


def _place(parts: list[Floats], half: Floats, taken: Floats) -> Floats | None:
    """The most central spot where a label of this half size fits and covers nothing."""
    for corners in sorted(parts, key=_area, reverse=True):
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


def _feasible(section: Section, ax: Any) -> None:
    corners, label = section.feasible, "what the storage can do"
    if len(corners) == 1:
        ax.plot(*corners[0], "o", ms=19, mfc="none", mec=_STORAGE, label=label, clip_on=False)
        return
    ax.plot(*np.vstack([corners, corners[:1]]).T, color=_STORAGE, lw=2.5, label=label, zorder=4)
    if len(corners) > 2:
        ax.add_patch(Polygon(corners, fc=_STORAGE, alpha=0.18, lw=0))
