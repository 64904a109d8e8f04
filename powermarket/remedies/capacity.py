"""`limits`: capacities that keep every schedule inside the approved patterns."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

import mpqp

from ..clearing import central, clear
from ..errors import ClearingError, SolverError
from ..formulation.fleet import reach
from ..model.arguments import check_search, check_study
from ..model.outcome import Outcome
from ..model.result import header
from ..model.study import Floats, Study
from ._old.parametric import Market, explore
from ._old.parametric.reach import Reach
from ._old.strategy.response import Progress
from ._old.strategy.rules import BENCHMARKS, Rules
from .admission import Admission, admit, common_scale
from .approved import ApprovedSet, refusal
from .box import OutOfTime
from .trial import without_ftrs

# If regions are too many to list, those within these shares of the storage's reach may not be.
_SHARES = tuple(0.25**k for k in range(6))
_DEFAULT = (
    "No rule was given, so the approved patterns are those of central dispatch and of no storage."
)


class Breach(NamedTuple):
    """What some schedule can do just above `safe_scale`."""

    hour: int  # from 1
    binding: tuple[str, ...] | None  # None if the market cannot clear


@dataclass(frozen=True, eq=False)
class Limits:
    """A limit scales the capacity, the power and the initial level of its bus's batteries alike."""

    study: Study = field(repr=False)
    forbid: tuple[str, ...]
    approve: tuple[str, ...]
    scales: Floats = field(repr=False)  # [bus]: the share of its capacity that is admitted
    safe_scale: float  # the largest safe factor on all capacities, or a lower bound if incomplete
    breach: Breach | None
    convex: bool | None  # the approved set, within the storage's reach; None if not known
    conservative: bool  # other safe limits might admit more in total
    approximations: int  # polyhedra tried
    complete: bool  # if not, the limits and the scale are safe but may be too low
    notes: tuple[str, ...] = ()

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
        return _scaled(self.study, self.scales)

    def to_dict(self) -> dict[str, Any]:
        """The object that `powermarket limits --json` prints."""
        breach = self.breach and {
            "hour": self.breach.hour,
            "binding": None if self.breach.binding is None else list(self.breach.binding),
        }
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


