"""Time `mpqp.solve` on hybrid MPC against PPOPT's mixed-integer solver, on one thread.

    python benchmarks/binaries.py [--only NAME] [--ratio R]

Both sides are timed from the raw matrices. PPOPT lists the feasible assignments with Gurobi, and
solves each by its geometric method (its fastest here) with GLPK and DAQP. It is stopped once it
has taken R times as long as mpqp, and the table then says ">". `--ratio 0` lets it finish.
"""

import harness  # isort: skip

import contextlib
import io
import warnings
from functools import partial
from typing import Any

import hybrid
import numpy as np
from ppopt.mp_solvers.solve_mpmiqp import solve_mpmiqp
from ppopt.mp_solvers.solve_mpqp import mpqp_algorithm
from ppopt.mpmiqp_program import MPMIQP_Program
from ppopt.solver import Solver

import mpqp

PROBLEMS = {"thrusters": hybrid.thrusters(6), "tanks": hybrid.tanks(12)}


def ours(keywords: dict[str, Any]) -> mpqp.Solution:
    return mpqp.solve(mpqp.Problem(**keywords), workers=1)


def theirs(problem: mpqp.Problem) -> tuple[float, int]:
    """PPOPT's time and its count of regions."""
    G, w, S = problem.constraints
    box = np.vstack([np.eye(problem.p), -np.eye(problem.p)])
    arrays = G, w[:, None], problem.c[:, None], problem.H, problem.Q
    arrays += box, np.append(problem.theta_ub, -problem.theta_lb)[:, None], S
    solver = Solver({"lp": "glpk", "qp": "daqp", "milp": "gurobi", "miqp": "gurobi"})

    def run() -> Any:
        program = MPMIQP_Program(*map(np.array, arrays), problem.binary.tolist(), solver=solver)
        return solve_mpmiqp(program, cont_algo=mpqp_algorithm.geometric, num_cores=1)

    warnings.simplefilter("ignore")
    with contextlib.redirect_stdout(io.StringIO()):
        seconds, found = harness.timed(run, runs=1)
    return seconds, len(found.critical_regions)


def main() -> None:
    parser = harness.parser(__doc__, folder=False)
    parser.add_argument("--only", nargs="+", default=[""], help="the starts of the names to run")
    parser.add_argument("--ratio", type=float, default=60, help="when PPOPT is stopped")
    options = parser.parse_args()
    theirs(ours(hybrid.tanks(2)).problem)  # both sides load their code before any clock runs

    names = "problem", "binaries", "assignments kept", "regions", "mpqp, s", "PPOPT, s"
    harness.header(*names, "its regions", "ratio")
    for name, keywords in harness.chosen(PROBLEMS, options).items():
        seconds, solution = harness.timed(partial(ours, keywords), runs=3)
        if not solution.complete or not (report := solution.verify(samples=20)).ok:
            raise SystemExit(f"{name}: {solution.complete and report}")
        limit = options.ratio * seconds or None
        waited, peer = harness.timed(
            partial(harness.in_child, partial(theirs, solution.problem), limit), runs=1
        )
        if peer is None and (limit is None or waited < limit):
            raise SystemExit(f"{name}: PPOPT failed")
        (time, regions), sign = peer or (limit, "–"), "" if peer else "> "
        counts = len(solution.problem.binary), len({one.assignment for one in solution.regions})
        times = f"{seconds:.2f}", f"{sign}{time:,.0f}", regions, f"{sign}{time / seconds:.0f}"
        harness.row(name, *counts, len(solution.regions), *times)


if __name__ == "__main__":
    main()
