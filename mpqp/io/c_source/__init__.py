"""A solution as C source."""

import os
import re
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from ..._util.atomic import as_path, replacing
from ...errors import InputError
from ...lookup import walk
from ...lookup.locator import Locator
from ...tolerances.lookup import GAP, ROUNDING, TIGHT


def to_c(
    locator: Locator, complete: bool, folder: str | os.PathLike[str], name: str
) -> tuple[Path, Path]:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise InputError(f"name must be a C identifier that starts with a letter, not {name!r}")
    if not len(locator.partition.centres):
        raise InputError("the solution has no regions, so there is nothing to export")
    folder = as_path("folder", folder)
    fields = _fields(locator, complete) | {"name": name, "NAME": name.upper()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    paths = folder / f"{name}.c", folder / f"{name}.h"
    with replacing(paths[0]) as source, replacing(paths[1]) as header:
        for file, template in ((source, "template.c"), (header, "template.h")):
            text = resources.files(__name__).joinpath(template).read_text(encoding="ascii")
            file.write(Template(text).substitute(fields).encode("ascii"))
    return paths


def _fields(locator: Locator, complete: bool) -> dict[str, Any]:
    partition, problem = locator.partition, locator.problem
    tree = locator.tree
    largest = max(len(locator.rows), len(tree.tests), len(partition.centres))
    return {
        "parameters": problem.p,
        "variables": problem.n,
        "regions": len(partition.centres),
        "complete": int(complete),
        "outside": walk.OUTSIDE,
        "steps": walk.STEPS,
        "tight": TIGHT,
        "gap": GAP,
        "rounding": ROUNDING,
        "index": "short" if largest < 2**15 - 1 else "long",
        "root": 0 if tree.tests[0] >= 0 else -1,
        "scale": _initialiser(partition.scale),
        "start": _initialiser(partition.facet_start),
        "facets": _initialiser(locator.rows),
        "across": _initialiser(locator.across),
        "nodes": _initialiser(np.column_stack([tree.tests.clip(0), tree.children])),
        "laws": _initialiser(partition.laws.reshape(-1, problem.p + 1)),
    }


def _initialiser(array: Any) -> str:
    """Python's repr of a float reads back exactly. C has no empty arrays, so those get a zero."""
    values = (array if len(array) else np.zeros((1, *array.shape[1:]), array.dtype)).tolist()
    if array.ndim == 1:
        lines = [repr(values[i : i + 12])[1:-1] for i in range(0, len(values), 12)]
    else:
        lines = [f"{{{repr(row)[1:-1]}}}" for row in values]
    return "{\n    " + ",\n    ".join(lines) + "\n}"
