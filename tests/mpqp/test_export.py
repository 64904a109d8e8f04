import pickle
import re
import shutil
import subprocess
from functools import cache

import numpy as np
import pytest

import mpqp
from mpqp.io.c_source import replica, tables
from tests.mpqp.examples import PLANT, PROBLEMS, holders, scattered, solved
from tests.mpqp.mixed import solved_mixed

needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")
STRICT = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-Wdouble-promotion"]
CC = ["cc", *STRICT, "-O1", "-ffp-contract=off"]
ARM = "arm-none-eabi-"
CORTEX_M4 = ["-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"]

MAIN = r"""
#include <stdio.h>
#include "law.h"

long heights;

int main(void)
{
    REAL theta[LAW_PARAMETERS], x[LAW_VARIABLES];
    for (;;) {
        for (int j = 0; j < LAW_PARAMETERS; j++) {
            double value;
            if (scanf("%lf", &value) != 1) return 0;
            theta[j] = (REAL)value;
        }
        for (int i = 0; i < LAW_VARIABLES; i++) x[i] = 99;
        long region = law_locate(theta);
        heights = 0;
        if (law_evaluate(theta, x) != region) return 1;
        printf("%ld %ld", region, heights);
        for (int i = 0; i < LAW_VARIABLES; i++) printf(" %.17g", (double)x[i]);
        printf("\n");
    }
}
"""


def in_c(solution, points, folder, **options):
    """The regions and x from the compiled code. No call may exceed the stated operations."""
    written = solution.to_c(folder / "new", name="law", **options)
    counting = "extern long heights; real total = (heights++, -plane[P]);"
    (folder / "law.c").write_text(
        written[0].read_text().replace("real total = -plane[P];", counting)
    )
    real = "float" if options.get("precision") == "single" else "double"
    (folder / "main.c").write_text(MAIN.replace("REAL", real))
    subprocess.run([*CC, "-Inew", "main.c", "law.c", "-o", "main"], cwd=folder, check=True)
    text = " ".join(map(repr, points.ravel().tolist()))
    run = subprocess.run([folder / "main"], input=text, text=True, capture_output=True, check=True)
    table = np.loadtxt(run.stdout.splitlines())
    assert 0 < table[:, 1].max() * (2 * solution.problem.p + 2) < written.operations
    return table[:, 0].astype(int), table[:, 2:]


def defined(folder):
    text = (folder / "new" / "law.h").read_text()
    return dict(re.findall(r"^#define LAW_(\w+) (.+)$", text, re.M))


@cache
def controller():
    """A double integrator with many regions and few laws for u₀, and the regions' vertices."""
    problem = mpqp.linear_mpc(**PLANT, horizon=8, x_lb=-25, x_ub=25, u_lb=-1, u_ub=1)
    solution = mpqp.solve(problem)
    return solution, np.vstack([region.vertices for region in solution.regions])


@needs_cc
@pytest.mark.parametrize(
    ("name", "limit"),
    [*((name, None) for name in ("free", "jump", "tie", "mpc", "dense")), ("mpc", 9)],
)
def test_c_agrees_with_evaluate(name, limit, tmp_path):
    solution = mpqp.solve(PROBLEMS[name], max_regions=limit)
    points = scattered(solution, 2000)
    points[:50] *= 1e9
    points[50:53, 0] = np.nan, np.inf, -np.inf
    found, x = in_c(solution, points, tmp_path)
    assert (found == solution.locate(points)).all()
    expected = np.nan_to_num(solution.evaluate(points), nan=99)
    np.testing.assert_allclose(x, expected, rtol=1e-12, atol=1e-12)
    assert f"LAW_COMPLETE {int(limit is None)}" in (tmp_path / "new" / "law.h").read_text()


@needs_cc
def test_c_finds_vertices(tmp_path):
    solution = solved("mpc")
    vertices = np.vstack([region.vertices for region in solution.regions])
    found, x = in_c(solution, vertices, tmp_path)
    assert holders(solution, vertices, 1e-9)[np.arange(len(found)), found].all()
    np.testing.assert_allclose(x, solution.evaluate(vertices), atol=1e-8)


@needs_cc
@pytest.mark.skipif(not shutil.which("nm"), reason="no nm")
def test_c_needs_no_library_and_exports_two_names(tmp_path):
    source, _ = solved("mpc").to_c(tmp_path)
    subprocess.run([*CC, "-fno-stack-protector", "-c", source], cwd=tmp_path, check=True)
    names = subprocess.check_output(["nm", "-g", tmp_path / "mpqp.o"], text=True).splitlines()
    assert [line.split()[-1].lstrip("_") for line in names] == ["mpqp_evaluate", "mpqp_locate"]


