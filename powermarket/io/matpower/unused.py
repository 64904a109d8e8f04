"""Notes on the tables of a case that could change the market and are not used."""

import numpy as np

from .case import FIELDS, Case

_KNOWN = {
    "dcline": "DC lines",
    "dclinecost": "costs of DC lines",
    "A": "extra linear constraints",
    "N": "extra costs",
    "if": "interface limits",
    "reserves": "reserve requirements",
    "softlims": "soft limits",
    "storage": "storage units",
    "ne_branch": "candidate lines",
    "user_constraints": "extra constraints",
    "userfcn": "callback functions",
}
# Labels, maps, the results of a solved case, and the parts of tables that are named above.
_HARMLESS = {
    *FIELDS, "areas", "gentype", "genfuel", "name", "description", "comment", "comments", "bus_geo",
    "bus_coords", "source_type", "source_version", "time_elapsed", "order", "et", "success",
    "iterations", "f", "x", "om", "mu", "var", "lin", "nle", "nli", "qdc", "nlc", "cost", "raw",
    "l", "u", "H", "Cw", "fparm", "z0", "zl", "zu", "__header__", "__version__", "__globals__",
}  # fmt: skip


def unused_tables(case: Case, used: tuple[str, ...]) -> list[str]:
    """An unknown table is named too, as nothing shows that it is harmless."""
    notes = []
    for key, value in case.fields.items():
        if key in _HARMLESS or key in used or str(key).endswith(("_name", "_names")):
            continue
        if value is None or isinstance(value, str) or _size(value) == 0:
            continue
        if key in _KNOWN:
            hint = " Set dc_lines = true to use them." * (key == "dcline")
            notes.append(f"{case.name}: its {_KNOWN[key]} (mpc.{key}) are ignored.{hint}")
        elif _size(value) != 1:
            notes.append(f"{case.name}: its table mpc.{key} is not known, and is ignored.")
    return notes


def _size(value: object) -> int | None:
    if isinstance(value, list | tuple | dict):
        return None if value else 0
    return 1 if np.isscalar(value) else getattr(value, "size", None)
