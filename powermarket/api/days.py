"""The calls that both read files and solve."""

import datetime
import math
from collections.abc import Callable, Iterable
from os import PathLike
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..io import open_study
from ..io.keys.source import StudySource
from ..model.arguments import as_path, check_number, check_search
from ..model.study import Study
from ..tolerances.strategy import DEFAULT_GAP, DEFAULT_MARGIN

if TYPE_CHECKING:
    from ..remedies.days import Day, Days


def days(
    study: Any,
    first: datetime.date | str | None = None,
    last: datetime.date | str | None = None,
    *,
    keep: str | PathLike[str] | None = None,
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    forbid: str | Iterable[str] = (),
    approve: str | Iterable[str] = (),
    margin: float = DEFAULT_MARGIN,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Callable[[str], None] | None = None,
    on_day: "Callable[[Day], None] | None" = None,
) -> "Days":
    """Solve a study once for each date, with that date as its `start`.

    A day that cannot clear or that fails does not stop the others. Ctrl-C returns the days that
    are done.

    Parameters
    ----------
    study : str, path, dict or network
        What `load_study` takes, with at least one dated series. Its files are read once.
    first, last : datetime.date or str, optional
        Both are included, and are written as "2020-12-31". By default, all that the series cover.
    keep : str or path, optional
        A folder where each finished day is kept. A later call finds it there, unless the study,
        its data, the version of this package or an argument from `time_limit` to `margin` differs.
    time_limit, gap, forbid, approve, margin
        As for `solve`, for each day.
    workers : int, optional
        How many days run at once, each in a process. By default, one for each core.
    scheduler : str or distributed.Client, optional
        A Dask cluster on which to run them instead.
    progress : callable, optional
        Called with lines of status.
    on_day : callable, optional
        Called with each `Day` that is newly finished, once it is kept.

    Returns
    -------
    Days

    Raises
    ------
    InputError
        If the study or an argument is not valid, or the series do not cover the dates.
    SolverError
        If every day fails.

    Examples
    --------
    >>> found = days("windy-valley", "2025-03-03", "2025-03-04", workers=1)
    >>> [(str(day.date), day.status) for day in found.days]
    [('2025-03-03', 'optimal'), ('2025-03-04', 'optimal')]
    """
    if isinstance(study, Study):
        raise InputError(
            "days takes the study's path or keys, as load_study does: a loaded Study holds the "
            "data of only one date."
        )
    check_search(time_limit, workers, gap)
    check_number("margin", math.nan if margin is None else margin)
    rule = _names("forbid", forbid), _names("approve", approve)
    source = study if isinstance(study, StudySource) else open_study(study)
    dates = date_range(source, first, last)

    from ..remedies.days import Options, solve_days
    from ..report.days.kept import KeptDays

    seconds = None if time_limit in (None, math.inf) else float(time_limit or 0)
    options = Options(seconds, float(gap), *rule, float(margin))
    return solve_days(
        source,
        dates,
        options,
        store=None if keep is None else KeptDays(as_path(keep), source.fingerprint, options),
        workers=workers,
        scheduler=scheduler,
        progress=progress or (lambda status: None),
        on_day=on_day or (lambda day: None),
    )


def date_range(source: StudySource, first: Any, last: Any) -> list[datetime.date]:
    if (covered := source.dates) is None:
        raise InputError(
            f"{source.name}: no series has dates, so every day would be the same. "
            "Give a dated file, such as in load_profile, bus_loads or area_loads."
        )
    earliest, latest = covered
    if earliest > latest:
        raise InputError(f"{source.name}: on no date do all the series cover the study's horizon.")
    ends = _date("first", first, earliest), _date("last", last, latest)
    for end in ends:
        if not earliest <= end <= latest:
            raise InputError(
                f"{source.name}: the series cover the study's horizon from {earliest} to {latest}, "
                f"and not on {end}.{_why_not(source, end)}"
            )
    if ends[0] > ends[1]:
        raise InputError(f"the first date, {ends[0]}, is after the last, {ends[1]}.")
    return [ends[0] + datetime.timedelta(k) for k in range((ends[1] - ends[0]).days + 1)]


def _why_not(source: StudySource, day: datetime.date) -> str:
    """The reader's own message, which names the file that falls short."""
    try:
        source.study(day)
    except (InputError, OverflowError) as error:
        return f" {error}"
    return ""


def _date(name: str, value: Any, default: datetime.date) -> datetime.date:
    try:
        # By way of text, a datetime, a pandas Timestamp and a NumPy datetime64 all pass.
        return default if value is None else datetime.datetime.fromisoformat(str(value)).date()
    except ValueError:
        raise InputError(f'{name} must be a date such as "2020-12-31", not {value!r}') from None


def _names(name: str, value: Any) -> tuple[str, ...]:
    names = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)
    if not all(isinstance(one, str) for one in names):
        raise InputError(f"{name} must be a name or a list of names, not {value!r}")
    return tuple(dict.fromkeys(names))
