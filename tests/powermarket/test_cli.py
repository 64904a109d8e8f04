"""The command, as a shell and a script meet it."""

import json
import os
from dataclasses import replace
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest

import powermarket
from powermarket.cli import main
from powermarket.report.html import page as report
from powermarket.strategy import equilibrium

STUDY = """
hours = 2
line = [{ from = 1, to = 2, reactance = 0.1, limit = 100 }]
generator = [{ bus = 1, quadratic = 0.05, linear = 20, max = 200 }]
load = [{ bus = 2, mw = [20, 80] }]
storage = [{ bus = 2, capacity = 30 }]
"""


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("powermarket.cli.progress._QUIET", 1e4)  # a busy machine would show it


@pytest.fixture
def run(capfd):
    """The exit status, and both streams with their line breaks as spaces."""

    def run(*argv):
        status = main(argv)
        return status, *(" ".join(text.split()) for text in capfd.readouterr())

    return run


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr(equilibrium, "solve", lambda *_, **__: pytest.fail("work began"))


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_solve_prints_the_papers_result(run):
    status, out, _ = run("solve", "three-bus")
    assert status == 0
    assert "Manipulation: " in out
    assert "welfare -20,579.33 -19,848.00 -20,169.00" in out
    assert "line 2-3 max 1 -" in out
    assert "bus 3 111.667 68.67 1 111.667 42.27 2" in out
    assert "Optimal: no schedule earns more than $1,185.33." in out


def test_json_is_the_python_result(run):
    status, out, _ = run("solve", "three-bus", "--json")
    assert status == 0
    assert strict(out) == powermarket.solve(powermarket.load_study("three-bus")).to_dict()


def test_every_flag_reaches_solve(run, monkeypatch):
    seen = {}

    def solve(study, **options):
        seen.update(options)
        raise powermarket.SolverError("enough")

    monkeypatch.setattr(equilibrium, "solve", solve)
    flags = "--time-limit 9 --gap 1e-3 --workers 2 --margin 0.5 --forbid a --forbid b@2"
    flags += " --scheduler cluster"
    run("solve", "two-bus", *flags.split(), "--approve", "central", "--approve", "no-storage")
    assert callable(seen.pop("progress"))
    assert seen == {
        "time_limit": 9,
        "gap": 1e-3,
        "workers": 2,
        "margin": 0.5,
        "scheduler": "cluster",
        "forbid": ["a", "b@2"],
        "approve": ["central", "no-storage"],
    }


def test_a_restriction_says_what_it_costs_and_gives_back(run):
    _, out, _ = run("solve", "three-bus", "--forbid", "line 2-3")
    # Profit goes from 1,185.33 to 147, and the loss against central from 731.33 to 100.5.
    assert "line 2-3 costs the aggregator $1,038.33 and gives $630.83 back to society" in out


def test_clear_matches_a_hand_calculation(run):
    Path("study.toml").write_text(STUDY)
    Path("u.csv").write_text("hour,2\n1,10\n2,-10\n")
    status, out, err = run("clear", "study.toml", "--schedule", "u.csv", "--json")
    fields = strict(out)
    assert (status, err, fields["format"], fields["buses"]) == (0, "", 1, [1, 2])
    assert np.allclose(fields["prices"], [[23, 23], [27, 27]])
    assert (fields["profit"], fields["welfare"]) == pytest.approx((40, -2290))
    _, out, _ = run("clear", "study.toml", "--schedule", "u.csv")
    assert "generation cost of $2,290.00" in out
    assert "earns $40.00" in out


def test_clear_gives_the_range_of_profit_at_a_tie(run):
    dear = "{ bus = 1, linear = 20, max = 70 }, { bus = 1, linear = 50, max = 99 }"
    Path("s.toml").write_text(
        STUDY.replace("{ bus = 1, quadratic = 0.05, linear = 20, max = 200 }", dear)
    )
    Path("u.csv").write_text("hour,2\n1,10\n2,-10\n")
    _, out, _ = run("clear", "s.toml", "--schedule", "u.csv")
    assert "profit at worst: $0.00; at best: $300.00" in out


