"""The `powermarket` command.

A subcommand is its lines in `parser.py`, and a module of its own name whose
`run(args, progress)` returns a `Reply`. That module is imported only when it is called for.
"""

import atexit
import gc
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from ..errors import ClearingError, Error, InputError
from .console import emit, only_stderr, say
from .parser import make_parser
from .progress import Progress

CANNOT_CLEAR, BAD_INPUT, FAILED = 1, 2, 3
INTERRUPTED, PIPE_CLOSED = 130, 141  # as a shell reports those signals


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments after the program's name. By default, those of this process.

    Returns
    -------
    int
        0 for a result, 1 if the market cannot clear, 2 for bad input and 3 for a failure. Errors
        are printed, not raised.

    Examples
    --------
    >>> main(["clear", "two-bus"])
    two-bus: 2 buses, 1 line, 2 hours, ...
    0
    """
    if argv is None:  # the process is ours
        # Imports make many objects and no garbage. Sweeping them takes a quarter of a short run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    try:
        try:
            args = make_parser().parse_args(argv)
        except SystemExit as done:  # help, the version or a usage error
            return _print("") or int(done.code or 0)
        return _run(args)
    except KeyboardInterrupt:
        say("powermarket: interrupted.")
        return INTERRUPTED
    except Exception as error:
        return _fail(error)


def _run(args: Namespace) -> int:
    with Progress() as progress, only_stderr():
        reply = import_module(f".{args.command}", __name__).run(args, progress)
        answer = reply.json() if args.json else reply.text()
    # The answer and each file stand alone: one that fails loses none of the others.
    status = _print(answer + "\n")
    for path, write in reply.files:
        try:
            with Progress(f"writing {path}"), only_stderr():
                write(path)
        except Exception as error:
            status = _fail(error)
        else:
            say(f"wrote {path}")
    return status


def _print(text: str) -> int:
    try:
        emit(sys.stdout, text)
    except BrokenPipeError:
        return PIPE_CLOSED
    except OSError as error:
        return _fail(InputError(f"cannot write to standard output: {error.strerror}."))
    return 0


def _fail(error: Exception) -> int:
    """Say what went wrong, and give its exit status."""
    if isinstance(error, MemoryError):
        say("error: out of memory. Try fewer periods, or storage at fewer buses.")
    elif isinstance(error, Error):
        say(f"error: {error}")
    else:
        from traceback import format_exception

        say("".join(format_exception(error)) + "error: this is a fault in powermarket itself.")
    if isinstance(error, InputError):
        return BAD_INPUT
    return CANNOT_CLEAR if isinstance(error, ClearingError) else FAILED
