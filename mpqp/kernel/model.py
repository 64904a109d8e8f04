"""The scaled, cleaned form of a problem that the kernel works on."""

from typing import NamedTuple

from .._util.arrays import Floats, Ints

# The columns of Model.rows.
ORIGIN = 0  # the row of Problem.constraints, or -1 for a row that only pins a free direction
SINGLE = 1  # the one variable that the row bounds, or -1
EQUALITY = 2


class Model(NamedTuple):
    """minimise ½ xᵀQx + cost(θ)ᵀx subject to G x ≤ rhs(θ), for θ in `domain`.

    `cost` and `rhs` hold one vector per line: the constant, the p gradients, then the tie-break,
    then the sizes of the terms behind the constant and behind the gradients.

    The tie-break is one more parameter, at an infinitesimal value. It relaxes each row and rewards
    its tightness by fixed weights with no pattern. So at almost every θ exactly one active set is
    optimal, whatever the degeneracy, and the user's problem is not changed by any finite amount.
    """

    Q: Floats  # (n, n)
    G: Floats  # (m, n), each row with largest entry 1
    GT: Floats  # its transpose, padded, for loops along the rows
    cost: Floats  # (p + 4, n)
    rhs: Floats  # (p + 4, m), padded
    rows: Ints  # (m, 3)
    domain: Floats  # (·, p + 1): unit half-spaces
    box: Floats  # (2, p): bounds on θ, also listed in `domain`
    general: int  # the rows from this one on are all bounds on one variable
    diagonal: bool  # Q is diagonal
    definite: bool  # Q is positive definite


class Units(NamedTuple):
    """The way back: the user's value is the kernel's times the scale, plus the origin for θ."""

    x: Floats
    multiplier: Floats
    theta: Floats
    origin: Floats
