"""Comparing the regions that hold a θ with the reference solver's answer there."""

from collections.abc import Iterator

import numpy as np

from .._util.arrays import Floats
from ..algorithms.feasible import parameter_set
from ..errors import InputError
from ..lookup.locator import scaled_facets
from ..lookup.walk import GAP, ROUNDING
from ..solution import Solution
from . import sampling
from .reference import Answer, Reference
from .report import Finding, Report

# A residual may be this share of the terms that make it up.
_RELATIVE = 1e-6
# Where those terms vanish, it may be this share of the size that they have in other places.
_NOISE = 1e-10

_Fault = tuple[str, tuple[int, ...], str]


def verify(solution: Solution, samples: int, seed: int) -> Report:
    for name, value, least in (("samples", samples, 1), ("seed", seed, 0)):
        if not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"{name} must be a whole number, at least {least}, not {value!r}")
    rng, partition = np.random.default_rng(seed), solution._partition
    checker = _Checker(solution)
    centres = partition.centres / partition.scale
    chosen = sampling.regions(solution, samples, rng)
    points = np.concatenate(
        [
            centres[chosen],
            sampling.around_facets(solution, checker.origin, samples, rng),
            sampling.at_random(checker.domain, centres, samples, rng),
        ]
    )
    located = solution.locate(points * partition.scale)
    findings = []
    for i, (z, excess) in enumerate(zip(points, checker.excesses(points), strict=True)):
        faults = list(checker.faults(z, excess, located[i]))
        if i < len(chosen) and not excess[chosen[i]] < 0:
            faults.append(("wrong centre", (int(chosen[i]),), "it is not inside its region"))
        theta = tuple((z * partition.scale).tolist())
        findings += [Finding(kind, theta, regions, detail) for kind, regions, detail in faults]
    return Report(
        len(points),
        tuple(finding for finding in findings if finding.kind != "inconclusive"),
        tuple(finding for finding in findings if finding.kind == "inconclusive"),
    )


