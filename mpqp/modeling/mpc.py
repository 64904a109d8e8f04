"""Linear model predictive control as a multiparametric QP."""

from typing import Any

import numpy as np

from .._util.arrays import Floats, as_floats
from ..core.problem import Problem
from ..errors import InputError


def linear_mpc(
    A: Any,
    B: Any,
    Q: Any,
    R: Any,
    horizon: int,
    *,
    terminal_weight: Any = None,
    terminal_set: tuple[Any, Any] | None = None,
    x_lb: Any = -np.inf,
    x_ub: Any = np.inf,
    u_lb: Any = -np.inf,
    u_ub: Any = np.inf,
    C: Any = None,
    y_lb: Any = -np.inf,
    y_ub: Any = np.inf,
    states: bool = False,
) -> Problem:
    """The problem of steering x⁺ = A x + B u to the origin from the state θ = x₀.

        minimise     Σ (xₖᵀQxₖ + uₖᵀRuₖ) over k < N = horizon, plus x_Nᵀ P x_N
        subject to   x_lb ≤ xₖ ≤ x_ub for k = 0 … N,   y_lb ≤ C xₖ ≤ y_ub for k = 1 … N,
                     u_lb ≤ uₖ ≤ u_ub,   T x_N ≤ t where terminal_set = (T, t)

    P is `terminal_weight`: Q by default, or the Riccati solution for "lqr". A weight may be a
    matrix, its diagonal or a number. The variables are u₀, u₁, …, so the control to apply comes
    first. The problem's value is this cost less what it would be with every input at zero.
    With `states`, the variables go on with x₀ … x_N, and the value is the whole cost.

    >>> linear_mpc([[1, 1], [0, 1]], [0.5, 1], Q=1, R=0.1, horizon=3, u_lb=-1, u_ub=1)
    <Problem: 3 variables, 2 parameters, 0 inequalities, 0 equalities>
    """
    A, B = np.atleast_2d(as_floats("A", A)), as_floats("B", B)
    n = len(A)
    if A.shape != (n, n):
        raise InputError(f"A must be square, but has shape {A.shape}")
    if B.ndim < 2:
        B = B.reshape((1, -1) if n == 1 else (-1, 1))
    if B.ndim > 2 or len(B) != n or not B.size:
        raise InputError(f"B must have {n} rows, one per state, but has shape {B.shape}")
    if not isinstance(horizon, int | np.integer) or horizon < 1:
        raise InputError(f"horizon must be a whole number, at least 1, not {horizon!r}")
    m = B.shape[1]
    Q, R = _weight("Q", Q, n), _weight("R", R, m)
    P = _terminal_weight(terminal_weight, A, B, Q, R)
    x_lb, x_ub = _limits("x", x_lb, x_ub, n)
    u_lb, u_ub = _limits("u", u_lb, u_ub, m)
    outputs = np.zeros((0, n)) if C is None else _rows("C", C, n)
    if C is None and not (np.all(np.equal(y_lb, -np.inf)) and np.all(np.equal(y_ub, np.inf))):
        raise InputError("y_lb or y_ub is given without C")
    y_lb, y_ub = _limits("y", y_lb, y_ub, len(outputs))
    rows = np.vstack([np.eye(n), -np.eye(n), outputs, -outputs])
    bounds = np.concatenate([x_ub, -x_lb, y_ub, -y_lb])
    T, t = _terminal_set(terminal_set, n)

    # The state at step k is free[k] @ θ + forced[k] @ variables.
    inputs = m * horizon
    size = inputs + states * n * (horizon + 1)
    free, forced = np.zeros((horizon + 1, n, n)), np.zeros((horizon + 1, n, size))
    pushes = B @ np.eye(inputs, size).reshape(horizon, m, size)
    dynamics = {}
    if states:
        forced = np.eye(size)[inputs:].reshape(forced.shape)
        steps = np.vstack([forced[0], *(forced[1:] - A @ forced[:-1] - pushes)])
        dynamics = {"A_eq": steps, "F_eq": np.eye(len(steps), n)}
    else:
        free[0] = np.eye(n)
        for k in range(horizon):
            free[k + 1], forced[k + 1] = A @ free[k], A @ forced[k] + pushes[k]
    weighted = (np.array([Q] * horizon + [P]) @ forced).reshape(-1, size).T
    hessian = weighted @ forced.reshape(-1, size)
    hessian[:inputs, :inputs] += np.kron(np.eye(horizon), R)
    w = np.append(np.tile(bounds, horizon), t)
    unlimited = np.full(size - inputs, np.inf)
    return Problem(
        Q=2 * hessian,
        H=2 * weighted @ free.reshape(-1, n),
        A=np.vstack([*(rows @ forced[1:]), T @ forced[-1]])[w < np.inf],
        b=w[w < np.inf],
        F=-np.vstack([*(rows @ free[1:]), T @ free[-1]])[w < np.inf],
        lb=np.append(np.tile(u_lb, horizon), -unlimited),
        ub=np.append(np.tile(u_ub, horizon), unlimited),
        theta_lb=x_lb,
        theta_ub=x_ub,
        **dynamics,
    )


