"""One step of the controller, written on z = (x, previous input, r, d). θ is z at step 0."""

from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Ints
from ...tolerances.modeling import CANCELLED, STEADY_RANK
from .arguments import Bounds
from .plant import Plant


class Design(NamedTuple):
    """The checked weights and limits of one step."""

    Q: Floats
    R: Floats
    move_weight: Floats
    reference: bool
    steady_input: bool
    limits: dict[str, Bounds]  # of x, y, u, du, x0, r and d
    penalties: Floats  # of the soft limits on (x, y); infinite for the others


class StepSignals:
    """Every signal of a step is a matrix on (z, u)."""

    def __init__(self, plant: Plant, design: Design) -> None:
        self.plant, self.design = plant, design
        (n, m), outputs = plant.B.shape, len(plant.C)
        moves = bool(design.move_weight.any()) or design.limits["du"].any
        sizes = {
            "x0": n,
            "u_prev": m * moves,
            "r": outputs * design.reference,
            "d": plant.Bd.shape[1],
        }
        self.size = sum(sizes.values())
        pieces = np.split(np.arange(self.size), np.cumsum(list(sizes.values())))
        self.parts: dict[str, Ints] = dict(zip(sizes, pieces, strict=False))
        self.moving = n + m * moves  # the entries of z that are not constant

        axes = np.eye(self.size + m)
        x, previous, r, d = (axes[part] for part in self.parts.values())
        u = axes[self.size :]
        y = plant.C @ x + plant.D @ u + plant.Dd @ d
        self.signals = {"x": x, "y": y, "u": u, "du": u - previous if moves else 0 * u}
        following = plant.A @ x + plant.B @ u + plant.Bd @ d
        self.step = np.vstack([following, u[: m * moves], r, d])
        self.error = y - r if design.reference else x
        self.steady = self._steady_state(np.vstack([following - x, self.signals["du"]]))
        effort = u - design.steady_input * np.pad(self.steady[self.size :], ((0, 0), (0, m)))
        terms = (self.error, design.Q), (effort, design.R), (self.signals["du"], design.move_weight)
        self.weight = sum((signal.T @ weight @ signal for signal, weight in terms), 0 * axes)

    def both_ways(self, name: str) -> tuple[Floats, Floats]:
        """The limits of a signal as rows on (z, u) and right-hand sides, infinite ones too."""
        return np.vstack([self.signals[name], -self.signals[name]]), self.design.limits[name].both

    @property
    def theta_limits(self) -> Bounds:
        limits, soft = self.design.limits, np.isfinite(self.design.penalties[: len(self.plant.A)])
        start = (
            np.maximum(limits["x0"].low, np.where(soft, -np.inf, limits["x"].low)),
            np.minimum(limits["x0"].high, np.where(soft, np.inf, limits["x"].high)),
        )
        # An input that is fixed would leave the parameter set with no interior.
        low, high = limits["u"]
        previous = np.where(low < high, [low, high], [[-np.inf], [np.inf]])
        previous = previous[:, : len(self.parts["u_prev"])]
        return Bounds(*np.hstack([start, previous, limits["r"], limits["d"]]))

    def _steady_state(self, drift: Floats) -> Floats:
        """(z, u) at rest, as a matrix on z: with the least weighted error, then the least input."""
        axes = np.eye(drift.shape[1])
        point = axes[:, : self.size] * (np.arange(self.size) >= self.moving)
        free = np.delete(axes, slice(self.moving, self.size), axis=1)
        values, vectors = np.linalg.eigh(self.design.Q)
        error = (vectors * np.sqrt(values.clip(0))).T @ self.error
        for goal in (drift, error, self.signals["u"], self.signals["x"]) if point.any() else ():
            left, singular, right = np.linalg.svd(goal @ free)
            rank = np.count_nonzero(singular > STEADY_RANK * np.linalg.norm(goal))
            inverse = right[:rank].T / singular[:rank] @ left[:, :rank].T
            point, free = point - free @ inverse @ goal @ point, free @ right[rank:].T
        return np.where(np.abs(point) > CANCELLED * np.abs(point).max(axis=0), point, 0.0)
