"""What to call a study's periods. They count from 0 in the code, and from 1 for a reader."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from ...model.study import Study
from .words import counted, spans


class Periods:
    """Hours if that is what they are, and with their times if the study has dates.

    >>> from powermarket import load_study
    >>> Periods(load_study("three-bus")).named([0, 1])
    'hours 1-2'
    >>> halves = Periods(load_study({"case": "case5", "hours": 2, "minutes": 30}))
    >>> halves.named([2]), halves.horizon
    ('period 3', '4 periods of 30 minutes')
    """

    def __init__(self, study: Study) -> None:
        self.count, self.minutes, self.start = study.periods, study.minutes, study.start
        self.noun = "hour" if study.minutes == 60 else "period"
        self.plural = f"{self.noun}s"

    @property
    def horizon(self) -> str:
        length = f" of {self.minutes:g} minutes" * (self.minutes != 60)
        return counted(self.count, self.noun) + length

    def begins(self, period: int) -> datetime | None:
        return self.start and self.start + timedelta(seconds=round(60 * self.minutes) * period)

    def time(self, period: int) -> str:
        """When it begins, with the day if a time of day would not tell. Empty with no dates."""
        day = "%b %d " * (self.count * self.minutes > 24 * 60)
        return f"{begins:{day}%H:%M}" if (begins := self.begins(period)) else ""

    def named(self, periods: Sequence[int], width: int = 40) -> str:
        if len(periods) != 1:
            return f"{self.plural} {spans(periods, width)}"
        time = self.time(int(periods[0]))
        return f"{self.noun} {periods[0] + 1}" + f" ({time})" * bool(time)
