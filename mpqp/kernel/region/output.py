"""A region's laws and facets in the user's own coordinates."""

import math

from ..._util.arrays import Bools, Floats, Ints
from ...core.partition import Partition
from ..jit import inner
from ..preparation.model import ORIGIN, Model, Units
from .critical import Critical


@inner
def write_laws(
    model: Model, units: Units, region: Critical, active: Bools, out: Partition, r: int
) -> None:
    """Write the optimiser, the active set and the multipliers of region r."""
    for j in range(len(units.x)):
        _write_law(units, region.x, j, units.x[j], out.laws[r, j])
    place = out.active_start[r]
    for i in range(len(active)):
        if active[i] and model.rows[i, ORIGIN] >= 0:
            out.active[place] = model.rows[i, ORIGIN]
            _write_law(units, region.values, i, units.multiplier[i], out.multipliers[place])
            place += 1
    out.active_start[r + 1] = place


@inner
def _write_law(units: Units, table: Floats, column: int, scale: float, law: Floats) -> None:
    p, offset = len(units.theta), scale * table[0, column]
    for k in range(p):
        gain = law[k] = scale * table[k + 1, column] / units.theta[k]
        offset -= gain * units.origin[k]
    law[p] = offset


@inner
def write_facets(
    model: Model, units: Units, region: Critical, sources: Ints, out: Partition, r: int
) -> None:
    """Write the facets of region r, whose entries of `Critical.source` are among `sources`."""
    p = len(units.theta)
    for f in range(out.facet_start[r], out.facet_start[r + 1]):
        i, facet, square = sources[f], out.facets[f], 0.0
        limit = region.values[0, i] if i >= 0 else model.domain[~i, 0]
        for k in range(p):
            rate = region.values[k + 1, i] if i >= 0 else model.domain[~i, k + 1]
            rate = facet[k] = -rate / units.theta[k]
            limit, square = limit + rate * units.origin[k], square + rate * rate
        factor = 1.0 / math.sqrt(square)
        facet[p] = factor * limit
        for k in range(p):
            facet[k] *= factor
