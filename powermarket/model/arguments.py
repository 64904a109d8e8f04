"""Checks of the arguments that the Python calls share."""

import math
import numbers
import os
from pathlib import Path
from typing import Any

from ..errors import InputError
from .study import Study

MAGNITUDE = 1e15  # so that products cannot overflow. A bound this large means no bound.


def check_study(study: Any) -> None:
    if not isinstance(study, Study):
        raise InputError(f"study must come from load_study, but is a {type(study).__name__}")


def check_number(name: str, value: Any, least: float = 0, *, whole: bool = False) -> None:
    """None passes: it stands for the default."""
    kind, noun = (numbers.Integral, "a whole number") if whole else (numbers.Real, "a number")
    if value is not None and not (isinstance(value, kind) and least <= float(value) < math.inf):
        raise InputError(f"{name} must be {noun} of at least {least:g}, not {value!r}")


def check_search(time_limit: Any, workers: Any, gap: Any = 0.0) -> None:
    check_number("time_limit", None if time_limit == math.inf else time_limit)
    check_number("gap", math.nan if gap is None else gap)
    check_number("workers", workers, 1, whole=True)


def as_path(value: object) -> Path:
    if not isinstance(value, str | os.PathLike) or not str(value) or "\0" in str(value):
        raise InputError(f"{value!r} is not a path.")
    return Path(value)
