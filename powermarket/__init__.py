"""Strategic storage in a DC power market: the best strategy, its cost to society, and remedies.

`load_study` reads a study, `solve` finds and proves the best strategy, and `clear` clears the
market under any schedule. `days` solves many dates. `regions`, `limits` and `screen` are the
operator's tools. `write_report` and `write_csv` save a result.

>>> import powermarket
>>> result = powermarket.solve(powermarket.load_study("three-bus"))
>>> round(result.welfare_lost, 2), result.manipulation
(731.33, True)
"""

from importlib import import_module
from typing import Any

# Names load on first use, so that `powermarket --help` imports no numerical library.
_HOMES = {
    "ClearingError": "errors",
    "Days": "remedies.days",
    "Error": "errors",
    "InputError": "errors",
    "Limits": "remedies",
    "Outcome": "model.outcome",
    "Ranking": "api.ranking",
    "Result": "model.result",
    "Screening": "remedies",
    "SolverError": "errors",
    "Study": "model.study",
    "clear": "clearing",
    "days": "api.days",
    "limits": "remedies",
    "load_study": "io",
    "open_study": "io",
    "read_schedule": "io",
    "regions": "api.ranking",
    "screen": "remedies",
    "solve": "strategy.equilibrium",
    "write_csv": "api.writers",
    "write_report": "api.writers",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'powermarket' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
