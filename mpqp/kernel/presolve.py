"""From the user's matrices to a `Model`: scale, drop repeated rows, settle the equalities."""

import math
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints
from .jit import entry, inner
from .model import EQUALITY, ORIGIN, SINGLE
from .tolerances import DEPENDENT, NOISE
from .vectors import add, assign, clear, dot, generic, largest, near, slope

_DROPPED, _INEQUALITY, _EQUALITY = 0, 1, 2


@entry
def presolve(
    matrix: Floats, n: int, m: int, equal_from: int, equal_to: int, bounds: Floats, scales: Floats
) -> tuple[Any, ...]:
    """The fields of Model and of Units, `Partition.twins`, and a regular active set.

    `matrix` is [Q H c; G S w; 0 -A_theta b_theta] and `bounds` is [theta_lb; theta_ub].
    """
    p = bounds.shape[1]
    width = n + p + 2
    box, theta_units = np.empty((2, p)), np.empty((2, p))
    _theta_units(matrix, n, m, bounds, scales, box, theta_units)

    # Rows become [coefficients of x, constant, gradient, size of the constant's terms].
    work = np.zeros((len(matrix) + n, width))
    divisor = np.empty(len(work))
    _scale(matrix, n, m, scales, theta_units, work, divisor)
    pins = len(matrix)

    kind = np.zeros(len(work), np.int64)
    twins = np.empty((2, m))
    _classify(work, n, m, p, equal_from, equal_to, divisor, kind, twins)

    domain = np.zeros((len(work) + n + m + 2 * p + 1, p + 1))
    faces = _parameter_set(work, n + m, pins, n, box, domain)
    regular = np.zeros(len(work), np.bool_)
    span = np.empty((n + 1, width))
    faces, definite = _regular_set(work, n, m, pins, kind, regular, span, domain, faces)

    count = 0
    for i in range(n, len(work)):
        count += kind[i] != _DROPPED
    Q, G, GT = np.empty((n, n)), np.empty((count, n)), np.empty((n, count))
    cost, rhs = np.zeros((p + 4, n)), np.zeros((p + 4, count))
    rows = np.zeros((count, 3), np.int64)
    multiplier, start = np.empty(count), np.zeros(count, np.bool_)
    diagonal = True
    for i in range(n):
        _terms(work[i], n, p, cost, i)
        for j in range(n):
            Q[i, j] = work[i, j]
            diagonal = diagonal and (i == j or Q[i, j] == 0.0)
    k = 0
    for i in range(n, len(work)):
        if kind[i] == _DROPPED:
            continue
        _terms(work[i], n, p, rhs, k)
        for j in range(n):
            G[k, j] = GT[j, k] = work[i, j]
        rows[k, ORIGIN] = i - n if i < pins else -1
        rows[k, SINGLE] = _single(work[i], n)
        rows[k, EQUALITY] = kind[i] == _EQUALITY
        multiplier[k] = divisor[0] / divisor[i] if i < pins else 0.0
        start[k] = regular[i]
        if kind[i] == _INEQUALITY:
            rhs[p + 1, k] = 0.1 + generic(2 * i)
            add(cost[p + 1], G[k], -0.1 - generic(2 * i + 1), n)
        k += 1
    model = (Q, G, GT, cost, rhs, rows, domain[:faces], box, diagonal, definite)
    return model, (scales[:n], multiplier, theta_units[0], theta_units[1]), twins, start


