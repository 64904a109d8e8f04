"""`regions`, `limits` and `screen`, as a shell meets them."""

import json
from pathlib import Path

import pytest

import powermarket
from powermarket.cli import main
from powermarket.report.text.limits import limits_text

from .test_limits import one_bus, two_spurs

BARE = """
line = [{ from = 1, to = 2, reactance = 0.1 }]
generator = [{ bus = 1, quadratic = 0.05, linear = 20, max = 200 }]
load = [{ bus = 2, mw = 20 }]
"""
COMMANDS = [["regions"], ["limits"], ["screen", "--mw", "200"]]


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*argv):
        status = main(argv)
        return status, *(" ".join(text.split()) for text in capfd.readouterr())

    return run


@pytest.mark.parametrize("command", COMMANDS)
def test_json_is_the_python_result(run, command):
    status, out, _ = run(*command, "three-bus", "--json", "--workers", "1")
    call, study = getattr(powermarket, command[0]), powermarket.load_study("three-bus")
    assert status == 0
    assert json.loads(out) == call(study, *map(float, command[2:])).to_dict()


@pytest.mark.parametrize("command", COMMANDS)
def test_a_run_out_of_time_says_so(run, command):
    status, out, _ = run(*command, "three-bus", "--time-limit", "0")
    assert (status, "Incomplete" in out) == (0, True)
    assert not json.loads(run(*command, "three-bus", "--time-limit", "0", "--json")[1])["complete"]


@pytest.mark.parametrize(
    ("command", "words"),
    list(zip(COMMANDS, ["1 pattern", "no storage to limit", "No line can congest"], strict=True)),
)
def test_a_study_with_no_storage(run, command, words):
    Path("bare.toml").write_text(BARE)
    status, out, _ = run(*command, "bare.toml")
    assert (status, words in out) == (0, True)


def test_regions_text(run):
    out = run("regions", "three-bus")[1]
    assert "1 1,185.33 -20,579.33 -731.33 -410.33" in out
    assert "-$2,948.00 from arbitrage and $4,133.33 from FTRs" in out


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_plot_is_written(run, name, start):
    assert run("regions", "three-bus", "--plot", name, "--axes", "3@2", "3@1")[0] == 0
    assert Path(name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--plot", "a.txt"], "ends in .png"),
        (["--plot", "missing/a.png"], "no folder"),
        (["--axes", "3@1", "3@2"], "needs --plot"),
        (["--plot", "a.png", "--axes", "3", "3@2"], "such as 3@1"),
        (["--plot", "a.png", "--axes", "2@1", "3@2"], "a bus with storage"),
    ],
)
def test_a_bad_plot_is_refused_before_the_search(run, flags, words):
    status, out, err = run("regions", "three-bus", *flags)
    assert (status, out, words in err) == (2, "", True)


def test_limits_text_and_refusal(run):
    out = run("limits", "three-bus", "--forbid", "line 2-3")[1]
    assert "3 120.000 60.000 60.000" in out
    assert "Safe scale: 0.5," in out
    assert "conservative" not in out
    status, _, err = run("limits", "three-bus", "--approve", "central")
    assert (status, "hour 2" in err, "--approve no-storage" in err) == (2, True, True)


def test_limits_text_says_when_it_is_conservative_and_never_rounds_up():
    rough = powermarket.limits(two_spurs(capacity=(20, 100)), forbid="gen 1 max@1")
    assert "conservative" in limits_text(rough)
    study = one_bus([{"linear": 10, "max": 70}, {"linear": 30, "max": 100}])
    assert "19.999" in limits_text(powermarket.limits(study, forbid="gen 1 max"))


RIVALS = """
hours = 2
line = [{ from = 1, to = 2, reactance = 0.1 }]
generator = [{ bus = 1, quadratic = 0.1, max = 1000 }]
load = [{ bus = 2, mw = [130, 490] }]
storage = [{ bus = 2, capacity = 200, owner = "A" }, { bus = 2, capacity = 300, owner = "B" }]
"""


def test_with_owners_screen_plays_their_game_and_regions_ranks_for_the_cartel(run):
    """Two rivals charge 60 MW each, and a cartel 90 MW. Each MW narrows the spread by $0.4."""
    Path("rivals.toml").write_text(RIVALS)
    found = json.loads(run("screen", "rivals.toml", "--mw", "9", "--path", "1", "2", "--json")[1])
    assert (found["owner"], found["complete"]) == ("B", True)
    profits = [one["profit"] for one in found["paths"][0]["owners"]]
    assert profits == pytest.approx([60 * 24, 60 * 24], rel=1e-5)
    out = run("screen", "rivals.toml", "--mw", "9", "--path", "1", "2", "--owner", "A")[1]
    assert "held by A" in out
    assert "2,880.00 1,440.00" in out
    status, _, err = run("screen", "rivals.toml", "--mw", "9", "--owner", "C")
    assert (status, "no owner 'C': its owners are A, B" in err) == (2, True)
    _, out, err = run("regions", "rivals.toml")
    assert ("3,240.00" in out, "cartel" in err) == (True, True)
    assert "admit 489.999 of 500 MWh" in run("limits", "rivals.toml")[1]


def test_screen_text(run):
    out = run("screen", "two-bus", "--mw", "4", "--path", "1", "2")[1]
    assert "below that of no storage on 1 of 1 path" in out
