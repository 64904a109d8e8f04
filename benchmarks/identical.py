"""Time a region of a market whose plants have identical units, against one whose units differ.

python benchmarks/identical.py
"""

import harness  # isort: skip

from functools import partial

import numpy as np

import mpqp

PLANTS, LINES, LOADS = 12, 8, 3


def market(units: int, spread: float, quadratic: bool) -> mpqp.Problem:
    """Each plant's units sit at one bus, and their data differ by the share `spread`."""
    rng, n = np.random.default_rng(0), PLANTS * units
    shift = 0.3 * rng.standard_normal((LINES, PLANTS + LOADS))
    plants = rng.uniform([[0.02], [10], [20]], [[0.2], [40], [60]], (3, PLANTS))
    curvature, cost, size = plants.repeat(units, axis=1) * (1 + spread * rng.normal(size=(3, n)))
    A, F = shift[:, :PLANTS].repeat(units, axis=1), shift[:, PLANTS:]
    flow = A @ size / 2
    return mpqp.Problem(
        Q=np.diag(curvature) * quadratic,
        c=cost,
        A=np.vstack([A, -A]),
        b=np.concatenate([90 + flow, 90 - flow]),
        F=np.vstack([F, -F]),
        A_eq=np.ones((1, n)),
        b_eq=[size.sum() / 2],
        F_eq=np.ones((1, LOADS)),
        lb=0,
        ub=size,
        theta_lb=-200,
        theta_ub=200,
    )


def microseconds_per_region(problem: mpqp.Problem) -> float:
    seconds, solution = harness.timed(partial(mpqp.solve, problem, workers=1, max_regions=2000))
    return 1e6 * seconds / len(solution.regions)


def main() -> None:
    harness.parser(__doc__, folder=False).parse_args()
    harness.header("offers", "units per plant", "µs per region, different", "identical", "ratio")
    for quadratic in (True, False):
        for units in (2, 5, 15):
            apart, alike = (microseconds_per_region(market(units, s, quadratic)) for s in (0.05, 0))
            kind = "quadratic" if quadratic else "linear"
            harness.row(kind, units, f"{apart:.0f}", f"{alike:.0f}", f"{alike / apart:.2f}")


if __name__ == "__main__":
    main()
