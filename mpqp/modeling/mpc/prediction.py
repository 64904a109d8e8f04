"""The steps of the horizon, stacked into the matrices of one multiparametric QP."""

from typing import Any, NamedTuple

import numpy as np

from ..._util.arrays import Floats
from ...core.problem import Problem
from ...core.substitution import Substitution
from ...errors import InputError
from ...tolerances.modeling import CANCELLED, ILL_CONDITIONED, STABILISING_WEIGHT
from .stage import Stage


class Horizon(NamedTuple):
    stage: Stage
    steps: int
    free: int  # the steps whose input is a variable
    tail: Floats | None  # the gain on z of the later inputs; None holds the last free one
    terminal_weight: Floats  # on (z, u)
    terminal_set: tuple[Floats, Floats]  # on z


def stacked(
    horizon: Horizon, states: bool = False, gains: Floats | None = None
) -> tuple[dict[str, Any], Floats]:
    """The keywords of the Problem, and the free inputs as a matrix on (variables, θ).

    The variables are the free inputs, the states if asked for, and the slacks. With `gains`, the
    input of step k is gains[k] @ z plus its variable.
    """
    stage, N, free = horizon[:3]
    (n, m), penalties = stage.plant.B.shape, stage.design.penalties
    soft = np.flatnonzero(penalties < np.inf)
    inputs, predicted = m * free, states * n * (N + 1)
    size = inputs + predicted + len(soft)
    axes = np.eye(size + stage.size)
    chosen, slack = axes[:inputs].reshape(free, m, -1), axes[size - len(soft) : size]

    path = np.empty((N + 1, stage.size + m, len(axes)))  # (z, u) at each step
    z, dynamics = axes[size:].copy(), []
    with np.errstate(over="ignore", invalid="ignore"):
        for k in range(N + 1):
            if states:
                state = axes[inputs + n * k :][:n]
                dynamics.append(state - z[:n])
                z[:n] = state
            if k < free:
                u = chosen[k] if gains is None else chosen[k] + _product(gains[k], z)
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
    x_names["x"] = inputs + np.arange(predicted).reshape(-1, n)
    x_names["slack"] = np.arange(size - len(soft), size)
    keywords = {
        "Q": cost[:, :size],
        "c": penalties[soft] @ slack[:, :size],
        "H": cost[:, size:],
        "A": rows[:, :size],
        "b": b,
        "F": -rows[:, size:],
        "lb": np.concatenate([np.tile(u_lb, free), np.full(predicted, -np.inf), 0.0 * soft]),
        "ub": np.append(np.tile(u_ub, free), np.full(size - inputs, np.inf)),
        "theta_lb": theta_lb,
        "theta_ub": theta_ub,
        "x_names": {name: part for name, part in x_names.items() if part.size},
        "theta_names": {name: part for name, part in stage.parts.items() if part.size},
    }
    if states:
        keywords |= {"A_eq": np.vstack(dynamics)[:, :size], "F_eq": -np.vstack(dynamics)[:, size:]}
    return keywords, path[:free, stage.size :].reshape(inputs, -1)


def _limits(horizon: Horizon, path: Floats, soft: Any, slack: Floats) -> tuple[Floats, Floats]:
    """Every limit but those on the free inputs, as rows on (variables, θ)."""
    stage, N, free = horizon[:3]
    (n, m), outputs = stage.plant.B.shape, len(stage.plant.C)
    (on_x, x_bounds), (on_y, y_bounds) = stage.both_ways("x"), stage.both_ways("y")
    signal, bounds = np.vstack([on_x, on_y]), np.append(x_bounds, y_bounds)
    give = np.zeros((n + outputs, path.shape[2]))
    give[soft] = slack
    give = np.vstack([give[:n], give[:n], give[n:], give[n:]])
    # An output that the input moves at once is limited at steps 0 to N - 1, the others at 1 to N.
    direct = signal[:, -m:].any(axis=1)[:, None]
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


def prestabilised(horizon: Horizon, problem: Problem) -> Substitution | None:
    """The problem in the inputs' departures from a stabilising feedback, if it needs that.

    In the inputs alone, an unstable mode makes the Hessian's entries grow exponentially with the
    horizon, until rounding has wiped out everything else.
    """
    radius = np.abs(np.linalg.eigvals(horizon.stage.plant.A)).max()
    grows = radius > ILL_CONDITIONED ** (0.5 / horizon.steps)
    condition = _condition(problem.Q)
    if not grows and condition < ILL_CONDITIONED:
        return None
    keywords, inputs = stacked(horizon, gains=_feedback(horizon))
    if not grows and _condition(keywords["Q"]) > min(condition, ILL_CONDITIONED**2):
        return None
    n = problem.n
    law = np.vstack([inputs, np.eye(n, n + problem.p)[len(inputs) :]])
    low, high = np.isfinite(problem.lb), np.isfinite(problem.ub)
    bounds = np.vstack([-law[low], law[high]])
    keywords |= {
        "A": np.vstack([keywords["A"], bounds[:, :n]]),
        "b": np.concatenate([keywords["b"], -problem.lb[low], problem.ub[high]]),
        "F": np.vstack([keywords["F"], -bounds[:, n:]]),
    }
    unused = dict.fromkeys(("lb", "ub", "x_names", "theta_names"))
    return Substitution(Problem(**keywords | unused), law)


def _condition(hessian: Floats) -> float:
    size = np.sqrt(np.where(hessian.diagonal() > 0, hessian.diagonal(), 1.0))
    values = np.linalg.eigvalsh(hessian / size / size[:, None])
    return float(values[-1] / values[0]) if values[0] > 0 else np.inf


def _feedback(horizon: Horizon) -> Floats:
    """The gains on z that are optimal without limits, by the Riccati recursion."""
    stage, N, free = horizon[:3]
    size, (n, m) = stage.size, stage.plant.B.shape
    reach = np.linalg.norm(stage.plant.B) or 1.0
    extra = STABILISING_WEIGHT * (np.linalg.norm(stage.weight[size:, size:]) or 1.0)
    nudge = np.diag(np.repeat([extra / reach**2, 0.0, extra], [n, size - n, m]))
    gains, to_go = np.empty((free, m, size)), horizon.terminal_weight + nudge
    held = np.vstack([stage.step, np.eye(m, size + m, size)])  # from (z, u) to the next (z, u)
    for k in reversed(range(N)):
        to_go = stage.weight + nudge + held.T @ to_go @ held
        if k < free:
            gains[k] = -np.linalg.lstsq(to_go[size:, size:], to_go[size:, :size], rcond=None)[0]
        gain = gains[k] if k < free else horizon.tail
        if gain is not None:
            closed = np.vstack([np.eye(size), gain])
            to_go = np.pad(closed.T @ to_go @ closed, (0, m))
    return gains
