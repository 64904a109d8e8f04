"""Time limits and Ctrl-C, as one question that long loops ask between steps."""

import math
import signal
import threading
import time
from concurrent.futures import Future
from typing import Any, Self


class _Clock:
    """Stands still, for all threads, while any of them compiles the solver.

    So a first run gets its whole time limit.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._stops = 0  # compiles nest
        # The seconds lost so far, and the reading if stopped. One tuple, so `now` needs no lock.
        self._state: tuple[float, float | None] = 0.0, None

    def now(self) -> float:
        lost, reading = self._state
        return time.monotonic() - lost if reading is None else reading

    def stop(self) -> None:
        with self._lock:
            self._stops += 1
            self._state = self._state[0], self.now()

    def resume(self) -> None:
        with self._lock:
            self._stops -= 1
            if not self._stops:
                self._state = time.monotonic() - self.now(), None


clock = _Clock()


class Deadline:
    """Inside a `with` block, Ctrl-C makes the deadline pass instead of raising.

    So no step is left half done, and what was found can be returned. A second Ctrl-C raises as
    usual. Blocks nest: an interrupt ends the inner ones and the outer ones alike.

    Parameters
    ----------
    seconds : float, optional
        The time from now, not counting any spent on compiling the solver. By default no limit.

    Examples
    --------
    >>> with Deadline(60) as deadline:
    ...     deadline.passed
    False
    """

    _interrupted = threading.Event()
    _heard = False  # whether an outer block has taken Ctrl-C over

    def __init__(self, seconds: float | None = None) -> None:
        self._end = math.inf if seconds is None else clock.now() + seconds
        self._listening = False

    def __enter__(self) -> Self:
        self._listening = (
            not Deadline._heard
            and threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if self._listening:
            signal.signal(signal.SIGINT, self._hear)
            Deadline._heard = True
        return self

    def __exit__(self, *error: object) -> None:
        if self._listening:
            Deadline._heard = False
            signal.signal(signal.SIGINT, signal.default_int_handler)
            if self._interrupted.is_set():
                self._end = -math.inf
            self._interrupted.clear()

    def _hear(self, *frame: object) -> None:
        if self._interrupted.is_set():
            raise KeyboardInterrupt
        self._interrupted.set()

    @property
    def left(self) -> float:
        """Seconds until the deadline: 0 once it has passed, infinite if there is none."""
        return 0.0 if self._interrupted.is_set() else max(0.0, self._end - clock.now())

    @property
    def passed(self) -> bool:
        """Whether time has run out, or Ctrl-C was pressed."""
        return self.left == 0.0

    def wait(self, future: Future[Any]) -> bool:
        """Wait until the future is done or the deadline passes.

        Parameters
        ----------
        future : concurrent.futures.Future
            Work that runs elsewhere. It is not cancelled.

        Returns
        -------
        bool
            Whether it is done.

        Examples
        --------
        >>> Deadline(0).wait(Future())
        False
        """
        while not future.done():
            if self.passed:
                return False
            try:
                future.exception(timeout=0.1)
            except TimeoutError:
                continue
        return True
