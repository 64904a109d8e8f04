"""Calls to DAQP, Clarabel and HiGHS. Their answers are not checked here."""

import numpy as np

from .._util.arrays import Floats
from ..errors import SolverError
from .matrices import entries, matrix
from .program import Point, Program

_EQUALITY = 5  # DAQP's code
_QP_SECONDS = 60.0  # on a large QP, HiGHS can run for many minutes


def daqp_points(batch: Program) -> Point:
    """DAQP's answers to a batch of programs with dense rows; NaN where it has none."""
    import daqp

    x, multipliers = np.full(batch.cost.shape, np.nan), np.full(batch.lower.shape, np.nan)
    curvature, cost, rows, lower, upper = map(np.ascontiguousarray, batch)
    sense = (_EQUALITY * (lower == upper)).astype(np.intc)
    size = cost.shape[-1]
    hessian = np.zeros((size, size))
    diagonal = hessian.reshape(-1)[:: size + 1]
    # On many variables rounding keeps the proximal steps from settling, so the polish must finish.
    settled = 1e-10 if size <= 100 else 1e-6
    for k in range(len(x)):
        diagonal[:] = curvature[k]
        # The default proximal weight for linear costs is so small that it loses eight digits.
        found, _, status, info = daqp.solve(
            *(hessian, cost[k], rows, upper[k], lower[k], sense[k]),
            primal_tol=5e-10,
            eps_prox=-1e-3,
            eta_prox=settled,
            iter_limit=3000 + 10 * size,
        )
        if status > 0:
            x[k], multipliers[k] = found, info["lam"]
    return Point(x, multipliers)


def daqp_point(program: Program) -> Point | None:
    curvature, cost, rows, lower, upper = program
    dense = rows if isinstance(rows, np.ndarray) else rows.toarray()
    x, multipliers = daqp_points(
        Program(curvature[None], cost[None], dense, lower[None], upper[None])
    )
    return Point(x[0], multipliers[0]) if np.isfinite(x).all() else None


def clarabel_point(program: Program, careful: bool = True) -> Point | None:
    """An interior point near the optimum. Only badly scaled data needs the slower, careful way."""
    import clarabel
    from scipy.sparse import csc_matrix, csr_matrix

    curvature, cost, rows, lower, upper = program
    size, rows = len(cost), csr_matrix(rows)
    each = np.arange(size + 1, dtype=np.int32)
    stacked = csr_matrix(
        (
            np.concatenate([np.ones(size), rows.data]),
            np.concatenate([each[:-1], rows.indices]),
            np.concatenate([each[:-1], size + rows.indptr]),
        ),
        shape=(len(lower), size),
    )
    equal = lower == upper
    groups = [
        np.flatnonzero(m) for m in (equal, ~equal & (upper < np.inf), ~equal & (lower > -np.inf))
    ]
    order = np.concatenate(groups)
    sign = np.repeat([1.0, 1.0, -1.0], [len(group) for group in groups])
    sided = stacked[order].tocsc()
    sided.data *= sign[sided.indices]

    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.direct_solve_method = "qdldl"
    settings.iterative_refinement_enable = settings.equilibrate_enable = careful
    settings.max_iter = 200 if careful else 80
    settings.tol_gap_abs = settings.tol_feas = 1e-10
    # The polish takes a step for each constraint left in doubt, and large programs leave hundreds.
    settings.tol_gap_rel = 1e-14 if careful or size > 3000 else 1e-10
    found = clarabel.DefaultSolver(
        csc_matrix((curvature, each[:-1], each), shape=(size, size)),
        cost,
        sided,
        np.where(sign > 0, upper[order], -lower[order]),
        [
            clarabel.ZeroConeT(len(groups[0])),
            clarabel.NonnegativeConeT(len(order) - len(groups[0])),
        ],
        settings,
    ).solve()
    point = Point(np.array(found.x), np.bincount(order, sign * found.z, len(lower)).astype(float))
    usable = "Infeasible" not in str(found.status) and np.isfinite(np.concatenate(point)).all()
    return point if usable else None


def highs_point(program: Program) -> Point | None:
    """A basic optimum, or None for any other ending."""
    import highspy

    curvature, cost, rows, lower, upper = program
    size, (row, columns, values) = len(cost), entries(rows)
    starts = np.searchsorted(row, np.arange(rows.shape[0]))
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
    highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.setOptionValue("qp_iteration_limit", 20 * len(lower))
    none = np.zeros(0, dtype=np.int32)
    highs.addCols(size, cost, lower[:size], upper[:size], 0, none, none, np.zeros(0))
    highs.addRows(len(starts), lower[size:], upper[size:], len(values), starts, columns, values)
    if curvature.any():
        each = np.arange(size + 1, dtype=np.int32)
        highs.setOptionValue("time_limit", _QP_SECONDS)
        highs.passHessian(size, size, 1, each, each[:-1], curvature)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    found = highs.getSolution()
    return Point(np.array(found.col_value), -np.array(found.col_dual + found.row_dual))


def simplex(program: Program) -> Point:
    """The optimum of a linear program that is known to have one."""
    point = highs_point(program)
    if point is None:
        raise SolverError("HiGHS failed on a linear program")
    return point


def least_violation(program: Program) -> tuple[Floats, Floats, Floats]:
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
        )
    )
    return x[:size], x[size::2] - x[size + 1 :: 2], multipliers[-count:]