def _terminal_set(value: Any, states: int) -> tuple[Floats, Floats]:
    if value is None:
        return np.zeros((0, states)), np.zeros(0)
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise InputError("terminal_set must be a pair (T, t), which means T x ≤ t")
    T = _rows("terminal_set[0]", value[0], states)
    return T, _vector("terminal_set[1]", value[1], len(T))


def _rows(name: str, value: Any, states: int) -> Floats:
    matrix = np.atleast_2d(as_floats(name, value))
    if matrix.shape[1:] != (states,):
        raise InputError(f"{name} must have {states} columns, but has shape {matrix.shape}")
    return matrix


def _vector(name: str, value: Any, size: int) -> Floats:
    vector = as_floats(name, value, infinite=True)
    if vector.shape not in ((), (size,), (size, 1)):
        raise InputError(f"{name} must be a number or {size} of them, but has shape {vector.shape}")
    return np.broadcast_to(vector.ravel(), size)


def _limits(symbol: str, low: Any, high: Any, size: int) -> tuple[Floats, Floats]:
    low = _vector(f"{symbol}_lb", -np.inf if low is None else low, size)
    high = _vector(f"{symbol}_ub", np.inf if high is None else high, size)
    crossed = (low > high) | (low == np.inf) | (high == -np.inf)
    if crossed.any():
        i = crossed.argmax()
        raise InputError(f"no value lies between {symbol}_lb[{i}] and {symbol}_ub[{i}]")
    return low, high


def _weight(name: str, value: Any, size: int) -> Floats:
    weight = as_floats(name, value)
    if weight.shape in ((), (size,)):
        weight = np.eye(size) * weight
    if weight.shape != (size, size):
        raise InputError(f"{name} must have shape ({size}, {size}), but has {weight.shape}")
    weight = 0.5 * (weight + weight.T)
    if np.linalg.eigvalsh(weight)[0] < -1e-12 * np.abs(weight).max():
        raise InputError(f"{name} is not positive semidefinite")
    return weight


def _terminal_weight(value: Any, A: Floats, B: Floats, Q: Floats, R: Floats) -> Floats:
    if not isinstance(value, str):
        return Q if value is None else _weight("terminal_weight", value, len(A))
    if value != "lqr":
        raise InputError(f'terminal_weight must be a weight or "lqr", not {value!r}')
    from scipy.linalg import solve_discrete_are

    try:
        return solve_discrete_are(A, B, Q, R)
    except ValueError:  # LinAlgError is one
        raise InputError(
            'terminal_weight is "lqr", but the Riccati equation has no stabilising solution'
        ) from None
