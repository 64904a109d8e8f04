"""Linear programs that are solved once."""

import numpy as np

from .._util.arrays import Floats
from ..errors import SolverError
from .errors import Infeasible, Stopped, Unbounded
from .highs import Highs, highs_point
from .matrices import entries, matrix
from .program import Point, Program
from .stopping import TimeLimit

_SCALING_PASSES = 12


def simplex(program: Program, deadline: TimeLimit | None = None) -> Point:
    """The optimum of a well scaled linear program that is known to have one."""
    point = highs_point(program, deadline)
    if point is None:
        raise SolverError("HiGHS failed on a linear program")
    return point


def solve_linear(program: Program, deadline: TimeLimit | None = None) -> Point:
    """The optimum of a linear program of any scale.

    Raises `Infeasible` or `Unbounded` only on a checked certificate, and else `SolverError`.

    >>> rows = np.array([[1.0, -1e-20], [-1.0, 0.0]])  # HiGHS alone would drop the small entry
    >>> program = Program.linear([0.0, 1.0], rows, row_upper=[-1.0, 0.0])
    >>> print(f"{solve_linear(program).x[1]:g}")
    1e+20
    """
    for units in (_units(program), np.ones(len(program.lower))):
        size, (row, column, value) = len(program.cost), entries(program.rows)
        cost = program.cost * units[:size]
        money = 2.0 ** np.round(np.log2(np.abs(cost).max(initial=0.0) or 1.0))
        lower, upper = program.lower / units, program.upper / units
        highs = Highs()
        highs.add_columns(cost / money, lower[:size], upper[:size])
        value = value * units[column] / units[size + row]
        highs.add_rows((row, column, value), lower[size:], upper[size:])
        status = highs.solve(deadline)
        if status == "optimal":
            x, multipliers = highs.point
            return Point(x * units[:size], multipliers * money / units)
        if status == "infeasible":
            raise Infeasible(highs.certificate / units[size:])
        if status == "unbounded":
            raise Unbounded("a program that should have an optimum is unbounded")
        if status == "stopped":
            raise Stopped
    raise SolverError("HiGHS could neither solve a linear program nor prove that it has no optimum")


def may_be_feasible(program: Program, deadline: TimeLimit | None = None) -> bool:
    """False only if a checked certificate shows that the constraints conflict: safe to prune on."""
    try:
        solve_linear(program._replace(cost=np.zeros(len(program.cost))), deadline)
    except SolverError as error:
        return not isinstance(error, Infeasible)
    return True


def least_violation(
    program: Program, deadline: TimeLimit | None = None
) -> tuple[Floats, Floats, Floats]:
    """An x within its bounds that oversteps the rows least in total.

    Also returns by how much each row does, and the weights of the rows that are to blame.
    """
    size, count = len(program.cost), program.rows.shape[0]
    if not count:
        return np.clip(0.0, program.lower, program.upper), np.zeros(0), np.zeros(0)
    each = np.arange(count)
    slacks = (each, size + 2 * each, -1.0), (each, size + 2 * each + 1, 1.0)
    elastic = matrix((count, size + 2 * count), entries(program.rows), *slacks)
    x, multipliers = simplex(
        Program(
            curvature=np.zeros(size + 2 * count),
            cost=np.repeat([0.0, 1.0], [size, 2 * count]),
            rows=elastic,
            lower=np.insert(program.lower, size, np.zeros(2 * count)),
            upper=np.insert(program.upper, size, np.full(2 * count, np.inf)),
        ),
        deadline,
    )
    return x[:size], x[size::2] - x[size + 1 :: 2], multipliers[-count:]


def _units(program: Program) -> Floats:
    """Powers of two for x and rows @ x, in which the entries and the limits are near 1."""
    size, (row, column, value) = len(program.cost), entries(program.rows)
    count = len(program.lower)
    row, column, logs = (
        size + row[value != 0],
        column[value != 0],
        np.log2(np.abs(value[value != 0])),
    )
    units = np.zeros(count)
    degree = np.maximum(np.bincount(np.append(row, column), minlength=count), 1)
    for _ in range(_SCALING_PASSES):
        units[size:] = (np.bincount(row, logs + units[column], count) / degree)[size:]
        units[:size] = (np.bincount(column, units[row] - logs, count) / degree)[:size]
    # The entries leave one common factor open. It is set by how far the origin is from the limits,
    # or else by the nearest limit, since far ones are often stand-ins for infinity.
    limits = np.array([program.lower, -program.upper]) / 2.0**units
    nearest = np.abs(limits[limits != 0]).min(initial=np.inf)
    reach = limits.max(initial=0.0) or (nearest if nearest < np.inf else 1.0)
    return 2.0 ** np.round(units + np.log2(reach))
