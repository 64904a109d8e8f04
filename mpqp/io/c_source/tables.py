"""The constant tables of the C source. `template.c` says what each holds."""

from typing import Any, NamedTuple

import numpy as np

from ..._util.arrays import Floats, Ints
from ...core.facets import distinct_rows, scaled_facets
from ...core.laws import value_laws
from ...core.selection import starts
from ...errors import InputError
from ...lookup.exact_tree import exact_tree
from ...lookup.locator import Locator, OverlapLocator
from ...lookup.walk import OUTSIDE, UNKNOWN
from ...tolerances.io import LARGEST_DOUBLE, LARGEST_SINGLE, SAME_DOUBLE, SAME_SINGLE
from ...tolerances.lookup import GAP, ROUNDING, TIGHT

_FEWEST_STEPS, _MOST_STEPS = 3, 40  # of a walk; the tree's guess is rarely further off
_TOO_LARGE = 'too large for single precision: change its units, or use precision="double"'
_SMALL_TREE = 200  # nodes that an exact tree may always have
_UNUSED = {
    "walk": ("groups", "values"),
    "tree": ("across", "groups", "values"),
    "cheapest": ("nodes",),
}


class CTables(NamedTuple):
    """Real arrays have the type of the C code. Those that the method does not use are empty."""

    method: str  # "walk", "tree" or "cheapest", as the C files are named
    limits: Any  # TIGHT, GAP, EDGE, SHARE and LARGEST
    steps: int  # of the walk
    origin: Any
    stretch: Any
    planes: Any
    start: Ints
    facets: Ints
    across: Ints
    law_of: Ints
    laws: Any
    bounds: Any
    nodes: Ints
    groups: Ints
    values: Any

    @property
    def arrays(self) -> dict[str, Any]:
        """The tables that are written, by name."""
        names = (name for name in self._fields[3:] if name not in _UNUSED[self.method])
        return {name: getattr(self, name) for name in names}