def limits(
    study: Study,
    *,
    forbid: str | Iterable[str] = (),
    approve: str | Iterable[str] = (),
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Limits:
    """The most capacity at each bus with which no schedule leaves the approved patterns.

    `forbid` and `approve` are as in `solve`; with neither, both benchmarks are approved. If idle
    storage is not approved, no limit can help, and that is an InputError. `time_limit` (seconds)
    and Ctrl-C give limits that are safe, but may be too low.

    >>> from powermarket import load_study
    >>> found = limits(load_study("three-bus"), forbid="line 2-3")
    >>> found.capacity_limits.round(6).tolist(), round(found.safe_scale, 6)
    ([0.0, 0.0, 60.0], 0.5)
    """
    check_study(study)
    check_search(time_limit, workers)
    rules, say = Rules(study, forbid, approve), progress or (lambda line: None)
    notes: tuple[str, ...] = ()
    if not rules:
        rules, notes = Rules(study, (), BENCHMARKS), (_DEFAULT,)
    with mpqp.Deadline(time_limit) as deadline:
        say("clearing the benchmarks")
        idle = clear(study)
        benchmarks = {"no-storage": idle}
        if "central" in rules.approve:
            benchmarks["central"] = central(study)
        for share in _SHARES:
            smaller = _scaled(without_ftrs(study), np.full(len(study.buses), share))
            if market := explore(smaller, idle, 0.5 * deadline.left, workers, say):
                break
        rules.learn(market, benchmarks)
        try:
            found = market and _within(study, share, market, rules, deadline, say)
        except OutOfTime:
            found = None
    found = _without_stranded(found) if found else _nothing(study, rules, idle)
    return replace(found, notes=notes + found.notes)


def by_bus(study: Study, values: Floats) -> Floats:
    """[bus]: the sum over its batteries."""
    return np.bincount(study.storage.bus, values, len(study.buses)).astype(float)


def _within(
    study: Study, share: float, market: Market, rules: Rules, deadline: mpqp.Deadline, say: Progress
) -> Limits:
    """The limits up to this share of the study's capacities, which is what the market covers."""
    sites, sets = market.reach.sites, []
    for t in range(study.periods):
        say(f"tracing the approved set: hour {t + 1} of {study.periods}")
        sets.append(ApprovedSet(market, t, rules, deadline))
    ones = np.ones(len(sites))
    tangents = [fence for one in sets for fence in one.edges + one.tangents(ones)]
    factor, first = common_scale(tangents, ones)
    admitted = admit(sets, by_bus(study, study.storage.capacity)[sites], tangents, say)
    _confirm(study, market, rules, sets, admitted)
    _confirm(study, market, rules, sets, admitted._replace(scales=factor * ones, fences=tangents))

    scales, notes = np.ones(len(study.buses)), []
    scales[sites] = share * admitted.scales
    convex: bool | None = all(one.convex for one in sets)
    if share < 1:
        convex = None if convex else False
        notes.append(
            f"Regions could be listed only up to {100 * share:.3g}% of each capacity, so no limit "
            f"is above that. The safe scale is {'exact' if first else 'a lower bound'}."
        )
    if not admitted.complete:
        notes.append("Stopped before every approximation was tried. The safe scale is exact.")
    return Limits(
        study=study,
        forbid=rules.forbid,
        approve=rules.approve,
        scales=scales,
        safe_scale=share * factor,
        breach=first and Breach(first.hour + 1, first.beyond),
        convex=convex,
        conservative=share < 1 or not admitted.largest,
        approximations=admitted.tried,
        complete=share == 1 and admitted.complete,
        notes=tuple(notes),
    )


def _confirm(
    study: Study, market: Market, rules: Rules, sets: list[ApprovedSet], admitted: Admission
) -> None:
    """Clear, with no use of regions, the draws that come nearest to a fence in each hour."""
    schedule = np.zeros(study.demand.shape)
    for fence in sorted(admitted.fences, key=lambda one: one.swings @ admitted.scales - one.room):
        schedule[fence.hour, market.reach.sites] = fence.corner * admitted.scales
    failure = f"{study.name}: the regions promise that the limits are safe, but"
    try:
        outcome = clear(study, schedule)
    except ClearingError:
        raise SolverError(f"{failure} the market cannot clear some draws within them") from None
    # On a boundary, what is only weakly active drops out. Tied multipliers may also be mixed.
    for t, (one, binding) in enumerate(zip(sets, outcome.binding, strict=True)):
        if rules.allows(t, binding) or any(set(binding) <= set(p) for p in one.allowed_patterns):
            continue
        unambiguous = outcome.unique_prices and not one.degenerate
        if unambiguous or not Rules(study, rules.forbid, ()).allows(t, binding):
            raise SolverError(f"{failure} hour {t + 1} can clear in an unapproved pattern")


def _without_stranded(found: Limits) -> Limits:
    """Regions leave out storage on an island where no offer can answer it. It cannot be safe."""
    study = found.study
    low, high = reach(study.storage, study.periods)
    moves = (high > low) & ~np.isin(study.storage.bus, Reach(study).sites)
    if not moves.any():
        return found
    buses, scales = np.unique(study.storage.bus[moves.any(axis=0)]), found.scales.copy()
    scales[buses] = 0.0
    more = f" and {len(buses) - 1} more" * (len(buses) > 1)
    note = (
        f"No offer can answer the storage at bus {study.buses[buses[0]]}{more}, so none is "
        f"admitted there. Without it, the safe scale would be {found.safe_scale:.6g}."
    )
    breach = Breach(int(moves.any(axis=1).argmax()) + 1, None)
    return replace(found, scales=scales, safe_scale=0.0, breach=breach, notes=(*found.notes, note))


def _nothing(study: Study, rules: Rules, idle: Outcome) -> Limits:
    """With no regions to go by, only idle storage is known to be safe."""
    for t, binding in enumerate(idle.binding):
        if not rules.allows(t, binding):
            raise refusal(study, t, binding, rules)
    note = "The regions were too many, or time ran out, so no capacity is known to be safe."
    none = np.zeros(len(study.buses))
    return Limits(
        study, rules.forbid, rules.approve, none, 0.0, None, None, True, 0, False, (note,)
    )


def _scaled(study: Study, scales: Floats) -> Study:
    storage, scale = study.storage, scales[study.storage.bus]
    sizes = {name: getattr(storage, name) * scale for name in ("capacity", "power", "initial")}
    return replace(study, storage=replace(storage, **sizes))
