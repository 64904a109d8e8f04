"""Time `mpqp.solve` on several threads against one, for problems with over 5,000 regions.

python benchmarks/threads.py [FOLDER]
"""

import harness  # isort: skip

from functools import partial

import numpy as np
from checking import require
from problems import large_problems, solvable

import mpqp


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--max-regions", type=int, default=50_000, help="skip larger problems")
    options = parser.parse_args()
    harness.header("problem", "regions", "one thread, s", f"{options.workers} threads, s", "ratio")
    ratios = []
    for name, keywords in solvable(harness.chosen(large_problems(options.folder), options)):
        problem = mpqp.Problem(**keywords)
        solution = mpqp.solve(problem, max_regions=options.max_regions)
        if not solution.complete or len(solution.regions) <= 5000:
            continue
        one, alone = harness.timed(partial(mpqp.solve, problem, workers=1), 3, 10)
        more, shared = harness.timed(partial(mpqp.solve, problem, workers=options.workers), 3, 10)
        require(shared, name)
        if not np.array_equal(alone.laws, shared.laws):
            raise SystemExit(f"{name}: the threads found other regions")
        ratios.append(one / more)
        harness.row(
            name, f"{len(alone.regions):,}", f"{one:.2f}", f"{more:.2f}", f"{one / more:.2f}"
        )
    harness.summary(ratios, 2)


if __name__ == "__main__":
    main()
