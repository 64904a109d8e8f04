"""The cache of compiled code, and running without it."""

import importlib
import os
import pkgutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import mpqp
from mpqp.kernel import cache, jit

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.skipif(jit.DISABLED, reason="nothing is compiled")


def python(code, folder, **variables):
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": "1"} | variables
    command = [sys.executable, "-c", textwrap.dedent(code)]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def toy(folder, step):
    """A package whose compiled function calls one in another file."""
    (folder / "toy").mkdir(exist_ok=True)
    (folder / "toy/step.py").write_text(f"import numba\nstep = numba.njit(lambda x: x + {step})")
    (folder / "toy/main.py").write_text(
        "from mpqp.kernel.jit import bare_entry\nfrom .step import step\n"
        "@bare_entry\ndef twice(x):\n    return step(step(x))"
    )


RUN_TOY = "from toy.main import twice; print(twice(1), sum(twice.stats.cache_hits.values()))"


NEW_INTERNALS = "from mpqp.kernel import cache; cache._Store = lambda *args: cache.missing;"


@pytest.mark.parametrize("change", ["", NEW_INTERNALS], ids=["as it is", "with other internals"])
def test_the_cache_notices_an_edit_to_a_callee(tmp_path, change):
    answers = []
    for step in (1, 1, 5):
        toy(tmp_path, step)
        answers.append(python(change + RUN_TOY, tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache")))
    assert answers == [["3", "0"], ["3", "1"], ["11", "0"]]
    assert sorted(file.name for file in (tmp_path / "toy").iterdir()) == ["main.py", "step.py"]


def test_a_damaged_or_unwritable_cache_only_costs_a_compile(tmp_path):
    toy(tmp_path, 1)
    python(RUN_TOY, tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    (file,) = (tmp_path / "cache").rglob("*.bin")
    file.write_bytes(file.read_bytes()[:-500] + bytes(500))
    for folder in (tmp_path / "cache", file / "below a file"):
        assert python(RUN_TOY, tmp_path, NUMBA_CACHE_DIR=str(folder)) == ["3", "0"]


def test_the_solver_runs_as_plain_python(tmp_path):
    code = """
        import mpqp
        problem = mpqp.Problem(c=[1, 2], A_eq=[[1, 1]], F_eq=[[1, 1]], lb=0, ub=1, theta_lb=0)
        solution = mpqp.solve(problem)
        print(len(solution.regions), *solution.value([[1, 0.5]] * 300).round(9)[-1:])
    """
    assert python(code, tmp_path, NUMBA_DISABLE_JIT="1", PYTHONWARNINGS="error") == ["2", "2.0"]


def test_the_build_compiles_every_function_that_python_calls(tmp_path):
    code = """
        import runpy, sys
        from tools.backend import ROUNDS
        sys.argv[1:] = [step for steps in ROUNDS for step in steps]
        runpy.run_module("tools.warm_up", run_name="__main__")
    """
    built = {Path(word).name.rpartition("-")[0] for word in python(code, tmp_path)}
    entries = set()
    for module in pkgutil.walk_packages(mpqp.__path__, "mpqp."):
        if "entry\n" in Path(importlib.util.find_spec(module.name).origin).read_text("utf-8"):
            for value in vars(importlib.import_module(module.name)).values():
                if isinstance(getattr(value, "_cache", None), cache._Store):
                    entries.add(f"{value.__module__}.{value.__name__}")
    assert len(entries) > 10 and entries <= built
