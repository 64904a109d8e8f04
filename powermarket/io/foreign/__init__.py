"""Networks of other tools, read through those tools' own libraries."""

from pathlib import Path
from typing import Any

from ..grid import Grid

_TOOLS = {".nc": "pypsa", ".h5": "pypsa", ".json": "pandapower"}
_CLASSES = {"Network": "pypsa", "pandapowerNet": "pandapower"}


def is_foreign(source: Any) -> bool:
    """Whether this is a PyPSA or pandapower network, or the path of one. It imports neither.

    >>> is_foreign(Path("grid.nc")), is_foreign(Path("grid.m"))
    (True, False)
    """
    return _tool(source) is not None


def read_foreign(source: Any) -> Grid:
    """Convert what `is_foreign` accepts. An object that is passed in is left as it was."""
    if _tool(source) == "pypsa":
        from .pypsa_network import read_pypsa

        return read_pypsa(source)
    from .pandapower_network import read_pandapower

    return read_pandapower(source)


def _tool(source: Any) -> str | None:
    if isinstance(source, Path):
        try:
            return "pypsa" if source.is_dir() else _TOOLS.get(source.suffix.lower())
        except OSError:  # the reader of case files says what is wrong with the path
            return None
    for kind in type(source).__mro__:
        if _CLASSES.get(kind.__name__) == kind.__module__.partition(".")[0]:
            return _CLASSES[kind.__name__]
    return None
