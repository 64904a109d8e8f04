"""Where compiled code is kept: in the package if it was built with it, else in the user's cache.

Nothing is written into the package at run time. So a read-only install works, and an uninstall
leaves nothing behind.
"""

import contextlib
import hashlib
import os
import pickle
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs

from .._util.atomic import replacing

PREBUILT = Path(__file__).with_name("prebuilt")
used: list[Path] = []  # the files that this process has read or written, for the build to ship

_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_NEVER_COMPILED = {"_util", "errors", "jit"}


def user_folder() -> Path:
    """The folder for code that is compiled at run time."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir()
    return Path(root) / "mpqp-toolkit"


@cache
def _read(file: Path) -> tuple[bytes, list[Path]]:
    """A module's source, and the modules that it imports by relative names at its top level."""
    source, imported = file.read_bytes(), []
    for dots, module, names in _IMPORT.findall(source.decode()):
        if _NEVER_COMPILED.isdisjoint(module.split(".")):
            home = file.parents[len(dots) - 1].joinpath(*module.split("."))
            homes = [home / name for name in re.findall(r"\w+", names)] if home.is_dir() else [home]
            imported += [path for home in homes if (path := home.with_suffix(".py")).is_file()]
    return source, imported


@cache
def source_stamp(file: Path) -> str:
    """A digest of a module and of all that it imports, since its machine code holds theirs."""
    files = [file]
    for known in files:
        files += [path for path in dict.fromkeys(_read(known)[1]) if path not in files]
    return hashlib.sha256(b"".join(_read(path)[0] for path in files)).hexdigest()[:16]


def compile_cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """`numba.njit`, with a cache that notices edits to the functions that `function` calls."""
    stamp = source_stamp(Path(function.__code__.co_filename))
    dispatcher: Any = numba.njit(**options)(function)
    with contextlib.suppress(AttributeError, ImportError):
        dispatcher._cache = _Store(dispatcher, stamp, options)
        return dispatcher
    # Numba's internals have changed. Its own cache, in a folder per stamp, is slower but right.
    settings: Any = numba.config
    usual, settings.CACHE_DIR = settings.CACHE_DIR, str(user_folder() / stamp)
    try:
        user_folder().mkdir(parents=True, exist_ok=True)
        return numba.njit(cache=os.access(user_folder(), os.W_OK), **options)(function)
    except (OSError, RuntimeError):  # no folder can be written: compile in every process
        return dispatcher
    finally:
        settings.CACHE_DIR = usual


class _Store:
    """Stands in for Numba's cache, which is tied to the source's path and to one folder.

    This class is the only user of Numba's private cache interface. A file that cannot be read or
    written, for whatever reason, only means that the function is compiled again.
    """

    def __init__(self, dispatcher: Any, stamp: str, options: dict[str, Any]) -> None:
        from numba.core import compiler, runtime, serialize

        if not hasattr(dispatcher._cache, "load_overload"):
            raise AttributeError("load_overload")
        result: Any = compiler.CompileResult
        self._reduce, self._rebuild, self._dumps = result._reduce, result._rebuild, serialize.dumps
        self._start_runtime = runtime.rtsys.initialize if options.get("_nrt", True) else None
        self._function = f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__qualname__}"
        flags = {name: sorted(v) if isinstance(v, set) else v for name, v in options.items()}
        switches = [os.environ.get(f"NUMBA_{name}") for name in ("BOUNDSCHECK", "OPT")]
        self._key = stamp, flags, switches, numba.__version__, sys.implementation.cache_tag
        self.cache_path = str(user_folder())

    def _name(self, signature: Any, context: Any) -> str:
        processor = context.codegen().magic_tuple()
        key = repr((self._key, str(signature), processor))
        return f"{self._function}-{hashlib.sha256(key.encode()).hexdigest()[:20]}.bin"

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in (PREBUILT, user_folder()):
            with contextlib.suppress(Exception):
                file = folder / self._name(signature, context)
                content = file.read_bytes()
                digest, payload = content[:32], content[32:]
                if hashlib.sha256(payload).digest() == digest:
                    # Numba would import its whole compiler here, which takes longer than a solve.
                    if self._start_runtime:
                        self._start_runtime(context)
                    compiled = self._rebuild(context, *pickle.loads(payload))
                    used.append(file)
                    return compiled
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            if compiled.library.has_dynamic_globals:  # addresses that hold in this process only
                return
            payload = self._dumps(self._reduce(compiled))
            file = user_folder() / self._name(signature, compiled.target_context)
            file.parent.mkdir(parents=True, exist_ok=True)
            with replacing(file) as draft:
                draft.write(hashlib.sha256(payload).digest() + payload)
            used.append(file)

    def flush(self) -> None:
        pass
