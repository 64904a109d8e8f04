"""HiGHS: one LP or MILP that is changed a little and solved again, from its last basis."""

import math
from typing import Any, Literal

import numpy as np

from .._util.arrays import Floats, Ints
from ..tolerances.qp import MILP_GAP
from .certificates import proves_descent, proves_infeasible
from .highs_model import DUAL, PRIMAL, HighsModel
from .program import Point, Program
from .stopping import TimeLimit, seconds_left, stop_request

Status = Literal["optimal", "infeasible", "unbounded", "no integer point", "stopped", "failed"]

_WATCHED = 20_000  # nonzeros from which a solve is long enough to listen for Ctrl-C
_QP_SECONDS = 60.0  # on a large QP, HiGHS can run for many minutes
_OPTIMAL, _INFEASIBLE, _UNBOUNDED, _EMPTY, _TIME, _INTERRUPT = 7, 8, 10, 6, 13, 17  # its statuses
# Where a solve ends without a proof, these are tried from scratch.
_RETRIES: tuple[dict[str, Any], ...] = (
    {"simplex_strategy": DUAL, "presolve": "off"},
    {"simplex_strategy": PRIMAL, "presolve": "off"},
    {"simplex_strategy": DUAL, "presolve": "on"},
    {"simplex_strategy": DUAL, "presolve": "off", "simplex_scale_strategy": 0},
)


