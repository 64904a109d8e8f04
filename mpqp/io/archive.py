"""Solutions as .npz files of plain arrays."""

import json
import os
from typing import Any

import numpy as np

from .._util.arrays import Bools
from .._util.atomic import as_path, replacing
from ..core.laws import assignment_numbers
from ..core.partition import DOMAIN, EDGE, INNER, Partition
from ..core.problem import Problem
from ..core.shapes import AXES
from ..errors import InputError
from ..tolerances.io import LARGEST_SCALE, UNIT_LENGTH

_FORMAT = "mpqp solution"
_PLAIN = 1
_WITH_BINARIES = 2  # a reader of format 1 would take overlapping regions for a partition
_NAMES = ("x_names", "theta_names")

# Each array's type and axes. R counts regions, f facets, a active rows, l links, m constraints;
# S is R + 1, q is p + 1, and t is twice the number of assignments.
_ARRAYS: dict[str, tuple[type, str]] = {
    "complete": (np.bool_, ""),
    "centres": (np.float64, "Rp"),
    "facet_start": (np.int64, "S"),
    "facets": (np.float64, "fq"),
    "facet_kind": (np.int8, "f"),
    "laws": (np.float64, "Rnq"),
    "active_start": (np.int64, "S"),
    "active": (np.int32, "a"),
    "multipliers": (np.float64, "aq"),
    "merged": (np.bool_, "R"),
    "links": (np.int32, "l2"),
    "twins": (np.float64, "tm"),
    "scale": (np.float64, "p"),
}


def save(
    path: str | os.PathLike[str],
    problem: Problem,
    partition: Partition,
    complete: bool,
    merged: Bools | None,
) -> None:
    """Write the oldest format that can hold the solution, so that older releases read it too."""
    merged = np.zeros(len(partition.centres), bool) if merged is None else merged
    values = partition._asdict() | {"complete": complete, "merged": merged}
    version = _WITH_BINARIES if len(problem.binary) else _PLAIN
    arrays: dict[str, Any] = {"format": _FORMAT, "version": version}
    arrays |= {f"problem_{name}": array for name, array in problem.to_dict().items()}
    if problem._lifted:
        arrays |= {f"lifted_{name}": array for name, array in problem._lifted.to_dict().items()}
    for key in _NAMES:
        if parts := getattr(problem, key):
            arrays[key] = json.dumps({name: part.tolist() for name, part in parts.items()})
    arrays |= {name: np.asarray(values[name], kind) for name, (kind, _) in _ARRAYS.items()}
    with replacing(as_path("path", path)) as file:
        np.savez(file, **arrays)


def load(path: str | os.PathLike[str]) -> tuple[Problem, Partition, bool, Bools | None]:
    """What `save` was given. The file is checked, and no code in it is run."""
    arrays = _read(path)
    try:
        problem = _problem(arrays)
        arrays = _typed(arrays, problem)
        partition = Partition(**{name: arrays[name] for name in Partition._fields})
        _check_contents(problem, partition, bool(arrays["complete"]))
    except KeyError as error:
        raise InputError(f"{path} is damaged: it has no array {error}") from None
    except InputError as error:
        raise InputError(f"{path} is damaged: {error}") from None
    merged = arrays["merged"] if arrays["merged"].any() else None
    return problem, partition, bool(arrays["complete"]), merged


def _problem(arrays: dict[str, Any]) -> Problem:
    keywords = {name: arrays[f"problem_{name}"] for name in AXES}
    if arrays["version"] == _WITH_BINARIES:
        keywords["binary"] = arrays["problem_binary"]
    elif "problem_binary" in arrays:
        raise InputError(f"format {_PLAIN} has no binary variables")
    for key in _NAMES:
        try:
            keywords[key] = json.loads(str(arrays.get(key, "{}")))
        except (ValueError, RecursionError):
            raise InputError(f"{key} is not JSON") from None
    problem = Problem._restored(keywords)
    if "lifted_Q" in arrays:
        lifted = Problem._restored({name: arrays[f"lifted_{name}"] for name in AXES})
        if lifted.n < problem.n or lifted.p != problem.p:
            raise InputError("the lifted form does not fit the problem")
        problem.__dict__["_lifted"] = lifted
    return problem


