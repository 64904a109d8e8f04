"""A run of the closed loop, and its picture."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._util.arrays import Floats
from ...errors import InputError
from .arguments import Bounds


@dataclass(frozen=True, eq=False)
class Trajectory:
    """What `LinearMPC.simulate` returns. Each array has a row per step.

    Attributes
    ----------
    t, x : ndarray
        The time and the state, with one more row for the end. Time counts steps if the plant has
        no sample time.
    u, y, r, d : ndarray
        The input, output, reference and disturbance. One that the controller lacks has no column.

    Examples
    --------
    >>> import mpqp
    >>> mpc = mpqp.linear_mpc(1, 1, Q=1, R=0, horizon=2, u_lb=-1, u_ub=1)
    >>> mpc.simulate(mpqp.solve(mpc), x0=2.5, steps=3).u.round(9).ravel()
    array([-1. , -1. , -0.5])
    """

    t: Floats
    x: Floats
    u: Floats
    y: Floats
    r: Floats
    d: Floats
    _limits: dict[str, Bounds] = field(repr=False)
    _timed: bool = field(repr=False)

    def plot(self, axes: Any = None) -> Any:
        """Draw the outputs, states, inputs and disturbances over time, with their limits dotted.

        Parameters
        ----------
        axes : sequence of matplotlib.axes.Axes, optional
            One for each of those four that the controller has. Pass what an earlier call
            returned to compare two runs.

        Returns
        -------
        ndarray of matplotlib.axes.Axes

        Raises
        ------
        InputError
            If the number of axes is wrong.

        Examples
        --------
        >>> import mpqp
        >>> mpc = mpqp.linear_mpc(1, 1, Q=1, R=1, horizon=2, u_lb=-1, u_ub=1)
        >>> [ax.get_ylabel() for ax in mpc.simulate(mpqp.solve(mpc), 3, 10).plot()]
        ['state', 'input']
        """
        titles = {"y": "output", "x": "state", "u": "input", "d": "disturbance"}
        shown = [name for name in titles if getattr(self, name).shape[1]]
        if axes is None:
            import matplotlib.pyplot as plt

            size = (7, 0.4 + 1.7 * len(shown))
            axes = plt.subplots(len(shown), sharex=True, figsize=size, layout="constrained")[1]
        axes = np.ravel(axes)
        if len(axes) != len(shown):
            raise InputError(f"axes must be {len(shown)} axes, for {', '.join(shown)}")
        for ax, name in zip(axes, shown, strict=True):
            signals = getattr(self, name).T
            for i, values in enumerate(signals):
                index = f"[{i}]" if len(signals) > 1 else ""
                colour = self._draw(ax, values, name in "ud", label=name + index).get_color()
                if name == "y" and self.r.size:
                    self._draw(ax, self.r[:, i], True, label="r" + index, color=colour, ls="--")
                # A limit far from the signal would flatten the picture.
                room = 2 * (np.ptp(signals) or np.inf)
                for limit in np.array(self._limits[name])[:, i] if name != "d" else ():
                    if np.abs(values - limit).min() < room:
                        ax.axhline(limit, color=colour, linestyle=":", linewidth=1)
            ax.set_ylabel(titles[name])
            ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        axes[-1].set_xlabel("time" if self._timed else "step")
        return axes

    def _draw(self, ax: Any, values: Floats, held: bool, **style: Any) -> Any:
        if held:
            return ax.step(self.t, np.append(values, values[-1]), where="post", **style)[0]
        return ax.plot(self.t[: len(values)], values, **style)[0]
