"""Time `mpqp.solve` against ParametricDAQP.jl, on one thread each.

    python benchmarks/parametric_daqp.py [FOLDER]

It needs `julia` on the PATH, with that package installed. FOLDER holds .npz files of the keywords
of `mpqp.Problem`; they run besides the generated MPC problems. Without it, random ones do. The
peer takes strictly convex problems with no equalities and θ in a box, so others are left out.

Both sides are timed from the raw matrices to every region's law, after compiling.
"""

import harness  # isort: skip

import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from checking import require
from problems import problems, solvable

import mpqp


def ours(keywords: dict[str, Any]) -> mpqp.Solution:
    solution = mpqp.solve(mpqp.Problem(**keywords), workers=1)
    assert len(solution.laws)  # a large solution works them out only now
    return solution


def for_peer(problem: mpqp.Problem, limit: int) -> bytes | None:
    """The problem as parametric_daqp.jl reads it, if the peer can take it."""
    low, high = problem.theta_lb.copy(), problem.theta_ub.copy()
    for row, bound in zip(problem.A_theta, problem.b_theta, strict=True):
        if np.count_nonzero(row) != 1:
            return None
        k = row.nonzero()[0][0]
        if row[k] > 0:
            high[k] = min(high[k], bound / row[k])
        else:
            low[k] = max(low[k], bound / row[k])
    boxed, convex = np.isfinite([low, high]).all(), np.linalg.eigvalsh(problem.Q)[0] > 1e-9
    if len(problem.b_eq) or not (boxed and convex):
        return None
    G, w, S = problem.constraints
    sizes = np.array([problem.n, len(w), problem.p, limit], float)
    arrays = sizes, problem.Q, problem.c, problem.H, G, w, S, low, high
    return b"".join(array.tobytes("F") for array in arrays)


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--limit", type=int, default=5, help="the peer's seconds per problem")
    parser.add_argument("--max-regions", type=int, default=6000, help="skip larger problems")
    options = parser.parse_args()
    if not shutil.which("julia"):
        raise SystemExit("julia is not on the PATH")
    mpc = {name: one for name, one in problems(None).items() if name.startswith("masses")}
    mpc = {name: one | {"theta_lb": -4, "theta_ub": 4} for name, one in mpc.items()}
    named = harness.chosen(problems(options.folder) | mpc, options)

    script, ratios, skipped = Path(__file__).with_suffix(".jl"), {}, []
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    harness.header("problem", "regions", "mpqp, ms", "peer, ms", "its regions", "ratio")
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(["julia", script], **pipes) as peer,
    ):
        assert peer.stdin and peer.stdout
        for name, keywords in solvable(named):
            solution = mpqp.solve(mpqp.Problem(**keywords), max_regions=options.max_regions)
            data = for_peer(solution.problem, options.limit)
            if not solution.complete or data is None:
                skipped.append(name)
                continue
            (path := Path(folder, "problem")).write_bytes(data)
            print(path, file=peer.stdin, flush=True)
            answer = next((line for line in peer.stdout if line.startswith("answer ")), None)
            if answer is None:
                raise SystemExit("Julia stopped: is ParametricDAQP installed?")
            _, theirs, count, finished = answer.split()
            if finished != "true":
                skipped.append(name)
                continue
            seconds, solution = harness.timed(partial(ours, keywords), runs=20, enough=0.5)
            require(solution, name)
            regions, ratio = len(solution.regions), float(theirs) / seconds
            ratios[name] = ratio, int(count) >= regions
            times = f"{1e3 * seconds:,.2f}", f"{1e3 * float(theirs):,.2f}"
            harness.row(name, f"{regions:,}", *times, f"{int(count):,}", f"{ratio:.1f}")
    print(f"\nToo large, not for the peer, or it did not finish: {', '.join(skipped) or 'none'}")
    harness.summary((ratio for ratio, _ in ratios.values()), 1)
    print("\nWhere the peer finds as many regions:", end="")
    harness.summary((ratio for ratio, as_many in ratios.values() if as_many), 1)


if __name__ == "__main__":
    main()
