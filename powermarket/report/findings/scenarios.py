"""Each scenario's outcome, and the chance that each constraint binds."""

import re
from collections import defaultdict

from ...model.outcome import Outcome
from ...model.study import Study
from ...tolerances.showing import IDLE
from ..wording.periods import Periods
from ..wording.table import TextTable, first_rows
from ..wording.words import amount, chance, counted, listing, spans
from .patterns import is_line, order

EXPECTED = "One schedule is fixed before the scenario is known. Figures are expected values."
CHANCES = "The chance that each constraint binds at some time"


def scenario_name(outcome: Outcome, index: int) -> str:
    return outcome.name or f"scenario {index + 1}"


def scenario_table(
    study: Study, outcome: Outcome, benchmarks: dict[str, Outcome], most: int = 12
) -> TextTable:
    """Welfare is compared with each benchmark's in the same scenario."""
    energies = [name for name in ("shed", "spilled") if getattr(outcome, name).max() > IDLE]
    rows = [
        [
            scenario_name(one, k),
            chance(one.probability),
            amount(one.profit),
            amount(one.welfare),
            *(amount(one.welfare - b.scenarios[k].welfare, sign=True) for b in benchmarks.values()),
            *(amount(getattr(one, name).sum() * study.duration, 1) for name in energies),
        ]
        for k, one in enumerate(outcome.scenarios)
    ]
    head = ["scenario", "chance", "profit $", "welfare $", *(f"vs {name}" for name in benchmarks)]
    return first_rows(TextTable(head + [f"{name} MWh" for name in energies], rows), most)


def chance_table(study: Study, outcomes: dict[str, Outcome], most: int = 12) -> TextTable:
    """The chance of binding at some time, in each outcome; and when it is likeliest in the first.

    Lines come first, and then what is least certain. Units with the same figures share a row.
    """
    chances = [_ever(outcome) for outcome in outcomes.values()]
    peaks: dict[str, dict[int, float]] = {}
    for period, now in enumerate(next(iter(outcomes.values())).binding_chance):
        for name, value in now.items():
            peaks.setdefault(name, {})[period] = value

    def rank(name: str) -> tuple[bool, bool, float]:
        certain = all(chance(ever[name]) == "100%" for ever in chances)
        return not is_line(name), certain, -max(ever[name] for ever in chances)

    alike: dict[tuple[str, ...], list[str]] = {}
    for name in sorted(sorted(set().union(*chances), key=order), key=rank):
        peak = chance(max(peaks.get(name, {}).values(), default=0.0))
        when = [period for period, value in peaks.get(name, {}).items() if chance(value) == peak]
        kind = name if is_line(name) else re.sub(r"\d+", "", name)
        cells = (kind, *(chance(ever[name]) for ever in chances), peak, spans(when, 18))
        alike.setdefault(cells, []).append(name)
    rows = [[listing(names, most=1), *cells[1:]] for cells, names in alike.items()]
    left_out = sum(map(len, list(alike.values())[most:]))
    clock = Periods(study)
    return TextTable(
        ["constraint", *outcomes, f"likeliest {clock.noun}", f"in {clock.plural}"],
        rows[:most],
        left=(0, len(outcomes) + 2),
        foot=f"and {counted(left_out, 'more constraint')}; --json lists all" * bool(left_out),
    )


def _ever(outcome: Outcome) -> dict[str, float]:
    total: dict[str, float] = defaultdict(float)
    for one in outcome.scenarios:
        for name in set().union(*one.binding):
            total[name] += one.probability
    return total