@inner
def _theta_units(
    matrix: Floats, n: int, m: int, bounds: Floats, scales: Floats, box: Floats, units: Floats
) -> None:
    """Scale θ to its box, unless the box is far wider than the lengths in the data."""
    p = bounds.shape[1]
    for side in range(2):
        assign(box[side], bounds[side], 1.0, p)
    for i in range(n + m, len(matrix)):
        k = _single(matrix[i, n:], p)
        if k >= 0:
            limit = -matrix[i, n + p] / matrix[i, n + k]
            if matrix[i, n + k] > 0.0 and limit > box[0, k]:
                box[0, k] = limit
            elif matrix[i, n + k] < 0.0 and limit < box[1, k]:
                box[1, k] = limit
    for k in range(p):
        half = 0.5 * (box[1, k] - box[0, k])
        units[0, k] = half if 0.0 < half < 16.0 * scales[n + k] else 16.0 * scales[n + k]
        units[1, k] = box[0, k] if box[0, k] > 0.0 else box[1, k] if box[1, k] < 0.0 else 0.0
        for side in range(2):
            box[side, k] = (box[side, k] - units[1, k]) / units[0, k]


@inner
def _scale(
    matrix: Floats, n: int, m: int, scales: Floats, units: Floats, work: Floats, divisor: Floats
) -> None:
    p = units.shape[1]
    top = 0.0
    for i in range(len(matrix)):
        row, own = work[i], scales[i] if i < n else 1.0
        for j in range(n):
            row[j] = matrix[i, j] * scales[j] * own
        row[n] = matrix[i, n + p] * own
        row[n + p + 1] = abs(row[n])
        for k in range(p):
            row[n + 1 + k] = matrix[i, n + k] * units[0, k] * own
            row[n] += matrix[i, n + k] * units[1, k] * own
            row[n + p + 1] += abs(matrix[i, n + k] * units[1, k] * own)
        divisor[i] = largest(row, n)
        if i < n and largest(row, n + p + 1) > top:
            top = largest(row, n + p + 1)
    for i in range(n + m):
        if i < n:
            divisor[i] = top
        elif divisor[i] == 0.0:
            divisor[i] = slope(work[i, n:], p)
        if divisor[i] == 0.0:
            divisor[i] = 1.0
        for j in range(n + p + 2):
            work[i, j] /= divisor[i]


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
        kind[i] = _EQUALITY if equal_from <= i - n < equal_to else _INEQUALITY
        if kind[i] == _EQUALITY:
            continue
        if row[n] == np.inf or (row[n] >= 0.0 and largest(row, n) + slope(row[n:], p) == 0.0):
            kind[i] = _DROPPED
            continue
        for k in range(n, i):
            if kind[k] == _INEQUALITY and _parallel(row, work[k], 1.0, n, p):
                kind[k if row[n] < work[k, n] - 1e-14 * abs(row[n]) else i] = _DROPPED
                break
    for i in range(n, n + m):
        for k in range(n, i):
            if (
                kind[i] == _INEQUALITY
                and kind[k] == _INEQUALITY
                and abs(work[i, n] + work[k, n]) <= 1e-14 * work[i, n + p + 1]
                and _parallel(work[i], work[k], -1.0, n, p)
            ):
                kind[k], kind[i] = _EQUALITY, _DROPPED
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
def _parameter_set(work: Floats, first: int, last: int, n: int, box: Floats, domain: Floats) -> int:
    p = box.shape[1]
    faces = 0
    for k in range(p):
        for side in range(2):
            if abs(box[side, k]) < np.inf:
                sign = 1.0 - 2.0 * side
                domain[faces, 0], domain[faces, k + 1] = -sign * box[side, k], sign
                faces += 1
    for i in range(first, last):
        if work[i, n] < np.inf and _single(work[i, n + 1 :], p) < 0:
            faces = _add_face(domain, faces, work[i, n:], 1.0)
    return faces


@inner
def _add_face(domain: Floats, faces: int, row: Floats, sign: float) -> int:
    p = domain.shape[1] - 1
    length = slope(row, p)
    if length == 0.0 and sign * row[0] >= 0.0:
        return faces
    assign(domain[faces], row, sign / (length if length > 0.0 else abs(row[0])), p + 1)
    return faces + 1


