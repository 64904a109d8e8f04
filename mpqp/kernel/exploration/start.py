"""The first region."""

import math

from ..._util.arrays import Bools, Floats
from ...tolerances.kernel import THIN
from ..geometry.simplex import inscribe
from ..jit import inlined
from ..preparation.model import Model
from ..primitives.vectors import assign, generic
from .crossing import probe
from .pivoting import FAILED, OPTIMAL
from .workspace import Workspace

FOUND, EMPTY, FLAT, CROWDED, STUCK = 0, 1, 2, 3, 4


@inlined
def find_region(
    model: Model, space: Workspace, active: Bools, centre: Floats, spread: float
) -> int:
    """Change the regular set `active` to that of a region.

    With `spread` > 0, the region is within that distance of `centre`. Otherwise it is anywhere:
    each θ that has no optimum gives a cut, and the next try is in the middle of what is left.
    """
    m, p = len(active), model.box.shape[1]
    kkt, rows, point = space.kkt, space.cross.rows, space.point
    count, failures = len(model.domain), 0
    for i in range(count):
        assign(rows[i], model.domain[i], 1.0, p + 1)
    while failures < 20:
        radius = spread
        if spread == 0.0:
            radius = inscribe(space.lp, rows, count, p, centre)
            if radius <= THIN:
                return EMPTY if radius < -THIN else FLAT
        point[0] = 1.0
        for k in range(1, p + 1):
            offset = generic((count + failures) * p + k) - 0.5
            point[k] = centre[k] + radius * offset / math.sqrt(p)
        for i in range(m):
            kkt.active[i] = active[i]
        outcome = probe(model, kkt, space.lp, space.region, point, space.cross.work)[0]
        if outcome != FAILED and (outcome == OPTIMAL or spread == 0.0):
            for i in range(m):
                active[i] = kkt.active[i]
        if outcome == OPTIMAL:
            return FOUND
        if outcome == FAILED or spread > 0.0:
            failures += 1
        elif count == len(rows):
            return CROWDED
        else:
            assign(rows[count], space.region.rows[0], -1.0, p + 1)
            count += 1
    return STUCK
