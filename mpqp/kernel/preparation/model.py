"""The scaled, cleaned form of a problem that the kernel works on."""

import math
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Bools, Floats, Ints
from ..jit import inner
from ..primitives.memory import END, TAKEN, take
from ..primitives.simd import WIDTH

# The columns of Model.rows.
ORIGIN = 0  # the row of Problem.constraints, or -1 for a row that only pins a free direction
SINGLE = 1  # the one variable that the row bounds, or -1
EQUALITY = 2

# The first words of a model's block: the sizes of its arrays, then the model's other fields.
VARIABLES, PARAMETERS, ROWS, FACES, CONSTRAINTS, GENERAL, DIAGONAL, DEFINITE, DIGITS, FLOOR = range(
    10
)
HEADER = 16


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
    cost: Floats  # (p + 4, n), padded
    rhs: Floats  # (p + 4, m), padded
    rows: Ints  # (m, 3)
    domain: Floats  # (·, p + 1): unit half-spaces
    box: Floats  # (2, p): bounds on θ, also listed in `domain`
    general: int  # the rows from this one on are all bounds on one variable
    diagonal: bool  # Q is diagonal
    definite: bool  # Q is positive definite
    noise: float  # a result below this share of the terms that made it is zero
    floor: float  # the share of the largest term of all that counts among those terms


class Units(NamedTuple):
    """The way back: the user's value is the kernel's times the scale, plus the origin for θ."""

    x: Floats
    multiplier: Floats
    theta: Floats
    origin: Floats
    limit: Floats  # padded: in the kernel's units, each row's constant, or the user's 1 if larger


@inner
def model_in(block: Ints, ledger: Ints) -> tuple[Model, Units, Bools, Floats]:
    """The model that a block holds, its units, a regular active set, and `Partition.twins`."""
    n, p, m = block[VARIABLES], block[PARAMETERS], block[ROWS]
    padded_n, padded_m = (n + WIDTH - 1) & -WIDTH, (m + WIDTH - 1) & -WIDTH
    ledger[END], ledger[TAKEN] = HEADER, 0
    twins = take(block, ledger, (2, block[CONSTRAINTS]), np.float64)
    theta = take(block, ledger, (2, p), np.float64)
    units = Units(
        take(block, ledger, (n,), np.float64),
        take(block, ledger, (m,), np.float64),
        theta[0],
        theta[1],
        take(block, ledger, (padded_m,), np.float64),
    )
    model = Model(
        take(block, ledger, (n, n), np.float64),
        take(block, ledger, (m, n), np.float64),
        take(block, ledger, (n, padded_m), np.float64),
        take(block, ledger, (p + 4, padded_n), np.float64),
        take(block, ledger, (p + 4, padded_m), np.float64),
        take(block, ledger, (m, 3), np.int64),
        take(block, ledger, (block[FACES], p + 1), np.float64),
        take(block, ledger, (2, p), np.float64),
        block[GENERAL],
        block[DIAGONAL] != 0,
        block[DEFINITE] != 0,
        math.pow(0.1, float(block[DIGITS])),
        math.pow(0.1, float(block[FLOOR])),
    )
    return model, units, take(block, ledger, (m,), np.bool_), twins
