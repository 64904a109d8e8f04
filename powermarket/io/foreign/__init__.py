"""Networks of other tools, read through those tools' own libraries."""

from pathlib import Path
from typing import Any

from ..grid import Grid


def read_foreign(source: Any) -> Grid:
    """Convert a PyPSA or pandapower network, or its path. An object is left as it was."""
    if source.suffix.lower() == ".json" if isinstance(source, Path) else isinstance(source, dict):
        from .pandapower_network import read_pandapower

        return read_pandapower(source)
    from .pypsa_network import read_pypsa

    return read_pypsa(source)
