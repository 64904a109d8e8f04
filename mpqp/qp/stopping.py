"""Deadlines and Ctrl-C, for solvers that run outside Python."""

import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from .errors import Stopped


class TimeLimit(Protocol):
    """What the back ends need of a `mpqp.Deadline`."""

    @property
    def left(self) -> float: ...


def seconds_left(deadline: TimeLimit | None) -> float:
    """The time that a solver may take. Raises `Stopped` if there is none."""
    left = math.inf if deadline is None else deadline.left
    if left <= 0:
        raise Stopped
    return left


@contextmanager
def stop_request(deadline: TimeLimit | None) -> Iterator[Callable[[], bool]]:
    """Gives a solver's callback the question whether to stop.

    An exception must not be raised inside a callback, so Ctrl-C is noted and passed on afterwards.
    """
    heard: list[int] = []
    handler = signal.getsignal(signal.SIGINT)
    ours = callable(handler) and threading.current_thread() is threading.main_thread()
    if ours:
        signal.signal(signal.SIGINT, lambda number, frame: heard.append(number))
    try:
        yield lambda: bool(heard) or (deadline is not None and deadline.left <= 0)
    finally:
        if ours:
            signal.signal(signal.SIGINT, handler)
        if heard:
            signal.raise_signal(signal.SIGINT)