class Highs(HighsModel):
    """Minimises cost·x within limits on x and on rows @ x. It starts empty.

    A matrix is dense, sparse, or a triple (rows, columns, values) with no place named twice.
    Limits and costs are arrays or scalars. `options` are HiGHS's own. Tolerances are absolute, so
    scale the data to order 1, or use `solve_linear`, which does.

    >>> lp = Highs()
    >>> lp.add_columns([-1.0, -2.0], 0.0, 3.0)
    >>> lp.add_rows(np.array([[1.0, 1.0]]), -np.inf, 4.0)
    >>> lp.solve(), lp.x.tolist(), lp.row_multipliers.tolist()
    ('optimal', [1.0, 3.0], [1.0])
    >>> lp.set_row_bounds(7.0, 8.0)
    >>> lp.solve()
    'infeasible'
    """

    certificate: Floats  # after "infeasible": the rows' Farkas weights
    ray: Floats  # after "unbounded": a direction in which the cost falls

    def solve(
        self, deadline: TimeLimit | None = None, *, gap: float = MILP_GAP, start: Any = None
    ) -> Status:
        """How the solve ended. `gap` (relative) and `start` (a whole x) are for a MILP.

        "infeasible" and "unbounded" come only with a certificate that passed its check.
        "no integer point" ends a MILP; that is HiGHS's word, as its tree cannot be checked.
        """
        if self._integer:
            self.set_options(mip_rel_gap=gap)
            if start is not None:
                self._highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        status = self._run(deadline)
        for retry in () if status != "failed" or self._integer or self._curved else _RETRIES:
            usual = {name: self._options[name] for name in retry}
            self._highs.clearSolver()
            self.set_options(**retry)
            try:
                status = self._run(deadline)
            finally:
                self.set_options(**usual)
            if status != "failed":
                break
        return "infeasible" if status == "failed" and self._conflicts(deadline) else status

    @property
    def x(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    @property
    def value(self) -> float:
        return float(self._highs.getObjectiveValue())

    @property
    def bound(self) -> float:
        """A value that no integer point can beat, also in a MILP that was stopped."""
        info = self._highs.getInfo()
        if self._integer:
            return float(info.mip_dual_bound) if info.valid else -math.inf
        return self.value if int(self._highs.getModelStatus()) == _OPTIMAL else -math.inf

    @property
    def row_multipliers(self) -> Floats:
        """Positive at the upper limit: minus the change of the value with the row's limit."""
        return -np.array(self._highs.getSolution().row_dual)

    @property
    def point(self) -> Point:
        """x, and the multipliers of the columns' limits and then of the rows."""
        found = self._highs.getSolution()
        return Point(np.array(found.col_value), -np.array(found.col_dual + found.row_dual))

    @property
    def basic(self) -> Ints:
        """The basic variables, as indices into (x, rows @ x)."""
        found = self._highs.getBasicVariables()[1]
        return np.where(found >= 0, found, self.shape[1] - 1 - found)

    def _run(self, deadline: TimeLimit | None) -> Status:
        highs = self._highs
        left = math.inf if deadline is None else deadline.left
        if left <= 0:
            return "stopped"
        limit = min(left, _QP_SECONDS) if self._curved else left
        if limit < math.inf or self._options.get("time_limit", limit) < math.inf:
            # The simplex method counts the time of all earlier solves too.
            self.set_options(time_limit=limit + (0 if self._integer else highs.getRunTime()))
        asked = False
        if self._integer or highs.getNumNz() > _WATCHED:
            asked = self._run_watched(deadline)
        else:
            highs.run()
        code = int(highs.getModelStatus())
        if code == _OPTIMAL:
            return "optimal"
        if asked or code == _INTERRUPT or (code == _TIME and limit == left):
            return "stopped"
        if self._integer:
            return "no integer point" if code == _INFEASIBLE else "failed"
        return self._certified(code)

    def _run_watched(self, deadline: TimeLimit | None) -> bool:
        """Whether the solver was asked to stop."""
        highs = self._highs
        hook = highs.cbMipInterrupt if self._integer else highs.cbSimplexInterrupt
        with stop_request(deadline) as wanted:
            hook.subscribe(lambda event: event.interrupt(wanted()))
            try:
                highs.run()
            finally:
                hook.clear()
            return wanted()

    def _certified(self, code: int) -> Status:
        matrix = self._matrix()
        lower, upper = np.concatenate([self._columns[:2], self._rows], axis=1)
        if code == _UNBOUNDED and not self._curved:
            cost = self._columns[2]
            # HiGHS has no ray for a column that is in no row.
            alone = np.isinf(np.where(cost > 0, *self._columns[:2]))
            alone[matrix[1]] = False
            self.ray = -cost * alone if cost[alone].any() else self._highs.getPrimalRay()[2]
            if proves_descent(matrix, lower, upper, cost, self.ray):
                return "unbounded"
        elif code in (_INFEASIBLE, _EMPTY):
            # Nor has it one for a row that is in no column.
            excess = np.maximum(-self._rows[1], 0.0) - np.maximum(self._rows[0], 0.0)
            excess[matrix[0]] = 0.0
            if code == _EMPTY and not excess.any():
                return "optimal"
            self.certificate = excess if excess.any() else -self._highs.getDualRay()[2]
            if proves_infeasible(matrix, lower, upper, self.certificate):
                return "infeasible"
        return "failed"

    def _conflicts(self, deadline: TimeLimit | None) -> bool:
        """Whether the least violation gives a certificate, where HiGHS's ray did not."""
        elastic, each = Highs(), np.arange(2 * self.shape[0])
        elastic.add_columns(np.zeros(self.shape[1]), *self._columns[:2])
        elastic.add_rows(self._matrix(), *self._rows)
        elastic.add_columns(np.ones(len(each)), 0.0, np.inf, (each // 2, each, (-1.0) ** each))
        if elastic._run(deadline) != "optimal":
            return False
        self.certificate = elastic.row_multipliers
        limits = np.concatenate([self._columns[:2], self._rows], axis=1)
        return proves_infeasible(self._matrix(), limits[0], limits[1], self.certificate)


def highs_point(program: Program, deadline: TimeLimit | None = None) -> Point | None:
    """A basic optimum, or None for any other ending."""
    highs = Highs.of(program, presolve="choose")
    if highs.solve(deadline) == "optimal":
        return highs.point
    seconds_left(deadline)
    return None
