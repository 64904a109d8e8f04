"""`days` on a dated study: the share of days proved, the time, and the memory as days go by.

    python benchmarks/days.py rts-gmlc/spring.toml            # 12 days, from the first
    python benchmarks/days.py rts-gmlc/spring.toml --all      # all 366

Memory is the peak resident size, on Linux. It needs psutil, which comes with Dask.
"""

import datetime
import re
import tempfile
import time
from pathlib import Path

import harness
import psutil

import powermarket
from powermarket.io import open_study


def megabytes() -> tuple[float, float]:
    """The peaks so far: of this process, and of its largest worker."""
    statuses = (Path(f"/proc/{child.pid}/status") for child in psutil.Process().children())
    peaks = re.findall(r"VmHWM:\s*(\d+)", "".join(path.read_text() for path in statuses))
    return harness.peak_megabytes(), max(map(int, peaks), default=0) / 1024


def main() -> None:
    parser = harness.parser(__doc__, folder=False)
    parser.add_argument("study", nargs="?", default="windy-valley")
    parser.add_argument("--all", action="store_true", help="every date that the series cover")
    parser.add_argument("--days", type=int, default=12)
    parser.add_argument("--from", dest="first", type=datetime.date.fromisoformat)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each day")
    parser.add_argument("--report", help="also write the page to this file")
    options = parser.parse_args()

    reading, source = harness.timed(lambda: open_study(options.study), runs=3, enough=10)
    first, last = options.first or source.dates[0], source.dates[1]
    if not options.all:
        last = min(last, first + datetime.timedelta(options.days - 1))
    powermarket.solve(powermarket.load_study("three-bus"))  # compile before the clock starts
    marks = []  # after each day: the time, and the memory

    def run(keep: str) -> powermarket.Days:
        return powermarket.days(
            source,
            first,
            last,
            keep=keep,
            workers=options.workers,
            time_limit=options.time_limit,
            on_day=lambda day: marks.append((time.perf_counter() - started, *megabytes())),
        )

    with tempfile.TemporaryDirectory() as keep:
        started = time.perf_counter()
        seconds, found = harness.timed(lambda: run(keep), runs=1)
        solved = list(marks)
        again, _ = harness.timed(lambda: run(keep), runs=1)
    if options.report:
        powermarket.write_report(found, options.report)

    count, counts = len(found.days), found.counts
    print(f"{source.name}, {first} to {last}, on {options.workers} workers\n")
    harness.header("days done", "seconds", "peak MB, parent", "peak MB, one worker")
    for done in sorted({max(1, len(solved) * k // 4) for k in range(5)}):
        harness.row(done, *(f"{value:,.0f}" for value in solved[done - 1]))
    print(f"\nProved: {counts['optimal']} of {count} ({counts['optimal'] / count:.1%}); {counts}")
    print(f"Time: {seconds:,.1f} s, or {seconds * options.workers / count:.2f} s a day a worker")
    print(f"Reading the files: {reading:.2f} s. A second run, from --keep: {again:.2f} s")
    for day in found.days:
        if day.status != "optimal":
            print(day.date, day.status, day.profit, day.profit_bound, *day.notes)


if __name__ == "__main__":
    main()
