"""A PyPSA network's lines and transformers as AC lines, and its links as DC lines."""

from typing import Any, NamedTuple

import numpy as np

from ...model.study import DcLines, Floats, Ints, Lines
from .library import release
from .parts import Remarks, branch_names
from .pypsa_tables import Components, scaled

# The releases from which PyPSA's `optimize` heeds these attributes.
_PHASE_SHIFTS, _ANGLE_LIMITS = (1, 3), (1, 4)
_LEAST_EFFICIENCY = 0.9  # below this a link is a converter or a battery, and no cable
_IMPEDANCE_TABLES = "buses", "lines", "transformers", "line_types", "transformer_types"


class _Branches(NamedTuple):
    start: Ints
    end: Ints
    reactance: Floats
    shift: Floats
    lower: Floats
    upper: Floats
    derating: Floats  # [snapshot, branch]


def read_lines(
    pypsa: Any, network: Any, remarks: Remarks
) -> tuple[Lines, tuple[str, ...], dict[str, str]]:
    """The lines in service, the names of those that are not, and PyPSA's own name for each."""
    # PyPSA writes per-unit values into its tables, so it gets copies of them.
    scratch = pypsa.Network(ignore_standard_types=True)
    for table in _IMPEDANCE_TABLES:
        scratch.components[table].static = network.components[table].static.copy()
    scratch.calculate_dependent_values()
    kinds, parts = [], []
    for table in ("lines", "transformers"):
        kinds.append(kind := Components(network, table, table[:-1], remarks))
        kind.static = scratch.components[table].static[kind.active]
        parts.append(_branches(kind, network))
    joined = _Branches(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))

    starts, ends = ([bus for kind in kinds for bus in kind.all[side]] for side in ("bus0", "bus1"))
    names = np.array(branch_names("line", starts, ends), object)
    own, others = (kind.all.index for kind in kinds)
    own = [*own, *("transformer " * (name in own) + name for name in others)]
    on = np.concatenate([kind.active for kind in kinds])
    on[on] = kept = joined.start != joined.end  # a branch from a bus to itself carries nothing
    fields: dict[str, Any] = {name: array[..., kept] for name, array in joined._asdict().items()}
    if (fields["derating"] == 1).all():
        del fields["derating"]
    lines = Lines(tuple(names[on]), **fields)
    return lines, tuple(names[~on]), dict(zip(names, own, strict=True))


def _branches(kind: Components, network: Any) -> _Branches:
    kind.refuse_extendable("s_nom")
    start, end = kind.buses("bus0"), kind.buses("bus1")
    # In a DC grid, flows divide by resistance as they do by reactance in an AC grid.
    alternating = network.buses["carrier"].to_numpy()[start] == "AC"
    reactance = np.where(alternating, kind.values("x_pu_eff")[0], kind.values("r_pu_eff")[0])
    kind.refuse(
        "{} has no finite impedance: check x, s_nom and the buses' v_nom.", ~np.isfinite(reactance)
    )
    share = kind.numbers("s_max_pu", limit=True)
    rating = scaled(kind.numbers("s_nom", limit=True), share.max(axis=0))[0]
    kind.refuse("s_nom or s_max_pu is negative for {}.", (rating < 0) | (share < 0).any(axis=0))
    varies = np.ptp(share, axis=0) > 0
    kind.refuse("s_max_pu varies for {}, whose limit is infinite.", varies & np.isinf(rating))
    derating = np.ones((len(network.snapshots), len(kind)))
    derating[:, varies] = share[:, varies] / share[:, varies].max(axis=0)

    shift = _phase_shifts(kind)
    angle = np.where(alternating & (reactance != 0), kind.values("v_ang_max", np.inf)[0], np.inf)
    angle = np.radians(np.nan_to_num(angle, nan=np.inf, posinf=np.inf))
    if release("pypsa") < _ANGLE_LIMITS:
        kind.note(_unheeded("v_ang_max", _ANGLE_LIMITS), np.isfinite(angle))
        angle = np.full(len(kind), np.inf)
    kind.refuse("{} has both v_ang_max and a varying s_max_pu.", np.isfinite(angle) & varies)
    least, most = np.sort(np.array([-angle - shift, angle - shift]) / reactance, axis=0)
    lower, upper = np.fmax(-rating, least), np.fmin(rating, most)
    kind.refuse("no flow on {} meets both its rating and its v_ang_max.", lower > upper)
    return _Branches(start, end, reactance, shift, lower, upper, derating)


def _phase_shifts(kind: Components) -> Floats:
    degrees = kind.numbers("phase_shift", 0)
    if release("pypsa") < _PHASE_SHIFTS:
        kind.note(_unheeded("phase_shift", _PHASE_SHIFTS), degrees.any(axis=0))
        return np.zeros(len(kind))
    kind.refuse("the phase_shift of {} varies, but must be fixed.", np.ptp(degrees, axis=0) > 0)
    free = (kind.values("phase_shift_min", 0) < kind.values("phase_shift_max", 0)).any(axis=0)
    kind.note("The market does not choose the angle of {}, which stays at its phase_shift.", free)
    return np.radians(degrees[0])


def _unheeded(attribute: str, since: tuple[int, int]) -> str:
    return (
        f"The {attribute} of {{}} is left out, as it is by the installed PyPSA's optimize. "
        f"It counts with PyPSA {since[0]}.{since[1]} or later."
    )


def read_links(network: Any, remarks: Remarks) -> tuple[DcLines, dict[str, str]]:
    """The links as lossless DC lines, and PyPSA's own name for each."""
    links = Components(network, "links", "link", remarks)
    if not len(links):
        return DcLines(), {}
    lower, upper = links.dispatch_range()
    start, end = links.buses("bus0"), links.buses("bus1")
    ports = links.static.filter(regex=r"^bus([2-9]|\d\d+)$").fillna("").to_numpy(object)
    links.refuse("{} joins more than two buses, and a DC line cannot.", (ports != "").any(axis=1))
    links.refuse("{} delivers with a delay, and a DC line cannot.", links.differs("delay", 0))
    links.refuse(
        "the cost of {} is quadratic or piecewise, and a DC line's must be linear.",
        links.differs("marginal_cost_quadratic", 0) | links.piecewise("marginal_cost"),
    )
    electric = network.buses["carrier"].isin(["AC", "DC"]).to_numpy()
    efficiency, lossy = links.numbers("efficiency"), links.differs("efficiency", 1)
    slight = ((efficiency >= _LEAST_EFFICIENCY) & (efficiency <= 1)).all(axis=0)
    links.refuse(
        "the efficiency of {} is not 1, and the market has only lossless DC lines. Losses are "
        f"left out only up to {1 - _LEAST_EFFICIENCY:.0%}, and between AC or DC buses.",
        lossy & ~(slight & electric[start] & electric[end]) | links.piecewise("efficiency"),
    )
    links.note("The losses of {} are left out: its efficiency is taken as 1.", lossy)
    every = branch_names("dc line", links.all["bus0"], links.all["bus1"])
    names = tuple(np.array(every, object)[links.active])
    lower, upper, cost = map(
        np.array, np.broadcast_arrays(lower, upper, links.numbers("marginal_cost"))
    )
    labels = dict(zip(names, links.names, strict=True))
    return DcLines(names, start, end, lower, upper, cost), labels
