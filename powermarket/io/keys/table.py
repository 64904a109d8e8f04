"""One table of a study file, whose values are checked as they are asked for."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.study import Floats
from ...model.suggest import did_you_mean
from ..files import shown
from ..limits import MAGNITUDE

SERIES_KEYS = ("load_profile", "bus_loads", "area_loads", "generator_max")
KEYS = {
    "line": ("from", "to", "reactance", "limit", "emergency_limit"),
    "dc_line": ("from", "to", "limit"),
    "generator": ("bus", "quadratic", "linear", "min", "max"),
    "load": ("bus", "mw"),
    "elastic_load": ("bus", "linear", "quadratic", "min", "max"),
    "storage": (
        "bus", "capacity", "share_of_peak", "power",
        "charge_efficiency", "discharge_efficiency", "initial", "cost", "owner",
    ),
    "ftr": ("source", "sink", "mw", "kind", "owner"),
    "flowgate": ("constraint", "mw", "owner"),
    "scenario": ("probability", "name", "start", *SERIES_KEYS),
}  # fmt: skip
STUDY_KEYS = (
    "case", "hours", "minutes", "start", *SERIES_KEYS, "min_quadratic_cost",
    "ignore_generator_min", "dc_lines", "price_cap", "price_floor", "contingencies", *KEYS,
)  # fmt: skip


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or (
        isinstance(value, np.ndarray) and value.ndim > 0
    )


class KeyTable:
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

    def tables(self, key: str) -> list["KeyTable"]:
        entries = self.get(key, [])
        entries = [entries] if isinstance(entries, Mapping) else entries
        if not is_list(entries) or not all(isinstance(entry, Mapping) for entry in entries):
            raise self.error(f'"{key}" must be tables, each under a line [[{key}]].')
        return [
            KeyTable(entry, f"{self.where}: [[{key}]] {number}", KEYS[key])
            for number, entry in enumerate(entries, 1)
        ]

    def flag(self, key: str) -> bool:
        if not isinstance(value := self.get(key, False), bool | np.bool_):
            raise self.error(f'"{key}" must be true or false, with no quotes, not {shown(value)}.')
        return bool(value)

    def text(self, key: str, default: str | None = None) -> str:
        if not isinstance(value := self.get(key, default), str) or not value.strip():
            raise self.error(f'"{key}" must be a name in quotes, not {shown(value)}.')
        return value.strip()

    def as_whole(self, key: str, value: Any) -> int:
        number = self.as_number(key, value, least=0)
        if not number.is_integer():
            raise self.error(f'"{key}" must be a whole number, not {shown(value)}.')
        return int(number)

    def number(self, key: str, default: float | None = None, **rules: float) -> float:
        return self.as_number(key, self.get(key, default), **rules)

    def as_number(self, key: str, value: Any, least: float = -math.inf, none: float = 0) -> float:
        """`none` is the infinity, if any, that stands for no limit. So does 1e20 of that sign."""
        if isinstance(value, bool) or not isinstance(value, Real):
            quoted = isinstance(value, str) and value.lstrip("-").replace(".", "", 1).isdigit()
            hint = " Leave out the quotes." * quoted
            raise self.error(f'"{key}" must be a number, not {shown(value)}.{hint}')
        if none and (value >= MAGNITUDE if none > 0 else value <= -MAGNITUDE):  # type: ignore[operator]
            return none
        if not -MAGNITUDE < value < MAGNITUDE:  # type: ignore[operator]
            raise self.error(f'"{key}" must be a finite number below 1e15, not {shown(value)}.')
        if value < least:
            raise self.error(f'"{key}" must be at least {least:g}, not {shown(value)}.')
        return float(value)

    def series(
        self, key: str, periods: int, default: float | None = None, **rules: float
    ) -> Floats:
        """[period], from one number or from a list."""
        value = self.get(key, default)
        if not is_list(value):
            return np.full(periods, self.as_number(key, value, **rules))
        if len(value) != periods:
            raise self.error(
                f'"{key}" has {len(value)} values, but the study has {periods} '
                f'period{"s" * (periods != 1)}. Give one value per period, or set "hours".'
            )
        return np.array([self.as_number(key, item, **rules) for item in value])
