"""Solve every problem, and compare it with an independent solver at sampled θ.

    python benchmarks/agreement.py [FOLDER]

FOLDER holds .npz files of the keywords of `mpqp.Problem`; without it the problems are generated.
"""

import harness  # isort: skip

from functools import partial

import numpy as np
from checking import check, optimum
from problems import NO_SOLUTION, problems

import mpqp


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--max-regions", type=int, default=50_000)
    parser.add_argument("--points", type=int, default=300)
    options = parser.parse_args()
    mpqp.solve(mpqp.Problem(Q=1, H=1, lb=0))
    harness.header("problem", "n", "p", "regions", "ms", "with optimum", "value error", "verdict")
    wrong = []
    for name, keywords in harness.chosen(problems(options.folder), options).items():
        problem = mpqp.Problem(**keywords)
        try:
            work = partial(mpqp.solve, problem, max_regions=options.max_regions)
            seconds, solution = harness.timed(work, runs=1)
        except NO_SOLUTION as error:
            points = np.random.default_rng(0).normal(size=(20, problem.p))
            points = points.clip(problem.theta_lb, problem.theta_ub)
            ok = all(np.isnan(optimum(problem, theta)) for theta in points)
            cells = ["-"] * 4
            verdict = type(error).__name__
        else:
            found = check(solution, options.points)
            over = len(solution.regions) == options.max_regions
            ok = found.ok and (solution.complete or over)
            cells = [f"{len(solution.regions):,}", f"{1e3 * seconds:,.1f}"]
            cells += [f"{found.feasible} of {found.points}", f"{found.error:.0e}"]
            verdict = "complete" if solution.complete else "incomplete"
        harness.row(name, problem.n, problem.p, *cells, f"{verdict}, {'agrees' if ok else 'FAILS'}")
        wrong += [name] * (not ok)
    if wrong:
        raise SystemExit(f"failed: {', '.join(wrong)}")


if __name__ == "__main__":
    main()
