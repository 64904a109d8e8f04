import shutil
import subprocess

import numpy as np
import pytest

import mpqp
from tests.mpqp.examples import PROBLEMS, holders, scattered, solved

needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")
CC = ["cc", "-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-O1"]

MAIN = r"""
#include <stdio.h>
#include "law.h"

int main(void)
{
    double theta[LAW_PARAMETERS], x[LAW_VARIABLES];
    for (;;) {
        for (int j = 0; j < LAW_PARAMETERS; j++)
            if (scanf("%lf", &theta[j]) != 1) return 0;
        for (int i = 0; i < LAW_VARIABLES; i++) x[i] = 99;
        printf("%ld", law_evaluate(theta, x));
        for (int i = 0; i < LAW_VARIABLES; i++) printf(" %.17g", x[i]);
        printf("\n");
    }
}
"""


def in_c(solution, points, folder):
    source, _ = solution.to_c(folder / "new", name="law")
    (folder / "main.c").write_text(MAIN)
    subprocess.run([*CC, "-Inew", "main.c", source, "-o", "main"], cwd=folder, check=True)
    text = " ".join(map(repr, points.ravel().tolist()))
    run = subprocess.run([folder / "main"], input=text, text=True, capture_output=True, check=True)
    table = np.loadtxt(run.stdout.splitlines())
    return table[:, 0].astype(int), table[:, 1:]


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
