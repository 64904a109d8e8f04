"""What stands in for the steps beyond the horizon: the LQR, its cost and its invariant set."""

from typing import Any

import numpy as np

from ..._util.arrays import Floats
from ...errors import InfeasibleError, InputError, SolverError
from ...polytope import invariant_set
from ...tolerances.modeling import STEADY_MARGIN
from .arguments import as_rows, as_vector, as_weight
from .stage import StepSignals


def lqr(stage: StepSignals, asked_by: str) -> tuple[Floats, Floats]:
    """The weight on z and the gain of u = gain @ z that regulate to the steady state."""
    from scipy.linalg import solve_discrete_are

    s, u = slice(stage.moving), slice(stage.size, None)
    A, B, W = stage.step[s, s], stage.step[s, u], stage.weight
    try:
        P = solve_discrete_are(
            A, B, (W[s, s] + W[s, s].T) / 2, (W[u, u] + W[u, u].T) / 2, s=W[s, u]
        )
    except ValueError:  # LinAlgError is one
        raise InputError(
            f"{asked_by}, but the Riccati equation has no stabilising solution"
        ) from None
    gain = -np.linalg.lstsq(W[u, u] + B.T @ P @ B, B.T @ P @ A + W[u, s], rcond=None)[0]
    deviation = np.eye(stage.size)[s] - stage.steady[s]
    return deviation.T @ P @ deviation, stage.steady[u] + gain @ deviation


def terminal_weight(stage: StepSignals, value: Any) -> Floats:
    """The weight on (z, u) at the end of the horizon, where u is the last input."""
    n, m = stage.plant.B.shape
    if value is None:
        return stage.error.T @ stage.design.Q @ stage.error
    if not isinstance(value, str):
        deviation = np.eye(n, stage.size) - stage.steady[:n]
        return np.pad(deviation.T @ as_weight("terminal_weight", value, n) @ deviation, (0, m))
    if value != "lqr":
        raise InputError(f'terminal_weight must be a weight or "lqr", not {value!r}')
    return np.pad(lqr(stage, 'terminal_weight is "lqr"')[0], (0, m))


def terminal_set(stage: StepSignals, value: Any) -> tuple[Floats, Floats]:
    """(T, t), for T z ≤ t at the end of the horizon."""
    n = len(stage.plant.A)
    if value is None:
        return np.zeros((0, stage.size)), np.zeros(0)
    if isinstance(value, str) and value == "invariant":
        return _invariant(stage)
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise InputError('terminal_set must be a pair (T, t), which means T x ≤ t, or "invariant"')
    T = as_rows("terminal_set[0]", value[0], n)
    t = as_vector("terminal_set[1]", value[1], len(T))
    if (t == -np.inf).any():
        raise InputError("terminal_set[1] holds -inf (or -1e20), so no state is in the set")
    return np.pad(T, ((0, 0), (0, stage.size - n))), t


def _invariant(stage: StepSignals) -> tuple[Floats, Floats]:
    """The z from which the LQR keeps every limit for ever."""
    asked_by = 'terminal_set is "invariant"'
    closed = np.vstack([np.eye(stage.size), lqr(stage, asked_by)[1]])
    rows, limits = [], []
    for name in stage.signals:
        signal, bound = stage.both_ways(name)
        span = bound + np.roll(bound, len(bound) // 2)
        signal, bound, span = signal[bound < np.inf], bound[bound < np.inf], span[bound < np.inf]
        at_rest = signal @ stage.steady
        if (bound[~at_rest.any(axis=1)] < 0).any():
            raise InputError(f"{asked_by}, but that set is empty: {name} rests outside its limits")
        varies = at_rest.any(axis=1) & (name != "du")
        margin = STEADY_MARGIN * np.where(span < np.inf, span / 2, np.abs(bound))
        rows += [signal @ closed, at_rest[varies]]
        limits += [bound, (bound - margin)[varies]]
    given = np.eye(stage.size)[stage.moving :]
    low, high = (side[stage.moving :] for side in stage.theta_limits)
    A, b = np.vstack([*rows, given, -given]), np.concatenate([*limits, high, -low])
    try:
        return invariant_set(stage.step @ closed, A, b)
    except InfeasibleError:
        raise InputError(
            f"{asked_by}, but that set is empty: the steady state is outside the limits"
        ) from None
    except SolverError as error:
        raise SolverError(
            f"{asked_by}, but {error}; the LQR may be too slow, or its steady state on a limit"
        ) from None
