"""Checks on the files that a command will write, made before its long work."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from ..errors import InputError

_logs: list[list[str]] = []


@contextmanager
def files_opened(wanted: bool) -> Iterator[list[str]]:
    """The files opened within this block: the study, and all that it leads the readers to."""
    if wanted:  # an audit hook stays for good, and costs a little
        _listen()
    _logs.append([])
    try:
        yield _logs[-1]
    finally:
        _logs.pop()


@cache
def _listen() -> None:
    def hear(event: str, args: tuple[Any, ...]) -> None:
        if _logs and event == "open" and not isinstance(args[0], int):
            _logs[-1].append(os.fsdecode(args[0]))

    sys.addaudithook(hear)


def check_targets(targets: Iterable[Path], inputs: list[str], folder: Path | None = None) -> None:
    """Refuse a target that cannot be written, or is an input. `folder` is made if it is missing."""
    from ..show.atomic import check_writable

    for target in targets:
        check_writable(target, folder)
        for source in inputs:
            with suppress(OSError):
                if target.samefile(source):
                    raise InputError(
                        f"{target} is an input of this run, and would be overwritten. "
                        "Write to another place."
                    )
