"""One table of a study file, whose values are checked as they are asked for."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.study import Floats
from ..model.suggest import did_you_mean
from .limits import MAGNITUDE

KEYS = {
    "line": ("from", "to", "reactance", "limit"),
    "generator": ("bus", "quadratic", "linear", "min", "max"),
    "load": ("bus", "mw"),
    "elastic_load": ("bus", "linear", "quadratic", "min", "max"),
    "storage": (
        "bus", "capacity", "share_of_peak", "power",
        "charge_efficiency", "discharge_efficiency", "initial",
    ),
    "ftr": ("source", "sink", "mw"),
}  # fmt: skip
STUDY_KEYS = ("case", "load_profile", "bus_loads", "hours", "min_quadratic_cost", *KEYS)


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or (
        isinstance(value, np.ndarray) and value.ndim > 0
    )


def shown(value: Any) -> str:
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


class Table:
    def __init__(self, values: Mapping[str, Any], where: str, keys: Sequence[str]) -> None:
        self.values = values
        self.where = where
        for key in values:
            if key not in keys:
                hint = did_you_mean(key, keys) or f" The keys are {', '.join(keys)}."
                if key in STUDY_KEYS:
                    hint = " It belongs at the top of the file, above every table."
                raise self.error(f"unknown key {shown(key)}.{hint}")

    def __contains__(self, key: str) -> bool:
        return self.values.get(key) is not None

    def error(self, message: str) -> InputError:
        return InputError(f"{self.where}: {message}")

    def get(self, key: str, default: Any = None) -> Any:
        if key in self:
            return self.values[key]
        if default is None:
            raise self.error(f'"{key}" is missing.')
        return default

    def tables(self, key: str) -> list["Table"]:
        entries = self.get(key, [])
        entries = [entries] if isinstance(entries, Mapping) else entries
        if not is_list(entries) or not all(isinstance(entry, Mapping) for entry in entries):
            raise self.error(f'"{key}" must be tables, each under a line [[{key}]].')
        return [
            Table(entry, f"{self.where}: [[{key}]] {number}", KEYS[key])
            for number, entry in enumerate(entries, 1)
        ]

    def whole(self, key: str) -> int:
        return self.as_whole(key, self.get(key))

    def as_whole(self, key: str, value: Any) -> int:
        number = self.as_number(key, value, least=0)
        if not number.is_integer():
            raise self.error(f'"{key}" must be a whole number, not {shown(value)}.')
        return int(number)

    def number(self, key: str, default: float | None = None, **rules: float) -> float:
        return self.as_number(key, self.get(key, default), **rules)

    def as_number(self, key: str, value: Any, least: float = -math.inf, none: float = 0) -> float:
        """`none` is the infinity, if any, that stands for no limit."""
        if isinstance(value, bool) or not isinstance(value, Real):
            raise self.error(f'"{key}" must be a number, not {shown(value)}.')
        if value != none and not -MAGNITUDE < value < MAGNITUDE:  # type: ignore[operator]
            raise self.error(f'"{key}" must be a finite number below 1e15, not {shown(value)}.')
        if value < least:
            raise self.error(f'"{key}" must be at least {least:g}, not {shown(value)}.')
        return float(value)

    def hourly(self, key: str, hours: int, default: float | None = None, **rules: float) -> Floats:
        """[hour], from one number or from a list."""
        value = self.get(key, default)
        if not is_list(value):
            return np.full(hours, self.as_number(key, value, **rules))
        if len(value) != hours:
            raise self.error(
                f'"{key}" has {len(value)} values, but the study has {hours} '
                f'hour{"s" * (hours != 1)}. Give one value per hour, or set "hours".'
            )
        return np.array([self.as_number(key, item, **rules) for item in value])
