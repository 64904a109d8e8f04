"""Time and memory per region as a solution grows, each size in a process of its own.

    python benchmarks/scaling.py [FOLDER] [--only NAME ...]

The first sizes stop early on purpose. The last has ten minutes to finish.
"""

import harness  # isort: skip

from functools import partial

from checking import check
from problems import large_problems, solvable

import mpqp


def run(problem: mpqp.Problem, **options: int | None) -> list[str]:
    mpqp.solve(problem, max_regions=300)  # a new process maps the compiled code again
    before = harness.peak_megabytes()
    seconds, solution = harness.timed(partial(mpqp.solve, problem, **options), runs=1)
    peak, count = harness.peak_megabytes(), len(solution.regions)
    return [
        f"{count:,}",
        "yes" if solution.complete else "no",
        f"{seconds:.2f}",
        f"{1e6 * seconds / count:.0f}",
        f"{peak:,.0f}",
        f"{1024 * (peak - before) / count:.1f}",
        "agrees" if check(solution, 30).ok else "WRONG",
    ]


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--time-limit", type=int, default=600)
    parser.add_argument("--max-regions", type=int, default=5_000_000)
    options = parser.parse_args()
    mpqp.solve(mpqp.Problem(Q=1, H=1, lb=0)).evaluate([0])
    names = "complete", "s", "µs per region", "peak MB", "kB per region", "check"
    harness.header("problem", "regions", *names)
    for name, keywords in solvable(harness.chosen(large_problems(options.folder), options)):
        for most in (1000, 10_000, 100_000, options.max_regions):
            limits = {"max_regions": most, "time_limit": options.time_limit}
            work = partial(run, mpqp.Problem(**keywords), workers=options.workers, **limits)
            cells = harness.in_child(work, 2 * options.time_limit + 60)
            if cells is None or cells[-1] == "WRONG":
                raise SystemExit(f"{name} failed at {most:,} regions")
            harness.row(name, *cells)
            if cells[1] == "yes":
                break


if __name__ == "__main__":
    main()
