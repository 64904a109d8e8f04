"""The rival of `powermarket.solve`: the market's KKT conditions as SOS1 constraints in SCIP.

No multiplier has a big-M bound, so a proof is a proof. The price of that is that a pivotal study,
whose profit only a price cap would limit, is never proved.
"""

import time
from typing import Any, NamedTuple

import highspy
import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum
from scipy.sparse import csr_matrix

from powermarket.formulation import market_of
from powermarket.formulation.fleet import fleet, reach
from powermarket.model.study import Bools, Floats, Ints, Study

GAP = 1e-6  # the default of `powermarket solve`
_CLEARANCE = 1e-5  # MW: a limit that every dispatch misses by more than this can never bind
_SCREENING = 120.0  # seconds, after which the limits that are left all stay
_BLOCK = 2000  # rows that are screened at a time


class PeerResult(NamedTuple):
    profit: float | None  # of the best schedule found, at the prices that suit it, if finite
    bound: float | None  # no schedule earns more
    proved: bool
    seconds: float  # SCIP's solving time, without screening or building the model


class _Period(NamedTuple):
    """lower ≤ (x, rows @ x) ≤ upper, for x the market's free columns and then the batteries' draws.

    The rows are each island's balance and then the limits of lines that are not plainly slack.
    """

    columns: Ints
    rows: Floats
    lower: Floats
    upper: Floats
    numbers: Ints  # [row]: in the formulation
    by_bus: Floats  # [row, bus]: the same rows on the net injections


def solve_kkt(study: Study, time_limit: float, merit_order: bool) -> PeerResult:
    """The aggregator's best profit, as far as SCIP gets in `time_limit` seconds.

    Limits that no feasible dispatch reaches are always screened out. `merit_order` also drops the
    offers' limits that the price cannot reach in an uncongested period.
    """
    if study.owners:
        raise ValueError(f"{study.name}: the KKT model has one aggregator")
    model = Model()
    model.hideOutput()
    (draws, wear), profit = _add_storage(model, study), []
    screened = time.monotonic() + _SCREENING
    for future in study.futures:
        for index in range(study.periods):
            period = _period(future.study, index)
            can_bind = _can_bind(period, screened)
            own = _add_market(
                model, future.study, index, period, draws[index], can_bind, merit_order
            )
            profit.append(future.probability * study.duration * own)
    model.setObjective(quicksum(profit) - wear, "maximize")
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


def _period(study: Study, index: int) -> _Period:
    columns, rows, _ = market_of(study)
    least, most = (side[index] for side in reach(study.storage, study.periods, study.duration))
    free = np.flatnonzero(columns.lower[index] < columns.upper[index])
    held = np.where(columns.lower[index] < columns.upper[index], 0.0, columns.lower[index])
    load = study.demand[index] - columns.inject(held)
    lower = np.append(columns.lower[index, free], least)
    upper = np.append(columns.upper[index, free], most)

    def on_x(by_bus: Floats) -> Floats:
        return np.hstack([columns.factors(by_bus, free), -by_bus[:, study.storage.bus]])

    balance, numbers = on_x(np.ones((1, len(load))))[0], [np.arange(rows.balances)]
    for first in range(rows.balances, rows.count, _BLOCK):
        some = np.arange(first, min(first + _BLOCK, rows.count))
        by_bus = rows.matrix(some)
        low, high = np.array(rows.limits(index, some)) + by_bus @ load
        room, normals = np.array([-low, high]) - _CLEARANCE, on_x(by_bus)
        flows = [_most(sign * normals, balance, load.sum(), lower, upper) for sign in (-1, 1)]
        numbers.append(some[((flows >= room) & np.isfinite(room)).any(axis=0)])
    by_bus = rows.matrix(kept := np.concatenate(numbers))
    low, high = np.array(rows.limits(index, kept)) + by_bus @ load
    return _Period(free, on_x(by_bus), np.append(lower, low), np.append(upper, high), kept, by_bus)


def _most(rows: Floats, balance: Floats, load: float, lower: Floats, upper: Floats) -> Floats:
    """[row]: a bound on rows @ x within x's limits where balance @ x = load, by duality."""
    if not (np.isfinite(upper - lower).all() and balance.any()):
        return np.full(len(rows), np.inf)
    # The best price of the balance is that of the column which completes the load.
    inside = np.flatnonzero(balance)
    ratios = rows[:, inside] / balance[inside]
    order = np.argsort(-ratios, axis=1)
    filled = np.cumsum(((upper - lower) * np.abs(balance))[inside][order], axis=1)
    needed = load - np.minimum(balance * lower, balance * upper).sum()
    each, last = np.arange(len(rows)), (filled[:, :-1] < needed).sum(axis=1)
    price = ratios[each, order[each, last]]
    rest = rows - price[:, None] * balance
    return price * load + np.maximum(rest * lower, rest * upper).sum(axis=1)


def _can_bind(period: _Period, until: float) -> Bools:
    """[side, constraint]: whether any feasible dispatch reaches its lower or its upper limit."""
    size, rows = period.rows.shape[1], csr_matrix(period.rows)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.addVars(size, period.lower[:size], period.upper[:size])
    highs.addRows(
        len(period.rows), period.lower[size:], period.upper[size:],
        rows.nnz, rows.indptr, rows.indices, rows.data,
    )  # fmt: skip
    normals = np.vstack([np.eye(size), period.rows])
    limits = np.stack([period.lower, period.upper])
    possible = np.isfinite(limits)
    possible[:, len(period.columns) : size] = False  # the storage's limits are not the market's
    reached = np.zeros_like(possible)
    for side, constraint in np.argwhere(possible):
        if reached[side, constraint] or time.monotonic() > until:
            continue
        cost = normals[constraint] * (-1 if side else 1)
        highs.changeColsCost(size, np.arange(size, dtype=np.int32), cost)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            reached |= np.abs(normals @ highs.getSolution().col_value - limits) <= _CLEARANCE
            possible[side, constraint] = reached[side, constraint]
    return possible