def tables(locator: Locator, outputs: Ints, real: Any, merge: bool) -> CTables:
    """For these entries of x, in the precision of the NumPy type `real`.

    With `merge`, regions that have one law become one if that takes less memory.
    """
    problem, partition, p = locator.problem, locator.partition, locator.problem.p
    is_single, largest = real is np.float32, np.finfo(real).max
    same = SAME_SINGLE if is_single else SAME_DOUBLE
    # Scaling by a power of 2 is exact, and no shift is needed where the regions lie around 0.
    scale = np.exp2(np.round(np.log2(partition.scale)))
    low, high = partition.centres.min(axis=0), partition.centres.max(axis=0)
    is_near = np.abs(low + high) < 4 * (high - low + scale)
    origin = _rounded(np.where(is_near, 0, 0.5 * (low + high)), real).astype(float)
    to_theta = np.diag(np.append(scale, 1))
    to_theta[:p, p] = origin

    rows = scaled_facets(partition.facets, scale)
    rows[:, p] = (rows[:, p] - rows[:, :p] @ (origin / scale)).clip(-largest / 4, largest / 4)
    planes, facets = _shared_planes(rows, same)
    laws = partition.laws[:, outputs] @ to_theta
    laws, law_of = _shared_laws(laws, SAME_SINGLE if merge else same)

    # A height is off by under p + 3 roundings of |z| + |b|, and |b| ≤ |z| if its sign is in doubt.
    share = max((p + 3) * float(np.finfo(real).eps), ROUNDING)
    shift = share * np.abs(origin / scale).sum()
    edge, reach = (GAP, LARGEST_SINGLE) if is_single else (TIGHT, LARGEST_DOUBLE)
    box = (np.array([problem.theta_lb, problem.theta_ub]) - origin) / scale
    if np.abs(box[np.isfinite(box)]).sum() > reach:
        raise InputError(f"the range of θ is {_TOO_LARGE}")
    data = CTables(
        "walk",
        np.array([TIGHT, GAP + shift, edge + shift, share, reach], real),
        min(max(len(law_of) // 8, _FEWEST_STEPS), _MOST_STEPS),
        origin.astype(real),
        _rounded(1 / scale, real),
        _rounded(planes, real),
        partition.facet_start,
        facets,
        np.append(locator.across, 0).astype(np.int64),
        law_of,
        _rounded(laws.reshape(-1, p + 1), real),
        np.column_stack([problem.lb, problem.ub])[outputs].clip(-largest, largest).astype(real),
        np.zeros((0, 3), np.int64),
        np.zeros(0, np.int64),
        np.zeros((0, 0), real),
    )
    if isinstance(locator, OverlapLocator):
        j, k = np.triu_indices(p + 1)
        values = to_theta.T @ value_laws(problem, partition.laws) @ to_theta
        values = values[:, j, k] * np.where(j == k, 1, 2)
        # What all regions share changes no comparison, and would cost digits.
        values = _rounded(values - np.median(values, axis=0), real)
        return data._replace(method="cheapest", groups=locator.groups, values=values)
    centres = (partition.centres - origin) / scale
    if merge and (merged := _merged(data, rows, box, centres)):
        return merged
    return data._replace(nodes=np.column_stack([facets[locator.tree.tests], locator.tree.children]))


def _shared_planes(rows: Floats, same: float) -> tuple[Floats, Ints]:
    """Each plane once, and each facet's half-space. Neither is empty, as no C array may be."""
    p = rows.shape[1] - 1
    turned = rows[:, :p] @ np.cos(np.arange(1.0, p + 1)) < 0
    rows = np.where(turned[:, None], -rows, rows)
    kept, plane_of = distinct_rows(np.column_stack([rows[:, :p], np.arcsinh(rows[:, p])]), same)
    return rows[kept] if len(kept) else np.zeros((1, p + 1)), np.append(2 * plane_of + turned, 0)


def _shared_laws(laws: Floats, same: float) -> tuple[Floats, Ints]:
    """Each law once, and each region's. Every output is compared with its own usual size."""
    sizes = np.quantile(np.abs(laws).sum(axis=2), 0.75, axis=0)
    relative = np.arcsinh(laws / np.where(sizes > 0, sizes, 1)[:, None])
    kept, law_of = distinct_rows(relative.reshape(len(laws), -1), same)
    return laws[kept], law_of


def _merged(data: CTables, rows: Floats, box: Floats, centres: Floats) -> CTables | None:
    """The tables with an exact tree and one region for each law, unless the tree is too large."""
    own = np.repeat(data.law_of, np.diff(data.start))
    across, halves = data.across[:-1], data.facets[:-1]
    borders = (across >= 0) & (data.law_of[across.clip(0)] != own)
    # A node has three entries. It may use the room of the facets, their links and their planes.
    most = _SMALL_TREE + (2 * len(halves) + data.planes.nbytes // 4) // 3
    planes = rows * np.append(np.ones(len(box[0])), -1)
    nodes = exact_tree(data.start, planes, box, data.law_of, borders, most)
    if nodes is None:
        return None
    is_outer = across == OUTSIDE
    for facet in np.flatnonzero(across == UNKNOWN):  # a layer too thin to keep may hide the edge
        is_outer[facet] = (centres @ rows[facet, :-1]).max() < rows[facet, -1]
    law, outer = np.unique(np.array([own, halves])[:, is_outer], axis=1)
    used = np.concatenate([data.facets[nodes[:, 0]], outer, [0]])
    kept, plane_of = np.unique(used // 2, return_inverse=True)
    nodes[:, 0], facets = np.split(2 * plane_of + used % 2, [len(nodes)])
    count = data.law_of.max() + 1
    return data._replace(
        method="tree",
        steps=0,
        planes=data.planes[kept],
        start=starts(np.bincount(law, minlength=count)),
        facets=facets,
        law_of=np.arange(count),
        nodes=nodes,
    )


def _rounded(array: Floats, real: Any) -> Any:
    if np.abs(array).max(initial=0) > np.finfo(real).max:
        raise InputError(f"the solution holds {np.abs(array).max():.3g}, which is {_TOO_LARGE}")
    return np.ascontiguousarray(array, real)
