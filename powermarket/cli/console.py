"""Standard output carries the answer alone. All else goes to standard error."""

import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from typing import TextIO

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def emit(stream: TextIO | None, text: str) -> None:
    """Write and flush, with escapes for what the console cannot show or would obey."""
    if stream is None:  # closed before the program started
        return
    encoding = getattr(stream, "encoding", None) or "utf-8"
    text = _CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", text)
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError:
        # Python flushes again as it exits, and would complain.
        with suppress(OSError, AttributeError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


def say(message: str) -> None:
    """A line on standard error. Work goes on if nobody is listening."""
    with suppress(OSError):
        emit(sys.stderr, message + "\n")


def say_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"note: {note}")


@contextmanager
def only_stderr() -> Iterator[None]:
    """Send whatever is printed to standard error, be it by Python or by a solver's C code."""
    with ExitStack() as stack:
        stack.enter_context(redirect_stdout(sys.stderr))
        stack.enter_context(warnings.catch_warnings())
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        with suppress(OSError):  # a stream is closed
            os.fstat(2)
            kept = os.dup(1)
            stack.callback(os.close, kept)
            stack.callback(os.dup2, kept, 1)
            stack.callback(_flush_c_streams)
            os.dup2(2, 1)
        yield


def _flush_c_streams() -> None:
    """C holds back what it prints to a pipe, and would let it out after the answer."""
    import ctypes

    with suppress(OSError, AttributeError):
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
