"""From the user's matrices to a `Model`: scale, drop repeated rows, settle the equalities."""

from typing import NamedTuple

import numpy as np

from ..._util.arrays import Bools, Floats, Ints
from ...tolerances.kernel import SAME_ROW, WIDE_DIAGONAL
from ..jit import bare_entry, inner
from ..primitives.memory import END, LEDGER, TAKEN, take
from ..primitives.vectors import add, assign, generic, largest, near, single, slope
from .model import (
    CONSTRAINTS,
    DEFINITE,
    DIAGONAL,
    DIGITS,
    EQUALITY,
    FACES,
    FLOOR,
    GENERAL,
    HEADER,
    ORIGIN,
    PARAMETERS,
    ROWS,
    SINGLE,
    VARIABLES,
    Model,
    Units,
    model_in,
)
from .regular import BELOW, DROPPED, EQUAL, parameter_set, regular_set
from .scaling import column_scales, distorts, scale_rows, scale_theta
from .stacking import has_identical, stack

# What `presolve` notes about a problem.
IGNORED_LIMITS = 1
IDENTICAL = 2  # two variables may be interchangeable
WIDE = 4  # Q is not diagonal, and rounding in its largest entries can hide its smallest
SINGULAR = 8  # Q is not diagonal, and counts as singular


class Draft(NamedTuple):
    """The problem on its way to a model."""

    # Rows as [coefficients of x, constant, gradient, size of the constant's terms]: those of the
    # matrix, then room for n that pin a free direction.
    work: Floats
    divisor: Floats  # [row]: what it was divided by
    kind: Ints
    regular: Bools  # [row]: an active set whose KKT matrix is regular
    span: Floats  # (n + 1, ·), scratch
    domain: Floats
    box: Floats
    theta_units: Floats  # (2, p): scale and origin
    scales: Floats  # [column of the matrix]
    twins: Floats


@bare_entry
def presolve(
    data: Floats,
    sizes: tuple[int, int, int, int, int],
    digits: tuple[int, int],
    ignored: float,
    scratch: Ints,
) -> tuple[int, int, int]:
    """Build a model's block inside `scratch`. The first two arguments are those of `stack`.

    Limits of `ignored` and more count as none, and `digits` is an entry of NOISE_DIGITS.

    Returns where the block starts and ends, and the sum of the notes above. If the end is beyond
    `scratch`, nothing is done.
    """
    n, p, below, equal, faces = sizes
    m = below + equal
    for j in range(2 * n):  # the data start with lb and ub
        m += abs(data[j]) < np.inf
    pins, nonzeros = n + m + faces, len(data) + 4 * n + m + faces + p + 1
    height = pins + n
    scratch[END], scratch[TAKEN] = 2 * LEDGER, 0
    places = take(scratch, scratch, (2, nonzeros), np.int64)
    state = take(scratch, scratch, (4, nonzeros), np.float64)
    zeroed = scratch[END]
    matrix = take(scratch, scratch, (pins, n + p + 1), np.float64)
    bounds = take(scratch, scratch, (2, p), np.float64)
    draft = Draft(
        take(scratch, scratch, (height, n + p + 2), np.float64),
        take(scratch, scratch, (height,), np.float64),
        take(scratch, scratch, (height,), np.int64),
        take(scratch, scratch, (height,), np.bool_),
        take(scratch, scratch, (n + 1, n + p + 2), np.float64),
        take(scratch, scratch, (height + n + m + 2 * p + 1, p + 1), np.float64),
        take(scratch, scratch, (2, p), np.float64),
        take(scratch, scratch, (2, p), np.float64),
        take(scratch, scratch, (n + p + 1,), np.float64),
        take(scratch, scratch, (2, m), np.float64),
    )
    start = scratch[END]
    # Generous: no array of the model is longer than this, and all but five are far shorter.
    end = start + HEADER + 5 * (m + n + 16) * (n + p + 8) + draft.domain.size + 128
    if end > len(scratch):
        return start, end, 0
    for k in range(zeroed, start):
        scratch[k] = 0

    work, kind, domain, block = draft.work, draft.kind, draft.domain, scratch[start:]
    count = stack(data, sizes, ignored, matrix, bounds)
    column_scales(matrix, places, state, 0, draft.scales)
    if distorts(matrix, n, m, draft.scales):
        column_scales(matrix, places, state, n, draft.scales)
    scale_theta(matrix, n, m, bounds, draft.scales, draft.box, draft.theta_units)
    scale_rows(matrix, n, m, draft.scales, draft.theta_units, work, draft.divisor)
    _classify(work, n, m, p, below, below + equal, draft.divisor, kind, draft.twins, places[0])
    faces = parameter_set(work, n + m, pins, n, draft.box, domain)
    faces, definite = regular_set(work, n, m, pins, kind, draft.regular, draft.span, domain, faces)
    rows, general, diagonal, least, most = 0, 0, True, np.inf, 0.0
    for i in range(n, len(work)):
        rows += kind[i] != DROPPED
        if kind[i] != DROPPED and single(work[i], n) < 0:
            general = rows
    for i in range(n):
        least = matrix[i, i] if 0.0 < matrix[i, i] < least else least
        most = matrix[i, i] if matrix[i, i] > most else most
        for j in range(i):
            diagonal = diagonal and work[i, j] == 0.0
    block[VARIABLES], block[PARAMETERS], block[ROWS], block[FACES] = n, p, rows, faces
    block[CONSTRAINTS], block[GENERAL] = m, general
    block[DIGITS], block[FLOOR] = digits
    block[DIAGONAL], block[DEFINITE] = diagonal, definite
    model, units, regular, twins = model_in(block, scratch[LEDGER:])
    for k in range(HEADER, scratch[LEDGER + END]):
        block[k] = 0
    _assemble(draft, matrix, model, units, regular, twins)
    notes = IGNORED_LIMITS * (count > 0) + IDENTICAL * has_identical(data, matrix, n, below + equal)
    if not diagonal:
        notes += WIDE * (most > WIDE_DIAGONAL * least) + SINGULAR * (not definite)
    return start, start + scratch[LEDGER + END], notes


