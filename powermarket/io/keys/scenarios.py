"""The [[scenario]] tables of a study, each as a whole study's keys."""

import math
from datetime import date, timedelta
from typing import NamedTuple

from ...tolerances.reading import PROBABILITY_SUM
from ..files import shown
from .horizon import read_start
from .table import SERIES_KEYS, STUDY_KEYS, KeyTable


class Future(NamedTuple):
    """A scenario before its series are taken. A study with none has one, with no name."""

    name: str
    probability: float
    keys: KeyTable


def read_futures(study: KeyTable) -> list[Future]:
    futures: list[Future] = []
    for number, table in enumerate(study.tables("scenario"), 1):
        name = table.text("name", f"scenario {number}")
        if any(name == other.name for other in futures):
            raise table.error(f"another scenario is called {shown(name)} too.")
        if not 0 < (probability := table.number("probability")) <= 1:
            raise table.error(f'"probability" must be above 0 and at most 1, not {probability:g}.')
        own = {key: table.get(key) for key in ("start", *SERIES_KEYS) if key in table}
        futures.append(
            Future(name, probability, KeyTable({**study.values, **own}, table.where, STUDY_KEYS))
        )
    if not futures:
        return [Future("", 1.0, study)]
    total = math.fsum(future.probability for future in futures)
    if abs(total - 1) > PROBABILITY_SUM:
        raise study.error(f"the probabilities of the scenarios sum to {total:.8g}, not to 1.")
    return [future._replace(probability=future.probability / total) for future in futures]


def moved_to(day: date, study: KeyTable, futures: list[Future]) -> list[Future]:
    """Every start moves by the same number of days, and keeps its time of day.

    The study's own start lands on `day`. If it has none, the first scenario's that has one does.
    """
    starts = [read_start(future.keys) for future in futures]
    reference = read_start(study) or next(filter(None, starts), None)
    shift = day - reference.date() if reference else timedelta()
    moved = []
    for future, start in zip(futures, starts, strict=True):
        try:
            values = {**future.keys.values, "start": start + shift if start else day}
        except OverflowError:
            raise future.keys.error(f'"start" cannot move with the study to {day}.') from None
        moved.append(future._replace(keys=KeyTable(values, future.keys.where, STUDY_KEYS)))
    return moved
