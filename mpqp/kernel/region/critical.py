"""The critical region of one active set: its laws, its half-spaces and its centre."""

from typing import NamedTuple

from ..._util.arrays import Floats, Ints
from ...tolerances.kernel import FAR_CENTRE, REDUNDANT, THIN
from ..geometry.facets import LOOSE, screen
from ..geometry.simplex import Lp, inscribe
from ..jit import inner
from ..preparation.model import EQUALITY, Model
from ..primitives.simd import (
    WIDTH,
    absolute,
    bits,
    counting,
    lowest_bit,
    read,
    root,
    splat,
    where,
    write,
)
from ..primitives.vectors import assign, clear, largest
from .kkt import Kkt, respond
from .rounding import most_noise, noise


class Critical(NamedTuple):
    """Workspace that `describe` fills. The first two arrays are padded."""

    x: Floats  # (p + 3, n): the optimiser's constant, gradients and tie-break; then scratch
    values: Floats  # (p + 5, m): likewise for the values
    rows: Floats  # (·, p + 1): the unit half-spaces that may cut the region
    source: Ints  # the model's row behind each, or ~i for row i of its domain
    centre: Floats  # (p + 2,): a point, then the radius of the largest ball


@inner
def affine_laws(model: Model, kkt: Kkt, region: Critical) -> None:
    """The laws of the factored active set, with rounding noise set to zero."""
    m, n = model.G.shape
    p = model.box.shape[1]
    x, values = region.x, region.values
    x_size, size, constant_error, error = x[p + 2], values[p + 2], values[p + 3], values[p + 4]
    respond(model, kkt, model.cost, model.rhs, x[: p + 2], values)
    _sum_gradients(x, p, n)
    _sum_gradients(values, p, m)
    # Most regions have no value near the noise, and then need no estimate of it.
    crude, doubtful, flat = (
        most_noise(model, kkt, model.cost[p + 3], model.rhs[p + 3], x_size, size),
        0,
        0,
    )
    for i in range(0, m, WIDTH):
        sizes, real = read(size, 0, i), counting(i) < m
        doubtful |= bits(real & (sizes > 0.0) & (sizes <= crude))
        flat |= bits(real & (sizes <= crude))
    if doubtful:
        noise(model, kkt, model.cost[p + 3], model.rhs[p + 3], x_size, size, error)
    if not flat:
        return
    crude = most_noise(model, kkt, model.cost[p + 2], model.rhs[p + 2], x[0], values[0])
    estimated = False
    for i in range(m):
        if size[i] <= (error[i] if doubtful else 0.0):
            for k in range(p):
                values[k + 1, i] = 0.0
            if 0.0 < abs(values[0, i]) <= crude:
                if not estimated:
                    noise(
                        model,
                        kkt,
                        model.cost[p + 2],
                        model.rhs[p + 2],
                        x[0],
                        values[0],
                        constant_error,
                    )
                estimated = True
                if abs(values[0, i]) <= constant_error[i]:
                    values[0, i] = 0.0


@inner
def _sum_gradients(table: Floats, p: int, count: int) -> None:
    for i in range(0, count, WIDTH):
        sums = splat(0.0)
        for k in range(p):
            sums = sums + absolute(read(table, k + 1, i))
        write(table, p + 2, i, sums)


@inner
def describe(model: Model, kkt: Kkt, lp: Lp, region: Critical) -> tuple[int, bool]:
    """Fill `region` for the factored active set.

    Returns the number of half-spaces, or -1 if the region is empty or thin; and whether some
    value is zero on all of it, so that only the tie-break decides its sign.
    """
    m, p = len(model.G), model.box.shape[1]
    values, rows, box = region.values, region.rows, model.box
    affine_laws(model, kkt, region)
    count, ties = len(model.domain), False
    for i in range(count):
        assign(rows[i], model.domain[i], 1.0, p + 1)
        region.source[i] = ~i
    for first in range(0, m, WIDTH):
        lowest, squares = read(values, 0, first), splat(0.0)
        for k in range(p):
            rate = read(values, k + 1, first)
            lowest = lowest + where(
                rate == 0.0, 0.0, rate * where(rate > 0.0, box[0, k], box[1, k])
            )
            squares = squares + rate * rate
        length = root(squares)
        write(values, p + 2, first, 1.0 / length)
        flat = bits(length == 0.0)
        cutting = bits(counting(first) < m) & ~bits(lowest > -REDUNDANT * length)
        while cutting:
            place = lowest_bit(cutting)
            cutting, i = cutting & (cutting - 1), first + place
            if model.rows[i, EQUALITY]:
                continue
            if flat >> place & 1:
                ties |= values[0, i] == 0.0
                if values[0, i] < 0.0 or values[p + 1, i] < 0.0:
                    return -1, ties
                continue
            for k in range(p + 1):
                rows[count, k] = values[k, i] * values[p + 2, i]
            region.source[count] = i
            count += 1
    clear(region.centre, p + 1)
    region.centre[0] = 1.0
    radius = region.centre[p + 1] = inscribe(lp, rows, count, p, region.centre)
    if not radius > THIN * (1.0 + FAR_CENTRE * largest(region.centre, p + 1)):
        return -1, ties
    screen(lp, count, p)
    kept = 0
    for i in range(count):
        for k in range(p + 1):
            rows[kept, k] = rows[i, k]
        region.source[kept] = region.source[i]
        kept += lp.state[i] != LOOSE
    return kept, ties
