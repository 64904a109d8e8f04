"""A study as arrays: the grid, the offers, the storage and the rights, period by period.

Arrays refer to a bus by its position in `Study.buses`. Units are MW, MWh and $. Costs and
prices are per MWh, so a period's money is a rate in $/h times `Study.duration`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

_HOLDINGS = "storage", "rights", "flowgates"  # the tables of a study that have owners
_ZEROS: Any = None  # the default of a field that has a zero for each entry


def _fill(table: object, count: int, **kinds: type) -> None:
    for name, kind in kinds.items():
        if getattr(table, name) is _ZEROS:
            object.__setattr__(table, name, np.zeros(count, kind))


def _none(*shape: int, kind: type = float) -> Any:
    return field(default_factory=lambda: np.zeros(shape, kind))


@dataclass(frozen=True, eq=False)
class Lines:
    """The branches in service. Flow is (angle at start − angle at end − shift) / reactance."""

    names: tuple[str, ...]  # "line 2-3", "line 2-3#2"
    start: Ints
    end: Ints
    reactance: Floats  # radians per MW, tap included; 0 ties the two angles together
    shift: Floats  # radians
    lower: Floats  # the rating and the angle limits together; -inf for none
    upper: Floats
    emergency: Floats | None = None  # the rating after an outage; None if it is the usual one
    derating: Floats | None = None  # [period, line]: factors on all the limits; None for 1


@dataclass(frozen=True, eq=False)
class DcLines:
    """Lossless flows from `start` to `end` that the market chooses. They may join islands."""

    names: tuple[str, ...] = ()  # "dc line 1-2", whose limits are "dc line 1-2 max" and "min"
    start: Ints = _none(0, kind=np.int64)
    end: Ints = _none(0, kind=np.int64)
    lower: Floats = _none(0, 0)  # [period, DC line]
    upper: Floats = _none(0, 0)
    cost: Floats = _none(0, 0)  # $/MWh of flow from start to end


@dataclass(frozen=True, eq=False)
class Offers:
    """Generators and elastic loads, as blocks that inject g at a cost of quadratic·g² + linear·g.

    An elastic load injects −d. A piecewise-linear cost has one block per segment, in order of
    rising slope, and the unit's output is the sum of its blocks. The bounds at its kinks are no
    constraints of the market, so they have no names.
    """

    units: tuple[str, ...]  # [block]: "gen 1", "load 2"
    bus: Ints  # [block]
    quadratic: Floats  # [period, block]
    linear: Floats
    lower: Floats  # may be -inf
    upper: Floats  # may be inf
    lower_names: tuple[str | None, ...]  # [block]: "gen 1 min", "load 2 max"
    upper_names: tuple[str | None, ...]
    constant: Floats  # [period]: all constant cost terms


@dataclass(frozen=True, eq=False)
class Storage:
    """One entry per battery. Several may share a bus."""

    bus: Ints
    capacity: Floats
    power: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    initial: Floats
    cost: Floats = _ZEROS  # wear, in $ per MWh delivered
    owner: Ints = _ZEROS  # a position in `Study.owners`; 0 if no owner is named

    def __post_init__(self) -> None:
        _fill(self, len(self.bus), cost=float, owner=np.int64)

    def take(self, which: Ints | Bools) -> "Storage":
        """Only these batteries."""
        return Storage(**{name: part[which] for name, part in vars(self).items()})


@dataclass(frozen=True, eq=False)
class Rights:
    """Financial transmission rights. Each pays mw·(λ_sink − λ_source); an option never charges."""

    source: Ints
    sink: Ints
    mw: Floats  # [period, right]
    option: Bools = _ZEROS
    owner: Ints = _ZEROS

    def __post_init__(self) -> None:
        _fill(self, len(self.source), option=bool, owner=np.int64)

    def take(self, which: Bools) -> "Rights":
        """Only these rights."""
        return Rights(**{name: part[..., which] for name, part in vars(self).items()})

    def with_one(self, source: int, sink: int, mw: ArrayLike, option: bool, owner: int) -> "Rights":
        """These rights and one more."""
        return Rights(
            np.append(self.source, source),
            np.append(self.sink, sink),
            np.column_stack([self.mw, np.broadcast_to(np.asarray(mw, float), len(self.mw))]),
            np.append(self.option, option),
            np.append(self.owner, owner),
        )


@dataclass(frozen=True, eq=False)
class Flowgates:
    """Rights that pay mw times the multiplier of one limit of a line."""

    constraints: tuple[str, ...] = ()  # "line 2-3 max", "line 2-3 min after line 1-3"
    mw: Floats = _none(0, 0)  # [period, right]
    owner: Ints = _none(0, kind=np.int64)

    def take(self, which: Bools) -> "Flowgates":
        """Only these rights."""
        names = tuple(name for name, kept in zip(self.constraints, which, strict=True) if kept)
        return Flowgates(names, self.mw[:, which], self.owner[which])


@dataclass(frozen=True, eq=False)
class Scenario:
    """One possible future: the same grid, storage and rights, with other loads and offers."""

    name: str
    probability: float
    study: "Study"  # it has no scenarios of its own


@dataclass(frozen=True, eq=False)
class Study:
    """Everything that a market needs. Make one with `load_study`.

    A study never changes. Its `with_…` methods, `held_by` and `period` give changed copies.

    Attributes
    ----------
    name : str
        The file or built-in name, for messages.
    buses : ndarray
        The bus numbers; or names, as objects, for a network that has them. Arrays use this order.
    island : ndarray
        [bus]: the groups that AC lines connect, counted from 0.
    demand : ndarray
        [period, bus]: fixed load in MW, shunts included.
    lines, offers, storage, rights, dc_lines, flowgates
        The tables of this module.
    notes : tuple of str
        Warnings and assumptions that the user should see.
    files : tuple of Path
        Those it was read from, which no writer will replace.
    minutes : float
        The length of a period.
    start : datetime or None
        Of the first period, if the study is dated.
    price_cap, price_floor : float or None
        The market may buy any amount at the cap, and dump any amount at the floor, at every bus.
    contingencies : ndarray
        The positions in `lines` of those whose loss the others must survive.
    owners : tuple of str
        In order of first mention. Empty if none is named.
    scenarios : tuple of Scenario
        If there are any, `demand` and `offers` here are the first one's.

    Examples
    --------
    >>> from powermarket import load_study
    >>> study = load_study("three-bus")
    >>> study.buses.tolist(), study.periods, study.period(1).periods
    ([1, 2, 3], 2, 1)
    """

    name: str
    buses: NDArray[Any]
    island: Ints
    demand: Floats
    lines: Lines
    offers: Offers
    storage: Storage
    rights: Rights
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    minutes: float = 60
    start: datetime | None = None
    dc_lines: DcLines = field(default_factory=DcLines)
    price_cap: float | None = None
    price_floor: float | None = None
    contingencies: Ints = _none(0, kind=np.int64)
    flowgates: Flowgates = field(default_factory=Flowgates)
    owners: tuple[str, ...] = ()
    scenarios: tuple[Scenario, ...] = ()

    @property
    def periods(self) -> int:
        """How many periods the horizon has."""
        return len(self.demand)

    @property
    def duration(self) -> float:
        """Of one period, in hours."""
        return self.minutes / 60

    @property
    def hours(self) -> float:
        """The horizon. It is an int if it is a whole number of hours."""
        hours = self.periods * self.minutes / 60
        return int(hours) if hours.is_integer() else hours

    @property
    def position(self) -> Floats:
        """[period, bus]: the net position κ of the obligations, which pays κ·λ."""
        position = np.zeros(self.demand.shape)
        mw = np.where(self.rights.option, 0.0, self.rights.mw)
        np.add.at(position.T, self.rights.sink, mw.T)
        np.subtract.at(position.T, self.rights.source, mw.T)
        return position

    @property
    def futures(self) -> tuple[Scenario, ...]:
        """The scenarios; or, if there are none, the study itself with probability 1."""
        return self.scenarios or (Scenario("", 1.0, self),)

    def _changed(self, change: Callable[["Study"], dict[str, Any]]) -> "Study":
        """A copy with the fields that `change(study)` gives, here and in every scenario."""
        scenarios = tuple(replace(one, study=one.study._changed(change)) for one in self.scenarios)
        return replace(self, scenarios=scenarios, **change(self))

    def with_scaled_storage(self, factor: ArrayLike) -> "Study":
        """A copy with capacity, power and initial level scaled.

        Parameters
        ----------
        factor : float or array_like
            One for all batteries, or one for each.

        Returns
        -------
        Study

        Examples
        --------
        >>> import powermarket
        >>> study = powermarket.load_study("three-bus")
        >>> study.with_scaled_storage(0.5).storage.capacity
        array([60.])
        """
        names = "capacity", "power", "initial"
        sizes = {name: getattr(self.storage, name) * np.asarray(factor) for name in names}
        return self._changed(lambda _: {"storage": replace(self.storage, **sizes)})

    def without_rights(self) -> "Study":
        """A copy with no FTRs and no flowgate rights.

        Returns
        -------
        Study

        Examples
        --------
        >>> import powermarket
        >>> study = powermarket.load_study("three-bus")
        >>> powermarket.clear(study.without_rights()).ftr_payoff
        0.0
        """
        rights = self.rights.take(np.zeros(len(self.rights.source), bool))
        return self._changed(lambda _: {"rights": rights, "flowgates": Flowgates()})

    def with_ftr(
        self, source: int, sink: int, mw: ArrayLike, *, option: bool = False, owner: int = 0
    ) -> "Study":
        """A copy with one more FTR.

        Parameters
        ----------
        source, sink : int
            Positions in `buses`, counted from 0.
        mw : float or array_like
            Its size, or one for each period.
        option : bool
            Whether it pays only when that is positive.
        owner : int
            A position in `owners`.

        Returns
        -------
        Study

        Examples
        --------
        >>> import powermarket
        >>> study = powermarket.load_study("three-bus")
        >>> study.without_rights().with_ftr(0, 2, 10).position[0]
        array([-10.,   0.,  10.])
        """
        rights = self.rights.with_one(source, sink, mw, option, owner)
        return self._changed(lambda _: {"rights": rights})

    def held_by(self, owner: int) -> "Study":
        """A copy with only one owner's storage and rights, and no owners.

        Parameters
        ----------
        owner : int
            A position in `owners`.

        Returns
        -------
        Study

        Examples
        --------
        >>> import powermarket
        >>> storage = [{"bus": 1, "capacity": 5, "owner": name} for name in "AB"]
        >>> study = powermarket.load_study({"case": "case5", "storage": storage})
        >>> study.held_by(1).storage.capacity
        array([5.])
        """
        tables = {name: getattr(self, name) for name in _HOLDINGS}
        held = {name: table.take(table.owner == owner) for name, table in tables.items()}
        return self._changed(lambda _: held).as_cartel()

    def as_cartel(self) -> "Study":
        """A copy in which one aggregator holds all the storage and rights.

        Returns
        -------
        Study

        Examples
        --------
        >>> import powermarket
        >>> storage = [{"bus": 1, "capacity": 5, "owner": name} for name in "AB"]
        >>> study = powermarket.load_study({"case": "case5", "storage": storage})
        >>> study.owners, study.as_cartel().owners
        (('A', 'B'), ())
        """
        tables = {name: getattr(self, name) for name in _HOLDINGS}
        held = {name: replace(table, owner=0 * table.owner) for name, table in tables.items()}
        return self._changed(lambda _: held | {"owners": ()})

    def period(self, index: int) -> "Study":
        """A copy with only one period.

        Parameters
        ----------
        index : int
            Counted from 0.

        Returns
        -------
        Study

        Raises
        ------
        IndexError
            If there is no such period.

        Examples
        --------
        >>> import powermarket
        >>> study = powermarket.load_study("three-bus")
        >>> study.period(1).periods
        1
        """

        def cut(table: Any, *names: str) -> Any:
            series = {name: getattr(table, name) for name in names}
            series = {
                name: part[[index]] for name, part in series.items() if np.ndim(part) and len(part)
            }
            return replace(table, **series) if series else table

        return self._changed(
            lambda study: {
                "demand": study.demand[[index]],
                "offers": cut(study.offers, "quadratic", "linear", "lower", "upper", "constant"),
                "lines": cut(study.lines, "derating"),
                "dc_lines": cut(study.dc_lines, "lower", "upper", "cost"),
                "rights": cut(study.rights, "mw"),
                "flowgates": cut(study.flowgates, "mw"),
                "start": study.start and study.start + timedelta(minutes=index * study.minutes),
            }
        )