@inner
def _regular_set(
    work: Floats,
    n: int,
    m: int,
    pins: int,
    kind: Ints,
    regular: Bools,
    span: Floats,
    domain: Floats,
    faces: int,
) -> tuple[int, bool]:
    """Choose rows whose KKT matrix is regular: with Q's rows, they must span every direction.

    A dependent equality, or a direction that nothing bounds, leaves an equation on θ alone. It
    joins the domain as two half-spaces, and then the domain has no interior.
    """
    p = domain.shape[1] - 1
    rank = 0
    for i in range(n):
        rank += _extend(span, rank, work[i], n, 0)
    definite = rank == n
    rank = 0
    for i in range(n, n + m):
        if kind[i] == _EQUALITY:
            regular[i] = _extend(span, rank, work[i], n, p + 2)
            if not regular[i]:
                kind[i] = _DROPPED
                faces = _add_equation(domain, faces, span[rank, n:])
            rank += regular[i]
    if definite:
        return faces, True
    for i in range(n):
        rank += _extend(span, rank, work[i], n, 0)
    for turn in range(2):  # bounds first: they keep the KKT matrix small
        for i in range(n, n + m):
            if rank < n and kind[i] == _INEQUALITY and (_single(work[i], n) < 0) == turn:
                regular[i] = _extend(span, rank, work[i], n, 0)
                rank += regular[i]
    for j in range(n):
        if rank == n:
            break
        pin = work[pins + j]
        pin[j] = 1.0
        if _extend(span, rank, pin, n, 0):
            assign(pin, span[rank], 1.0 / largest(span[rank], n), n)
            kind[pins + j], regular[pins + j] = _EQUALITY, True
            rank += 1
            gain = span[n, n:]  # what moving along the pinned direction costs
            clear(gain, p + 2)
            for i in range(n):
                add(gain, work[i, n:], pin[i], p + 1)
                gain[p + 1] += largest(work[i, n:], p + 2) * (pin[i] != 0.0)
            faces = _add_equation(domain, faces, gain)
    return faces, False


@inner
def _extend(span: Floats, rank: int, row: Floats, n: int, carried: int) -> bool:
    """Put what is new in `row` into span[rank], by Gram-Schmidt; false if nothing is.

    The `carried` entries after the first n follow along, and the last of them sums their sizes.
    """
    new, length = span[rank], math.sqrt(dot(row, row, n))
    assign(new, row, 1.0, n + carried)
    if carried:
        new[n + carried - 1] = largest(row[n:], carried)
    for _ in range(2):
        for k in range(rank):
            share = dot(new, span[k], n)
            if share != 0.0:
                add(new, span[k], -share, n + carried - 1 if carried else n)
                if carried:
                    new[n + carried - 1] += abs(share) * span[k, n + carried - 1]
    left = math.sqrt(dot(new, new, n))
    if rank == n or left <= DEPENDENT * length:
        return False
    assign(new, new, 1.0 / left, n + carried)
    return True


@inner
def _add_equation(domain: Floats, faces: int, row: Floats) -> int:
    """Require row(θ) = 0, unless it is rounding noise; row[p + 1] is the size of its terms."""
    p = domain.shape[1] - 1
    for k in range(p + 1):
        if abs(row[k]) <= 100.0 * NOISE * row[p + 1]:
            row[k] = 0.0
    return _add_face(domain, _add_face(domain, faces, row, 1.0), row, -1.0)


@inner
def _single(row: Floats, count: int) -> int:
    """The place of the only nonzero, or -1."""
    found = -1
    for j in range(count):
        if row[j] != 0.0:
            if found >= 0:
                return -1
            found = j
    return found


@inner
def _terms(row: Floats, n: int, p: int, table: Floats, column: int) -> None:
    for k in range(p + 1):
        table[k, column] = row[n + k]
    table[p + 2, column] = row[n + p + 1]
    for k in range(p):
        table[p + 3, column] += abs(row[n + 1 + k])