def _read(path: str | os.PathLike[str]) -> dict[str, Any]:
    foreign = InputError(f"{path} is not a saved mpqp solution")
    try:
        file = open(as_path("path", path), "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    try:
        with file:
            if not b"PK\x03\x04".startswith(file.read(4)):
                raise foreign
            file.seek(0)
            with np.load(file, allow_pickle=False) as archive:
                if "format" not in archive or str(archive["format"]) != _FORMAT:
                    raise foreign
                version = archive["version"].item()
                if version > _WITH_BINARIES:
                    raise InputError(
                        f"{path} has format version {version}, but this mpqp reads only up to "
                        f"{_WITH_BINARIES}: upgrade mpqp-toolkit"
                    )
                if version not in (_PLAIN, _WITH_BINARIES):
                    raise InputError(f"{path} is damaged: there is no format version {version}")
                return {name: np.asarray(archive[name]) for name in archive.files}
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{path} is damaged, or too large for this machine's memory") from None
    except Exception as error:  # zipfile and NumPy have a dozen kinds for bad bytes
        raise InputError(f"{path} is truncated or damaged") from error


def _typed(arrays: dict[str, Any], problem: Problem) -> dict[str, Any]:
    """The arrays with the types, shapes and layout that compiled code takes on trust."""
    sizes = {"n": problem.n, "p": problem.p, "q": problem.p + 1, "2": 2}
    sizes["m"] = len(problem.constraints.w)
    typed: dict[str, Any] = {}
    for name, (kind, axes) in _ARRAYS.items():
        array = arrays[name]
        if array.dtype.newbyteorder("=") != kind:
            raise InputError(f"{name} holds {array.dtype}, not {kind.__name__}")
        if array.ndim != len(axes) or array.shape != tuple(
            map(sizes.setdefault, axes, array.shape)
        ):
            raise InputError(f"the shape {array.shape} of {name} does not fit the other arrays")
        if not np.isfinite(array).all():
            raise InputError(f"{name} holds a number that is not finite")
        if name == "centres":
            sizes["S"] = len(array) + 1
        typed[name] = np.asarray(array, dtype=kind, order="C")
    return typed


def _check_contents(problem: Problem, partition: Partition, complete: bool) -> None:
    def are_starts(start: Any, total: int) -> bool:
        return start[0] == 0 and start[-1] == total and (start[1:] >= start[:-1]).all()

    def are_below(indices: Any, count: int) -> bool:
        return ((indices >= 0) & (indices < count) & (indices % 1 == 0)).all()

    facets, regions, rows = len(partition.facets), len(partition.centres), partition.twins.shape[1]
    with np.errstate(over="ignore"):
        lengths = np.linalg.norm(partition.facets[:, :-1], axis=1)
    opposite, binary = partition.twins[::2], partition.laws[:, problem.binary]
    assignments = assignment_numbers(problem, partition).max(initial=0) + 1
    sound = {
        "complete": regions > 0 or not complete,
        "facet_start": are_starts(partition.facet_start, facets),
        "facets": (np.abs(lengths - 1) < UNIT_LENGTH).all(),
        "facet_kind": np.isin(partition.facet_kind, [INNER, DOMAIN, EDGE]).all(),
        "active_start": are_starts(partition.active_start, len(partition.active)),
        "active": are_below(partition.active, rows),
        "links": are_below(partition.links[:, 0], facets)
        and are_below(partition.links[:, 1], regions),
        "twins": len(partition.twins) == 2 * assignments
        and are_below(opposite[opposite != -1], rows),
        "laws": np.isin(binary[..., -1], [0, 1]).all() and not binary[..., :-1].any(),
        "scale": ((partition.scale > 1 / LARGEST_SCALE) & (partition.scale < LARGEST_SCALE)).all(),
    }
    for name, is_sound in sound.items():
        if not is_sound:
            raise InputError(f"{name} holds a value that is out of range")
