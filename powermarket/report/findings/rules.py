"""What the market's rules come to in one outcome: cap and floor, DC lines, and rights."""

import numpy as np

from ...model.outcome import Outcome
from ...model.study import Floats, Study
from ...tolerances.showing import IDLE
from ..wording.periods import Periods
from ..wording.table import TextTable, first_rows
from ..wording.words import Remark, amount, listing, money, quantity, spans
from .trades import busiest


def fixed_load(study: Study) -> Floats:
    """[period, bus] in MW. With scenarios, its expected value."""
    return np.sum([one.probability * one.study.demand for one in study.futures], axis=0)


def cap_and_floor(study: Study, outcome: Outcome, central: Outcome | None = None) -> list[Remark]:
    """What is shed and spilled, if anything is."""
    found, expected = [], "an expected " * bool(study.scenarios)
    for name, deed, price in (
        ("shed", "buys {} MWh at the price cap", study.price_cap),
        ("spilled", "dumps {} MWh at the price floor", study.price_floor),
    ):
        mw = getattr(outcome, name)
        if price is None or not len(buses := busiest(mw)):
            continue
        when = Periods(study).named(np.flatnonzero((mw > IDLE).any(axis=1)).tolist(), 24)
        where = f"bus{'es' * (len(buses) > 1)} {listing([*map(str, study.buses[buses])], 3)}"
        energy = expected + quantity(mw.sum() * study.duration)
        sentence = f"the market {deed.format(energy)} of {money(price)}, in {when}, at {where}."
        if central:
            usual = quantity(getattr(central, name).sum() * study.duration)
            sentence += f" Under central dispatch it is {usual} MWh."
        found.append(Remark(name.capitalize(), sentence))
    return found


def dc_table(study: Study, outcome: Outcome, most: int = 8) -> TextTable:
    rows = []
    for name, flows in zip(study.dc_lines.names, outcome.dc_flows.T, strict=True):
        limits = {f"{name} max", f"{name} min"}
        full = [period for period, names in enumerate(outcome.binding) if limits & set(names)]
        figures = flows.min(), flows.max(), flows.sum() * study.duration
        rows.append([name, *(amount(figure, 1) for figure in figures), spans(full, 16)])
    head = ["", "least MW", "most MW", "net MWh", f"congested, {Periods(study).plural}"]
    return first_rows(TextTable(head, rows, left=(0, 4)), most)


def right_names(study: Study) -> list[str]:
    """The FTRs, and then the flowgate rights."""
    rights, buses = study.rights, study.buses
    return [
        f"{'option' if option else 'FTR'} from bus {buses[source]} to {buses[sink]}"
        for source, sink, option in zip(rights.source, rights.sink, rights.option, strict=True)
    ] + [f"flowgate {name}" for name in study.flowgates.constraints]


def owner_cell(study: Study, owner: int) -> list[str]:
    """A table has no such cell if the study names no owners."""
    return [study.owners[owner]] if study.owners else []


def rights_table(study: Study, outcomes: dict[str, Outcome], most: int = 8) -> TextTable:
    """What each right pays in each outcome. Those that pay or charge most come first."""
    paid = np.array([outcome.right_payoffs for outcome in outcomes.values()]).T
    owners = np.append(study.rights.owner, study.flowgates.owner)
    names = right_names(study)
    rows = [
        [names[k], *owner_cell(study, owners[k]), *map(amount, paid[k])]
        for k in np.argsort(-np.abs(paid[:, 0]), kind="stable")
    ]
    words = ["right", "owner"] if study.owners else ["right"]
    return first_rows(TextTable([*words, *outcomes], rows, range(len(words))), most)
