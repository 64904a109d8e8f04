"""Small calls that reach every compiled function. Prints the files that hold their machine code.

python -m tools.warm_up STEP...
"""

import sys
import tempfile

import numpy as np

import mpqp
from mpqp.kernel import cache

MARKET = mpqp.Problem(c=[1, 5], A_eq=[[1, 1]], F_eq=[[1]], lb=0, ub=1, theta_lb=0, theta_ub=2)


def _cube(size: int) -> mpqp.Problem:
    return mpqp.Problem(Q=np.eye(size), H=-np.eye(size), lb=-1, ub=1, theta_lb=-2, theta_ub=2)


def solve() -> None:
    mpqp.solve(_cube(2), progress=lambda regions: None)


def look_up() -> None:
    solution = mpqp.solve(_cube(2))
    for count in (1, 100, 1000):  # each takes another method
        solution.evaluate(np.random.default_rng(0).uniform(-3, 3, (count, 2)))
    solution.duals([0, 0])
    solution.support([0], [[1, 0]])


def unlisted_search() -> None:
    mpqp.search([mpqp.Stage(MARKET, mpqp.Payment([2]))], [[1]], start=[0])
    mpqp.search([mpqp.Stage(mpqp.value_function(MARKET), mpqp.Payment([2]))], [[1]])


def listed_search() -> None:
    def cost(solution: mpqp.Solution) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        gain, offset = solution.laws[:, 0, :1], solution.laws[:, 0, 1]
        return np.ones((len(gain), 1, 1)), 0.5 - gain, -offset

    mpqp.search([mpqp.Stage(mpqp.solve(_cube(1)), cost)], [[1]], lb=-2, ub=2)
    mpqp.solve(_cube(8), max_regions=4000).laws.sum()  # so large that it is kept without its laws


def binaries() -> None:
    problem = mpqp.Problem(**_cube(2).to_dict() | {"binary": [0, 1]})
    mpqp.solve(problem).evaluate(np.zeros((100, 2)))


def c_source() -> None:
    with tempfile.TemporaryDirectory() as folder:
        mpqp.solve(_cube(2)).to_c(folder, outputs=[0], precision="single")


def market() -> None:
    import powermarket

    powermarket.solve(powermarket.load_study("three-bus")).to_dict()


if __name__ == "__main__":
    try:
        for step in sys.argv[1:]:
            globals()[step]()
    finally:
        print(*cache.used, sep="\n")
