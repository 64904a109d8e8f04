"""The Problem that knows its plant: θ from named parts, the input to apply, the closed loop."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._util.arrays import Floats, as_floats
from ...core.problem import Problem
from ...errors import InfeasibleError, InputError, SolverError
from ..matching import require_solution_of
from .arguments import as_count
from .plant import Plant
from .prediction import Prediction, lifted_form, stacked
from .stage import StepSignals
from .trajectory import Trajectory

if TYPE_CHECKING:
    from ...solution import Solution


class LinearMPC(Problem):
    """The `Problem` that `linear_mpc` returns, with the means to run it as a controller.

    Attributes
    ----------
    theta_names : dict
        The indices in θ of "x0", and of "u_prev", "r" and "d" if the controller has them.
    x_names : dict
        The indices among the variables of "u" [step, input] and of its first row "u0"; and of
        "x" [step, state] and "slack" if there are such.
    plant : named tuple
        The discrete-time A, B, Bd, C, D and Dd, and `sample_time`.
    terminal_set : (ndarray, ndarray)
        (T, t): T z ≤ t at the end of the horizon, where z has the parts of θ.

    Examples
    --------
    >>> from mpqp import linear_mpc
    >>> mpc = linear_mpc(0.9, 1, Q=1, R=0, horizon=3, C=1, reference=True, move_weight=1)
    >>> list(mpc.theta_names)
    ['x0', 'u_prev', 'r']
    """

    plant: Plant
    terminal_set: tuple[Floats, Floats]
    _stage: StepSignals

    def __init__(self, horizon: Prediction, states: bool) -> None:
        super().__init__(**stacked(horizon, range(horizon.steps + 1) if states else ()))
        self.__dict__.update(
            plant=horizon.stage.plant,
            terminal_set=horizon.terminal_set,
            _stage=horizon.stage,
            _lifted=None if states else lifted_form(horizon, self),
        )

    def theta(self, x0: Any, *, u_prev: Any = None, r: Any = None, d: Any = None) -> Floats:
        """Put θ together from its parts.

        Parameters
        ----------
        x0, u_prev, r, d : array_like
            The state, the input of the step before, the reference and the measured disturbance.
            Give just those in `theta_names`. Each is one vector, or has a row for each of many θ.

        Returns
        -------
        ndarray
            Shape (p,), or (k, p) for many.

        Raises
        ------
        InputError
            If a part is missing, is not one of this controller's, or has the wrong shape.

        Examples
        --------
        >>> from mpqp import linear_mpc
        >>> linear_mpc(0.9, 1, Q=1, R=1, horizon=3, C=1, reference=True).theta(2, r=5)
        array([2., 5.])
        """
        given = {"x0": x0, "u_prev": u_prev, "r": r, "d": d}
        parts = [self._part(name, value) for name, value in given.items()]
        counts = {len(part) for part in parts if part.ndim == 2}
        if len(counts) > 1:
            raise InputError(f"the parts of θ have different numbers of rows: {sorted(counts)}")
        return np.hstack([np.broadcast_to(part, (*counts, part.shape[-1])) for part in parts])

    def control(
        self, solution: "Solution", x0: Any, *, u_prev: Any = None, r: Any = None, d: Any = None
    ) -> Floats:
        """The input to apply now.

        Parameters
        ----------
        solution : Solution
            Of this problem; it may have been merged, or saved and loaded.
        x0, u_prev, r, d : array_like
            As for `theta`.

        Returns
        -------
        ndarray
            Shape (m,), or (k, m) for many. NaN where no region holds θ.

        Raises
        ------
        InputError
            As for `theta`, or if the solution is another problem's.

        Examples
        --------
        >>> import mpqp
        >>> mpc = mpqp.linear_mpc(1, 1, Q=1, R=1, horizon=3, u_lb=-1, u_ub=1)
        >>> mpc.control(mpqp.solve(mpc), 4).round(9)
        array([-1.])
        """
        require_solution_of(self, solution)
        return solution.evaluate(self.theta(x0, u_prev=u_prev, r=r, d=d))[..., self.x_names["u0"]]

    def simulate(
        self,
        solution: "Solution",
        x0: Any,
        steps: int,
        *,
        u_prev: Any = None,
        r: Any = None,
        d: Any = None,
        plant: Callable[[Floats, Floats, Floats], Any] | None = None,
    ) -> Trajectory:
        """Run the closed loop: look up the input, apply it, and go on from the next state.

        Parameters
        ----------
        solution : Solution
            Of this problem.
        x0 : array_like
            The first state.
        steps : int
            How many inputs to apply.
        u_prev : array_like, optional
            The input before the first. By default the one within the limits nearest to zero.
        r, d : array_like
            The reference and the disturbance, if the controller has them: one vector, or a row
            for each step. The controller sees only the present row.
        plant : callable, optional
            ``plant(x, u, d)`` gives the next state in place of the model, so it can be nonlinear
            or noisy. Without disturbances, d is empty.

        Returns
        -------
        Trajectory

        Raises
        ------
        InfeasibleError
            If the controller has no input at some step. The message says when and why.
        SolverError
            If it has none there because the solution may be incomplete.
        InputError
            If an argument is missing or has the wrong shape.

        Examples
        --------
        >>> import mpqp
        >>> mpc = mpqp.linear_mpc(0.9, 1, 1, 1, horizon=3, C=1, reference=True, u_lb=-1, u_ub=1)
        >>> mpc.simulate(mpqp.solve(mpc), x0=0, steps=40, r=5).y[-1].round(6)
        array([5.])
        """
        require_solution_of(self, solution)
        steps, stage = as_count("steps", steps), self._stage
        if not (plant is None or callable(plant)):
            raise InputError("plant must be a function of (x, u, d) that gives the next state")
        if u_prev is None and "u_prev" in self.theta_names:
            u_prev = np.clip(0.0, *stage.design.limits["u"])
        r, d = self._series("r", r, steps), self._series("d", d, steps)
        x, before = [self._vector("x0", x0)], self._vector("u_prev", u_prev)
        rows = np.empty((steps, stage.step.shape[1]))  # (θ, u) at each step
        for k in range(steps):
            theta = np.concatenate([x[k], before, r[k], d[k]])
            u = solution.evaluate(theta)[self.x_names["u0"]]
            if np.isnan(u).any():
                raise self._no_input(k, theta, solution.complete)
            rows[k], before = np.append(theta, u), u[: len(before)].copy()
            modelled = stage.step[: len(x[0])] @ rows[k]
            following = modelled if plant is None else plant(x[k].copy(), u, d[k].copy())
            x.append(self._vector("x0", following, f"the state after step {k}"))
        u, y = (rows @ stage.signals[name].T for name in "uy")
        period = self.plant.sample_time
        t = np.linspace(0.0, steps * (period or 1.0), steps + 1)
        return Trajectory(t, np.array(x), u, y, r, d, stage.design.limits, period is not None)

    def _part(self, name: str, value: Any, label: str = "") -> Floats:
        """One vector, or a matrix with a row for each of many."""
        size, label = len(self._stage.parts[name]), label or name
        if (value is None) == bool(size):
            parts = ", ".join(self.theta_names)
            fault = "is missing" if size else "is not used"
            raise InputError(f"{label} {fault}: this controller's θ is ({parts})")
        part = as_floats(label, value) if size else np.zeros(0)
        if part.shape in ((), (size, 1)) and (size > 1 or not part.ndim):
            return np.broadcast_to(part.ravel(), size)
        part = part[:, None] if size == 1 and part.ndim == 1 and len(part) > 1 else part
        if part.ndim > 2 or part.shape[-1] != size:
            raise InputError(f"{label} must have {size} entries, but has shape {part.shape}")
        return part

    def _vector(self, name: str, value: Any, label: str = "") -> Floats:
        part = self._part(name, value, label)
        if part.size != part.shape[-1]:
            raise InputError(f"{label or name} must be one vector, but has shape {part.shape}")
        return part.ravel()

    def _series(self, name: str, value: Any, steps: int) -> Floats:
        part = self._part(name, value)
        if part.ndim == 2 and len(part) not in (1, steps):
            raise InputError(f"{name} has {len(part)} rows, but there are {steps} steps")
        return np.broadcast_to(part, (steps, part.shape[-1])).copy()

    def _no_input(self, step: int, theta: Floats, complete: bool) -> Exception:
        values = ", ".join(f"{name} = {theta[part]}" for name, part in self.theta_names.items())
        start = f"the controller has no input at step {step}, where {values}"
        outside = (theta < self.theta_lb) | (theta > self.theta_ub)
        for name, part in self.theta_names.items():
            if outside[part].any():
                return InfeasibleError(f"{start}: {name}[{outside[part].argmax()}] is out of range")
        if not complete:
            return SolverError(f"{start}: the solution is incomplete, and has no region there")
        return InfeasibleError(f"{start}: no inputs keep the hard limits over the horizon")