class _Checker:
    def __init__(self, solution: Solution) -> None:
        self.solution, self.problem = solution, solution.problem
        self.scale = solution._partition.scale
        self.rows = solution._locator.rows
        centres = solution._partition.centres / self.scale
        self.origin = np.median(centres, axis=0) if len(centres) else np.zeros(self.problem.p)
        self.domain = scaled_facets(np.column_stack(parameter_set(self.problem)), self.scale)
        self.reference = Reference(self.problem, solution._is_inequality, self.scale)
        G, w, S = self.problem.constraints
        self.finite = w < np.inf
        self.G, self.w, self.S = G[self.finite], w[self.finite], S[self.finite]
        self.is_inequality = solution._is_inequality[self.finite]
        laws = solution.laws[:: 1 + len(solution.laws) // 1000]
        sizes = (np.abs(laws) @ np.append(self.scale, 1)).max(axis=1)
        self.usual_x = np.median(sizes[sizes > 1e-12]) if (sizes > 1e-12).any() else 1e-2

    def excesses(self, points: Floats) -> Iterator[Floats]:
        """For each point, how far it is outside each region."""
        start = self.solution._partition.facet_start
        bounded = np.diff(start) > 0
        for batch in np.array_split(points, 1 + len(points) * len(self.rows) // 8_000_000):
            heights = np.column_stack([batch, -np.ones(len(batch))]) @ self.rows.T
            excess = np.full((len(batch), len(bounded)), -np.inf)
            excess[:, bounded] = np.maximum.reduceat(heights, start[:-1][bounded], axis=1)
            yield from excess

    def faults(self, z: Floats, excess: Floats, located: int) -> Iterator[_Fault]:
        theta = z * self.scale
        margin = 2 * GAP + 1e-9 * np.abs(z - self.origin).sum() + 4 * ROUNDING * np.abs(z).sum()
        deep = tuple(np.flatnonzero(excess < -margin).tolist())
        holders = tuple(np.flatnonzero(excess <= 0).tolist())
        if len(deep) > 1:
            yield "overlap", deep, "θ is well inside each"
        if excess[located] > margin if located >= 0 else holders:
            yield "wrong lookup", holders, f"locate gives {located}"
        outside = (self.domain[:, :-1] @ z - self.domain[:, -1]).max(initial=-np.inf)
        if outside > 0:
            if holders and outside > margin:
                yield "no optimum", holders, "θ is outside the parameter set"
            return
        if not holders and excess.min(initial=np.inf) <= margin:
            return  # a hairline between regions, or at their edge
        answer = self.reference.solve(theta)
        if answer.status == "unsettled":
            yield "inconclusive", holders, "the reference solvers failed"
        elif answer.status == "optimal" and not holders:
            yield "gap", (), "an optimum exists, but no region holds θ"
        for region in holders:
            if fault := self._law_fault(region, theta, answer):
                yield fault[0], (region,), fault[1]

    def _law_fault(self, region: int, theta: Floats, answer: Answer) -> tuple[str, str] | None:
        problem, law = self.problem, self.solution.laws[region]
        # Regions are exact only to a share of the scale, so θ counts as no smaller than that.
        theta_size = np.abs(theta) + 1e-2 * self.scale
        x = law @ np.append(theta, 1)
        x_size = np.abs(law) @ np.append(theta_size, 1)
        x_size += _NOISE / _RELATIVE * max(x_size.max(), self.usual_x)
        slack = self.w + self.S @ theta - self.G @ x
        row_size = np.abs(self.G) @ x_size + np.abs(self.w) + np.abs(self.S) @ theta_size
        violation = np.where(self.is_inequality, -slack, np.abs(slack))
        broken = np.flatnonzero(~(violation <= _RELATIVE * row_size))
        if answer.status == "unbounded" or (answer.status == "infeasible" and len(broken)):
            return "no optimum", f"the problem is {answer.status}"
        if len(broken):
            row = np.flatnonzero(self.finite)[broken[0]]
            return "wrong law", f"x breaks constraint {row} by {violation[broken[0]]:.3g}"
        if answer.status == "infeasible":
            return "inconclusive", "x is feasible within tolerance, but HiGHS finds no point"
        cost = problem.c + problem.H @ theta
        slope_size = np.abs(problem.Q) @ x_size + np.abs(problem.c) + np.abs(problem.H) @ theta_size
        if answer.x is not None:
            worse = (x - answer.x) @ (0.5 * problem.Q @ (x + answer.x) + cost)
            value_size = np.abs(0.5 * problem.Q @ x * x).sum() + np.abs(cost * x).sum()
            allowed = _RELATIVE * value_size + 1e-3 * _RELATIVE * slope_size @ x_size
            if worse > allowed:
                return "wrong law", f"the value is {worse:.3g} above the optimum"
            if worse < -allowed:
                return "inconclusive", f"the reference solver's value is {-worse:.3g} higher"
        if self.solution._merged is not None and self.solution._merged[region]:
            return None
        y, y_size = self._multipliers(region, theta, theta_size)
        slope_size = slope_size + y_size @ np.abs(self.G)
        allowed = _RELATIVE * slope_size + _NOISE * slope_size.max() + 1e-14
        if not (np.abs(problem.Q @ x + cost + y @ self.G) <= allowed).all():
            return "wrong multipliers", "Qx + c + Hθ + Gᵀy is not zero"
        matters = (np.abs(y[:, None] * self.G) > allowed).any(axis=1)
        if (matters & (slack > _RELATIVE * row_size)).any():
            return "wrong multipliers", "a constraint that is not tight has a multiplier"
        return None

    def _multipliers(self, region: int, theta: Floats, size: Floats) -> tuple[Floats, Floats]:
        """As `duals` gives them, so a negative one is cut to zero and shows in the residual."""
        solution = self.solution
        y = solution._locator.multipliers(theta[None], np.array([region]), solution._is_inequality)
        law = solution.regions[region]._dual_law
        return y[0, self.finite], (np.abs(law) @ np.append(size, 1))[self.finite]
