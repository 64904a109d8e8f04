"""Handing paths to workers, sharing out the time, and keeping whatever comes back."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

import mpqp

from ..errors import Error
from ..strategy.response import Progress
from .trial import Ends, Path, Trial

_POLL = 0.005  # seconds
_GRACE = 5.0  # seconds for the searches under way to hand in their best, once the time is up
_PATIENCE = 60.0  # seconds to wait while there is no worker at all


class Crew(Protocol):
    @property
    def slots(self) -> int:
        """How many paths can run at once, just now."""

    def start(self, trial: Trial) -> None: ...

    def submit(self, ends: Ends, seconds: float) -> Any:
        """A future of the `Path`."""

    def close(self) -> None: ...


class Threads:
    """They hear Ctrl-C through `mpqp.Deadline`, and answer with their best so far."""

    def __init__(self, workers: int | None) -> None:
        self.slots = int(workers or os.cpu_count() or 1)
        self._pool = ThreadPoolExecutor(self.slots)
        self._closed = False

    def start(self, trial: Trial) -> None:
        self._trial = trial

    def submit(self, ends: Ends, seconds: float) -> Any:
        return self._pool.submit(self._trial.run, ends, seconds, self._check)

    def close(self) -> None:
        self._closed = True
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _check(self, status: str) -> None:
        if self._closed:
            raise Error("nobody is waiting for this path any more")


def dispatch(
    crew: Crew, paths: list[Ends], deadline: mpqp.Deadline, progress: Progress
) -> tuple[dict[Ends, Path], dict[Ends, str]]:
    """The paths that were solved, and why others failed. Time ran out for those in neither."""
    solved: dict[Ends, Path] = {}
    failed: dict[Ends, str] = {}
    running: dict[Ends, Any] = {}
    waiting, shown = list(paths), ""
    in_time = staffed = time.monotonic()
    while running or (waiting and not deadline.passed):
        slots, now = crew.slots, time.monotonic()
        in_time = in_time if deadline.passed else now
        staffed = now if slots else staffed
        while waiting and len(running) < slots and not deadline.passed:
            rounds = -(-len(waiting) // slots)
            ends = waiting.pop(0)
            try:
                running[ends] = crew.submit(ends, deadline.left / rounds)
            except Exception as error:
                failed[ends] = _cause(error)
        for ends in [ends for ends, future in running.items() if future.done()]:
            try:
                solved[ends] = running.pop(ends).result()
            except Exception as error:  # whatever it is, it must lose no other path
                failed[ends] = _cause(error)
        status = f"screening: {len(solved) + len(failed)} of {len(paths)} paths done"
        if (status := status + ", waiting for a worker" * (not slots)) != shown:
            progress(shown := status)
        if now - in_time > _GRACE:
            break
        if now - staffed > _PATIENCE:
            failed |= dict.fromkeys([*running, *waiting], "the cluster has no worker")
            break
        time.sleep(_POLL)
    return solved, failed


def _cause(error: Exception) -> str:
    return str(error) if isinstance(error, Error) else f"{type(error).__name__}: {error}"
