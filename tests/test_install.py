"""The built wheel is whole: it runs from outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_the_wheel_holds_every_file_and_clears_a_case(tmp_path):
    pytest.importorskip("setuptools", "77")
    source, site = tmp_path / "source", tmp_path / "site"
    for package in ("mpqp", "powermarket"):
        shutil.copytree(ROOT / package, source / package, ignore=shutil.ignore_patterns("__py*__"))
    files = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        assert files <= set(wheel.namelist())
        wheel.extractall(site)

    command = [sys.executable, "-m", "powermarket", "clear", "case30", "--json"]
    environment = os.environ | {"PYTHONPATH": str(site)}
    run = subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True)
    assert json.loads(run.stdout)["welfare"] == pytest.approx(-565.206, abs=1e-3)  # by MATPOWER
