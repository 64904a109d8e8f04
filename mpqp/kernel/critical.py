"""The critical region of one active set: its laws, its half-spaces and its centre."""

from typing import NamedTuple

from .._util.arrays import Floats, Ints
from ..tolerances.kernel import REDUNDANT, THIN
from .jit import inner
from .kkt import Kkt, noise, respond
from .model import EQUALITY, Model
from .simplex import Lp, inscribe
from .vectors import assign, clear, largest, slope

DOMAIN_ROW = -1


class Critical(NamedTuple):
    """Workspace that `describe` fills."""

    x: Floats  # (p + 3, n): the optimiser's constant, gradients and tie-break; then scratch
    values: Floats  # (p + 5, m): likewise for the values
    rows: Floats  # (·, p + 1): the unit half-spaces that may cut the region
    source: Ints  # the model's row behind each, or DOMAIN_ROW
    centre: Floats


@inner
def affine_laws(model: Model, kkt: Kkt, region: Critical) -> None:
    """The laws of the factored active set, with rounding noise set to zero."""
    m, n = model.G.shape
    p = model.box.shape[1]
    x, values = region.x, region.values
    x_size, size, constant_error, error = x[p + 2], values[p + 2], values[p + 3], values[p + 4]
    clear(x_size, n)
    clear(size, m)
    for k in range(p + 1):
        respond(model, kkt, model.cost[k], model.rhs[k], x[k], values[k])
        if k > 0:
            for j in range(n):
                x_size[j] += abs(x[k, j])
            for i in range(m):
                size[i] += abs(values[k, i])
    noise(model, kkt, model.cost[p + 2], model.rhs[p + 2], x[0], values[0], constant_error)
    noise(model, kkt, model.cost[p + 3], model.rhs[p + 3], x_size, size, error)
    for i in range(m):
        if size[i] <= error[i]:
            for k in range(p):
                values[k + 1, i] = 0.0
            if abs(values[0, i]) <= constant_error[i]:
                values[0, i] = 0.0


@inner
def describe(model: Model, kkt: Kkt, lp: Lp, region: Critical) -> tuple[int, bool]:
    """Fill `region` for the factored active set.

    Returns the number of half-spaces, or -1 if the region is empty or thin; and whether some
    value is zero on all of it, so that only the tie-break decides its sign.
    """
    m, p = len(model.G), model.box.shape[1]
    values, rows, box = region.values, region.rows, model.box
    affine_laws(model, kkt, region)
    count = len(model.domain)
    for i in range(count):
        assign(rows[i], model.domain[i], 1.0, p + 1)
        region.source[i] = DOMAIN_ROW
    ties = False
    for i in range(m):
        if model.rows[i, EQUALITY]:
            continue
        row = rows[count]
        row[0] = lowest = values[0, i]
        for k in range(p):
            rate = row[k + 1] = values[k + 1, i]
            if rate != 0.0:
                lowest += rate * box[0 if rate > 0.0 else 1, k]
        length = slope(row, p)
        if length == 0.0:
            if row[0] == 0.0:
                if not ties:
                    tie = p + 1
                    respond(model, kkt, model.cost[tie], model.rhs[tie], region.x[tie], values[tie])
                ties = True
                row[0] = values[p + 1, i]
            if row[0] < 0.0:
                return -1, ties
        elif not lowest >= -REDUNDANT * length:
            assign(row, row, 1.0 / length, p + 1)
            region.source[count] = i
            count += 1
    clear(region.centre, p + 1)
    region.centre[0] = 1.0
    radius = inscribe(lp, rows, count, p, region.centre)
    thick = radius > THIN * (1.0 + 1e-4 * largest(region.centre, p + 1))
    return count if thick else -1, ties