def test_a_schedule_that_cannot_be_followed_is_cleared_with_a_warning(run):
    Path("u.csv").write_text("hour,3\n1,-5\n2,5\n")
    status, out, err = run("clear", "three-bus", "--schedule", "u.csv", "--json")
    assert status == 0
    assert "cannot follow u.csv: bus 3 runs empty in hour 1" in err
    assert "cannot follow" in strict(out)["notes"][0]


def test_a_case_alone_says_what_it_assumes(run):
    _, out, err = run("clear", "case9", "--json")
    assert len(strict(out)["prices"]) == 1
    assert "one hour at its own load" in err
    _, out, err = run("solve", "case9", "--json")
    assert len(strict(out)["strategic"]["prices"]) == 24
    assert "paper's set-up" in err


@pytest.mark.parametrize("study", ["three-bus", "case9"])
def test_clear_reads_back_the_schedule_that_solve_wrote(run, study):
    solved = strict(run("solve", study, "--json", "--csv", "a/b", "--report", "a/r.html")[1])
    status, out, err = run("clear", study, "--json", "--schedule", "a/b/schedule.csv", "--csv", "c")
    assert status == 0
    assert "cannot follow" not in err
    assert strict(out)["schedule"] == solved["strategic"]["schedule"]
    assert strict(out)["profit"] == pytest.approx(solved["strategic"]["profit"])
    assert Path("c/schedule.csv").read_bytes() == Path("a/b/schedule.csv").read_bytes()
    assert Path("a/r.html").read_text("utf-8").startswith("<!doctype html>")


@pytest.mark.parametrize(
    "flag",
    [
        *("--time-limit=-1", "--time-limit=nan", "--time-limit=soon", "--gap=-1e-6", "--gap=inf"),
        *("--workers=0", "--workers=1.5", "--margin=0", "--margin=nan", "--approve=all"),
        *("--report=study.toml", "--csv=", "--jsno"),
    ],
)
def test_a_bad_flag_is_named(run, no_solving, flag):
    status, out, err = run("solve", "three-bus", flag)
    assert (status, out) == (2, "")
    assert flag.split("=")[0] in err.split("error:")[1]


@pytest.mark.parametrize(
    ("flag", "path", "cause"),
    [
        ("--report", "missing/r.html", "there is no folder missing"),
        ("--report", "folder.html", "it is a folder"),
        ("--report", "r" * 300 + ".html", "cannot write"),
        ("--csv", "file", "cannot write"),
        ("--csv", "file/below", "cannot write"),
    ],
)
def test_a_bad_output_is_refused_before_the_work(run, no_solving, flag, path, cause):
    Path("folder.html").mkdir()
    Path("file").write_text("mine")
    status, out, err = run("solve", "three-bus", flag, path)
    assert (status, out) == (2, "")
    assert cause in err
    assert sorted(os.listdir()) == ["file", "folder.html"]


@pytest.mark.parametrize("command", ["solve", "clear"])
def test_a_file_that_the_study_reads_is_never_overwritten(run, no_solving, command):
    Path("flows.csv").write_text(loads := "hour,1\n1,5\n2,6\n")
    Path("study.toml").write_text(f'bus_loads = "flows.csv"\n{STUDY}')
    status, _, err = run(command, "study.toml", "--csv", os.getcwd())
    assert (status, Path("flows.csv").read_text()) == (2, loads)
    assert "flows.csv is an input" in err


def test_the_given_schedule_is_never_overwritten(run):
    Path("schedule.csv").write_text("hour,3\n1,5\n2,-5\n")
    status, _, err = run("clear", "three-bus", "--schedule", "schedule.csv", "--csv", ".")
    assert (status, os.listdir()) == (2, ["schedule.csv"])
    assert "is an input" in err


