"""A first active set, and the set of θ that is left once the equalities are settled."""

import math

import numpy as np

from ..._util.arrays import Bools, Floats, Ints
from ...tolerances.kernel import DEPENDENT, STRAY_SHARE
from ..jit import inner
from ..primitives.vectors import add, assign, clear, dot, largest, single, slope

DROPPED, BELOW, EQUAL = 0, 1, 2  # the kinds of row


@inner
def parameter_set(work: Floats, first: int, last: int, n: int, box: Floats, domain: Floats) -> int:
    p = box.shape[1]
    faces = 0
    for k in range(p):
        for side in range(2):
            if abs(box[side, k]) < np.inf:
                sign = 1.0 - 2.0 * side
                domain[faces, 0], domain[faces, k + 1] = -sign * box[side, k], sign
                faces += 1
    for i in range(first, last):
        if work[i, n] < np.inf and single(work[i, n + 1 :], p) < 0:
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
def regular_set(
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
        if kind[i] == EQUAL:
            regular[i] = _extend(span, rank, work[i], n, p + 2)
            if not regular[i]:
                kind[i] = DROPPED
                faces = _add_equation(domain, faces, span[rank, n:])
            rank += regular[i]
    if definite:
        return faces, True
    for i in range(n):
        rank += _extend(span, rank, work[i], n, 0)
    for turn in range(2):  # bounds first: they keep the KKT matrix small
        for i in range(n, n + m):
            if rank < n and kind[i] == BELOW and (single(work[i], n) < 0) == turn:
                regular[i] = _extend(span, rank, work[i], n, 0)
                rank += regular[i]
    for j in range(n):
        if rank == n:
            break
        pin = work[pins + j]
        pin[j] = 1.0
        if _extend(span, rank, pin, n, 0):
            assign(pin, span[rank], 1.0 / largest(span[rank], n), n)
            kind[pins + j], regular[pins + j] = EQUAL, True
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
                if carried:  # a share that should be zero carries rounding too
                    new[n + carried - 1] += (abs(share) + STRAY_SHARE * length) * span[
                        k, n + carried - 1
                    ]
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
        if abs(row[k]) <= DEPENDENT * row[p + 1]:
            row[k] = 0.0
    return _add_face(domain, _add_face(domain, faces, row, 1.0), row, -1.0)
