"""Every option of linear_mpc, against the controller written step by step in CVXPY."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from scipy.linalg import solve_discrete_are

import mpqp

cp = pytest.importorskip("cvxpy")

A, B = np.array([[0.9, 0.4], [-0.1, 1.0]]), np.array([[0.1], [0.5]])
C, BD = np.array([[1.0, 0.2]]), np.array([[0.3], [0.1]])
LIMITS = {"u_lb": -1, "u_ub": 0.8}
TRACKING = {"C": C, "reference": True, "r_lb": -2, "r_ub": 2}
MOVES = {"move_weight": 0.7, "du_lb": -0.4, "du_ub": 0.6}
DISTURBED = {"Bd": BD, "d_lb": -1, "d_ub": 1}
CONTROLLERS = {
    "tracking": TRACKING | {"y_ub": 1.5},
    "tracking, R on u itself": TRACKING | {"steady_input": False},
    "tracking, own terminal weight": TRACKING | {"terminal_weight": [2, 5]},
    "moves": MOVES,
    "limits on moves alone": {"du_ub": 0.2},
    "disturbance": TRACKING | DISTURBED | {"Dd": 0.4, "y_lb": -1},
    "feedthrough": TRACKING | {"D": 0.3, "y_lb": -1, "y_ub": 1},
    "soft": {"C": C, "y_ub": 0.5, "y_soft": 4, "x_lb": [-1, -1.5], "x_soft": [9, np.inf]},
    "held tail": MOVES | {"control_horizon": 2, "x_ub": 1.5},
    "LQR tail": {"control_horizon": 1, "tail": "lqr", "terminal_weight": "lqr"},
    "all at once": TRACKING | MOVES | DISTURBED | {"y_ub": 1, "y_soft": 20, "control_horizon": 3},
}


def in_cvxpy(options, N=4, q=2.0, R=0.3):
    """The problem, its Parameters by name, and the free inputs."""
    get, tracking = options.get, "reference" in options
    given = {name: cp.Parameter(2 if name == "x0" else 1) for name in ("x0", "u_prev", "r", "d")}
    r = given["r"] if tracking else np.zeros(1)
    d = given["d"] if "Bd" in options else np.zeros(1)
    D, Dd, free = get("D", 0), get("Dd", 0), get("control_horizon", N)
    to_rest = np.linalg.inv(np.block([[np.eye(2) - A, -B], [C, D]]))
    rest = to_rest[:, :2] @ (BD @ d) + to_rest[:, 2:] @ (r - Dd * d)
    P = solve_discrete_are(A, B, q * np.eye(2), R)
    gain = -B.T @ P @ A / (R + B.T @ P @ B)

    x, u, over = cp.Variable((N + 1, 2)), cp.Variable((N, 1)), cp.Variable(3, nonneg=True)
    y = [C @ x[k] + D * u[min(k, N - 1)] + Dd * d for k in range(N + 1)]
    error = [y[k] - r if tracking else x[k] for k in range(N + 1)]
    prices = np.append(get("x_soft", [np.inf] * 2), get("y_soft", np.inf))
    cost = np.where(prices < np.inf, prices, 0) @ (over + cp.square(over))
    rows = [x[0] == given["x0"], *(over[i] == 0 for i in np.flatnonzero(prices == np.inf))]

    def limit(name, value, give=0):
        rows.append(value >= np.array(get(f"{name}_lb", -1e3)) - give)
        rows.append(value <= np.array(get(f"{name}_ub", 1e3)) + give)

    for k in range(N):
        move = u[k] - (u[k - 1] if k else given["u_prev"])
        cost += q * cp.sum_squares(error[k]) + get("move_weight", 0) * cp.sum_squares(move)
        cost += R * cp.sum_squares(u[k] - get("steady_input", True) * rest[2])
        rows.append(x[k + 1] == A @ x[k] + B @ u[k] + BD @ d)
        if k >= free:
            rows.append(u[k] == (gain @ x[k] if "tail" in options else u[k - 1]))
        limit("u", u[k])
        limit("du", move)
        limit("x", x[k + 1], over[:2])
        limit("y", y[k if D else k + 1], over[2])
    limit("x", x[0], np.where(prices[:2] < np.inf, 1e3, 0))
    weight = get("terminal_weight")
    if weight is None:
        cost += q * cp.sum_squares(error[N])
    else:
        root = np.linalg.cholesky(P if weight == "lqr" else np.diag(weight))
        cost += cp.sum_squares(root.T @ (x[N] - rest[:2]))
    return cp.Problem(cp.Minimize(cost), rows), given, u[:free]


@pytest.mark.parametrize("name", CONTROLLERS)
def test_against_the_same_controller_in_cvxpy(name):
    options, rng = LIMITS | CONTROLLERS[name], np.random.default_rng(0)
    online, given, u = in_cvxpy(options)
    forms = [mpqp.linear_mpc(A, B, 2, 0.3, 4, states=flag, **options) for flag in (False, True)]
    solutions, solved = [mpqp.solve(mpc, workers=1) for mpc in forms], 0
    for _ in range(25):
        for part, reach in {"x0": 1.8, "u_prev": 0.8, "r": 2, "d": 1}.items():
            given[part].value = rng.uniform(-reach, reach, given[part].shape)
        online.solve(cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11)
        solved += online.status == "optimal"
        for mpc, solution in zip(forms, solutions, strict=True):
            theta = mpc.theta(**{part: given[part].value for part in mpc.theta_names})
            expected = u.value if online.status == "optimal" else np.full(u.shape, np.nan)
            assert_allclose(solution.evaluate(theta)[mpc.x_names["u"]], expected, atol=1e-5)
    assert solved >= 5


@pytest.mark.parametrize("more", [{}, MOVES, TRACKING | DISTURBED | MOVES], ids=len)
def test_with_the_lqrs_cost_and_set_the_horizon_is_as_good_as_infinite(more):
    options = LIMITS | more | {"x_lb": -4, "x_ub": 4, "terminal_weight": "lqr"}
    short = mpqp.linear_mpc(A, B, 1, 1, 1, terminal_set="invariant", **options)
    solution, (T, t) = mpqp.solve(short), short.terminal_set
    long = mpqp.linear_mpc(A, B, 1, 1, 60, **options | {"terminal_weight": 0, "states": False})
    rng, inside = np.random.default_rng(0), 0
    for theta in rng.uniform(-0.8, 0.8, (60, short.p)):
        if (T @ theta <= t).all() and inside < 4:
            v = cp.Variable(long.n)
            cost = cp.quad_form(v, cp.psd_wrap(long.Q)) / 2 + long.H @ theta @ v
            cp.Problem(cp.Minimize(cost), [long.A @ v <= long.b + long.F @ theta]).solve(
                cp.CLARABEL
            )
            assert solution.evaluate(theta)[0] == pytest.approx(v.value[0], abs=1e-4)
            inside += 1
    assert inside
    # Once feasible, always feasible, and it comes to rest.
    for theta in solution.centres[:8]:
        parts = {name: theta[part] for name, part in short.theta_names.items()}
        run = short.simulate(solution, steps=80, **parts)
        assert_allclose(run.y[-1] if "r" in parts else run.x[-1], parts.get("r", 0), atol=1e-6)


def test_the_closed_loop_tracks_without_offset_within_its_limits(tmp_path):
    mpc = mpqp.linear_mpc(A, B, 2, 0.3, 4, **LIMITS | TRACKING | MOVES | DISTURBED)
    mpqp.solve(mpc).save(tmp_path / "saved.npz")
    mpc, solution = pickle.loads(pickle.dumps(mpc)), mpqp.load(tmp_path / "saved.npz")
    r, d = np.repeat([1.5, -1, -1], 50), np.repeat([0, 0, 0.7], 50)
    run = mpc.simulate(solution, [0, 0], 150, r=r, d=d)
    assert_allclose(run.y[49::50, 0], [1.5, -1, -1], atol=1e-6)
    assert_allclose(run.x[1:], run.x[:-1] @ A.T + run.u @ B.T + run.d @ BD.T, atol=1e-12)
    moves = np.diff(run.u[:, 0], prepend=0)
    assert (moves.min(), moves.max(), run.u.max()) == pytest.approx((-0.4, 0.6, 0.8))
    again = mpc.control(solution, run.x[1:-1], u_prev=run.u[:-1], r=r[1:], d=d[1:])
    assert_allclose(again, run.u[1:], atol=1e-12)

    axes = run.plot()
    assert [ax.get_ylabel() for ax in axes] == ["output", "state", "input", "disturbance"]
    assert_allclose(axes[0].lines[0].get_ydata(), run.y[:, 0])
    assert_allclose(axes[0].lines[1].get_ydata()[:-1], r)
    assert [line.get_ydata()[0] for line in axes[2].lines[1:]] == [-1, 0.8]
    axes[0].figure.clear()


def test_soft_limits_hold_where_they_can_and_survive_a_kick():
    options = LIMITS | {"x_lb": -1, "x_ub": 1}
    hard, soft = (mpqp.linear_mpc(A, B, 1, 9, 3, x_soft=w, **options) for w in (None, 1e3))
    strict, lenient = mpqp.solve(hard), mpqp.solve(soft)
    assert len(strict.regions) > 1
    assert_allclose(
        lenient.evaluate(strict.centres)[:, :3], strict.evaluate(strict.centres), 0, 1e-9
    )

    def kicked(x, u, d):
        return A @ x + B @ u + 3 * (not x.any())

    assert np.abs(soft.simulate(lenient, [0, 0], 200, plant=kicked).x[-1]).max() < 1e-2
    with pytest.raises(mpqp.InfeasibleError, match=r"at step 1, .* x0\[0\] is out of range"):
        hard.simulate(strict, [0, 0], 9, plant=kicked)
    with pytest.raises(mpqp.InfeasibleError, match="no inputs keep the hard limits"):
        hard.simulate(strict, [1, 1], 9)
    with pytest.raises(mpqp.SolverError, match="incomplete"):
        soft.simulate(mpqp.solve(soft, max_regions=1), [50, 50], 9)
    for arguments, message in (
        ((lenient, [0, 0], 9), "another problem"),
        ((strict, [0, 0, 0], 9), "x0 must have 2 entries"),
        ((strict, [0, 0], 0), "steps must"),
    ):
        with pytest.raises(mpqp.InputError, match=message):
            hard.simulate(*arguments)
    with pytest.raises(mpqp.InputError, match="r is not used"):
        hard.control(strict, [0, 0], r=1)


@pytest.mark.parametrize("library", ["scipy", "control"])
def test_state_space_systems(library):
    make = signal.StateSpace if library == "scipy" else pytest.importorskip("control").ss
    matrices = np.array([[0, 1], [-2, -0.5]]), np.array([[1, 0], [0.3, 1]]), C, np.array([[0.2, 0]])
    Ad, Bs, _, Ds, _ = signal.cont2discrete(matrices, 0.25)
    expected = mpqp.linear_mpc(Ad, Bs[:, 1], 1, 2, 3, C=C, Bd=Bs[:, 0], Dd=0.2, reference=True)
    options, discrete = {"disturbances": [0], "reference": True}, make(Ad, Bs, C, Ds, dt=0.25)
    for mpc in (
        mpqp.linear_mpc(make(*matrices), 1, 2, 3, sample_time=0.25, **options),
        mpqp.linear_mpc(discrete, Q=1, R=2, horizon=3, **options),
        mpqp.linear_mpc(discrete, 1, 2, horizon=3, sample_time=0.25, **options),
    ):
        assert_allclose(np.hstack([mpc.Q, mpc.H]), np.hstack([expected.Q, expected.H]))
        assert mpc.plant.sample_time == 0.25
    fraction = signal.TransferFunction if library == "scipy" else pytest.importorskip("control").tf
    for system, more, message in (
        (make(*matrices), {}, "needs a sample_time"),
        (discrete, {"sample_time": 1}, "own is 0.25"),
        (fraction([1], [1, 1]), {}, "has no states"),
    ):
        with pytest.raises(mpqp.InputError, match=message):
            mpqp.linear_mpc(system, 1, 1, 3, **more)


def test_large_numbers_for_no_limit_change_nothing():
    options = TRACKING | {"Bd": BD, "terminal_set": "invariant", "u_lb": -1, "u_ub": 1}
    none = {f"{name}_lb": -1e20 for name in ("x", "y", "du", "d", "x0")}
    none |= {f"{name}_ub": 1e30 for name in ("x", "y", "du", "d", "x0")}
    plain = mpqp.linear_mpc(A, B, 1, 1, 2, **options).to_dict()
    for name, array in mpqp.linear_mpc(A, B, 1, 1, 2, **options | none).to_dict().items():
        assert_allclose(array, plain[name])
    assert not len(mpqp.linear_mpc(A, B, 1, 1, 2, y_ub=1e20, terminal_set=(C, 1e20)).b)
