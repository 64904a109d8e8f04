"""Strategic storage in a DC power market: the best strategy, its cost to society, and remedies."""

from importlib import import_module
from typing import Any

# Names load on first use, so that `powermarket --help` imports no numerical library.
_HOMES = {
    "ClearingError": "errors",
    "Error": "errors",
    "InputError": "errors",
    "Limits": "remedies",
    "Outcome": "outcome",
    "Ranking": "remedies",
    "Result": "result",
    "Screening": "remedies",
    "SolverError": "errors",
    "Study": "study",
    "clear": "clearing",
    "limits": "remedies",
    "load_study": "reading",
    "read_schedule": "reading",
    "regions": "remedies",
    "screen": "remedies",
    "solve": "equilibrium",
    "write_csv": "show.spreadsheet",
    "write_report": "show.report",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'powermarket' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
