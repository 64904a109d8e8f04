"""Rivals and scenarios on one dated study, such as RTS-GMLC's spring day, on one thread.

Each battery gets its own owner, and each owner in turn holds all the rights. Then the days that
follow the study's start become equally likely scenarios.
"""

import time
import tomllib
from contextlib import chdir
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import harness
import numpy as np

from powermarket import load_study, solve


def owners(study, seconds):
    count = len(study.storage.bus)
    study = replace(study, owners=tuple(f"bus {bus}" for bus in study.buses[study.storage.bus]))
    study = replace(study, storage=replace(study.storage, owner=np.arange(count)))
    harness.header("rights held at", "status", "seconds", "largest regret, $", "regret / gain")
    for holder, name in enumerate(study.owners):
        rights = replace(study.rights, owner=np.full(len(study.rights.source), holder))
        started = time.perf_counter()
        result = solve(replace(study, rights=rights), time_limit=seconds, workers=1)
        taken = time.perf_counter() - started
        regrets = [np.inf if one.regret is None else one.regret for one in result.owners]
        gains = [max(abs(one.gain), 0.01) for one in result.owners]  # a cent, if it gains nothing
        share = max(np.divide(regrets, gains))
        harness.row(name, result.status, f"{taken:.1f}", f"{max(regrets):.2g}", f"{share:.1e}")


def scenarios(keys, counts, gap, seconds, workers):
    harness.header("scenarios", "status", "seconds", "of them for foresight", "gap", "its value, $")
    for count in counts:
        days = [keys["start"] + timedelta(days=day) for day in range(count)]
        each = [{"probability": 1 / count, "start": day} for day in days]
        study, started = load_study(keys | {"scenario": each}), time.perf_counter()
        result = solve(study, gap=gap, time_limit=seconds, workers=workers)
        harness.row(
            count,
            result.status,
            f"{time.perf_counter() - started:.1f}",
            f"{result.certificate.seconds.get('foresight', 0):.1f}",
            "none" if result.gap is None else f"{result.gap:.2%}",
            "" if result.foresight is None else f"{result.foresight_value:,.0f}",
        )


def main():
    parser = harness.parser(__doc__, folder=False)
    parser.add_argument("study", type=Path, help="a study file with a start")
    parser.add_argument("--only", choices=["owners", "scenarios"])
    parser.add_argument("--scenarios", type=int, nargs="+", default=[1, 2, 5, 10])
    parser.add_argument("--gap", type=float, default=1e-3, help="of the search over scenarios")
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--workers", type=int, default=1, help="threads for the scenarios")
    options = parser.parse_args()
    keys = tomllib.loads(options.study.read_text(encoding="utf-8"))
    solve(load_study("three-bus"))  # loads the compiled code
    with chdir(options.study.parent):
        if options.only != "scenarios":
            owners(load_study(keys), options.time_limit)
            print()
        if options.only != "owners":
            scenarios(keys, options.scenarios, options.gap, options.time_limit, options.workers)


if __name__ == "__main__":
    main()
