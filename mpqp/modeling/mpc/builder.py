"""`linear_mpc`: from a plant, weights and limits to a multiparametric QP."""

from typing import Any

import numpy as np

from ...errors import InputError
from . import terminal
from .arguments import as_count, as_limits, as_penalties, as_weight
from .controller import LinearMPC
from .plant import is_system, read_plant
from .prediction import Prediction
from .stage import Design, StepSignals


def linear_mpc(
    A: Any,
    B: Any = None,
    Q: Any = None,
    R: Any = None,
    horizon: Any = None,
    *,
    terminal_weight: Any = None,
    terminal_set: Any = None,
    x_lb: Any = -np.inf,
    x_ub: Any = np.inf,
    u_lb: Any = -np.inf,
    u_ub: Any = np.inf,
    C: Any = None,
    y_lb: Any = -np.inf,
    y_ub: Any = np.inf,
    states: bool = False,
    D: Any = None,
    sample_time: float | None = None,
    reference: bool = False,
    r_lb: Any = -np.inf,
    r_ub: Any = np.inf,
    steady_input: bool = True,
    move_weight: Any = 0,
    du_lb: Any = -np.inf,
    du_ub: Any = np.inf,
    Bd: Any = None,
    Dd: Any = None,
    disturbances: Any = None,
    d_lb: Any = -np.inf,
    d_ub: Any = np.inf,
    x_soft: Any = None,
    y_soft: Any = None,
    x0_lb: Any = -np.inf,
    x0_ub: Any = np.inf,
    control_horizon: int | None = None,
    tail: str = "hold",
) -> LinearMPC:
    """Model predictive control of x⁺ = A x + B u + Bd d, y = C x + D u + Dd d.

    The cost is the sum of eᵀQe + (u − u_s)ᵀR(u − u_s) + ΔuᵀSΔu over the steps k < N = horizon,
    plus a terminal term. The error e is x, or y − r with `reference`. Δu is the input's move from
    the step before, and S is `move_weight`. (x_s, u_s) is the steady state with the least eᵀQe
    for the present r and d; without those it is zero.

    θ is the state x₀, followed by the previous input if moves count, r, and d. The variables are
    u₀, u₁, …, so the input to apply comes first. The problem's value leaves out the terms in θ
    alone. A weight is a matrix, its diagonal or a number. A limit of 1e20 or more is none.

    Parameters
    ----------
    A, B : array_like
        The plant. In place of both, a python-control or SciPy state-space system, which brings C
        and D too: ``linear_mpc(system, Q, R, horizon)``.
    Q, R : array_like
        The weights on the error and on the input.
    horizon : int
        The number of steps N that are predicted.
    terminal_weight : array_like or "lqr", optional
        The weight on x_N − x_s, or the cost of going on for ever with the LQR. By default the
        terminal term is eᵀQe.
    terminal_set : (T, t) or "invariant", optional
        T x_N ≤ t, or the largest set from which the LQR keeps every limit for ever.
    x_lb, x_ub, u_lb, u_ub : array_like, optional
        Limits on x₀ … x_N, and on every input.
    C, D : array_like, optional
        The outputs.
    y_lb, y_ub : array_like, optional
        Limits on y₁ … y_N; for an output with a nonzero row of D, on y₀ … y_{N−1}.
    states : bool
        Whether x₀ … x_N are variables too, after the others.
    sample_time : float, optional
        The plant is in continuous time, and its inputs are held for this long.
    reference : bool
        Whether y tracks a reference r. Q then has a row for each output.
    r_lb, r_ub, d_lb, d_ub, x0_lb, x0_ub : array_like, optional
        The ranges of r, d and x₀ that the solution must cover.
    steady_input : bool
        False makes R weigh u itself, which leaves a steady error unless R or u_s is zero.
    move_weight, du_lb, du_ub : array_like, optional
        The weight and the limits of Δu.
    Bd, Dd : array_like, optional
        How a measured disturbance d acts. It is taken to stay constant over the horizon, as r is.
    disturbances : sequence of int, optional
        In place of Bd and Dd: which columns of B and D are such disturbances.
    x_soft, y_soft : array_like, optional
        A price w that makes the limits of each state or output soft; inf keeps them hard.
        Overstepping them by at most ε over the horizon costs w·(ε + ε²). Each ε is a variable.
    control_horizon : int, optional
        The number of inputs that are variables; by default N.
    tail : "hold" or "lqr"
        Whether the later inputs repeat the last free one, or follow the LQR.

    Returns
    -------
    LinearMPC
        A `Problem` for `mpqp.solve`, which can also simulate the closed loop.

    Raises
    ------
    InputError
        If shapes disagree, limits cross, a weight is not positive semidefinite, or an LQR or its
        invariant set is asked for and there is none.
    SolverError
        If the invariant set needs over 1,000 steps.

    Examples
    --------
    >>> linear_mpc([[1, 1], [0, 1]], [0.5, 1], Q=1, R=0.1, horizon=3, u_lb=-1, u_ub=1)
    <Problem: 3 variables, 2 parameters, 0 inequalities, 0 equalities>
    """
    if is_system(A):
        given = [value for value in (B, Q, R, horizon) if value is not None]
        if len(given) != 3:
            raise InputError("with a system, the call is linear_mpc(system, Q, R, horizon)")
        Q, R, horizon = given
    elif any(value is None for value in (B, Q, R)):
        raise InputError("with matrices, the call is linear_mpc(A, B, Q, R, horizon)")
    plant = read_plant(A, B, C, D, Bd, Dd, disturbances, sample_time)
    (n, m), outputs = plant.B.shape, len(plant.C)
    steps = as_count("horizon", horizon)
    free = steps if control_horizon is None else as_count("control_horizon", control_horizon)
    if free > steps:
        raise InputError(f"control_horizon is {free}, but horizon is only {steps}")
    if not isinstance(tail, str) or tail not in ("hold", "lqr"):
        raise InputError(f'tail must be "hold" or "lqr", not {tail!r}')
    if not isinstance(reference, bool | np.bool_):
        raise InputError("reference must be True or False: its value is the part r of θ")
    if reference and not outputs:
        raise InputError("reference needs outputs to track: give C")

    limits = {
        "x": as_limits("x", x_lb, x_ub, n),
        "u": as_limits("u", u_lb, u_ub, m),
        "y": as_limits("y", y_lb, y_ub, outputs, "C"),
        "du": as_limits("du", du_lb, du_ub, m),
        "x0": as_limits("x0", x0_lb, x0_ub, n),
        "r": as_limits("r", r_lb, r_ub, outputs * reference, "reference=True"),
        "d": as_limits("d", d_lb, d_ub, plant.Bd.shape[1], "Bd, Dd or disturbances"),
    }
    if (limits["du"].both < 0).any():
        raise InputError("du_lb and du_ub must allow an input to stay as it is")
    design = Design(
        as_weight("Q, which weighs y − r,", Q, outputs) if reference else as_weight("Q", Q, n),
        as_weight("R", R, m),
        as_weight("move_weight", move_weight, m),
        bool(reference),
        bool(steady_input),
        limits,
        np.append(as_penalties("x", x_soft, limits["x"]), as_penalties("y", y_soft, limits["y"])),
    )
    stage = StepSignals(plant, design)
    if (np.subtract(*stage.theta_limits)[:n] > 0).any():
        raise InputError("no state within x0_lb and x0_ub is within x_lb and x_ub")
    gain = terminal.lqr(stage, 'tail is "lqr"')[1] if tail == "lqr" else None
    ending = (
        terminal.terminal_weight(stage, terminal_weight),
        terminal.terminal_set(stage, terminal_set),
    )
    return LinearMPC(Prediction(stage, steps, free, gain, *ending), bool(states))
