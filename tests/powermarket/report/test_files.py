"""The CSV tables, and writing files in full or not at all."""

import errno
import os
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import powermarket

from .conftest import rows


def test_the_tables_hold_the_papers_numbers(three_bus, tmp_path):
    powermarket.write_csv(three_bus, str(tmp_path))
    expected = {
        "central-schedule.csv": (["3"], [[50], [-50]]),
        "no-storage-prices.csv": (["1", "2", "3"], [[43.2] * 3, [60] * 3]),
        "flows.csv": (["line 1-2", "line 2-3"], [[280, 200], [668 / 3, 368 / 3]]),
    }
    for name, (headings, values) in expected.items():
        head, *body = rows(tmp_path / name)
        assert head == ["hour", *headings]
        assert np.allclose(np.array(body, float), np.column_stack([[1, 2], values]))
    assert len(os.listdir(tmp_path)) == 9


@given(schedule=arrays(float, (2, 3), elements=st.floats(-1e12, 1e12) | st.just(1.125)))
def test_a_schedule_reads_back_to_the_last_bit(three_bus, tmp_path_factory, schedule):
    folder = tmp_path_factory.mktemp("tables")
    strategic = replace(three_bus.strategic, schedule=schedule)
    powermarket.write_csv(replace(three_bus, strategic=strategic), folder)
    assert (powermarket.read_schedule(folder / "schedule.csv", three_bus.study) == schedule).all()


def test_an_earlier_runs_assured_tables_do_not_linger(three_bus, tied, tmp_path):
    (tmp_path / "mine.csv").write_text("kept")
    powermarket.write_csv(tied, tmp_path)
    assert float(rows(tmp_path / "assured-schedule.csv")[1][1]) == pytest.approx(19.99)
    powermarket.write_csv(three_bus, tmp_path)
    assert not list(tmp_path.glob("assured-*"))
    assert (tmp_path / "mine.csv").read_text() == "kept"


def test_a_full_disk_leaves_the_old_tables_whole(three_bus, tied, tmp_path, monkeypatch):
    powermarket.write_csv(tied, tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    room = iter(range(4))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(powermarket.InputError, match=r"central-prices\.csv: No space left"):
        powermarket.write_csv(three_bus, tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and permissions")
def test_rewriting_keeps_a_link_and_the_permissions(three_bus, tmp_path):
    (real := tmp_path / "real.html").touch(mode=0o600)
    (link := tmp_path / "link.html").symlink_to(real)
    powermarket.write_report(three_bus, link)
    assert link.is_symlink() and real.stat().st_mode & 0o777 == 0o600
    assert "Manipulation" in real.read_text("utf-8")


@pytest.mark.parametrize("name", ["write_csv", "write_report"])
def test_wrong_arguments_are_input_errors(three_bus, tmp_path, name):
    for arguments in ((three_bus.study, tmp_path / "a"), (three_bus, None), (three_bus, "")):
        with pytest.raises(powermarket.InputError):
            getattr(powermarket, name)(*arguments)


@pytest.mark.parametrize("key", ["load_profile", "bus_loads"])
def test_the_python_writers_spare_the_files_that_the_study_read(key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = tmp_path / "assured-flows.csv"  # a table that would be removed as out of date
    source.write_text(text := "hour,5\n1,0.5\n2,0.9\n" if key == "bus_loads" else "0.5\n0.9\n")
    (tmp_path / "study.toml").write_text(f'case = "case9"\n{key} = "{source.name}"')
    result = powermarket.solve(powermarket.load_study("study.toml"))
    assert result.study.files == (tmp_path / "study.toml", source)
    monkeypatch.chdir(tmp_path.parent)
    with pytest.raises(powermarket.InputError, match=r"assured-flows\.csv is an input"):
        powermarket.write_csv(result, tmp_path)
    with pytest.raises(powermarket.InputError, match=r"study\.toml is an input"):
        powermarket.write_report(result, tmp_path / "study.toml")
    assert (source.read_text(), len(os.listdir(tmp_path))) == (text, 2)


def test_a_case_file_is_among_the_files_of_its_study(tmp_path):
    (case := tmp_path / "grid.m").write_text(
        "function mpc = grid\nmpc.baseMVA = 100; mpc.bus = [1 3 5 0 0]; mpc.branch = [];\n"
        "mpc.gen = [1 0 0 0 0 1 100 1 9 0]; mpc.gencost = [2 0 0 2 20 0];"
    )
    assert powermarket.load_study(case).files == (case,)
    assert powermarket.load_study({"case": case}).files == (case,)