def test_a_late_failure_to_write_loses_nothing_else(run, monkeypatch):
    solve = equilibrium.solve

    def solve_and_block(*args, **options):
        Path("out").write_text("in the way")
        return solve(*args, **options)

    monkeypatch.setattr(equilibrium, "solve", solve_and_block)
    status, out, err = run("solve", "three-bus", "--json", "--csv", "out", "--report", "r.html")
    assert (status, strict(out)["status"]) == (2, "optimal")
    assert "cannot write out" in err
    assert Path("r.html").exists()


def test_an_interrupt_while_writing_still_leaves_the_answer(run, monkeypatch):
    def page(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(report, "page", page)
    status, out, _ = run("solve", "three-bus", "--report", "r.html")
    assert (status, os.listdir()) == (130, [])
    assert "1,185.33" in out


@pytest.mark.parametrize("command", ["solve", "clear"])
def test_exit_statuses(run, command):
    Path("short.toml").write_text(STUDY.replace("[20, 80]", "[20, 180]"))
    status, out, err = run(command, "short.toml", "--json")
    assert (status, out) == (1, "")
    assert "hour 2" in err
    status, out, err = run(command, "tree-bus", "--json")
    assert (status, out) == (2, "")
    assert 'Did you mean "three-bus"?' in err


@pytest.mark.parametrize(
    ("error", "expected", "words"),
    [
        (powermarket.SolverError("stalled"), 3, "error: stalled"),
        (MemoryError(), 3, "out of memory"),
        (KeyboardInterrupt(), 130, "interrupted"),
        (ZeroDivisionError(), 3, "a fault in powermarket"),
    ],
)
def test_a_failure_is_never_taken_for_a_market_that_cannot_clear(
    run, monkeypatch, error, expected, words
):
    def solve(*_, **__):
        raise error

    monkeypatch.setattr(equilibrium, "solve", solve)
    status, out, err = run("solve", "two-bus")
    assert (status, out) == (expected, "")
    assert words in err
    assert ("Traceback" in err) == isinstance(error, ZeroDivisionError)


def test_json_has_no_infinity(run, monkeypatch):
    result = replace(powermarket.solve(powermarket.load_study("two-bus")), profit_bound=np.inf)
    monkeypatch.setattr(equilibrium, "solve", lambda *_, **__: result)
    assert strict(run("solve", "two-bus", "--json")[1])["profit_bound"] is None


def test_start_moves_a_dated_study(run):
    status, out, _ = run("clear", "windy-valley", "--start", "2025-03-10", "--json", "--csv", "t")
    assert (status, strict(out)["start"]) == (0, "2025-03-10T00:00:00")
    assert strict(out)["prices"] != strict(run("clear", "windy-valley", "--json")[1])["prices"]
    assert Path("t/prices.csv").read_text().splitlines()[2].startswith("2025-03-10 01:00:00,")
    status, _, err = run("clear", "three-bus", "--start", "2025-03-10")
    assert (status, "no series has dates" in err) == (2, True)
    status, _, err = run("clear", "windy-valley", "--start", "1999-01-01")
    assert (status, "1999-01-01" in err) == (2, True)


def test_flags_take_buses_by_name(run, monkeypatch):
    names = np.array(["1", "a@b", "North Sea"], object)
    study = replace(powermarket.load_study("three-bus"), buses=names)
    for command in ("screen", "regions"):
        monkeypatch.setattr(f"powermarket.cli.{command}.read_study", lambda _: study)
    status, out, _ = run("screen", "x", "--mw", "9", "--path", "1", "North Sea", "--json")
    assert status == 0
    assert [(path["source"], path["sink"]) for path in strict(out)["paths"]] == [("1", "North Sea")]
    assert run("regions", "x", "--plot", "p.svg", "--axes", "North Sea@2", "North Sea@1")[0] == 0
    assert "bus North Sea in hour 2" in Path("p.svg").read_text("utf-8")
    status, _, err = run("regions", "x", "--plot", "p.svg", "--axes", "a@b@2", "North Sea@1")
    assert (status, "a@b" in err) == (2, True)


def test_version(run):
    assert run("--version") == (0, f"powermarket {metadata.version('mpqp-toolkit')}", "")
