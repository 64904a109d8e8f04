"""The build back end: setuptools, after compiling the solver so that the first run need not.

The machine code goes into mpqp/kernel/prebuilt. It fits one processor and one version of Numba; on
any other, or if this step fails, the solver compiles itself at its first run.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403 (the hooks that are not changed)

PREBUILT = Path("mpqp/kernel/prebuilt")
# The steps of warm_up.py. Those in one round run side by side, and need the rounds before.
ROUNDS = (
    ("solve", "unlisted_search"),
    ("look_up", "listed_search", "binaries", "c_source", "market"),
)
NOT_NEEDED = ("matplotlib", "osqp", "pandas", "pypower", "python-calamine")


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    """What the warm-up imports. A Numba that is installed already is the one to compile for."""
    if _skipped():
        return []
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    needed = [line for line in project["dependencies"] if not line.startswith(NOT_NEEDED)]
    for found in Path(sysconfig.get_path("platlib")).glob("numba-*.dist-info"):
        version = found.stem.removeprefix("numba-")
        if version.replace(".", "").isdigit() and _numbers(version) >= _least_numba(needed):
            return [*needed, f"numba=={version}"]
    return needed


get_requires_for_build_editable = get_requires_for_build_wheel


def build_wheel(*args: Any, **keywords: Any) -> str:
    _prebuild()
    # setuptools would also ship whatever an earlier build left here, such as removed modules.
    shutil.rmtree("build/lib", ignore_errors=True)
    return build_meta.build_wheel(*args, **keywords)


def build_editable(*args: Any, **keywords: Any) -> str:
    _prebuild()
    return build_meta.build_editable(*args, **keywords)


def _skipped() -> bool:
    return os.environ.get("MPQP_PREBUILD") == "0"


def _numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".")]


def _least_numba(requirements: list[str]) -> list[int]:
    return _numbers(next(line for line in requirements if line.startswith("numba")).split(">=")[1])


def _prebuild() -> None:
    if _skipped():
        return
    with tempfile.TemporaryDirectory() as cache, ThreadPoolExecutor() as pool:
        environment = {"NUMBA_CACHE_DIR": cache} | dict(os.environ) | {"NUMBA_DISABLE_JIT": "0"}

        def run(step: str) -> list[str]:
            command = [sys.executable, "-m", "tools.warm_up", step]
            done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True)
            if done.returncode:
                print(f"warning: {step} is left to compile at its first run", file=sys.stderr)
            return done.stdout.splitlines()

        used = {Path(line) for steps in ROUNDS for lines in pool.map(run, steps) for line in lines}
        PREBUILT.mkdir(exist_ok=True)
        for stale in {file.name for file in PREBUILT.iterdir()} - {file.name for file in used}:
            (PREBUILT / stale).unlink()
        for file in used:
            if file.is_file() and file.parent.resolve() != PREBUILT.resolve():
                shutil.copyfile(file, PREBUILT / file.name)
