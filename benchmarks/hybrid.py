"""Hybrid MPC problems, as keywords of `mpqp.Problem`. θ is the first state."""

from typing import Any

import numpy as np


def _problem(
    cost: list[tuple[float, Any]], rows: list[Any], p: int, **keywords: Any
) -> dict[str, Any]:
    """From affine expressions in [x, θ, 1]: weighted squares to minimise, and rows that are ≤ 0."""
    square = sum(2 * weight * np.atleast_2d(e).T @ np.atleast_2d(e) for weight, e in cost)
    G, n = np.vstack(rows), len(square) - p - 1
    matrices = {"Q": square[:n, :n], "H": square[:n, n:-1], "c": square[:n, -1]}
    return matrices | {"A": G[:, :n], "F": -G[:, n:-1], "b": -G[:, -1]} | keywords


def rotation(horizon: int) -> dict[str, Any]:
    """The state turns by 60° one way if its first entry is positive, and else the other way.

    The plant is example 4.1 of Bemporad and Morari (Automatica 35, 1999). Each step has an input,
    a binary for the sign, and z = that binary times the state, written with big-M rows.
    """
    n = 4 * horizon
    unit = np.eye(n + 3)
    state, one = unit[n:-1], unit[-1]
    turn = [0.4 * np.array([[1, -s], [s, 1]]) for s in (-np.sqrt(3), np.sqrt(3))]
    cost, rows = [], []
    for k in range(horizon):
        u, positive, z = unit[4 * k], unit[4 * k + 1], unit[4 * k + 2 : 4 * k + 4]
        on, off = 10 * positive, 10 * (one - positive)
        rows += [state[0] - on, -state[0] - off, z - on, -z - on, z - state - off, state - z - off]
        state = turn[0] @ (state - z) + turn[1] @ z + np.outer([0, 1], u)
        cost += [(1, state), (1, u)]
    limit = np.tile([1, 1, np.inf, np.inf], horizon)
    box = {"theta_lb": [-10, -10], "theta_ub": [10, 10]}
    return _problem(cost, rows, 2, lb=-limit, ub=limit, binary=range(1, n, 4), **box)


def thrusters(horizon: int) -> dict[str, Any]:
    """A mass with a weak, adjustable force and two on-off thrusters, of which one may fire."""
    n = 3 * horizon
    unit = np.eye(n + 3)
    state, one = unit[n:-1], unit[-1]
    cost, rows = [], []
    for k in range(horizon):
        u, left, right = unit[3 * k : 3 * k + 3]
        state = np.array([[1, 1], [0, 1]]) @ state + np.outer([0.5, 1], u + right - left)
        rows += [left + right - one, state - 5 * one, -state - 5 * one]
        cost += [(1, state), (0.1, u), (1, left), (1, right)]
    limit, binary = np.tile([0.2, 1, 1], horizon), np.flatnonzero(np.arange(n) % 3)
    box = {"theta_lb": [-5, -2], "theta_ub": [5, 2]}
    return _problem(cost, rows, 2, lb=-limit, ub=limit, binary=binary, **box)


def tanks(horizon: int) -> dict[str, Any]:
    """Three tanks in a row, fed by a pump that is off or runs at half to full power."""
    n = 2 * horizon
    unit = np.eye(n + 4)
    state, one = unit[n:-1], unit[-1]
    plant = np.array([[0.7, 0.1, 0], [0.25, 0.7, 0.1], [0, 0.2, 0.75]])
    cost, rows = [], []
    for k in range(horizon):
        flow, running = unit[2 * k : 2 * k + 2]
        state = plant @ state + np.outer([1, 0, 0], flow)
        rows += [flow - running, 0.5 * running - flow, state[0] - 2 * one]
        cost += [(1, state - one), (0.1, flow), (0.05, running)]
    box = {"theta_lb": np.zeros(3), "theta_ub": np.full(3, 2.0)}
    return _problem(cost, rows, 3, binary=range(1, n, 2), **box)
