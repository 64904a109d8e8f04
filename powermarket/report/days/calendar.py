"""A calendar in which each day is shaded by the welfare that it loses."""

import math
from bisect import bisect_right
from calendar import monthrange
from datetime import date

from ...remedies.days import Day, Days
from ...tolerances.showing import CENT
from ..html.markup import Html, legend, tag
from ..wording.words import money
from .findings import NO_ANSWER, VERDICTS

_SHADES = 5
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"
_MARKS = {"infeasible": "×", "failed": "!"}


def calendar(found: Days) -> Html:
    days = {day.date: day for day in found.days}
    steps = thresholds([day.welfare_lost or 0 for day in found.days])
    keys = [("shade0", "none")]
    if steps:
        names = [f"${step:,g}" if step < 1 else f"${step:,.0f}" for step in steps]
        keys += [("shade1", f"under {names[0]}")]
        keys += [(f"shade{k}", f"from {name}") for k, name in enumerate(names, 2)]
    marks = [("flagged", "manipulation")] * bool(found.totals.manipulated)
    words = {"stopped": "not proved"} | NO_ANSWER
    marks += [(status, words[status]) for status in words if found.counts[status]]
    months = (_month(month, sums.welfare_lost, days, steps) for month, sums in found.months.items())
    return tag(
        "figure.calendar",
        tag("figcaption", "Welfare lost each day ", tag("span", "against central dispatch")),
        legend(*keys, *marks),
        tag("div.months", months),
    )


def thresholds(losses: list[float]) -> list[float]:
    """Round figures between the shades, spread over the orders of magnitude that most days have.

    >>> thresholds([0, 40, 900, 70_000]), thresholds([30, 45, 60]), thresholds([0])
    ([50, 500, 5000, 50000], [5, 10, 20, 50], [])
    """
    if not (losses := sorted(loss for loss in losses if loss >= CENT)):
        return []
    ladder = [
        m * 10**e for e in range(-6, math.ceil(math.log10(losses[-1])) + 1) for m in (1, 2, 5)
    ]
    top, low = (bisect_right(ladder, loss) - 1 for loss in (losses[-1], losses[len(losses) // 5]))
    stride = min(3, max(1, (top - low) // (_SHADES - 2)))
    return [ladder[top - stride * k] for k in reversed(range(_SHADES - 1))]


def _month(first: date, lost: float, days: dict[date, Day], steps: list[float]) -> Html:
    blanks, length = monthrange(first.year, first.month)
    cells = [tag("b", letter) for letter in "MTWTFSS"] + [tag("span")] * blanks
    for number in range(1, length + 1):
        day = days.get(first.replace(day=number))
        cells.append(_cell(day, steps) if day else tag("span", str(number)))
    name = f"{_MONTHS.split()[first.month - 1]} {first.year}"
    return tag("div.month", tag("h3", name, tag("span", money(lost))), tag("div.weeks", cells))


def _cell(day: Day, steps: list[float]) -> Html:
    if (lost := day.welfare_lost) is None:
        kind, words = day.status, NO_ANSWER[day.status]
    else:
        shade = 1 + bisect_right(steps, lost) if lost >= CENT else 0
        kind = f"shade{shade}.{day.status}" + ".flagged" * bool(day.manipulation)
        words = f"{money(lost)} lost; manipulation: {VERDICTS[day.manipulation]}; {day.status}"
    text, title = _MARKS.get(day.status, str(day.date.day)), f"{day.date}: {words}"
    return tag(f"a.day.{kind}", text, href=f"#d{day.date}", title=title, aria_label=title)
