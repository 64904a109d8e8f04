"""`regions`, `limits` and `screen` on study files, one thread, each beside `solve` in the same run.

python benchmarks/remedies.py rts-gmlc
python benchmarks/remedies.py grids --only 73 588 2383 --time-limit 20
"""

from functools import partial

import harness

import powermarket


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--time-limit", type=float, default=30, help="seconds for each command")
    options = parser.parse_args()
    files = sorted(options.folder.glob("*.toml")) if options.folder else []
    named = {path.stem: path for path in files} or {name: name for name in ("three-bus", "case30")}
    powermarket.solve(powermarket.load_study("three-bus"))  # compile before the clock starts
    harness.header("study", "command", "seconds", "times solve", "complete", "result")
    for name, source in harness.chosen(named, options).items():
        study, given = powermarket.load_study(source), {"time_limit": options.time_limit}
        solving, _ = harness.timed(partial(powermarket.solve, study, workers=1, **given), runs=1)
        for command, arguments, describe in (
            ("regions", (), lambda found: f"{len(found.patterns)} patterns"),
            ("limits", (), lambda found: f"{found.capacity_limits.sum():.1f} MWh"),
            ("screen", (100,), lambda found: f"{len(found.paths)} paths, {len(found.failed)} left"),
        ):
            work = partial(getattr(powermarket, command), study, *arguments, workers=1, **given)
            seconds, found = harness.timed(work, runs=1)
            times = f"{seconds:.2f}", f"{seconds / solving:.1f}"
            harness.row(name, command, *times, found.complete, describe(found))


if __name__ == "__main__":
    main()
