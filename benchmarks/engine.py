"""Time `mpqp.solve` against PPOPT's fastest method, with GLPK and DAQP, on one thread.

    python benchmarks/engine.py [FOLDER] [--plot FILE]

FOLDER holds .npz files of the keywords of `mpqp.Problem`; without it the problems are generated.
Both sides are timed from the raw matrices. PPOPT's methods race: each is stopped once it has lost.
A method counts only if it has an optimiser at nine in ten of the sampled θ that have one.
"""

import harness  # isort: skip

import contextlib
import io
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from checking import require, sample
from ppopt.mp_solvers.solve_mpqp import mpqp_algorithm, solve_mpqp
from ppopt.mpqp_program import MPQP_Program
from ppopt.solver import Solver
from problems import problems, solvable

import mpqp
from mpqp._util.arrays import Floats

METHODS = ("graph", "combinatorial_graph", "geometric", "graph_exp", "combinatorial")


def ours(keywords: dict[str, Any]) -> mpqp.Solution:
    return mpqp.solve(mpqp.Problem(**keywords), workers=1)


def theirs(problem: mpqp.Problem, method: str, points: Floats) -> tuple[float, int] | None:
    """PPOPT's time and its count of regions."""
    G, w, S = problem.constraints
    eye = np.eye(problem.p)
    A_theta = np.vstack([problem.A_theta, eye, -eye])
    b_theta = np.concatenate([problem.b_theta, problem.theta_ub, -problem.theta_lb])
    bounded = np.isfinite(b_theta)
    arrays = G, w[:, None], problem.c[:, None], problem.H, problem.Q
    arrays += A_theta[bounded], b_theta[bounded, None], S
    equalities = list(range(len(problem.b), len(problem.b) + len(problem.b_eq)))
    solver = Solver({"lp": "glpk", "qp": "daqp"})

    def run() -> Any:
        copies = [array.copy() for array in arrays]
        program = MPQP_Program(*copies, equality_indices=equalities, solver=solver)
        return solve_mpqp(program, getattr(mpqp_algorithm, method))

    warnings.simplefilter("ignore")
    with contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(Exception):
        seconds, found = harness.timed(run, enough=0.3)
        covered = [found.get_region(theta[:, None]) is not None for theta in points]
        return (seconds, len(found.critical_regions)) if np.mean(covered) >= 0.9 else None
    return None


def fastest(solution: mpqp.Solution, limit: float) -> tuple[float, int, str] | None:
    points = sample(solution, 60)
    points = points[solution.locate(points) >= 0][:20]
    best = None
    for method in METHODS:
        allowed = limit if best is None else best[0]
        work = partial(theirs, solution.problem, method, points)
        found = harness.in_child(work, 1.05 * allowed + 1.0)
        if found and found[0] < allowed:
            best = (*found, method)
    return best


def plot(rows: list[tuple[int, float, float]], path: Path) -> None:
    from matplotlib.figure import Figure

    regions, own, peer = np.transpose(rows)
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    ax = figure.subplots()
    ax.vlines(regions, own, peer, color="0.88", zorder=0)
    ax.loglog(regions, peer, "s", color="#d55e00", label="PPOPT, fastest method")
    ax.loglog(regions, own, "o", color="#0072b2", label="mpqp")
    ax.set(xlabel="critical regions", ylabel="seconds on one thread")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    figure.savefig(path, dpi=130)


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--limit", type=float, default=60, help="PPOPT's seconds per problem")
    parser.add_argument("--max-regions", type=int, default=6000, help="skip larger problems")
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    # Both sides compile or load their code before any clock runs.
    warm = mpqp.solve(mpqp.Problem(Q=1, H=1, lb=0, ub=1, theta_lb=-2, theta_ub=2))
    for method in METHODS:
        theirs(warm.problem, method, warm.centres)

    harness.header("problem", "regions", "mpqp, ms", "PPOPT, ms", "its regions", "method", "ratio")
    rows, skipped = [], []
    for name, keywords in solvable(harness.chosen(problems(options.folder), options)):
        solution = mpqp.solve(mpqp.Problem(**keywords), max_regions=options.max_regions)
        if not solution.complete or not (peer := fastest(solution, options.limit)):
            skipped.append(name)
            continue
        seconds, solution = harness.timed(partial(ours, keywords))
        require(solution, name)
        rows.append((len(solution.regions), seconds, peer[0]))
        times = f"{1e3 * seconds:,.2f}", f"{1e3 * peer[0]:,.0f}"
        harness.row(name, f"{rows[-1][0]:,}", *times, *peer[1:], f"{peer[0] / seconds:.0f}")
    print(f"\nToo large, or PPOPT did not finish: {', '.join(skipped) or 'none'}")
    harness.summary(peer / own for _, own, peer in rows)
    if options.plot:
        plot(rows, options.plot)


if __name__ == "__main__":
    main()
