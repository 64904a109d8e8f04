"""A solution as C source."""

import math
import os
import re
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from ..._util.atomic import as_path, replacing
from ...errors import InputError
from ...lookup.locator import Locator
from ...lookup.walk import OUTSIDE
from . import names, resources
from .accuracy import Accuracy, measure
from .tables import CTables, tables

_PRECISIONS = {"double": np.float64, "single": np.float32}
_SEARCHES = {"tree": ["tree.c"], "walk": ["scan.c", "walk.c"], "cheapest": ["scan.c", "cheapest.c"]}


class CFiles(tuple[Path, Path]):
    """The paths (source, header) that `Solution.to_c` wrote, with the header's figures.

    Attributes
    ----------
    regions, laws : int
        The regions in the C code, and the distinct laws that they have.
    flash_bytes, stack_bytes : int
        The memory that it needs at most on a 32-bit processor.
    operations : int
        The floating-point operations of one call, at worst.
    worst_error : float or None
        In single precision, the largest error that was measured in an output.

    Examples
    --------
    >>> import mpqp
    >>> written = mpqp.solve(mpqp.Problem(Q=1, H=-1, lb=-1, ub=1)).to_c("clip")
    >>> source, header = written
    >>> header.name, written.laws
    ('mpqp.h', 3)
    """

    regions: int
    laws: int
    flash_bytes: int
    stack_bytes: int
    operations: int
    worst_error: float | None

    def __str__(self) -> str:
        error = "" if self.worst_error is None else f", worst error {self.worst_error:g}"
        return (
            f"{self[0]}: {self.regions:,} regions, {self.laws:,} laws, {self.flash_bytes:,} bytes "
            f"of flash, {self.stack_bytes:,} of stack, {self.operations:,} operations{error}"
        )


def to_c(
    exact: Locator,
    complete: bool,
    folder: str | os.PathLike[str],
    name: str,
    outputs: Any,
    precision: str,
) -> CFiles:
    """As `Solution.to_c`, for the partition that `exact` searches."""
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise InputError(f"name must be a C identifier that starts with a letter, not {name!r}")
    if not isinstance(precision, str) or precision not in _PRECISIONS:
        raise InputError(f'precision must be "double" or "single", not {precision!r}')
    if not len(exact.partition.centres):
        raise InputError("the solution has no regions, so there is nothing to export")
    folder, chosen = as_path("folder", folder), names.chosen_outputs(exact.problem, outputs)
    data = tables(exact, chosen, _PRECISIONS[precision], merge=complete and outputs is not None)
    accuracy = measure(exact, chosen, data) if precision == "single" else None

    written = CFiles((folder / f"{name}.c", folder / f"{name}.h"))
    written.regions, written.laws = len(data.law_of), len(data.laws) // len(chosen)
    written.flash_bytes = resources.flash_bytes(data)
    written.stack_bytes = resources.stack_bytes(data)
    written.operations = resources.operations(data)
    written.worst_error = accuracy and _rounded_up(accuracy.worst_error)
    fields = vars(written) | {"law_count": written.laws} | _table_fields(data)
    fields |= {
        "name": name,
        "NAME": name.upper(),
        "parameters": exact.problem.p,
        "variables": len(chosen),
        "complete": int(complete),
        "outputs": "" if outputs is None else f" It has the optimiser's entries {chosen.tolist()}.",
        "error": _error_note(name.upper(), accuracy) if accuracy else "",
        "names": names.macros(exact.problem, chosen, name.upper()),
    }
    fields["search"] = "\n".join(_filled(part, fields) for part in _SEARCHES[data.method])
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    with replacing(written[0]) as source, replacing(written[1]) as header:
        source.write(_filled("template.c", fields).encode("ascii"))
        header.write(_filled("template.h", fields).encode("ascii"))
    return written


def _table_fields(data: CTables) -> dict[str, Any]:
    limits = zip(("tight", "gap", "edge", "share", "largest"), _literals(data.limits), strict=True)
    return {
        "real": "float" if data.limits.dtype == np.float32 else "double",
        "index": resources.index_type(data)[0],
        "table_bytes": resources.table_bytes(data),
        "outside": OUTSIDE,
        "steps": data.steps,
        **dict(limits),
        **{name: _initialiser(array) for name, array in data.arrays.items()},
    }


def _error_note(prefix: str, accuracy: Accuracy) -> str:
    jumps = (
        "\n * The optimiser jumps. Within rounding of a jump, either side's law counts as right."
    )
    unbounded = "\n * The regions are unbounded. Far from their centres the error grows with theta."
    return (
        f"/* The largest error in an entry of x, measured at {accuracy.points} feasible theta: "
        f"vertices, points\n * on facets, centres, and points near the worst of those."
        f"{jumps * accuracy.jumps}{unbounded * accuracy.unbounded}\n */\n"
        f"#define {prefix}_WORST_ERROR {_rounded_up(accuracy.worst_error):.1e}f\n"
    )


def _rounded_up(value: float) -> float:
    """To two digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1) if value else 1.0
    return float(f"{math.ceil(value / unit) * unit:.1e}")


def _filled(template: str, fields: dict[str, Any]) -> str:
    return Template(files(__name__).joinpath(template).read_text("ascii")).substitute(fields)


def _literals(values: Any) -> list[str]:
    """The shortest text that reads back exactly."""
    if values.dtype == np.float32:
        return [f"{value!s}f" for value in values]
    return [repr(value) for value in values.tolist()]


def _initialiser(array: Any) -> str:
    if array.ndim == 1:
        lines = [", ".join(_literals(array[i : i + 12])) for i in range(0, len(array), 12)]
    else:
        lines = [f"{{{', '.join(_literals(row))}}}" for row in array]
    return "{\n    " + ",\n    ".join(lines) + "\n}"
