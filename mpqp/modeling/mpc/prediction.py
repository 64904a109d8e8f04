"""The steps of the horizon, stacked into the matrices of one multiparametric QP."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._util.arrays import Floats
from ...core.problem import Problem
from ...errors import InputError
from ...tolerances.modeling import CANCELLED, ILL_CONDITIONED, SAFE_GROWTH, STRIDE_GROWTH
from .stage import StepSignals

_LONGEST_STRIDE = 8  # steps between lifted states: a chain of integrators grows too


class Prediction(NamedTuple):
    stage: StepSignals
    steps: int
    free: int  # the steps whose input is a variable
    tail: Floats | None  # the gain on z of the later inputs; None holds the last free one
    terminal_weight: Floats  # on (z, u)
    terminal_set: tuple[Floats, Floats]  # on z


def stacked(horizon: Prediction, lifted: Sequence[int] = ()) -> dict[str, Any]:
    """The keywords of the Problem.

    The variables are the free inputs, the slacks, and the states of the steps in `lifted`.
    """
    stage, N, free = horizon[:3]
    (n, m), penalties = stage.plant.B.shape, stage.design.penalties
    soft = np.flatnonzero(penalties < np.inf)
    inputs, predicted = m * free, n * len(lifted)
    size = inputs + len(soft) + predicted
    axes = np.eye(size + stage.size)
    chosen, slack, states, z = np.split(axes.copy(), [inputs, size - predicted, size])

    path = np.empty((N + 1, stage.size + m, len(axes)))  # (z, u) at each step
    dynamics = np.zeros(states.shape)
    with np.errstate(over="ignore", invalid="ignore"):
        for k in range(N + 1):
            if k in lifted:
                own = slice(n * lifted.index(k), n * lifted.index(k) + n)
                dynamics[own], z[:n] = states[own] - z[:n], states[own]
            if k < free:
                u = chosen[m * k : m * k + m]
            elif k < N and horizon.tail is not None:
                u = _product(horizon.tail, z)
            path[k] = np.vstack([z, u])
            z = _product(stage.step, path[k])
        weights = np.array([stage.weight] * N + [horizon.terminal_weight])
        flat = path.reshape(-1, len(axes))
        cost = 2 * _product(flat[:, :size].T, (weights @ path).reshape(flat.shape))
    if not (np.isfinite(cost).all() and np.isfinite(path).all()):
        raise InputError("the predictions overflow: shorten the horizon, or use states=True")
    cost += 2 * slack[:, :size].T * penalties[soft] @ slack

    rows, b = _limits(horizon, path, soft, slack)
    (u_lb, u_ub), (theta_lb, theta_ub) = stage.design.limits["u"], stage.theta_limits
    x_names = {"u": np.arange(inputs).reshape(free, m), "u0": np.arange(m)}
    x_names["slack"] = inputs + np.arange(len(soft))
    x_names["x"] = np.arange(size - predicted, size).reshape(-1, n)
    return {
        "Q": cost[:, :size],
        "c": penalties[soft] @ slack[:, :size],
        "H": cost[:, size:],
        "A": rows[:, :size],
        "b": b,
        "F": -rows[:, size:],
        "A_eq": dynamics[:, :size],
        "F_eq": -dynamics[:, size:],
        "lb": np.concatenate([np.tile(u_lb, free), 0.0 * soft, np.full(predicted, -np.inf)]),
        "ub": np.append(np.tile(u_ub, free), np.full(size - inputs, np.inf)),
        "theta_lb": theta_lb,
        "theta_ub": theta_ub,
        "x_names": {name: part for name, part in x_names.items() if part.size},
        "theta_names": {name: part for name, part in stage.parts.items() if part.size},
    }


def _limits(horizon: Prediction, path: Floats, soft: Any, slack: Floats) -> tuple[Floats, Floats]:
    """Every limit but those on the free inputs, as rows on (variables, θ)."""
    stage, N, free = horizon[:3]
    (n, m), outputs = stage.plant.B.shape, len(stage.plant.C)
    (on_x, x_bounds), (on_y, y_bounds) = stage.both_ways("x"), stage.both_ways("y")
    signal, bounds = np.vstack([on_x, on_y]), np.append(x_bounds, y_bounds)
    give = np.zeros((n + outputs, path.shape[2]))
    give[soft] = slack
    give = np.vstack([give[:n], give[:n], give[n:], give[n:]])
    # An output that the input moves at once is limited at steps 0 to N - 1, the others at 1 to N.
    direct = signal[:, -m:].any(axis=1, keepdims=True)
    seen = _product(signal, path)
    blocks = [(np.where(direct, seen[:-1], seen[1:]) - give, bounds)]
    blocks.append((_product(horizon.terminal_set[0], path[N:, :-m]), horizon.terminal_set[1]))
    changing = free if horizon.tail is None else N
    for name, steps in (("du", path[:changing]), ("u", path[free:changing])):
        signal, bounds = stage.both_ways(name)
        blocks.append((_product(signal, steps), bounds))
    rows = np.vstack([block.reshape(-1, path.shape[2]) for block, _ in blocks])
    b = np.concatenate([np.tile(bounds, len(block)) for block, bounds in blocks])
    return rows[b < np.inf], b[b < np.inf]


def _product(left: Floats, right: Floats) -> Floats:
    """With exact zeros where the terms cancel, since a residue would pass for a small entry."""
    product = left @ right
    return np.where(np.abs(product) < CANCELLED * (np.abs(left) @ np.abs(right)), 0.0, product)


def lifted_form(horizon: Prediction, problem: Problem) -> Problem | None:
    """The problem with every few states as variables too (multiple shooting), if it needs that.

    In the inputs alone, an unstable mode makes the Hessian's entries grow exponentially with the
    horizon, until rounding has wiped out everything else.
    """
    radius = np.abs(np.linalg.eigvals(horizon.stage.plant.A)).max()
    growth = np.log(max(radius, 1.0))  # per step
    size = horizon.stage.size
    open_loop = horizon.steps if horizon.tail is None else horizon.free  # the LQR stops the growth
    # Inputs that cost nothing can make the Hessian singular, which lifting does not mend.
    spoilt = _ill_conditioned(problem.Q) and not _ill_conditioned(
        horizon.stage.weight[size:, size:]
    )
    if growth * open_loop < np.log(SAFE_GROWTH) and not spoilt:
        return None
    stride = max(1, int(1 / max(growth / np.log(STRIDE_GROWTH), 1 / _LONGEST_STRIDE)))
    steps = range(stride, open_loop + 1, stride)
    return Problem(**stacked(horizon, steps)) if steps else None


def _ill_conditioned(hessian: Floats) -> bool:
    size = np.sqrt(np.where(hessian.diagonal() > 0, hessian.diagonal(), 1.0))
    values = np.linalg.eigvalsh(hessian / size / size[:, None])
    return bool(values[-1] >= ILL_CONDITIONED * values[0])
