"""The convex program that is left once each follower keeps to one face."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Ints
from ..._util.deadline import Deadline
from ...errors import SolverError
from ...qp import Highs, Point, Program, clarabel_point, daqp_point, with_lazy_rows
from ...qp.matrices import Entries, dense, entries, matrix, stacked
from ...tolerances.bilevel import INSET_REWARD
from ...tolerances.homotopy import MULTIPLIER
from ..leader import Decisions
from ..polishing import polished
from .face import Face, priced
from .pricing import Columns, Pricer

_DENSE = 150  # variables up to which an active-set method is quicker
_KEPT_FACES = 8  # of each follower


class Decision(NamedTuple):
    """A feasible y, with every follower's optimum there."""

    value: float
    y: Floats
    optima: list[Columns]  # one column each
    prices: list[Floats] | None = None  # of θ, at which the leader and each face would choose it


class FaceSolver:
    def __init__(self, given: Decisions, pricers: Sequence[Pricer]) -> None:
        self._given, self._pricers = given, pricers
        self.watched: list[set[int]] = [set() for _ in pricers]  # rows that have held a face back
        self._faces: list[dict[tuple[bytes, int], Face]] = [{} for _ in pricers]
        row, column, value = entries(given.link)
        stage, self._links = given.ends.searchsorted(row, "right"), []
        for t, pricer in enumerate(pricers):
            own, p = stage == t, pricer.working.p
            used, place = np.unique(column[own], return_inverse=True)
            block = matrix((p, len(used)), (row[own] - given.ends[t] + p, place, value[own]))
            self._links.append((dense(block), used))

    def key(self, stage: int, sample: Columns) -> bytes:
        """Equal for samples on one face."""
        at = priced(self._pricers[stage], sample.z[0]).nonzero()[0]
        return np.append(2 * at + (sample.z[0, at] < 0), -1 - sample.root).tobytes()

    def decision(self, y: Floats, optima: list[Columns]) -> Decision:
        paid = sum(p.payments(one)[0] for p, one in zip(self._pricers, optima, strict=True))
        return Decision(float(paid + self._given.cost @ y), y, optima)

    def confirmed(self, y: Floats, samples: Sequence[Columns]) -> Decision | None:
        """The decision y, if these are the followers' optima there."""
        optima = []
        for pricer, (x, z, root), theta in zip(
            self._pricers, samples, self._given.theta(y), strict=True
        ):
            first, x = pricer.working.first_slack, x.copy()
            x[0, pricer.theta] = theta
            x, z = pricer.working.padded(x[:, :first], z)[0], pricer.working.padded(x, z)[1]
            optima.append(Columns(x, z, root))
        found = self.decision(y, optima)
        for stage, row in self._violated(found):
            self.watched[stage].add(row)
        return found if all(map(_is_optimum, self._pricers, optima)) else None

    def optimum(
        self, samples: Sequence[Columns], deadline: Deadline, margin: float = 0.0
    ) -> Decision | None:
        """The best y on the faces of these optima. None proves nothing.

        With a `margin`, it keeps so far from the faces' boundaries wherever it can.
        """

        pairs = zip(self._pricers, samples, strict=True)
        faces = [
            Face(*pair, True) if margin else self._face(t, pair[1]) for t, pair in enumerate(pairs)
        ]
        program, steps, links = self._program(faces, margin)
        lp, size = Highs.of(program) if program.is_linear else None, len(self._given.cost)
        added: list[tuple[int, int, Floats]] = []  # each row's stage, number and effect of θ

        def solve() -> Decision:
            point = _solved(program, lp, deadline)
            y = np.clip(point.x[:size], program.lower[:size], program.upper[:size])
            parts = zip(faces, steps, self._given.theta(y), strict=True)
            optima = [face.optimum(point.x[step], theta) for face, step, theta in parts]
            duals = point.multipliers[len(point.x) :]
            prices: list[Floats] = []
            for face, link, pricer in zip(faces, links, self._pricers, strict=True):
                prices.append(np.append(-duals[link] @ face.reduce, 0 * pricer.working.doubled))
            for (t, row, by_theta), dual in zip(
                added, duals[len(duals) - len(added) :], strict=True
            ):
                if dual:
                    prices[t][: len(by_theta)] += dual * by_theta
                    self.watched[t].add(row)
            return self.decision(y, optima)._replace(prices=prices)

        def add(new: list[tuple[int, int]]) -> None:
            nonlocal program
            cells, floors = [], []
            for k, (t, row) in enumerate(new):
                (by_step,), (by_theta,), (level,) = faces[t].slacks(np.array([row]))
                at, values = (
                    np.append(steps[t], self._links[t][1]),
                    np.append(by_step, by_theta @ self._links[t][0]),
                )
                cells.append((k + 0 * at[values != 0], at[values != 0], values[values != 0]))
                floors.append(-level)
                added.append((t, row, by_theta))
            rows, lower = matrix((len(new), len(program.cost)), *cells), np.array(floors)
            if lp:
                lp.add_rows(rows, lower, np.inf)
            else:
                limits = np.append(program.lower, lower), np.append(program.upper, lower + np.inf)
                program = Program(*program[:2], stacked(program.rows, rows), *limits)

        known = [
            (t, row)
            for t, rows in enumerate(self.watched)
            for row in sorted(rows)
            if self._pricers[t].wide and not margin
        ]
        try:
            if known:
                add(known)
            found = with_lazy_rows(solve, self._violated, add, present=known)
        except SolverError:
            return None
        return found if all(map(_is_optimum, self._pricers, found.optima)) else None

    def _face(self, t: int, sample: Columns) -> Face:
        pricer, known = self._pricers[t], self._faces[t]
        key = self.key(t, sample), 0 if pricer.wide else len(pricer.working.rows)
        known[key] = face = known.pop(key, None) or Face(pricer, sample, False)
        if face.tied or len(known) > _KEPT_FACES:
            del known[key if face.tied else next(iter(known))]
        return face

    def _violated(self, found: Decision) -> list[tuple[int, int]]:
        rows = []
        for t, (pricer, one) in enumerate(zip(self._pricers, found.optima, strict=True)):
            working = pricer.working
            if len(new := working.broken(one.x, one.x[:, pricer.theta])[1]):
                working.add(new)
            slack = working.padded(one.x, one.z)[0][0, working.first_slack :]
            rows += [(t, row) for row in np.flatnonzero(slack < -working.near).tolist()]
        return rows

    def _program(self, faces: list[Face], margin: float) -> tuple[Program, list[Ints], list[Ints]]:
        """On y and each face's step. Also those steps' places, and the rows that tie them to y."""
        given, size = self._given, len(self._given.cost)
        columns = [(given.cost, given.lower[:size], given.upper[:size])]
        limits, cells = [(given.lower[size:], given.upper[size:])], [entries(given.rows)]
        curvature: list[Entries] = []
        steps: list[Ints] = []
        links: list[Ints] = []
        width, height = size, given.rows.shape[0]

        def put(to: list[Entries], block: Floats, rows: Ints, at: Ints) -> None:
            row, column = block.nonzero()
            to.append((rows[row], at[column], block[row, column]))

        for face, pricer, (link, used) in zip(faces, self._pricers, self._links, strict=True):
            count, tied, free = len(face.linear), len(face.origin), np.inf + face.linear
            block = np.vstack([np.eye(tied, count), face.equal, face.facets])
            step, rows = width + np.arange(count), height + np.arange(len(block))
            put(cells, block, rows, step)
            put(cells, -face.reduce @ link, rows, used)
            put(curvature, face.quadratic, step, step)
            level = np.append(-face.origin, np.zeros(len(face.equal)))
            limits.append((np.append(level, -face.room), np.append(level, face.room + np.inf)))
            columns.append((face.linear, -free, free))
            width, height = width + count, height + len(block)
            if margin:
                ones = np.ones(len(face.room))
                reward = INSET_REWARD * pricer.weight * pricer.working.system.price
                cells.append((rows[len(level) :], width + np.arange(len(ones)), -ones))
                columns.append((-reward * ones, 0 * ones, margin * ones))
                width += len(ones)
            steps.append(step)
            links.append(rows[:tied])
        cost, lower, upper = map(np.concatenate, zip(*columns, strict=True))
        low, high = map(np.concatenate, zip(*limits, strict=True))
        curved = any(len(part[0]) for part in curvature)
        hessian = matrix((width, width), *curvature) if curved else np.zeros(width)
        rows = matrix((height, width), *cells)
        return (
            Program(hessian, cost, rows, np.append(lower, low), np.append(upper, high)),
            steps,
            links,
        )


def _is_optimum(pricer: Pricer, found: Columns) -> bool:
    """Whether it meets the follower's optimality conditions, short of which a face was inexact."""
    working = pricer.working
    (x,), (z,) = working.padded(found.x, found.z)
    above, below, near = x - working.lower, working.upper - x, 5 * working.near
    small = MULTIPLIER * (working.system.price + np.abs(z[working.first_slack :]).max(initial=0.0))
    wrong = (np.minimum(above, below) < -near) | ((z > small) & (above > near))
    wrong |= (z < -small) & (below > near)
    wrong[working.n : working.first_slack] = False
    return not wrong.any()


def _solved(program: Program, lp: Highs | None, deadline: Deadline) -> Point:
    point: Point | None = None
    if lp:
        point = lp.point if lp.solve(deadline) == "optimal" else None
    elif len(program.cost) > _DENSE or (point := daqp_point(program, deadline)) is None:
        point = clarabel_point(program, deadline)
        point = point and polished(program, point, deadline)
    if point is None:
        raise SolverError("no optimum was found on the faces")
    return point
