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
        self._drawn = 0  # characters on the terminal's last line
        self._mid_line = False  # someone else's line is not finished
        self._lock = threading.RLock()
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._tick, daemon=True)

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
        self._done.set()
        sys.stderr = self._stream
        self.write("")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._lock:
            if self._drawn:
                self._send(f"\r{' ' * self._drawn}\r")
                self._drawn = 0
            if text:
                self._send(text)
                self._mid_line = not text.endswith("\n")
        return len(text)

    def _send(self, text: str) -> None:
        with suppress(OSError):
            self._stream.write(text)
            self._stream.flush()

    def _tick(self) -> None:
        started, pause = time.monotonic(), _QUIET
        live = self._stream.isatty() and os.environ.get("TERM") != "dumb"
        while not self._done.wait(pause):
            pause = _REDRAW if live else _LOG_EVERY
            status = "".join(filter(str.isprintable, self._status))
            line = f"[{time.monotonic() - started:.0f} s] {status}"
            with self._lock:
                if self._done.is_set() or self._mid_line:
                    continue
                if live:
                    room = self._columns() - 3  # a line that wraps, even by ^C, cannot be redrawn
                    line = line.ljust(self._drawn - 2)[:room]
                    self._send(f"\r{line}")
                    self._drawn = len(line) + 2
                else:
                    self._send(f"{line}\n")

    def _columns(self) -> int:
        try:
            return os.get_terminal_size(self._stream.fileno()).columns or 80
        except OSError:
            return 80
