"""A study in one line."""

from ...model.study import Study
from .periods import Periods
from .words import counted, quantity


def heading(study: Study) -> str:
    """
    >>> from powermarket import load_study
    >>> heading(load_study("three-bus"))
    'three-bus: 3 buses, 2 lines, 2 hours, 120 MWh in 1 battery, 1 FTR'
    """
    return f"{study.name}{dated(study)}: {size_of(study)}"


def dated(study: Study) -> str:
    return f", from {study.start:%Y-%m-%d %H:%M}".removesuffix(" 00:00") if study.start else ""


def size_of(study: Study) -> str:
    batteries, options = len(study.storage.bus), int(study.rights.option.sum())
    energy = quantity(study.storage.capacity.sum())
    storage = f"{energy} MWh in {counted(batteries, 'battery', 'batteries')}"
    rights = _some(
        (len(study.rights.sink) - options, "FTR"),
        (options, "FTR option"),
        (len(study.flowgates.constraints), "flowgate right"),
    )
    parts = [
        counted(len(study.buses), "bus", "buses"),
        counted(len(study.lines.names), "line"),
        *_some((len(study.dc_lines.names), "DC line"), (len(study.contingencies), "N-1 outage")),
        Periods(study).horizon,
        storage if batteries else "no storage",
        *(rights or ["no FTR"]),
        *_some((len(study.owners), "owner"), (len(study.scenarios), "scenario")),
    ]
    return ", ".join(parts)


def rights_noun(study: Study) -> str:
    """What the study's holder has, in the plural. Empty if it has no rights."""
    return "rights" if study.flowgates.constraints else "FTRs" * bool(len(study.rights.sink))


def _some(*things: tuple[int, str]) -> list[str]:
    return [counted(count, noun) for count, noun in things if count]
