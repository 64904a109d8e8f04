"""Checks of the arguments that the Python calls share."""

import math
import numbers
from typing import Any

from .errors import InputError
from .study import Study


def check_study(study: Any) -> None:
    if not isinstance(study, Study):
        raise InputError(f"study must come from load_study, but is a {type(study).__name__}")


def check_number(name: str, value: Any, least: float = 0, *, whole: bool = False) -> None:
    """None passes: it stands for the default."""
    kind, noun = (numbers.Integral, "a whole number") if whole else (numbers.Real, "a number")
    if value is not None and not (isinstance(value, kind) and least <= float(value) < math.inf):
        raise InputError(f"{name} must be {noun} of at least {least:g}, not {value!r}")
