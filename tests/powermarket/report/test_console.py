"""The command's streams, in a process of its own; and its progress line."""

import io
import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import powermarket
from powermarket.cli import progress

ROOT = Path(powermarket.__file__).parent.parent
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and file names")


def python(*argv, env=None, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    env = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUNBUFFERED": ""} | (env or {})
    return subprocess.run([sys.executable, *argv], env=env, timeout=600, **options)


def imported(*argv):
    script = "import sys, powermarket.cli as c; c.main(sys.argv[1:]); print(*sys.modules)"
    return set(python("-c", script, *argv).stdout.decode().splitlines()[-1].split())


@pytest.mark.parametrize("argv", ["--help", "solve --help", "--version", "solve case5 --gap=-1"])
def test_help_and_usage_errors_import_nothing_slow(argv):
    modules = imported(*argv.split())
    assert "powermarket.cli.parser" in modules
    assert not modules & {"numpy", "scipy", "numba"}


def test_a_plain_solve_imports_only_what_it_needs():
    imported("solve", "three-bus")  # compiling, if it is due, makes Numba load scipy.linalg
    modules = imported("solve", "three-bus")
    assert "powermarket.report.text.solve" in modules
    assert not modules & {"scipy.sparse", "scipy.linalg", "matplotlib", "networkx"}
    assert not modules & {"difflib", "powermarket.remedies", "powermarket.report.html"}


@posix
def test_a_noisy_solver_leaves_the_json_alone():
    script = """
import ctypes, os, sys, warnings
from powermarket.cli import clear, main
quiet = clear.clear
def noisy(*args):
    print("from Python")
    os.write(1, b"from a descriptor")
    ctypes.CDLL(None).printf(b"from C")
    warnings.warn("from a warning")
    return quiet(*args)
clear.clear = noisy
sys.exit(main(["clear", "three-bus", "--json"]))
"""
    done = python("-c", script, text=True)
    assert json.loads(done.stdout)["welfare"] == pytest.approx(-20169)
    for noise in ("from Python", "from a descriptor", "from C", "warning: from a warning"):
        assert noise in done.stderr


@posix
def test_a_closed_pipe_is_quiet_and_the_files_are_written(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = python("-m", "powermarket", "clear", "two-bus", "--csv", tmp_path, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr.decode()) == (141, f"wrote {tmp_path}\n")
    assert (tmp_path / "prices.csv").exists()


@posix
def test_the_answer_comes_with_standard_error_closed():
    argv = ("-m", "powermarket", "clear", "case9", "--json")
    done = python(*argv, preexec_fn=lambda: os.close(2))
    assert done.returncode == 0
    assert json.loads(done.stdout)["format"] == 1


@posix
def test_a_name_cannot_upset_the_console(tmp_path):
    study = tmp_path / "Łódź\x1b[2J.toml"
    study.write_text('case = "case9"')
    done = python("-m", "powermarket", "clear", study, env={"PYTHONIOENCODING": "ascii:strict"})
    assert done.returncode == 0
    assert rb"\u0141\xf3d\u017a\x1b[2J.toml" in done.stdout


class Stream(io.StringIO):
    def __init__(self, terminal):
        super().__init__()
        self.isatty = lambda: terminal
        self.changed = threading.Condition()

    def flush(self):
        with self.changed:
            self.changed.notify()

    def wait_for(self, text):
        with self.changed:
            assert self.changed.wait_for(lambda: text in self.getvalue(), timeout=60)

    def screen(self):
        """What a terminal is left showing."""
        lines = []
        for line in self.getvalue().split("\n"):
            shown = ""
            for part in line.split("\r"):
                shown = part + shown[len(part) :]
            lines.append(shown.rstrip())
        return lines


def watch(monkeypatch, terminal, quiet):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "_QUIET", quiet)
    monkeypatch.setattr(progress, "_REDRAW", 0.001)
    monkeypatch.setattr(progress, "_LOG_EVERY", 1e4)
    monkeypatch.setattr(sys, "stderr", stream := Stream(terminal))
    return stream


def test_short_work_shows_no_progress(monkeypatch):
    stream = watch(monkeypatch, terminal=True, quiet=1e4)
    with progress.Progress() as report:
        report("busy")
    assert stream.getvalue() == ""


def test_a_terminal_gets_one_line_that_leaves_no_trace(monkeypatch):
    stream = watch(monkeypatch, terminal=True, quiet=0)
    with progress.Progress("long " * 40) as report:
        stream.wait_for("long")
        assert len(stream.screen()[0]) < 80
        report("short")
        stream.wait_for("short")
        assert "long" not in stream.screen()[0]
        print("note", file=sys.stderr)
    assert stream.screen() == ["note", ""]


def test_a_log_gets_an_occasional_line(monkeypatch):
    stream = watch(monkeypatch, terminal=False, quiet=0)
    with progress.Progress("first") as report:
        stream.wait_for("first")
        for step in range(1000):
            report(f"step {step}")
    assert stream.getvalue().endswith(" s] first\n")
    assert "\r" not in stream.getvalue()
