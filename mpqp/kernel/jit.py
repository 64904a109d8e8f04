"""The decorators that compile a function. With NUMBA_DISABLE_JIT=1 it runs as plain Python."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from .._util.deadline import clock
from .cache import compile_cached

Function = TypeVar("Function", bound=Callable[..., Any])

DISABLED = bool(getattr(numba.config, "DISABLE_JIT", False))

# Fused and reordered sums let loops use vector units; infinities and NaNs keep their meaning.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}


def _if_known(**options: Any) -> dict[str, Any]:
    """Those of these undocumented options that this Numba has. They only save time."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


_OPTIONS |= _if_known(no_cfunc_wrapper=True)


class _Compiling(event.Listener):
    """Stops the clock of time limits during a compile, and says once why the run pauses."""

    said = False

    def on_start(self, started: Any) -> None:
        if self._is_ours(started):
            clock.stop()
            if not self.said:
                self.said = True
                notice = "mpqp: compiling this part of the solver; later runs reuse it."
                print(notice, file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        if self._is_ours(ended):
            clock.resume()

    @staticmethod
    def _is_ours(happening: Any) -> bool:
        return (happening.data["dispatcher"].py_func.__module__ or "").startswith("mpqp.")


event.register("numba:compile", _Compiling())


def entry(function: Function, **options: Any) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    if DISABLED:  # compiled code overflows and divides by zero without a warning
        return cast(Function, np.errstate(all="ignore")(function))
    return cast(Function, compile_cached(function, {"nogil": True, **_OPTIONS, **options}))


def bare_entry(function: Function) -> Function:
    """An `entry` that allocates nothing, and so keeps no reference counts."""
    return entry(function, **_if_known(_nrt=False))


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that allocates nothing.

    It keeps no reference counts: their atomic updates would cost more than a small pivot.
    """
    options = _OPTIONS | _if_known(_nrt=False, no_cpython_wrapper=True)
    dispatcher: Any = numba.njit(**options)(function)
    if resolve := getattr(dispatcher, "get_call_template", None):
        # Numba would compile one more copy for each constant that is passed as an argument.
        dispatcher.get_call_template = lambda args, kws: resolve(
            [numba.types.unliteral(arg) for arg in args], kws
        )
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Paste a function into its caller. Each level of calls optimises all the code below again."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
