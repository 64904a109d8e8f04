"""The rival of `powermarket.solve`: the market's KKT conditions as SOS1 constraints in SCIP.

No multiplier has a big-M bound, so a proof is a proof. The price of that is that a pivotal study,
whose profit only a price cap would limit, is never proved.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum
from scipy.sparse import csr_matrix

from powermarket.formulation.fleet import fleet, reach
from powermarket.formulation.network import network_of
from powermarket.model.study import Bools, Floats, Study

GAP = 1e-6  # the default of `powermarket solve`
_CLEARANCE = 1e-5  # MW: a limit that every dispatch misses by more than this can never bind


class PeerResult(NamedTuple):
    profit: float | None  # of the best schedule found, at the prices that suit it, if finite
    bound: float | None  # no schedule earns more
    proved: bool
    seconds: float  # SCIP's solving time, without screening or building the model


class _Hour(NamedTuple):
    """lower ≤ (x, rows @ x) ≤ upper, for x the free blocks' output and then the batteries' draws.

    The rows are each island's balance and then the lines that have a limit.
    """

    blocks: np.ndarray
    rows: Floats
    lower: Floats
    upper: Floats
    payoff: Floats  # [row]: what the FTRs add to each row's share of the dual objective


def solve_kkt(study: Study, time_limit: float, merit_order: bool) -> PeerResult:
    """The aggregator's best profit, as far as SCIP gets in `time_limit` seconds.

    Limits that no feasible dispatch reaches are always screened out. `merit_order` also drops the
    offers' limits that the price cannot reach in an uncongested hour.
    """
    model = Model()
    model.hideOutput()
    draws = _add_storage(model, study)
    profit = [
        _add_market(model, study, index, hour, draws[index], merit_order)
        for index, hour in enumerate(_hours(study))
    ]
    model.setObjective(quicksum(profit), "maximize")
    limits = {"limits/time": time_limit, "limits/gap": GAP, "limits/absgap": GAP}
    model.setParams(limits | {"nlp/disable": True})
    # The quickest of the settings tried. Symmetry handling doubles the time on 24 buses.
    for emphasis in (model.setHeuristics, model.setPresolve, model.setSeparating):
        emphasis(SCIP_PARAMSETTING.FAST)
    model.setParam("misc/usesymmetry", 0)
    model.optimize()

    def finite(value: float) -> float | None:
        return None if model.isInfinity(abs(value)) else value

    return PeerResult(
        profit=finite(model.getPrimalbound()),
        bound=finite(model.getDualbound()),
        proved=model.getStatus() in ("optimal", "gaplimit"),
        seconds=model.getSolvingTime(),
    )


def _hours(study: Study) -> list[_Hour]:
    offers, lines, network = study.offers, study.lines, network_of(study)
    limited = np.flatnonzero(np.isfinite(lines.lower) | np.isfinite(lines.upper))
    islands = np.unique(study.island)
    grid = np.vstack([study.island == islands[:, None], network.ptdf(limited)])
    low, high = (
        np.append(0.0 * islands, (limit - network.shift_flows)[limited])
        for limit in (lines.lower, lines.upper)
    )
    least, most = reach(study.storage, study.periods)
    hours = []
    for hour, position in enumerate(study.position):
        lower, upper = offers.lower[hour], offers.upper[hour]
        free = lower < upper
        load = grid @ study.demand[hour] - grid[:, offers.bus[~free]] @ lower[~free]
        hours.append(
            _Hour(
                blocks=np.flatnonzero(free),
                rows=np.hstack([grid[:, offers.bus[free]], -grid[:, study.storage.bus]]),
                lower=np.concatenate([lower[free], least[hour], low + load]),
                upper=np.concatenate([upper[free], most[hour], high + load]),
                payoff=grid @ position,
            )
        )
    return hours


def _can_bind(hour: _Hour) -> Bools:
    """[side, constraint]: whether any feasible dispatch reaches its lower or its upper limit."""
    size, rows = hour.rows.shape[1], csr_matrix(hour.rows)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.addVars(size, hour.lower[:size], hour.upper[:size])
    highs.addRows(
        len(hour.rows), hour.lower[size:], hour.upper[size:],
        rows.nnz, rows.indptr, rows.indices, rows.data,
    )  # fmt: skip
    normals = np.vstack([np.eye(size), hour.rows])
    limits = np.stack([hour.lower, hour.upper])
    possible = np.isfinite(limits)
    possible[:, len(hour.blocks) : size] = False  # the storage's limits are not the market's
    reached = np.zeros_like(possible)
    for side, constraint in np.argwhere(possible):
        if reached[side, constraint]:
            continue
        cost = normals[constraint] * (-1 if side else 1)
        highs.changeColsCost(size, np.arange(size, dtype=np.int32), cost)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            reached |= np.abs(normals @ highs.getSolution().col_value - limits) <= _CLEARANCE
            possible[side, constraint] = reached[side, constraint]
    return possible


def _in_merit_range(hour: _Hour, slopes: Floats, costs: Floats, islands: int) -> Bools:
    """[side, block]: with no congestion, whether the price can pass the marginal cost there."""
    count, size = len(hour.blocks), hour.rows.shape[1]
    limits = np.stack([hour.lower[:count], hour.upper[:count]])
    members, sites = hour.rows[:islands, :count], -hour.rows[:islands, count:]
    load = hour.lower[size : size + islands]
    passes = np.ones(limits.shape, dtype=bool)
    for side, k in np.argwhere(np.isfinite(limits)):
        sign, island = (1 if side else -1), members[:, k].argmax()
        margin = costs[k] + slopes[k] * limits[side, k] - costs
        stepped = np.where(sign * margin >= 0, limits[side], limits[1 - side])
        output = np.where(slopes > 0, margin / np.where(slopes > 0, slopes, 1), stepped)
        supply = np.clip(output, *limits)[members[island] > 0].sum()
        demand = load[island] + sites[island] @ (hour.upper if side else hour.lower)[count:size]
        passes[side, k] = sign * (demand - supply) >= -_CLEARANCE
    return passes


def _add_storage(model: Model, study: Study) -> np.ndarray:
    """[hour, battery]: expressions for the draws."""
    able = fleet(study.storage, study.periods)
    y = [model.addVar(lb=low, ub=high) for low, high in zip(able.lower, able.upper, strict=True)]

    def times_y(matrix: Any) -> list[Any]:
        return [_dot(row.data, [y[k] for k in row.indices]) for row in csr_matrix(matrix)]

    for row, low, high in zip(times_y(able.rows), able.row_lower, able.row_upper, strict=True):
        model.addCons(row == high if low == high else row <= high)
    return np.fromiter(times_y(able.draw), object).reshape(study.periods, -1)


def _add_market(
    model: Model, study: Study, index: int, hour: _Hour, draws: np.ndarray, merit_order: bool
) -> Any:
    """Add one hour's KKT conditions, and return its profit.

    By strong duality the profit is the dual objective at the FTR position less the cost, with
    each squared term counted twice. That is concave.
    """
    count, size = len(hour.blocks), hour.rows.shape[1]
    islands = study.island.max() + 1
    output = [model.addVar(lb=hour.lower[k], ub=hour.upper[k]) for k in range(count)]
    x = [*output, *draws]
    can_bind = _can_bind(hour)
    slopes = 2 * study.offers.quadratic[index, hour.blocks]
    costs = study.offers.linear[index, hour.blocks]
    payoff = np.append(np.zeros(size), hour.payoff)
    rents: list[list[Any]] = [[] for _ in output]
    multipliers: list[Any] = []  # of the rows in `priced`
    profit, priced = [], []

    for row in range(islands):
        price = model.addVar(lb=None)
        model.addCons(_dot(hour.rows[row], x) == hour.lower[size + row])
        profit.append((hour.lower[size + row] + hour.payoff[row]) * price)
        multipliers.append(price)
        priced.append(row)
    can_bind[:, size : size + islands] = False
    if merit_order and not can_bind[:, size:].any():
        can_bind[:, :count] &= _in_merit_range(hour, slopes, costs, islands)
    for side, k in np.argwhere(can_bind).tolist():
        sign, limit = (-1, hour.upper[k]) if side else (1, hour.lower[k])
        slack, multiplier = model.addVar(), model.addVar()
        value = x[k] if k < size else _dot(hour.rows[k - size], x)
        model.addCons(slack == sign * (value - limit))
        model.addConsSOS1([slack, multiplier])
        profit.append(sign * (limit + payoff[k]) * multiplier)
        if k < size:
            rents[k].append(sign * multiplier)
        else:
            multipliers.append(sign * multiplier)
            priced.append(k - size)

    for k, (g, slope, linear) in enumerate(zip(output, slopes, costs, strict=True)):
        price = _dot(hour.rows[priced, k], multipliers)
        model.addCons(slope * g + linear == price + quicksum(rents[k]))
        profit.append(-linear * g)
        if slope:
            square = model.addVar()
            model.addCons(slope * g * g <= square)
            profit.append(-square)
    return quicksum(profit)


def _dot(coefficients: Floats, terms: list[Any]) -> Any:
    return quicksum(c * term for c, term in zip(coefficients.tolist(), terms, strict=True) if c)
