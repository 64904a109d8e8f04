"""Comparing the regions that hold a θ with the reference solver's answer there."""

from collections.abc import Iterator

import numpy as np

from .._util.arrays import Bools, Floats
from ..core.facets import parameter_set, scaled_facets
from ..core.laws import assignment_numbers, dense_multiplier_laws
from ..core.partition import Partition
from ..core.problem import Problem
from ..errors import InputError
from ..tolerances import verify as tolerance
from ..tolerances.lookup import GAP, ROUNDING, TIGHT
from ..tolerances.verify import NOISE, RELATIVE
from . import sampling
from .mixed import MixedReference
from .reference import Reference, ReferenceAnswer
from .report import Finding, Report
from .sampling import Lookup

_Fault = tuple[str, tuple[int, ...], str]


def verify(
    problem: Problem,
    partition: Partition,
    merged: Bools | None,
    lookup: Lookup,
    samples: int,
    seed: int,
) -> Report:
    """Check the partition, and the answers that `lookup` gives from it."""
    for name, value, least in (("samples", samples, 1), ("seed", seed, 0)):
        if not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"{name} must be a whole number, at least {least}, not {value!r}")
    rng = np.random.default_rng(seed)
    merged = np.zeros(len(partition.centres), bool) if merged is None else merged
    checker = _Checker(problem, partition, merged, lookup)
    centres = partition.centres / partition.scale
    chosen = sampling.regions(problem, partition, merged, lookup, samples, rng)
    points = np.concatenate(
        [
            centres[chosen],
            sampling.around_facets(partition, lookup, checker.origin, samples, rng),
            sampling.at_random(checker.domain, centres, samples, rng),
        ]
    )
    located = lookup.locate(points * partition.scale)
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
    def __init__(
        self, problem: Problem, partition: Partition, merged: Bools, lookup: Lookup
    ) -> None:
        self.problem, self.partition, self.merged, self.lookup = problem, partition, merged, lookup
        self.scale = partition.scale
        self.rows = scaled_facets(partition.facets, self.scale)
        self.assignments = assignment_numbers(problem, partition)
        centres = partition.centres / self.scale
        self.origin = np.median(centres, axis=0) if len(centres) else np.zeros(problem.p)
        self.domain = scaled_facets(parameter_set(problem), self.scale)
        solved = problem._lifted or problem
        self.reference = Reference(solved, solved._is_inequality, self.scale)
        self.mixed = MixedReference(problem, self.scale) if len(problem.binary) else None
        G, w, S = problem.constraints
        self.finite = w < np.inf
        self.G, self.w, self.S = G[self.finite], w[self.finite], S[self.finite]
        self.is_inequality = problem._is_inequality[self.finite]
        laws = partition.laws[:: 1 + len(centres) // 1000]
        sizes = (np.abs(laws) @ np.append(self.scale, 1)).max(axis=1)
        sizes = sizes[sizes > tolerance.ZERO_LAW]
        self.usual_x = np.median(sizes) if len(sizes) else tolerance.USUAL_X

    def excesses(self, points: Floats) -> Iterator[Floats]:
        """For each point, how far it is outside each region."""
        start = self.partition.facet_start
        bounded = np.diff(start) > 0
        for batch in np.array_split(points, 1 + len(points) * len(self.rows) // 8_000_000):
            heights = np.column_stack([batch, -np.ones(len(batch))]) @ self.rows.T
            excess = np.full((len(batch), len(bounded)), -np.inf)
            excess[:, bounded] = np.maximum.reduceat(heights, start[:-1][bounded], axis=1)
            yield from excess

    def faults(self, z: Floats, excess: Floats, located: int) -> Iterator[_Fault]:
        theta = z * self.scale
        margin = 2 * GAP + TIGHT * np.abs(z - self.origin).sum() + 4 * ROUNDING * np.abs(z).sum()
        deep = np.flatnonzero(excess < -margin)
        holders = tuple(np.flatnonzero(excess <= 0).tolist())
        if len(set(self.assignments[deep])) < len(deep):
            yield "overlap", tuple(deep.tolist()), "θ is well inside each"
        if excess[located] > margin if located >= 0 else holders:
            yield "wrong lookup", holders, f"locate gives {located}"
        outside = (self.domain[:, :-1] @ z - self.domain[:, -1]).max(initial=-np.inf)
        if outside > 0:
            if holders and outside > margin:
                yield "no optimum", holders, "θ is outside the parameter set"
            return
        if not holders and excess.min(initial=np.inf) <= margin:
            return  # a hairline between regions, or at their edge
        if self.mixed is None:
            answer = self.reference.solve(theta)
        else:
            claim = self.partition.laws[located] @ np.append(theta, 1) if located >= 0 else None
            answer = self.mixed.solve(theta, claim)
        if answer.status == "unsettled":
            yield "inconclusive", holders, "the reference solvers failed"
        elif answer.status == "optimal" and not holders:
            yield "gap", (), "an optimum exists, but no region holds θ"
        for region in holders:
            # A region that another undercuts here need only be optimal for its own assignment.
            own = answer if self.mixed is None or region == located else answer._replace(x=None)
            if fault := self._law_fault(region, theta, own):
                yield fault[0], (region,), fault[1]

    def _law_fault(
        self, region: int, theta: Floats, answer: ReferenceAnswer
    ) -> tuple[str, str] | None:
        problem, law = self.problem, self.partition.laws[region]
        theta_size = np.abs(theta) + tolerance.LEAST_THETA * self.scale
        x = law @ np.append(theta, 1)
        x_size = np.abs(law) @ np.append(theta_size, 1)
        x_size += NOISE / RELATIVE * max(x_size.max(), self.usual_x)
        slack = self.w + self.S @ theta - self.G @ x
        row_size = np.abs(self.G) @ x_size + np.abs(self.w) + np.abs(self.S) @ theta_size
        violation = np.where(self.is_inequality, -slack, np.abs(slack))
        broken = np.flatnonzero(~(violation <= RELATIVE * row_size))
        if answer.status == "unbounded" or (answer.status == "infeasible" and len(broken)):
            return "no optimum", f"the problem is {answer.status}"
        if len(broken):
            row = np.flatnonzero(self.finite)[broken[0]]
            return "wrong law", f"x breaks constraint {row} by {violation[broken[0]]:.3g}"
        if len(between := problem.binary[~np.isin(x[problem.binary], [0, 1])]):
            return "wrong law", f"x[{between[0]}] is binary, but is {x[between[0]]:.9g}"
        if answer.status == "infeasible":
            return "inconclusive", "x is feasible within tolerance, but HiGHS finds no point"
        cost = problem.c + problem.H @ theta
        slope_size = np.abs(problem.Q) @ x_size + np.abs(problem.c) + np.abs(problem.H) @ theta_size
        if answer.x is not None and problem._lifted:
            # Rounding has ruined this problem's own cost, so the optimisers are compared.
            off = np.abs(x - answer.x[: problem.n])
            if (off > RELATIVE * (x_size + x_size.max())).any():
                flat = np.vstack([problem._lifted.Q, problem._lifted.A_eq])
                unique = np.linalg.matrix_rank(flat) == flat.shape[1]
                kind = "wrong law" if unique else "inconclusive"
                return kind, f"x[{off.argmax()}] is {off.max():.3g} from the reference solver's"
        elif answer.x is not None:
            worse = (x - answer.x) @ (0.5 * problem.Q @ (x + answer.x) + cost)
            value_size = np.abs(0.5 * problem.Q @ x * x).sum() + np.abs(cost * x).sum()
            allowed = RELATIVE * value_size + tolerance.VALUE_NOISE * slope_size @ x_size
            if worse > allowed:
                return "wrong law", f"the value is {worse:.3g} above the optimum"
            if worse < -allowed:
                return "inconclusive", f"the reference solver's value is {-worse:.3g} higher"
        if self.merged[region]:
            return None
        y, y_size = self._multipliers(region, theta, theta_size)
        slope_size = slope_size + y_size @ np.abs(self.G)
        allowed = RELATIVE * slope_size + NOISE * slope_size.max() + tolerance.ZERO
        if not (np.abs(problem.Q @ x + cost + y @ self.G) <= allowed).all():
            return "wrong multipliers", "Qx + c + Hθ + Gᵀy is not zero"
        # A binary variable is fixed, so either of its bounds may have a multiplier.
        allowed[problem.binary] = np.inf
        matters = (np.abs(y[:, None] * self.G) > allowed).any(axis=1)
        if (matters & (slack > RELATIVE * row_size)).any():
            return "wrong multipliers", "a constraint that is not tight has a multiplier"
        return None

    def _multipliers(self, region: int, theta: Floats, size: Floats) -> tuple[Floats, Floats]:
        """As `duals` gives them, so a negative one is cut to zero and shows in the residual."""
        y = self.lookup.multipliers(theta[None], np.array([region]))
        law = dense_multiplier_laws(self.partition, self.assignments, region, region + 1)[0]
        return y[0, self.finite], (np.abs(law) @ np.append(size, 1))[self.finite]
