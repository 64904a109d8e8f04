"""What long work is doing: one updating line on a terminal, an occasional line in a log."""

import os
import sys
import threading
import time
from contextlib import suppress
from typing import Any, Self

_QUIET = 2.0  # seconds before the first line
_REDRAW = 0.2
_LOG_EVERY = 15.0


class Progress:
    """Call it with a short status, as often as you like.

    A thread shows the latest, so the clock runs while a solver is busy. The object stands in for
    `sys.stderr` meanwhile, to lift its line out of the way of other messages.
    """

    def __init__(self, status: str = "reading the study") -> None:
        self._status = status
        self._stream = sys.stderr
        self._bar: Any = None
        self._mid_line = False  # someone else's line is not finished
        self._lock = threading.RLock()
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)

    def __call__(self, status: str) -> None:
        self._status = status

    def stoppable(self, status: str) -> None:
        """The status of work that answers Ctrl-C with what it has so far."""
        self(f"{status} (Ctrl-C stops)")

    def __enter__(self) -> Self:
        if self._stream is not None:
            self._thread.start()
            sys.stderr = self
        return self

    def __exit__(self, *_: object) -> None:
        sys.stderr = self._stream
        self._done.set()
        if self._stream is not None:
            self._thread.join()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._lock, suppress(OSError):
            if self._bar is not None and not self._mid_line:
                self._bar.clear()
            self._mid_line = not text.endswith("\n") if text else self._mid_line
            self._stream.write(text)
            self._stream.flush()
        return len(text)

    def _show(self) -> None:
        started, pause = time.monotonic(), _QUIET
        live = self._stream.isatty() and os.environ.get("TERM") != "dumb"
        with suppress(OSError):
            while not self._done.wait(pause):
                pause = _REDRAW if live else _LOG_EVERY
                status = "".join(filter(str.isprintable, self._status))
                line = f"[{time.monotonic() - started:.0f} s] {status}"
                with self._lock:
                    if not self._mid_line:
                        self._draw(line) if live else self.write(f"{line}\n")
            with self._lock:
                if self._bar is not None:
                    self._bar.close()

    def _draw(self, line: str) -> None:
        if self._bar is None:
            from tqdm import tqdm  # here, so that short work never waits for it

            tqdm.set_lock(self._lock)  # its own would make a semaphore for other processes
            self._bar = tqdm(file=self._stream, bar_format="{desc}", leave=False, nrows=24)
        columns = 0
        with suppress(OSError):
            columns = os.get_terminal_size(self._stream.fileno()).columns
        self._bar.ncols = (columns or 80) - 3  # a line that wraps, even by ^C, cannot be redrawn
        self._bar.set_description_str(line)
