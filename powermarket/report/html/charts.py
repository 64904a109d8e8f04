"""Charts over time. The marks stretch to the page, and the labels keep their size."""

import math
from collections.abc import Mapping

import numpy as np

from ...model.study import Floats
from ...tolerances.showing import FLAT_SHARE, FLAT_SPAN, TICK_SLACK
from ..wording.periods import Periods
from ..wording.words import amount
from .markup import Content, Html, percent, tag, typeset

_SIDE = 1000  # of a plot's own coordinates
_HOVER_PERIODS = 200  # up to here each period has a tooltip
_STEPS = 1500  # more periods than this cannot be told apart


def chart(
    clock: Periods,
    title: str,
    unit: str,
    series: Mapping[str, Floats],
    *,
    band: tuple[Floats, Floats] | None = None,
    span: tuple[float, float] | None = None,
    levels: bool = False,
) -> Html:
    """Outcomes as steps, one value a period; or as `levels`, from the start to each one's end."""
    values = np.concatenate([*series.values(), *(band or ()), span or ()])
    marks, decimals = ticks(float(values.min()), float(values.max()))
    low, high = marks[0], marks[-1]
    count = clock.count

    def points(numbers: Floats) -> list[str]:
        x = np.arange(count + 1) * _SIDE / count
        y = (high - numbers) * _SIDE / (high - low)
        if count > _STEPS:
            x, y = _outline(x[: len(y)], y)
        elif not levels:
            x, y = np.repeat(x, 2)[1:-1], np.repeat(y, 2)
        return [f"{a:.1f},{b:.0f}" for a, b in zip(x, y, strict=True)]

    heights = [(high - mark) / (high - low) for mark in marks]
    drawn: list[Content] = [
        tag("path.rule" if mark else "path.zero", d=f"M0,{height * _SIDE:.0f}H{_SIDE}")
        for mark, height in zip(marks, heights, strict=True)
    ]
    if band:
        drawn.append(tag("polygon.band", points=" ".join(points(band[0]) + points(band[1])[::-1])))
    for name, numbers in series.items():  # thinner lines come later, so that none is hidden
        drawn.append(tag(f"polyline.{kind(name)}", points=" ".join(points(numbers))))
    for k in range(count if count <= _HOVER_PERIODS else 0):
        lines = [f"{name}: {amount(each[k + levels])} {unit}" for name, each in series.items()]
        tip = tag("title", "\n".join(["after " * levels + clock.named([k]), *lines]))
        x, width = round(k * _SIDE / count, 1), round(_SIDE / count, 1)
        drawn.append(tag("rect.hover", tip, x=x, width=width, height=_SIDE))

    labels = [typeset(amount(mark, decimals)) for mark in marks]
    scale = (
        tag("span", label, style=f"top:{percent(height)}")
        for label, height in zip(labels, heights, strict=True)
    )
    return tag(
        "figure.chart",
        tag("figcaption", typeset(title), " ", tag("span", unit)),
        tag("div.scale", scale, style=f"width:{max(3, *map(len, labels))}ch", aria_hidden="true"),
        stretched("plot", _SIDE, _SIDE, f"{title} by {clock.noun}", drawn),
        time_axis(clock, at_ends=levels),
    )


def kind(outcome: str) -> str:
    """The class that gives an outcome its colour."""
    return outcome.replace(" ", "-")


def stretched(name: str, width: float, height: float, label: str, *content: Content) -> Html:
    return tag(
        f"svg.{name}",
        content,
        viewBox=f"0 0 {width} {height}",
        preserveAspectRatio="none",
        role="img",
        aria_label=label,
    )


def time_axis(clock: Periods, at_ends: bool = False) -> Html:
    """The periods' numbers. A dated study has the time below each, and so has room for fewer."""
    count, most = clock.count, 4 if clock.start else 7
    hours = (1, 2, 4, 6, 12, 24, 48, 168, 336, 720, 2190, 8760)
    steps = [1, *[2] * (clock.minutes < 30)] + [round(60 * each / clock.minutes) for each in hours]
    step = next((step for step in steps if count <= most * step), math.ceil(count / most))
    if at_ends:
        shown = [*range(0, count + 1, step)]
    elif clock.start:
        shown = [*range(1, count + 1, step)]
    else:
        shown = sorted({1, *range(step, count + 1, step)})
    daily = step * clock.minutes >= 24 * 60
    marks = []
    for number in shown:
        begins = clock.begins(number - (not at_ends))
        time = tag("time", f"{begins:%b %d}" if daily else f"{begins:%H:%M}") if begins else None
        left = percent((number - 0.5 * (not at_ends)) / count)
        marks.append(tag("span", str(number), time, style=f"left:{left}"))
    unit = "after " * at_ends + clock.noun
    return tag(
        "div.hours" + ".dated" * bool(clock.start), marks, tag("em", unit), aria_hidden="true"
    )


def ticks(low: float, high: float) -> tuple[list[float], int]:
    """Round numbers that enclose the range, and the decimals that they need.

    >>> ticks(43.2, 60), ticks(0, 0)
    (([40, 45, 50, 55, 60], 0), ([-1.0, -0.5, 0.0, 0.5, 1.0], 1))
    """
    if high - low < max(FLAT_SPAN, FLAT_SHARE * abs(high)):
        pad = max(1.0, abs(high) / 100)
        low, high = low - pad, high + pad
    power = math.floor(math.log10((high - low) / 5))
    step = next(
        s for m in (1, 2, 5, 10) if (s := m * 10**power) * 5 >= (high - low) * (1 - TICK_SLACK)
    )
    first, last = math.floor(low / step + TICK_SLACK), math.ceil(high / step - TICK_SLACK)
    return [k * step for k in range(first, last + 1)], max(0, -power - (step == 10 * 10**power))


def _outline(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest of each narrow slice, so that no peak is lost."""
    starts = np.linspace(0, len(y), _STEPS // 2, endpoint=False).astype(int)
    extremes = [np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)]
    return np.repeat(x[starts], 2), np.column_stack(extremes).ravel()
