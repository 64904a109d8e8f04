"""How functions are compiled and cached."""

import contextlib
import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused and reordered sums let loops use vector units; infinities and NaNs keep their meaning.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz"},
    "no_cfunc_wrapper": True,
}


@cache
def _source_stamp(layer: str) -> str:
    """Numba's cache misses edits to a callee in another file, so this covers all that it calls."""
    root, stamp = Path(__file__).parents[1], 0
    for name in ("kernel", layer):
        for file in [*sorted(root.glob(f"{name}/*.py")), *root.glob(f"tolerances/{name}.py")]:
            stamp = zlib.crc32(file.read_bytes(), stamp)
    return f"{layer}-{stamp:08x}"


def _cache_folder() -> Path:
    """Outside the package, where an uninstall would leave it to hide the next install."""
    return Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir()) / "mpqp-toolkit"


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
    dispatcher: Any = numba.njit(nogil=True, **_OPTIONS, **options)(function)
    try:
        dispatcher.enable_caching()
        cache, stamp = dispatcher._cache, _source_stamp(function.__module__.split(".")[1])
        folder = str(_cache_folder() / stamp)
        cache._impl.locator._cache_path = folder
        cache._cache_file = type(cache._cache_file)(folder, cache._impl.filename_base, stamp)
        return cast(Function, dispatcher)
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