@inner
def _assemble(
    draft: Draft, matrix: Floats, model: Model, units: Units, regular: Bools, twins: Floats
) -> None:
    work, kind, rows = draft.work, draft.kind, model.rows
    n, p = len(model.Q), model.box.shape[1]
    assign(units.x, draft.scales, 1.0, n)
    assign(units.theta, draft.theta_units[0], 1.0, p)
    assign(units.origin, draft.theta_units[1], 1.0, p)
    for side in range(2):
        assign(model.box[side], draft.box[side], 1.0, p)
        assign(twins[side], draft.twins[side], 1.0, twins.shape[1])
    for i in range(len(model.domain)):
        assign(model.domain[i], draft.domain[i], 1.0, p + 1)
    for i in range(n):
        _terms(work[i], n, p, model.cost, i)
        assign(model.Q[i], work[i], 1.0, n)
    k = 0
    for i in range(n, len(work)):
        if kind[i] == DROPPED:
            continue
        _terms(work[i], n, p, model.rhs, k)
        for j in range(n):
            model.G[k, j] = model.GT[j, k] = work[i, j]
        rows[k, ORIGIN], units.limit[k] = -1, np.inf
        if i < len(matrix):
            constant = abs(matrix[i, n + p])
            rows[k, ORIGIN], units.multiplier[k] = i - n, draft.divisor[0] / draft.divisor[i]
            units.limit[k] = (constant if constant > 1.0 else 1.0) / draft.divisor[i]
        rows[k, SINGLE] = single(work[i], n)
        rows[k, EQUALITY] = kind[i] == EQUAL
        regular[k] = draft.regular[i]
        if kind[i] == BELOW:
            model.rhs[p + 1, k] = 0.1 + generic(2 * i)
            add(model.cost[p + 1], model.G[k], -0.1 - generic(2 * i + 1), n)
        k += 1


@inner
def _classify(
    work: Floats,
    n: int,
    m: int,
    p: int,
    equal_from: int,
    equal_to: int,
    divisor: Floats,
    kind: Ints,
    twins: Floats,
    lead: Ints,
) -> None:
    """Drop empty and repeated rows, and turn each pair of opposite rows into an equality."""
    for i in range(n, n + m):
        row = work[i]
        twins[0, i - n], twins[1, i - n] = -1.0, 0.0
        lead[i] = 0  # parallel rows have their first large entry in the same place
        while lead[i] < n and abs(row[lead[i]]) < 0.5 + 0.5 * generic(0):
            lead[i] += 1
        kind[i] = EQUAL if equal_from <= i - n < equal_to else BELOW
        if kind[i] == EQUAL:
            continue
        if row[n] == np.inf or (row[n] >= 0.0 and largest(row, n) + slope(row[n:], p) == 0.0):
            kind[i] = DROPPED
            continue
        for k in range(n, i):
            if lead[k] == lead[i] and kind[k] == BELOW and _parallel(row, work[k], 1.0, n, p):
                kind[k if row[n] < work[k, n] - SAME_ROW * abs(row[n]) else i] = DROPPED
                break
    for i in range(n, n + m):
        for k in range(n, i):
            if (
                lead[k] == lead[i]
                and kind[i] == BELOW
                and kind[k] == BELOW
                and abs(work[i, n] + work[k, n]) <= SAME_ROW * work[i, n + p + 1]
                and _parallel(work[i], work[k], -1.0, n, p)
            ):
                kind[k], kind[i] = EQUAL, DROPPED
                twins[0, k - n], twins[1, k - n] = i - n, divisor[k] / divisor[i]


@inner
def _parallel(a: Floats, b: Floats, sign: float, n: int, p: int) -> bool:
    if not near(a, b, sign, n, SAME_ROW):
        return False
    for k in range(n + 1, n + p + 1):  # noqa: SIM110
        if abs(a[k] - sign * b[k]) > SAME_ROW * abs(a[k]):
            return False
    return True


@inner
def _terms(row: Floats, n: int, p: int, table: Floats, column: int) -> None:
    for k in range(p + 1):
        table[k, column] = row[n + k]
    table[p + 2, column] = row[n + p + 1]
    for k in range(p):
        table[p + 3, column] += abs(row[n + 1 + k])
