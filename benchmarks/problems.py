"""The problems that the benchmarks run: a folder of .npz files, or a seeded family."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import mpqp

NO_SOLUTION = (mpqp.InfeasibleError, mpqp.UnboundedError, mpqp.NoInteriorError)


def random_qp(n: int, m: int, p: int, seed: int) -> dict[str, Any]:
    """A strictly convex mpQP that is feasible around θ = 0."""
    rng = np.random.default_rng(seed)
    root = rng.standard_normal((n, n))
    return {
        "Q": root @ root.T / n + 0.2 * np.eye(n),
        "c": rng.standard_normal(n),
        "H": rng.standard_normal((n, p)),
        "A": rng.standard_normal((m, n)),
        "b": rng.uniform(1, 2, m),
        "F": 0.5 * rng.standard_normal((m, p)),
        "theta_lb": -np.ones(p),
        "theta_ub": np.ones(p),
    }


def masses(count: int, horizon: int) -> dict[str, Any]:
    """MPC of a row of masses joined by springs, with a force on the first and on the last."""
    from scipy.linalg import expm

    springs = np.eye(count, k=1) + np.eye(count, k=-1) - 2 * np.eye(count)
    forces = np.eye(count)[:, sorted({0, count - 1})]
    states = 2 * count
    rates = np.zeros((states + forces.shape[1],) * 2)
    rates[:count, count:states] = np.eye(count)
    rates[count:states, :count] = springs
    rates[count:states, states:] = forces
    A, B = np.split(expm(0.5 * rates)[:states], [states], axis=1)
    limits: dict[str, Any] = {"x_lb": -4, "x_ub": 4, "u_lb": -0.5, "u_ub": 0.5}
    return mpqp.linear_mpc(A, B, 1, 1, horizon, terminal_weight="lqr", **limits).to_dict()


def problems(folder: Path | None) -> dict[str, dict[str, Any]]:
    """The keywords of `mpqp.Problem`, by name."""
    if folder is not None:
        paths = sorted(folder.glob("*.npz"))
        if not paths:
            raise SystemExit(f"{folder} holds no .npz files")
        return {path.stem: dict(np.load(path)) for path in paths}
    sizes = [(3, 8, 2), (6, 18, 2), (6, 18, 3), (8, 24, 4), (5, 15, 8), (8, 20, 6), (10, 30, 5)]
    family = {f"random-n{n}-m{m}-p{p}": random_qp(n, m, p, seed=n + p) for n, m, p in sizes}
    for count, horizon in [(1, 3), (1, 12), (2, 3), (2, 6), (3, 3), (4, 2)]:
        family[f"masses-{count}-horizon-{horizon}"] = masses(count, horizon)
    return family


def large_problems(folder: Path | None) -> dict[str, dict[str, Any]]:
    """Likewise, but the generated ones have many thousands of regions."""
    if folder is not None:
        return problems(folder)
    sizes = [(10, 30, 6), (12, 36, 6), (12, 40, 7)]
    return {f"random-n{n}-m{m}-p{p}": random_qp(n, m, p, seed=n + p) for n, m, p in sizes}


def solvable(named: dict[str, dict[str, Any]]) -> Iterator[tuple[str, dict[str, Any]]]:
    """The problems that have a region to time. The others are named on standard error."""
    for name, keywords in named.items():
        try:
            mpqp.solve(mpqp.Problem(**keywords), workers=1, max_regions=1)
        except NO_SOLUTION as error:
            print(f"{name} is left out: {error}", file=sys.stderr)
        else:
            yield name, keywords
