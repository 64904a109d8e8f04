"""What `limits` returns."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..model.result import header
from ..model.study import Floats, Study


class Breach(NamedTuple):
    """What some schedule can do just above `safe_scale`."""

    hour: int  # the period, from 1
    binding: tuple[str, ...] | None  # None if the market cannot clear


@dataclass(frozen=True, eq=False)
class Limits:
    """Capacities that keep every schedule inside the approved patterns, as `limits` returns them.

    A limit scales the capacity, the power and the initial level of its bus's batteries alike.

    Attributes
    ----------
    study : Study
    forbid, approve : tuple of str
        The rule that was applied.
    scales : ndarray
        [bus]: the share of its capacity that is admitted.
    safe_scale : float
        The largest safe factor, up to 1, on all capacities. If it is below 1 and there is no
        `breach`, it is only a lower bound.
    breach : Breach or None
        The `hour` that some schedule spoils just above `safe_scale`, and what is then `binding`.
    convex : bool or None
        Whether the approved set is convex within the storage's reach. None if that is not known.
    conservative : bool
        Other safe limits might admit more in total.
    approximations : int
        The polyhedra that were tried.
    complete : bool
        If not, the limits and the scale are safe but may be too low.
    notes : tuple of str
    breach_scenario : int or None
        The breach's position in `study.scenarios`, if there are any.

    Examples
    --------
    >>> from powermarket import limits, load_study
    >>> limits(load_study("three-bus"), forbid="line 2-3").breach
    Breach(hour=1, binding=('line 2-3 max',))
    """

    study: Study = field(repr=False)
    forbid: tuple[str, ...]
    approve: tuple[str, ...]
    scales: Floats = field(repr=False)
    safe_scale: float
    breach: Breach | None
    convex: bool | None
    conservative: bool
    approximations: int
    complete: bool
    notes: tuple[str, ...] = ()
    breach_scenario: int | None = None

    @property
    def capacity_limits(self) -> Floats:
        """[bus], in MWh."""
        return self.scales * by_bus(self.study, self.study.storage.capacity)

    @property
    def power_limits(self) -> Floats:
        """[bus], in MW."""
        return self.scales * by_bus(self.study, self.study.storage.power)

    @property
    def limited_study(self) -> Study:
        """The study with its storage cut to the limits."""
        return self.study.with_scaled_storage(self.scales[self.study.storage.bus])

    def to_dict(self) -> dict[str, Any]:
        """The object that `powermarket limits --json` prints.

        Returns
        -------
        dict
            In plain JSON types.

        Examples
        --------
        >>> import powermarket
        >>> study = powermarket.load_study("three-bus")
        >>> round(powermarket.limits(study, forbid="line 2-3").to_dict()["safe_scale"], 3)
        0.5
        """
        breach = self.breach and {
            "hour": self.breach.hour,
            "binding": None if self.breach.binding is None else list(self.breach.binding),
        }
        if breach and self.breach_scenario is not None:
            breach["scenario"] = self.breach_scenario + 1
        return header(self.study) | {
            "capacity_limits": self.capacity_limits.tolist(),
            "power_limits": self.power_limits.tolist(),
            "safe_scale": self.safe_scale,
            "breach": breach,
            "convex": self.convex,
            "conservative": self.conservative,
            "complete": self.complete,
            "forbid": list(self.forbid),
            "approve": list(self.approve),
            "notes": [*self.study.notes, *self.notes],
        }


def by_bus(study: Study, values: Floats) -> Floats:
    """[bus]: the sum over its batteries."""
    return np.bincount(study.storage.bus, values, len(study.buses)).astype(float)
