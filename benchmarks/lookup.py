"""Time `Solution.evaluate` against DAQP called once per point, and compare their answers.

    python benchmarks/lookup.py [FOLDER]

FOLDER holds .npz files of the keywords of `mpqp.Problem`; without it the problems are generated.
The points are uniform over the θ that have an optimum. Both sides use one thread. Neither is
charged for its set-up: growing the search tree has a column of its own.
"""

import harness  # isort: skip

from collections.abc import Callable
from typing import Any

import daqp
import numpy as np
from problems import problems, solvable

import mpqp
from mpqp._util.arrays import Floats

_EQUALITY = 5  # DAQP's flag


def feasible_points(solution: mpqp.Solution, count: int) -> Floats:
    """By hit-and-run from the centres, since a box around the set may be nearly all outside it."""
    rng = np.random.default_rng(0)
    centres = solution.centres
    A, b = solution.feasible_set()
    spread = np.ptp(centres, axis=0) + 1e-3 * (1 + np.abs(centres).max(axis=0))
    window = np.abs(centres).max(axis=0) + 10 * np.maximum(spread, 1)  # for unbounded sets
    axes = np.eye(len(spread))
    A, b = np.vstack([A, axes, -axes]), np.concatenate([b, window, window])
    chains = centres[rng.integers(len(centres), size=min(count, 2000))]
    kept: list[Floats] = []
    for step in range(100 + -(-count // len(chains))):
        direction = spread * rng.standard_normal(chains.shape)
        closeness = direction @ A.T / (b - chains @ A.T)
        share = rng.uniform(1 / closeness.min(axis=1), 1 / closeness.max(axis=1))
        chains = chains + share[:, None] * direction
        if step >= 100:
            kept.append(chains)
    return rng.permutation(np.concatenate(kept))[:count]


def online(problem: mpqp.Problem, points: Floats, mode: str) -> Callable[[], Floats]:
    """DAQP's loop over the points, with every cost and right-hand side worked out beforehand.

    "warm" and "cold" keep the factorisation, with and without the last active set.
    """
    G = np.vstack([problem.A, problem.A_eq])
    right = np.append(problem.b, problem.b_eq) + points @ np.vstack([problem.F, problem.F_eq]).T
    sense = np.repeat([0, _EQUALITY], [len(problem.b), len(problem.b_eq)])
    left = np.where(sense == _EQUALITY, right, -np.inf)
    if np.isfinite([problem.lb, problem.ub]).any():
        left = np.hstack([np.tile(problem.lb, (len(points), 1)), left])
        right = np.hstack([np.tile(problem.ub, (len(points), 1)), right])
        sense = np.append(np.zeros(problem.n), sense)
    left, right, sense = left.clip(-1e30), right.clip(None, 1e30), sense.astype(np.intc)
    costs, Q = problem.c + points @ problem.H.T, problem.Q.copy()
    changes: list[dict[str, Any]] = [{"bupper": row} for row in right]
    for change, cost, low in zip(changes, costs, left, strict=True):
        change |= {"f": cost} if problem.H.any() else {}
        change |= {"blower": low} if problem.F_eq.any() else {}
        change |= {"sense": sense} if mode == "cold" else {}
    model = daqp.Model()
    model.setup(Q, costs[0], G, right[0], left[0], sense)

    def run() -> Floats:
        x = np.full((len(points), problem.n), np.nan)
        for i, change in enumerate(changes):
            if mode == "anew":
                answer, _, flag, _ = daqp.solve(Q, costs[i], G, right[i], left[i], sense)
            else:
                model.update(**change)
                answer, _, flag, _ = model.solve()
            if flag > 0:
                x[i] = answer
        return x

    return run


def compare(solution: mpqp.Solution, count: int, peer_count: int) -> dict[str, Any]:
    problem, points = solution.problem, feasible_points(solution, count)
    first = harness.timed(lambda: solution.evaluate(points), 1)[0]
    ours, x = harness.timed(lambda: solution.evaluate(points), 5)
    mode = min(
        ("warm", "cold", "anew"),
        key=lambda way: harness.timed(online(problem, points[:500], way), 3)[0],
    )
    shared = points[:peer_count]
    theirs, peer_x = harness.timed(online(problem, shared, mode), 2)
    # Optimisers need not be unique, so the values are compared.
    terms = (0.5 * peer_x @ problem.Q + problem.c + shared @ problem.H.T) * peer_x
    error = np.abs(solution.value(shared) - terms.sum(axis=1)) / (1 + np.abs(terms).sum(axis=1))
    unsolved = np.isnan(peer_x).any(axis=1)
    return {
        "tree": max(first - ours, 0),
        "ours": ours / len(points),
        "theirs": theirs / len(shared),
        "mode": mode,
        "wrong": int(np.isnan(x).any(axis=1).sum() + (error[~unsolved] > 1e-6).sum()),
        "unsolved": int(unsolved.sum()),
    }


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--points", type=int, default=100_000)
    parser.add_argument("--peer-points", type=int, default=100_000, help="give DAQP only so many")
    parser.add_argument("--max-regions", type=int, default=5000)
    options = parser.parse_args()
    # Load the compiled code before any clock runs.
    mpqp.solve(mpqp.Problem(Q=1, H=1, lb=0)).evaluate(np.zeros((10_000, 1)))

    names = "tree, ms", "mpqp, ns", "DAQP, ns", "ratio", "check"
    harness.header("problem", "regions", "n", "p", *names)
    ratios, skipped, wrong = [], [], 0
    for name, keywords in solvable(harness.chosen(problems(options.folder), options)):
        solution = mpqp.solve(mpqp.Problem(**keywords), max_regions=options.max_regions)
        if not solution.complete:
            skipped.append(name)
            continue
        row = compare(solution, options.points, options.peer_points)
        ratios.append(row["theirs"] / row["ours"])
        wrong += row["wrong"]
        check = f"{row['wrong']} DIFFER" if row["wrong"] else "agree"
        check += f", DAQP failed at {row['unsolved']}" * (row["unsolved"] > 0)
        print(
            f"| {name} | {len(solution.regions):,} | {solution.problem.n} | {solution.problem.p} "
            f"| {1e3 * row['tree']:.1f} | {1e9 * row['ours']:.0f} "
            f"| {1e9 * row['theirs']:,.0f} {row['mode']} | {ratios[-1]:.0f} | {check} |",
            flush=True,
        )
    if skipped:
        print(f"\nOver {options.max_regions:,} regions: {', '.join(skipped)}")
    harness.summary(ratios)
    if wrong:
        raise SystemExit(f"the answers differ at {wrong} points")


if __name__ == "__main__":
    main()
