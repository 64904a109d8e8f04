"""A hash of data that was read."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from .table import is_list

# These fields hold paths, or messages with paths, and a study may move to another folder.
_PLACES = ("name", "path", "files", "notes", "holes", "ambiguity")


def digest(value: Any) -> str:
    hashed = hashlib.sha256()
    for part in _contents(value):
        hashed.update(len(part).to_bytes(8) + part)
    return hashed.hexdigest()


def _contents(value: Any) -> Iterator[bytes]:
    if is_dataclass(value):
        value = [getattr(value, f.name) for f in fields(value) if f.name not in _PLACES]
    if isinstance(value, Mapping):
        value = list(value.items())
    if isinstance(value, np.ndarray) and value.dtype != object:
        yield from (f"{value.dtype}{value.shape}".encode(), value.tobytes())
    elif is_list(value):
        yield f"[{len(value)}".encode()
        for item in value:
            yield from _contents(item)
    else:
        yield repr(value).encode()
