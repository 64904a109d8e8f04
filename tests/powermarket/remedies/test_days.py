"""`days`, against a calculation by hand."""

import csv
import json
import os
import signal
import subprocess
import sys
from contextlib import closing
from datetime import date

import pytest

import mpqp
import powermarket
from powermarket import InputError, SolverError, days
from powermarket.cli import main
from powermarket.strategy import equilibrium
from powermarket.tasks.dispatcher import open_workers, run_tasks

from .dated import STORAGE, Fragile, write_study

STEPS = [40, 200, 5000, 120]  # the leap day cannot clear


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path, STEPS)


def test_each_day_is_as_by_hand_and_an_infeasible_one_stops_no_other(study):
    found = days(study, workers=1)
    assert [str(day.date) for day in found.days][2:] == ["2024-02-29", "2024-03-01"]
    assert [day.status for day in found.days] == ["optimal", "optimal", "infeasible", "optimal"]
    for day, step in zip(found.days, STEPS, strict=True):
        expected = [share * step**2 for share in (0.025, 0.025, 0.0125, 0.05)]
        figures = [day.profit, day.profit_bound, day.welfare_lost, day.storage_benefit]
        assert figures == ([None] * 4 if step == 5000 else pytest.approx(expected, rel=1e-4))
    assert found.totals.welfare_lost == pytest.approx(0.0125 * (40**2 + 200**2 + 120**2), rel=1e-4)
    assert [day.date.day for day in found.worst] == [28, 1, 27]
    assert [sums.days for sums in found.months.values()] == [2, 1]
    assert found.to_frame().loc["2024-02-28", "profit"] == pytest.approx(1000)


def test_days_that_overlap_are_noted(tmp_path):
    study = write_study(tmp_path, [40, 200, 120])
    assert not days(study, workers=1).notes
    study.write_text(study.read_text().replace("hours = 2", "hours = 26"))
    assert "overlap" in days(study, workers=1).notes[0]


def test_the_command_writes_json_tables_and_a_page(study, tmp_path, capfd):
    year = tmp_path / "year"
    flags = ["--keep", year, "--report", year / "year.html", "--csv", tmp_path / "tables"]
    words = ["days", study, "--from", "2024-02-28", "--to", "2024-02-29", "--workers", 1, *flags]
    assert main([*map(str, words), "--json"]) == 0
    printed = capfd.readouterr()
    fields = json.loads(printed.out)
    assert (fields["format"], fields["buses"]) == (1, [1])
    good, bad = fields["days"]
    assert (good["date"], good["manipulation"]) == ("2024-02-28", False)
    welfares = [good[name] for name in ("no_storage_welfare", "welfare", "central_welfare")]
    assert welfares == pytest.approx([-10_000, -8_500, -8_000], rel=1e-5)
    assert (bad["status"], bad["profit"], bad["manipulation"]) == ("infeasible", None, None)
    assert "2024-02-29: infeasible" in printed.err
    rows = list(csv.DictReader((tmp_path / "tables" / "days.csv").read_text().splitlines()))
    assert (float(rows[0]["profit"]), rows[1]["profit"]) == (good["profit"], "")
    assert "$500.00 of welfare lost in 1 day" in (year / "year.html").read_text()

    assert main(list(map(str, words))) == 0
    printed = capfd.readouterr()
    assert "That is 25% of the $2,000.00" in printed.out and "2 of 2 days were found" in printed.err


def test_nothing_that_could_change_a_day_reuses_it(study, tmp_path):
    def reused(**options):
        return days(study, last="2024-02-27", keep=tmp_path / "k", workers=1, **options).reused

    assert (reused(), reused()) == (0, 1)
    changes = {"gap": 1e-3, "time_limit": 99, "margin": 1, "approve": "central"}
    for name, value in (changes | {"forbid": "gen 1 max"}).items():
        assert reused(**{name: value}) == 0, name
    assert reused() == 1

    stamps = (data := tmp_path / "load.csv").stat()
    write_study(tmp_path, [80, *STEPS[1:]])
    os.utime(data, ns=(stamps.st_atime_ns, stamps.st_mtime_ns))
    assert reused() == 0
    write_study(tmp_path, STEPS, STORAGE.replace("500", "5"))
    assert reused() == 0


@pytest.mark.parametrize(
    "damage",
    [lambda text: text[:40], lambda text: text.replace("optimal", "stopped"), "[{}]".format],
)
def test_a_damaged_day_is_solved_again(study, tmp_path, damage):
    first = days(study, last="2024-02-27", keep=tmp_path / "k", workers=1)
    (kept,) = (tmp_path / "k").iterdir()
    kept.write_text(damage(kept.read_text()))
    again = days(study, last="2024-02-27", keep=tmp_path / "k", workers=1)
    assert (again.reused, again.days) == (0, first.days)


