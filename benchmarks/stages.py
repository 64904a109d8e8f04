"""Time `powermarket.solve` by stage on the paper's four grids, and a week against a day.

python benchmarks/stages.py [FOLDER]
"""

import harness  # isort: skip

from functools import partial
from typing import Any

import numpy as np
from studies import paper_setup, studies

import powermarket

# The daily peaks of the IEEE Reliability Test System, from Monday on.
WEEK = (0.93, 1.0, 0.98, 0.96, 0.94, 0.77, 0.75)


def timed_row(name: str, source: Any) -> float:
    reading, study = harness.timed(partial(powermarket.load_study, source))
    results = [powermarket.solve(study, workers=1) for _ in range(5)]
    result = min(results, key=lambda one: sum(one.certificate.seconds.values()))
    # With no FTR, Theorem 3 orders the three outcomes.
    welfare = [one.welfare for one in (result.no_storage, result.strategic, result.central)]
    if result.status != "optimal" or (not study.position.any() and min(np.diff(welfare)) < -1e-4):
        raise SystemExit(f"{name}: {result.status}, with welfare {welfare}")
    times = [reading, *result.certificate.seconds.values()]
    cells = (f"{1e3 * seconds:.1f}" for seconds in (*times, sum(times)))
    harness.row(name, result.certificate.regions, *cells)
    return sum(times)


def main() -> None:
    options = harness.parser(__doc__).parse_args()
    powermarket.solve(powermarket.load_study("three-bus"))
    stages = "reading, ms", "benchmarks", "regions", "search", "verdict", "total"
    harness.header("study", "regions", *stages)
    named = {f"case{n}": paper_setup(f"case{n}") for n in (5, 14, 30)}
    named = harness.chosen(studies(options.folder), options) if options.folder else named
    for name, source in named.items():
        timed_row(name, source)
    day = timed_row("case57", paper_setup("case57"))
    hourly = powermarket.load_study(paper_setup("case57")).demand.sum(axis=1)
    profile = np.outer(WEEK, hourly / hourly.max()).ravel().tolist()
    week = timed_row("case57, a week", paper_setup("case57", load_profile=profile))
    print(f"\nA week costs {week / day:.1f} times a day")


if __name__ == "__main__":
    main()
