"""The market written with bus angles in CVXPY: no PTDF, merging or polish."""

import cvxpy as cp
import numpy as np


def incidence(study):
    """[line, bus]: +1 at a line's start and −1 at its end."""
    unit = np.eye(len(study.buses))
    return unit[study.lines.start] - unit[study.lines.end]


def between(expression, lower, upper):
    lower, upper = (np.broadcast_to(limit, expression.shape) for limit in (lower, upper))
    low, high = np.isfinite(lower), np.isfinite(upper)
    constraints = [expression[low] >= lower[low]] if low.any() else []
    return constraints + ([expression[high] <= upper[high]] if high.any() else [])


def batteries(storage, hours):
    """The draws [hour, battery] and their constraints, word for word from the study format."""
    charge, discharge = (cp.Variable((hours, len(storage.bus)), nonneg=True) for _ in range(2))
    gain = charge @ np.diag(storage.charge_efficiency)
    rise = cp.cumsum(gain - discharge @ np.diag(1 / storage.discharge_efficiency), axis=0)
    return charge - discharge, [
        *between(rise, -storage.initial, storage.capacity - storage.initial),
        *between(charge + discharge, -np.inf, storage.power),
        rise[-1] == 0,
    ]


class Market:
    """The constraints and cost for a schedule, or with the schedule free if it is None."""

    def __init__(self, study, schedule=None):
        offers, lines, unit = study.offers, study.lines, np.eye(len(study.buses))
        self.constraints = []
        if schedule is None:
            draws, self.constraints = batteries(study.storage, study.hours)
            schedule = draws @ unit[study.storage.bus]
        self.schedule = schedule
        self.blocks = cp.Variable(offers.lower.shape)
        self.flows = cp.Variable((study.hours, len(lines.names)))
        angles, ends = cp.Variable(study.demand.shape), incidence(study)
        self.balance = study.demand + schedule + self.flows @ ends == self.blocks @ unit[offers.bus]
        self.constraints += [
            self.balance,
            self.flows @ np.diag(1e3 * lines.reactance)
            == angles @ ends.T - 1e3 * lines.shift[None],
            *between(self.blocks, offers.lower, offers.upper),
            *between(self.flows, lines.lower, lines.upper),
        ]
        curved = cp.sum_squares(cp.multiply(np.sqrt(offers.quadratic), self.blocks))
        self.cost = curved + cp.sum(cp.multiply(offers.linear, self.blocks)) + offers.constant.sum()

    def welfare(self):
        """The greatest welfare, or None if the market cannot clear."""
        cost = minimum(self.cost, self.constraints)
        return None if cost is None else -cost


def minimum(cost, constraints):
    problem = cp.Problem(cp.Minimize(cost), constraints)
    problem.solve("CLARABEL", canon_backend="SCIPY", tol_gap_rel=1e-10, tol_gap_abs=1e-9)
    assert problem.status in ("optimal", "infeasible", "unbounded"), problem.status
    return None if problem.status == "infeasible" else problem.value


class Duals:
    """Prices and multipliers that meet stationarity at a dispatch, whatever their signs."""

    def __init__(self, study, dispatch):
        offers, ends = study.offers, incidence(study)
        self.prices = cp.Variable(study.demand.shape)
        self.lines = cp.Variable((study.hours, len(ends)))
        self.rents = self.prices[:, offers.bus] - 2 * offers.quadratic * dispatch - offers.linear
        weights = ends / study.lines.reactance[:, None] * study.lines.reactance.min()
        self.constraints = [(self.prices @ ends.T + self.lines) @ weights == 0]


def valid_duals(study, outcome):
    """`Duals` with the signs that the outcome's dispatch allows."""
    duals, offers, lines = Duals(study, outcome.dispatch), study.offers, study.lines
    for multipliers, value, lower, upper in (
        (duals.rents, outcome.dispatch, offers.lower, offers.upper),
        (duals.lines, outcome.flows, lines.lower, lines.upper),
    ):
        duals.constraints += between(
            multipliers,
            np.where(value < lower + 1e-6, -np.inf, 0.0),
            np.where(value > upper - 1e-6, np.inf, 0.0),
        )
    return duals


def linear_minimum(cost, constraints):
    """By HiGHS, with the discrete variables too. None if infeasible."""
    problem = cp.Problem(cp.Minimize(cost), constraints)
    problem.solve("HIGHS", canon_backend="SCIPY", presolve="off", mip_feasibility_tolerance=1e-9)
    assert problem.status in ("optimal", "infeasible", "unbounded"), problem.status
    return None if problem.status == "infeasible" else problem.value
