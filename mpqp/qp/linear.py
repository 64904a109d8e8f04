"""Linear programs that are solved once."""

import numpy as np

from .._util.arrays import Floats
from ..errors import SolverError
from .errors import Infeasible, Stopped, Unbounded
from .highs import Highs, highs_point
from .matrices import entries, matrix
from .program import Point, Program
from .stopping import TimeLimit

_SCALING_PASSES = 20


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
    for units, money in (_scaling(program), (np.ones(len(program.lower)),) * 2):
        size, (row, column, value) = len(program.cost), entries(program.rows)
        lower, upper = program.lower / units, program.upper / units
        highs = Highs()
        highs.add_columns(program.cost * (units / money)[:size], lower[:size], upper[:size])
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


def _scaling(program: Program) -> tuple[Floats, Floats]:
    """Powers of two that bring entries, limits and costs near 1: units of (x, rows @ x), and money.

    Parts of a program that share no row are scaled apart, so each has its own unit of money.
    """
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    size, count, (row, column, value) = len(program.cost), len(program.lower), entries(program.rows)
    row, column, value = size + row[value != 0], column[value != 0], value[value != 0]
    logs, units = np.log2(np.abs(value)), np.zeros(count)
    degree = np.maximum(np.bincount(np.append(row, column), minlength=count), 1)
    for _ in range(_SCALING_PASSES):
        units[size:] = (np.bincount(row, logs + units[column], count) / degree)[size:]
        units[:size] = (np.bincount(column, units[row] - logs, count) / degree)[:size]
    parts, part = connected_components(coo_matrix((value, (row, column)), (count, count)), False)

    def largest(values: Floats) -> Floats:
        found = np.zeros(parts)
        np.maximum.at(found, part[: len(values)], values)
        return found[part]

    # The entries leave one factor open in each part. It is set by how far the origin is from the
    # limits, or else by the nearest limit, since far ones are often stand-ins for infinity.
    limits = np.array([program.lower, -program.upper]) / 2.0**units
    far = largest(limits.max(axis=0))
    inverse = largest((1 / np.where(limits == 0, np.inf, np.abs(limits))).max(axis=0))
    reach = np.where(far > 0, far, 1 / np.where(inverse > 0, inverse, 1.0))
    units = 2.0 ** np.round(units + np.log2(reach))
    money = largest(np.abs(program.cost) * units[:size])
    return units, np.exp2(np.round(np.log2(np.where(money > 0, money, 1.0))))
