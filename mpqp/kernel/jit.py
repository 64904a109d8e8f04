"""How functions are compiled and cached."""

import contextlib
import os
import sys
import zlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused and reordered sums let loops use vector units; infinities and NaNs keep their meaning.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz"},
    "no_cfunc_wrapper": True,
}


def _source_stamp() -> str:
    """Numba's cache misses edits to a callee in another file, so names carry the whole folder."""
    files = [entry for entry in os.scandir(os.path.dirname(__file__)) if entry.name.endswith(".py")]
    state = sorted((entry.name, entry.stat().st_mtime_ns) for entry in files)
    return f"{zlib.crc32(repr(state).encode()):08x}"


_STAMP = _source_stamp()


class _Notice(event.Listener):
    """Says once why the first run pauses."""

    said = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.said and module.startswith("mpqp."):
            self.said = True
            print("mpqp: compiling this part of the solver; later runs reuse it.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Notice())


def entry(function: Function, **options: Any) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    function.__qualname__ += f"_{_STAMP}"
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS, **options)(function))
    except RuntimeError:  # no folder can be written: compile in every process
        return cast(Function, numba.njit(nogil=True, **_OPTIONS, **options)(function))


def bare_entry(function: Function) -> Function:
    """An `entry` that allocates nothing, and so keeps no reference counts."""
    dispatcher: Any = entry(function, _nrt=False)
    cache = dispatcher._cache
    if hasattr(cache, "_load_overload"):
        # Such code needs none of Numba's runtime. Setting that up before every load from the
        # cache would take longer than importing Numba; compiling still does it.
        def load(signature: Any, context: Any) -> Any:
            with contextlib.suppress(OSError):
                return cache._load_overload(signature, context)

        cache.load_overload = load
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that allocates nothing.

    It keeps no reference counts: their atomic updates would cost more than a small pivot.
    """
    options: dict[str, Any] = {**_OPTIONS, "_nrt": False, "no_cpython_wrapper": True}
    dispatcher: Any = numba.njit(**options)(function)
    resolve = dispatcher.get_call_template
    # Numba would compile one more copy for each constant that is passed as an argument.
    dispatcher.get_call_template = lambda args, kws: resolve(
        [numba.types.unliteral(arg) for arg in args], kws
    )
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Paste a function into its caller. Each level of calls optimises all the code below again."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