def _in_merit_range(period: _Period, slopes: Floats, costs: Floats, islands: int) -> Bools:
    """[side, block]: with no congestion, whether the price can pass the marginal cost there."""
    count, size = len(period.columns), period.rows.shape[1]
    limits = np.stack([period.lower[:count], period.upper[:count]])
    members, sites = period.rows[:islands, :count], -period.rows[:islands, count:]
    load = period.lower[size : size + islands]
    passes = np.ones(limits.shape, dtype=bool)
    for side, k in np.argwhere(np.isfinite(limits)):
        sign, island = (1 if side else -1), members[:, k].argmax()
        margin = costs[k] + slopes[k] * limits[side, k] - costs
        stepped = np.where(sign * margin >= 0, limits[side], limits[1 - side])
        output = np.where(slopes > 0, margin / np.where(slopes > 0, slopes, 1), stepped)
        supply = np.clip(output, *limits)[members[island] > 0].sum()
        demand = load[island] + sites[island] @ (period.upper if side else period.lower)[count:size]
        passes[side, k] = sign * (demand - supply) >= -_CLEARANCE
    return passes


def _add_storage(model: Model, study: Study) -> tuple[np.ndarray, Any]:
    """Expressions for the draws [period, battery], and for the cost of wear."""
    able = fleet(study.storage, study.periods, study.duration)
    y = [model.addVar(lb=low, ub=high) for low, high in zip(able.lower, able.upper, strict=True)]

    def times_y(matrix: Any) -> list[Any]:
        return [_dot(row.data, [y[k] for k in row.indices]) for row in csr_matrix(matrix)]

    for row, low, high in zip(times_y(able.rows), able.row_lower, able.row_upper, strict=True):
        model.addCons(row == high if low == high else row <= high)
    return np.fromiter(times_y(able.draw), object).reshape(study.periods, -1), _dot(able.wear, y)


def _add_market(
    model: Model,
    study: Study,
    index: int,
    period: _Period,
    draws: np.ndarray,
    can_bind: Bools,
    merit_order: bool,
) -> Any:
    """Add one period's KKT conditions, and return its profit per hour.

    By strong duality the profit is the dual objective at the FTR position less the cost, with
    each squared term counted twice. That is concave.
    """
    count, size = len(period.columns), period.rows.shape[1]
    islands = study.island.max() + 1
    output = [model.addVar(lb=period.lower[k], ub=period.upper[k]) for k in range(count)]
    x = [*output, *draws]
    columns, _, gates = market_of(study)
    slopes = 2 * columns.quadratic[index, period.columns]
    costs = columns.linear[index, period.columns]
    payoff = np.append(np.zeros(size), period.by_bus @ study.position[index])
    rents: list[list[Any]] = [[] for _ in output]
    multipliers: list[Any] = []  # of the rows in `priced`
    profit, priced = [], []

    for row in range(islands):
        price = model.addVar(lb=None)
        model.addCons(_dot(period.rows[row], x) == period.lower[size + row])
        profit.append((period.lower[size + row] + payoff[size + row]) * price)
        multipliers.append(price)
        priced.append(row)
    can_bind[:, size : size + islands] = False
    only_offers = (period.columns < columns.blocks.stop).all()
    if merit_order and only_offers and not can_bind[:, size:].any():
        can_bind[:, :count] &= _in_merit_range(period, slopes, costs, islands)
    for side, k in np.argwhere(can_bind).tolist():
        sign, limit = (-1, period.upper[k]) if side else (1, period.lower[k])
        slack, multiplier = model.addVar(), model.addVar()
        value = x[k] if k < size else _dot(period.rows[k - size], x)
        model.addCons(slack == sign * (value - limit))
        model.addConsSOS1([slack, multiplier])
        profit.append(sign * (limit + payoff[k]) * multiplier)
        if k < size:
            rents[k].append(sign * multiplier)
        else:
            multipliers.append(sign * multiplier)
            priced.append(k - size)
            held = (gates.row == period.numbers[k - size]) & (gates.upper == side)
            profit.append(float(gates.mw[index, held].sum()) * multiplier)

    rights = study.rights
    for k in np.flatnonzero(rights.option):
        spread = period.by_bus[priced, rights.sink[k]] - period.by_bus[priced, rights.source[k]]
        paid, lapsed = model.addVar(), model.addVar()
        model.addCons(paid - lapsed == _dot(spread, multipliers))
        model.addConsSOS1([paid, lapsed])
        profit.append(float(rights.mw[index, k]) * paid)

    for k, (g, slope, linear) in enumerate(zip(output, slopes, costs, strict=True)):
        price = _dot(period.rows[priced, k], multipliers)
        model.addCons(slope * g + linear == price + quicksum(rents[k]))
        profit.append(-linear * g)
        if slope:
            square = model.addVar()
            model.addCons(slope * g * g <= square)
            profit.append(-square)
    return quicksum(profit)


def _dot(coefficients: Floats, terms: list[Any]) -> Any:
    return quicksum(c * term for c, term in zip(coefficients.tolist(), terms, strict=True) if c)