def test_killed_it_loses_no_finished_day_and_leaves_no_process(tmp_path):
    study, keep = write_study(tmp_path, range(10, 26)), tmp_path / "k"
    command = [sys.executable, "-m", "powermarket", "days", study, "--keep", keep, "--workers", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
        lines = (line for line in run.stderr if "optimal" in line)
        done = [next(lines), next(lines)]
        run.kill()
        done += lines  # the workers share the pipe, so it ends only when they do
    solved = []
    found = days(study, keep=keep, workers=1, on_day=solved.append)
    assert found.reused >= len(done) and found.reused + len(solved) == 16
    assert not {line[:10] for line in done} & {str(day.date) for day in solved}
    expected = [0.025 * step**2 for step in range(10, 26)]
    assert [day.profit for day in found.days] == pytest.approx(expected, rel=1e-4)


def test_ctrl_c_returns_the_days_that_are_done(study, tmp_path):
    def interrupt(day):
        signal.raise_signal(signal.SIGINT)

    found = days(study, keep=tmp_path / "k", workers=1, on_day=interrupt)
    assert [day.status for day in found.days] == ["optimal", "pending", "pending", "pending"]
    assert not found.complete and "1 of 4 days" in found.notes[0]
    assert days(study, keep=tmp_path / "k", workers=1).reused == 1


def test_a_failed_day_is_reported_and_tried_again(study, tmp_path, monkeypatch):
    solve = equilibrium.solve

    def failing(study, **options):
        if study.start.day == 28:
            raise ZeroDivisionError("on purpose")
        return solve(study, **options)

    with monkeypatch.context() as patch:
        patch.setattr(equilibrium, "solve", failing)
        found = days(study, keep=tmp_path / "k", workers=1)
        with pytest.raises(SolverError, match=r"no day.*on purpose"):
            days(study, "2024-02-28", "2024-02-28")
    assert (found.days[1].status, found.totals.days, found.complete) == ("failed", 2, False)
    again = days(study, keep=tmp_path / "k", workers=1)
    assert (again.reused, again.complete) == (3, True)


def test_a_process_that_dies_costs_only_its_task():
    with closing(open_workers(None, 1, processes=True)) as workers:
        workers.start(Fragile())
        ended = list(run_tasks(workers, [2, 0, "crash", 4], mpqp.Deadline(), lambda *_: None))
    first, zero, crash, last = ended
    assert (first.result[0], last.result[0]) == (0.5, 0.25)
    assert len({first.result[1], last.result[1], os.getpid()}) == 3
    assert "ZeroDivisionError" in zero.cause and "status 7" in crash.cause


def test_the_constraints_involved_and_a_rule_against_them():
    when = date(2025, 3, 6)
    free = days("windy-valley", when, when)
    result = powermarket.solve(powermarket.open_study("windy-valley").study(when))
    hours = [
        sum("line 1-3 max" in now for now in o.binding) for o in (result.strategic, result.central)
    ]
    (line,) = (one for one in free.constraints if one.constraint == "line 1-3 max")
    assert line.added - line.removed == hours[0] - hours[1] > 0
    plain = result.study.without_rights()
    alone = powermarket.solve(plain).welfare_lost
    split = free.totals.withholding_loss, free.totals.rights_loss
    assert split == pytest.approx((alone, result.welfare_lost - alone), abs=0.5) and alone > 5
    (ruled,) = days("windy-valley", when, when, approve="central").days
    assert ruled.unrestricted_profit == pytest.approx(result.strategic.profit, rel=1e-5)
    assert ruled.profit < ruled.unrestricted_profit - 100 and ruled.manipulation is False


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"last": "2024-03-02"}, r"2024-02-27 to 2024-03-01, and not on 2024-03-02.*load\.csv"),
        ({"first": "2024-02-29", "last": "2024-02-28"}, "is after the last"),
        ({"first": "2024-02-30"}, "must be a date"),
        ({"forbid": "line 7-8"}, "line 7-8"),
        ({"keep": __file__}, "cannot write"),
        ({"study": "three-bus"}, "no series has dates"),
    ],
)
def test_bad_input(study, options, words):
    with pytest.raises(InputError, match=words):
        days(**{"study": study, "workers": 1} | options)


def test_a_scenario_s_start_moves_with_the_day(tmp_path):
    today = "{ probability = 0.5 }"
    yesterday = "{ probability = 0.5, start = 2024-02-26 }"
    study = write_study(tmp_path, [40, 200, 120], f"{STORAGE}scenario = [{today}, {yesterday}]")
    found = days(study, workers=1)
    assert [day.date.day for day in found.days] == [28, 29]
    expected = [0.025 * mean_step**2 for mean_step in (120, 160)]
    assert [day.profit for day in found.days] == pytest.approx(expected, rel=1e-4)


def test_two_owners_play_cournot_s_game_each_day(tmp_path, capfd):
    """Each shifts step/6 and earns step²/90. Together they leave step²/180 unclaimed."""
    owners = ", ".join(f'{{ bus = 1, capacity = 500, owner = "{name}" }}' for name in "AB")
    study = write_study(tmp_path, [90, 180], f"storage = [{owners}]")
    found = days(study, keep=tmp_path / "k", workers=1)
    for day, step in zip(found.days, (90, 180), strict=True):
        assert (day.status, day.profit_bound) == ("optimal", None)
        assert day.owner_profits == pytest.approx(dict.fromkeys("AB", step**2 / 90), rel=1e-3)
        assert day.merger_cost == pytest.approx(step**2 * (1 / 80 - 1 / 180), rel=1e-2)
    assert found.to_frame()["profit of B"].sum() == pytest.approx(450, rel=1e-3)
    assert main(["days", str(study), "--keep", str(tmp_path / "k")]) == 0
    assert "A merger of all owners would change welfare by -$281." in capfd.readouterr().out
