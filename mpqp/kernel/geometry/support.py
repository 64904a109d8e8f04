"""How far regions extend in given directions."""

import numpy as np

from ..._util.arrays import Floats, Ints
from ...core.partition import Partition
from ..jit import bare_entry
from ..primitives.vectors import assign, dot, slope
from .simplex import Lp, climb, load


@bare_entry
def support(
    partition: Partition, regions: Ints, directions: Floats, lp: Lp, rows: Floats, out: Floats
) -> None:
    """The most that directions[k]·θ is on regions[k]. `rows` has two more than any has facets."""
    p, scale = len(partition.scale), partition.scale
    origin, aim = rows[len(rows) - 1], rows[len(rows) - 2]
    for j in range(p + 1):
        origin[j] = 1.0 if j == 0 else 0.0
    for k in range(len(regions)):
        centre, first = partition.centres[regions[k]], partition.facet_start[regions[k]]
        count = partition.facet_start[regions[k] + 1] - first
        for i in range(count):
            facet = partition.facets[first + i]
            rows[i, 0] = facet[p] - dot(facet, centre, p)
            for j in range(p):
                rows[i, j + 1] = -facet[j] * scale[j]
            assign(rows[i], rows[i], 1.0 / slope(rows[i], p), p + 1)
        for j in range(p):
            aim[j + 1] = directions[k, j] * scale[j]
        length = slope(aim, p)
        size = load(lp, rows, count, p, origin, p)
        for c in range(1, p + 1):  # the row that would track the first coordinate tracks the aim
            lp.table[c, 0] = aim[c] / length if length > 0.0 else 0.0
        bounded = climb(lp, p, size, 0, np.inf) >= 0
        out[k] = dot(directions[k], centre, p) + length * lp.table[0, 0] if bounded else np.inf
