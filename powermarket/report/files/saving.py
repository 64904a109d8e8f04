"""Writing files in full or not at all, and never over an input."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import mpqp
from mpqp._util.atomic import check_writable, write_together, writing

from ...errors import InputError


def check_targets(
    targets: Iterable[Path], inputs: Sequence[Path], to_make: Path | None = None
) -> None:
    """Raise now what `write_files` would raise later."""
    with _own_errors():
        for path in targets:
            _check_replaceable(path, inputs)
            made = to_make and Path(os.path.realpath(to_make))
            check_writable(path, bool(made and made.is_relative_to(os.path.realpath(path.parent))))


def write_files(
    contents: Mapping[Path, bytes | None], inputs: Sequence[Path], to_make: Path | None = None
) -> None:
    """No file changes until all are on the disk. None removes a file that would be out of date."""
    for path in contents:
        _check_replaceable(path, inputs)
    with _own_errors():
        if to_make:
            with writing(to_make):
                to_make.mkdir(parents=True, exist_ok=True)
        write_together(contents)


def _check_replaceable(path: Path, inputs: Sequence[Path]) -> None:
    for source in inputs:
        with suppress(OSError):
            if path.samefile(source):
                raise InputError(
                    f"{path} is an input of this run, and would be overwritten. "
                    "Write to another place."
                )
    if os.path.isfile(path) and not os.access(path, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only.")


@contextmanager
def _own_errors() -> Iterator[None]:
    try:
        yield
    except mpqp.InputError as error:
        raise InputError(f"{error}.") from None
