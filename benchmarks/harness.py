"""What the benchmarks share: arguments, clocks, child processes and Markdown tables."""

import argparse
import multiprocessing
import os
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import geometric_mean
from typing import Any

# The linear algebra of both sides gets one thread, so import this module before NumPy.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"


def parser(description: str | None, folder: bool = True) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(description=description)
    made.formatter_class = argparse.RawDescriptionHelpFormatter
    if folder:
        made.add_argument("folder", nargs="?", type=Path)
        made.add_argument("--only", nargs="+", default=[""], help="the starts of the names to run")
    return made


def chosen(named: dict[str, Any], options: argparse.Namespace) -> dict[str, Any]:
    return {name: item for name, item in named.items() if name.startswith(tuple(options.only))}


def timed(work: Callable[[], Any], runs: int = 5, enough: float = 2.0) -> tuple[float, Any]:
    """The least wall time of up to `runs` runs, stopping after `enough` seconds; and the result."""
    times: list[float] = []
    while len(times) < runs and sum(times) < enough:
        result = None  # two large results at once would double the memory
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return min(times), result


def in_child(work: Callable[[], Any], seconds: float) -> Any:
    """The result of work in a forked process; None if it fails or takes too long."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=lambda: theirs.send(work()))
    child.start()
    theirs.close()
    try:
        return ours.recv() if ours.poll(seconds) else None
    except EOFError:
        return None
    finally:
        child.kill()
        child.join()


def peak_megabytes() -> float:
    """Of this process, on Linux."""
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def header(*names: str) -> None:
    row(*names)
    row("---", *["---:"] * (len(names) - 1))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def summary(ratios: Iterable[float], digits: int = 0) -> None:
    ratios = list(ratios)
    if not ratios:
        raise SystemExit("nothing was timed")
    mean, least, most = (f"{f(ratios):.{digits}f}" for f in (geometric_mean, min, max))
    print(f"\nGeometric mean of {len(ratios)}: {mean} times faster; least {least}, most {most}")
