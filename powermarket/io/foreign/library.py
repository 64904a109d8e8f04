"""Importing another tool's library, keeping it quiet, and saying why it failed."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module, metadata
from types import ModuleType

from ...errors import Error, InputError

_TITLES = {"pypsa": "PyPSA", "pandapower": "pandapower"}
_OLDEST = {"pypsa": (1, 0), "pandapower": (3, 0)}


def release(package: str) -> tuple[int, ...]:
    """The major and minor version that is installed."""
    return tuple(map(int, re.findall(r"\d+", metadata.version(package))[:2]))


@contextmanager
def using(package: str, name: str) -> Iterator[ModuleType]:
    """The library, with its log silenced. What fails inside is bad input in the network `name`."""
    root = logging.getLogger()
    level, handlers, disabled = root.level, root.handlers[:], root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield _load(package, name)
    except (Error, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:300].rstrip(".")
        raise InputError(
            f"{name}: {_TITLES[package]} {metadata.version(package)} cannot read this network "
            f"({type(error).__name__}: {cause}).{_bad_pair(package)}"
        ) from error
    finally:
        # PyPSA sets up the root logger, which belongs to the user's program.
        logging.disable(disabled)
        root.setLevel(level)
        root.handlers[:] = handlers


def _load(package: str, name: str) -> ModuleType:
    title, install = _TITLES[package], f'pip install "mpqp-toolkit[{package}]"'
    try:
        found = release(package)
    except metadata.PackageNotFoundError:
        raise InputError(f"{name}: reading a {title} network needs {title}: {install}") from None
    if found < _OLDEST[package]:
        raise InputError(f"{name}: {title} {metadata.version(package)} is too old: {install}")
    try:
        return import_module(package)
    except Exception as error:
        advice = _bad_pair(package) or f" Install it again: {install}"
        raise InputError(f"{name}: {title} does not start ({error}).{advice}") from error


def _bad_pair(package: str) -> str:
    """Advice if the library and pandas are versions that are known not to work together."""
    new_pandas = release("pandas") >= (3, 0)
    if package == "pandapower":
        bad = new_pandas and release(package) <= (3, 5)
    else:
        bad = not new_pandas and release(package) >= (1, 3)
    return bad * (
        f" {_TITLES[package]} {metadata.version(package)} does not support pandas "
        f"{metadata.version('pandas')}. For versions that work together: "
        'pip install "mpqp-toolkit[pypsa,pandapower]"'
    )