@pytest.mark.parametrize("name", ["", "2nd", "a b", "../up", "x*/", "é", "a\n", 3])
def test_a_name_must_be_an_identifier(name, tmp_path):
    with pytest.raises(mpqp.InputError, match="C identifier"):
        solved("clip").to_c(tmp_path, name=name)
    assert not list(tmp_path.iterdir())


def test_the_folder_is_a_file(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(mpqp.InputError, match="cannot make the folder"):
        solved("clip").to_c(tmp_path / "file")


@needs_cc
def test_regions_with_one_law_for_the_outputs_become_one(tmp_path):
    solution, vertices = controller()
    points = np.vstack([vertices, 2 * scattered(solution, 3000)])
    found, x = in_c(solution, points, tmp_path, outputs="u0")
    expected = solution.evaluate(points)[:, :1]
    assert 100 < np.isnan(expected).sum() < 2900
    np.testing.assert_allclose(x, np.nan_to_num(expected, nan=99), atol=1e-8)
    laws = len(np.unique(solution.laws[:, 0].round(7) + 0, axis=0))
    assert int(defined(tmp_path)["REGIONS"]) == laws == found.max() + 1 < len(solution.regions) / 5
    whole, merged = solution.to_c(tmp_path), solution.to_c(tmp_path, outputs=0)
    assert merged.flash_bytes < whole.flash_bytes / 5 and merged.operations < whole.operations / 10


@needs_cc
@pytest.mark.parametrize(
    ("name", "limit"), [("free", None), ("open mpc", None), ("tie", None), ("mpc", 9)]
)
def test_chosen_outputs_in_any_order(name, limit, tmp_path):
    solution = mpqp.solve(PROBLEMS[name], max_regions=limit)
    outputs, points = [1, 0][-solution.problem.n :], 3 * scattered(solution, 1000)
    expected = np.nan_to_num(solution.evaluate(points)[:, outputs], nan=99)
    x = in_c(solution, points, tmp_path, outputs=outputs)[1]
    np.testing.assert_allclose(x, expected, atol=1e-9)


@needs_cc
@pytest.mark.parametrize("outputs", [None, [0]])
def test_single_precision_gives_an_input_at_every_vertex(outputs, tmp_path):
    solution, vertices = controller()
    points = np.vstack([vertices, solution.centres])
    found, x = in_c(solution, points, tmp_path, outputs=outputs, precision="single")
    assert (found >= 0).all() and np.abs(x).max() <= 1
    error = np.abs(x - solution.evaluate(points)[:, : x.shape[1]]).max()
    stated = float(defined(tmp_path)["WORST_ERROR"].rstrip("f"))
    assert stated / 10 < error <= stated < 1e-3

    # The error was measured on a replica, which must round as the C code does.
    chosen = np.arange(x.shape[1])
    data = tables(solution._locator, chosen, np.float32, merge=outputs is not None)
    np.testing.assert_equal(replica.evaluate(data, points), (found, x))


@needs_cc
def test_single_precision_far_from_the_origin(tmp_path):
    """x = θ - 1000 on [999, 1001], clipped to 0.1. Floats near 1000 are 6e-5 apart."""
    solution = mpqp.solve(mpqp.Problem(Q=1, H=-1, c=1000, ub=0.1, theta_lb=999, theta_ub=1001))
    points = np.append(np.linspace(999, 1001, 777), [998.99, 1001.01, np.nan, 1e38])[:, None]
    found, x = in_c(solution, points, tmp_path, precision="single")
    assert (found[:-4] >= 0).all() and (found[-4:] == -1).all()
    stated = float(defined(tmp_path)["WORST_ERROR"].rstrip("f"))
    assert np.abs(x - np.minimum(points - 1000, 0.1))[:-4].max() <= stated < 4e-5


@needs_cc
@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("name", ["circle", "knapsack"])
def test_c_takes_the_cheapest_assignment(name, precision, tmp_path):
    solution = solved_mixed(name)
    points = scattered(solution, 1000)
    found, x = in_c(solution, points, tmp_path, precision=precision)
    np.testing.assert_allclose(x, np.nan_to_num(solution.evaluate(points), nan=99), atol=1e-6)
    if precision == "single":
        data = tables(solution._locator, np.arange(x.shape[1]), np.float32, merge=False)
        assert (replica.evaluate(data, points)[0] == found).all()
        assert float(defined(tmp_path)["WORST_ERROR"].rstrip("f")) < 1e-6


@pytest.mark.skipif(not shutil.which(f"{ARM}gcc"), reason="no Cortex-M compiler")
@pytest.mark.parametrize("level", ["-O0", "-Os", "-O2"])
@pytest.mark.parametrize("method", ["tree", "walk", "cheapest"])
def test_the_stated_memory_holds_on_a_cortex_m(method, level, tmp_path):
    solution = solved_mixed("circle") if method == "cheapest" else solved("mpc")
    outputs = [0] if method == "tree" else None
    written = solution.to_c(tmp_path / "new", name="law", outputs=outputs, precision="single")

    def run(tool, *arguments):
        return subprocess.check_output([ARM + tool, *arguments], cwd=tmp_path, text=True)

    run("gcc", *STRICT, *CORTEX_M4, level, "-fstack-usage", "-c", written[0])
    assert not run("nm", "-u", "law.o"), "it needs no library, and no double precision"
    flash, data, bss = map(int, run("size", "law.o").splitlines()[1].split()[:3])
    header = defined(tmp_path)
    assert (data, bss) == (0, 0)
    assert int(header["TABLE_BYTES"]) < flash <= int(header["FLASH_BYTES"]) == written.flash_bytes
    usage = (tmp_path / "law.su").read_text().splitlines()
    stack = sum(int(line.split()[1]) for line in usage if "law_locate" not in line)
    assert 0 < stack <= int(header["STACK_BYTES"]) == written.stack_bytes


@needs_cc
def test_names_become_macros_whatever_they_hold(tmp_path):
    hostile = '*/ #error "\\\n??/'
    names = {"u": [[0, 1], [2, 3]], "u_SIZE": 3, "Δu é": [3, 0], hostile: 1, "?": 2, "gone": 4}
    problem = mpqp.Problem(
        Q=np.eye(5), H=-np.eye(5, 2), ub=1, x_names=names, theta_names=["x", "X"]
    )
    in_c(mpqp.solve(problem), np.zeros((2, 2)), tmp_path, outputs=["u"])
    header = defined(tmp_path)
    assert (header["THETA_x"], header["THETA_X"], header["X_u"], header["X_u_SIZE"]) == tuple(
        "0104"
    )
    assert (header["X_Deltau_e_INDICES"], header["X_error"], header["X_unnamed"]) == (
        "{3, 0}",
        "1",
        "2",
    )
    assert not [name for name in header if "gone" in name]


def test_a_cvxpy_model_keeps_its_names(tmp_path):
    cp = pytest.importorskip("cvxpy")
    slack, power = cp.Variable(name="slack"), cp.Variable(2, name="power")
    demand = cp.Parameter(name="demand", bounds=[0, 3])
    cost = cp.Minimize(cp.sum_squares(power) + 9 * slack**2)
    model = mpqp.from_cvxpy(cp.Problem(cost, [power <= 1, cp.sum(power) + slack == demand]))
    mpqp.solve(model.problem).to_c(tmp_path / "new", name="law", outputs=[power, "slack"])
    header = defined(tmp_path)
    keys = "THETA_demand", "X_power", "X_power_SIZE", "X_slack", "VARIABLES"
    assert [header[key] for key in keys] == list("00223")


def test_the_result_is_still_a_pair_of_paths(tmp_path):
    written = solved("clip").to_c(tmp_path)
    assert written == (tmp_path / "mpqp.c", tmp_path / "mpqp.h") and written.worst_error is None
    assert pickle.loads(pickle.dumps(written)).regions == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"outputs": []}, "at least one"),
        ({"outputs": [0, 9]}, "indices run from 0 to 4"),
        ({"outputs": ["u0", 0]}, r"x\[0\] more than once"),
        ({"outputs": "v"}, "the names in x are: 'u'"),
        ({"outputs": 0.5}, "whole-number"),
        ({"precision": "half"}, '"double" or "single"'),
    ],
)
def test_bad_options_write_nothing(options, message, tmp_path):
    with pytest.raises(mpqp.InputError, match=message):
        solved("mpc").to_c(tmp_path / "new", **options)
    assert not list(tmp_path.iterdir())


def test_numbers_that_single_precision_cannot_hold(tmp_path):
    solution = mpqp.solve(mpqp.Problem(Q=1, H=1e40, theta_lb=-1, theta_ub=1))
    with pytest.raises(mpqp.InputError, match="too large for single precision"):
        solution.to_c(tmp_path, precision="single")
