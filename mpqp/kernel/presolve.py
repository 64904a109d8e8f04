"""From the user's matrices to a `Model`: scale, drop repeated rows, settle the equalities."""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats, Ints
from .jit import bare_entry, inner
from .model import EQUALITY, ORIGIN, SINGLE, Model, Units
from .regular import BELOW, DROPPED, EQUAL, parameter_set, regular_set
from .scaling import column_scales, scale_rows, scale_theta
from .simd import padded
from .vectors import add, assign, generic, largest, near, single, slope


class Draft(NamedTuple):
    """The problem between `clean` and `assemble`."""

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


def presolve(
    matrix: Floats, n: int, m: int, equalities: range, bounds: Floats
) -> tuple[Model, Units, Floats, Bools]:
    """The model, the way back from it, `Partition.twins`, and a regular active set.

    `matrix` is [Q H c; G S w; 0 -A_theta b_theta] and `bounds` is [theta_lb; theta_ub].
    """
    p, height = bounds.shape[1], len(matrix) + n
    draft = Draft(
        np.zeros((height, n + p + 2)),
        np.empty(height),
        np.zeros(height, np.int64),
        np.zeros(height, bool),
        np.empty((n + 1, n + p + 2)),
        np.zeros((height + n + m + 2 * p + 1, p + 1)),
        np.empty((2, p)),
        np.empty((2, p)),
        np.empty(n + p + 1),
        np.empty((2, m)),
    )
    room = int(np.count_nonzero(matrix)) + sum(matrix.shape)
    scratch = np.empty((2, room), np.int64), np.zeros((4, room))
    count, general, faces, diagonal, definite = _clean(
        matrix, n, m, equalities.start, equalities.stop, bounds, draft, *scratch
    )
    model = Model(
        np.empty((n, n)),
        np.empty((count, n)),
        np.zeros((n, padded(count))),
        np.zeros((p + 4, n)),
        np.zeros((p + 4, padded(count))),
        np.empty((count, 3), np.int64),
        draft.domain[:faces],
        draft.box,
        general,
        diagonal,
        definite,
    )
    multiplier, regular = np.empty(count), np.empty(count, bool)
    _assemble(draft, model, multiplier, regular)
    return model, Units(draft.scales[:n], multiplier, *draft.theta_units), draft.twins, regular


@bare_entry
def _clean(
    matrix: Floats,
    n: int,
    m: int,
    equal_from: int,
    equal_to: int,
    bounds: Floats,
    draft: Draft,
    places: Ints,
    state: Floats,
) -> tuple[int, int, int, bool, bool]:
    """Returns the number of rows kept, `general`, the number of faces, `diagonal`, `definite`."""
    work, kind, domain = draft.work, draft.kind, draft.domain
    p, pins = bounds.shape[1], len(matrix)
    column_scales(matrix, places, state, draft.scales)
    scale_theta(matrix, n, m, bounds, draft.scales, draft.box, draft.theta_units)
    scale_rows(matrix, n, m, draft.scales, draft.theta_units, work, draft.divisor)
    _classify(work, n, m, p, equal_from, equal_to, draft.divisor, kind, draft.twins)
    faces = parameter_set(work, n + m, pins, n, draft.box, domain)
    faces, definite = regular_set(work, n, m, pins, kind, draft.regular, draft.span, domain, faces)
    count, general, diagonal = 0, 0, True
    for i in range(n, len(work)):
        count += kind[i] != DROPPED
        if kind[i] != DROPPED and single(work[i], n) < 0:
            general = count
    for i in range(n):
        for j in range(i):
            diagonal = diagonal and work[i, j] == 0.0
    return count, general, faces, diagonal, definite


@bare_entry
def _assemble(draft: Draft, model: Model, multiplier: Floats, regular: Bools) -> None:
    work, kind, rows = draft.work, draft.kind, model.rows
    n, p = len(model.Q), model.box.shape[1]
    pins = len(work) - n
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
        rows[k, ORIGIN] = i - n if i < pins else -1
        rows[k, SINGLE] = single(work[i], n)
        rows[k, EQUALITY] = kind[i] == EQUAL
        multiplier[k] = draft.divisor[0] / draft.divisor[i] if i < pins else 0.0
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
) -> None:
    """Drop empty and repeated rows, and turn each pair of opposite rows into an equality."""
    for i in range(n, n + m):
        row = work[i]
        twins[0, i - n], twins[1, i - n] = -1.0, 0.0
        kind[i] = EQUAL if equal_from <= i - n < equal_to else BELOW
        if kind[i] == EQUAL:
            continue
        if row[n] == np.inf or (row[n] >= 0.0 and largest(row, n) + slope(row[n:], p) == 0.0):
            kind[i] = DROPPED
            continue
        for k in range(n, i):
            if kind[k] == BELOW and _parallel(row, work[k], 1.0, n, p):
                kind[k if row[n] < work[k, n] - 1e-14 * abs(row[n]) else i] = DROPPED
                break
    for i in range(n, n + m):
        for k in range(n, i):
            if (
                kind[i] == BELOW
                and kind[k] == BELOW
                and abs(work[i, n] + work[k, n]) <= 1e-14 * work[i, n + p + 1]
                and _parallel(work[i], work[k], -1.0, n, p)
            ):
                kind[k], kind[i] = EQUAL, DROPPED
                twins[0, k - n], twins[1, k - n] = i - n, divisor[k] / divisor[i]


@inner
def _parallel(a: Floats, b: Floats, sign: float, n: int, p: int) -> bool:
    if not near(a, b, sign, n, 1e-14):
        return False
    for k in range(n + 1, n + p + 1):  # noqa: SIM110
        if abs(a[k] - sign * b[k]) > 1e-14 * abs(a[k]):
            return False
    return True


@inner
def _terms(row: Floats, n: int, p: int, table: Floats, column: int) -> None:
    for k in range(p + 1):
        table[k, column] = row[n + k]
    table[p + 2, column] = row[n + p + 1]
    for k in range(p):
        table[p + 3, column] += abs(row[n + 1 + k])
