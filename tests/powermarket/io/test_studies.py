import copy
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import powermarket
from powermarket.io import limits, load_study

from .samples import assert_same, case, m_text

KEYS = {
    "case": case(),
    "load_profile": [0.5, 1],
    "min_quadratic_cost": 0.01,
    "line": [{"from": 5, "to": 99, "reactance": 0.3, "limit": 25}],
    "generator": [{"bus": 99, "linear": [1, 2], "max": [3, 4]}],
    "load": [{"bus": 20, "mw": [100, 0]}],
    "elastic_load": [{"bus": 5, "linear": 55, "quadratic": 0.4, "min": 1, "max": 30}],
    "storage": [
        {"bus": [20, 5], "share_of_peak": 0.5},
        {"bus": 5, "capacity": 8, "power": 2, "charge_efficiency": 0.9, "initial": 3},
    ],
    "ftr": [{"source": 10, "sink": 99, "mw": [6, 7]}],
}


def test_tables_add_to_a_case():
    study = load_study(KEYS)
    assert study.buses.tolist() == [10, 20, 5, 99]
    assert study.demand.tolist() == [[0, 125, 17, 0], [0, 50, 32, 0]]
    assert study.lines.reactance == pytest.approx([0.001, 0.002, 0.003])
    offers, storage = study.offers, study.storage
    assert offers.units == ("gen 1", "gen 2", "gen 3", "load 1")
    assert offers.quadratic[1].tolist() == [0.1, 0.01, 0.01, 0.4]
    assert offers.linear[1].tolist() == [20, 35, 2, 55]
    assert offers.lower[1].tolist() == [0, 10, 0, -30]
    assert offers.upper[1].tolist() == [100, 60, 4, -1]
    assert storage.bus.tolist() == [1, 2, 2]
    assert storage.capacity.tolist() == [35, 35, 8] and storage.power.tolist() == [35, 35, 2]
    assert storage.charge_efficiency.tolist() == [1, 1, 0.9]
    assert storage.initial.tolist() == [0, 0, 3]
    assert study.position.tolist() == [[-6, 0, 0, 6], [-7, 0, 0, 7]]


def test_built_in_studies():
    assert load_study("three-bus").demand.tolist() == [[0, 80, 160], [0, 100, 240]]
    assert load_study("two-bus").offers.linear.tolist() == [[0, 4], [1, 4]]


def test_a_named_profile_repeats():
    study = load_study({"case": case(), "load_profile": "rts-summer-weekday", "hours": 26})
    assert study.demand[23:, 1] == pytest.approx([36, 32, 30])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_files_are_found_beside_the_study(tmp_path, encoding):
    (tmp_path / "réseau.m").write_text(m_text(), "utf-8")
    (tmp_path / "profile.csv").write_text("0.5\n1\n")
    (tmp_path / "loads.csv").write_text("hour,5\n1,11\n2,12\n")
    text = 'case =\xa0"réseau.m"\r\nload_profile = "profile.csv"\r\nbus_loads = "loads.csv"\r\n'
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    assert load_study(tmp_path / "s.toml").demand.tolist() == [[0, 25, 13], [0, 50, 14]]


def test_numpy_values_are_accepted():
    storage = [{"bus": np.array([20, 5]), "share_of_peak": np.float32(0.5)}, KEYS["storage"][1]]
    keys = KEYS | {"load_profile": np.array([0.5, 1]), "hours": np.int64(2), "storage": storage}
    assert_same(load_study(keys), load_study(KEYS))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"storge": []}, 'unknown key "storge". Did you mean "storage"?'),
        ({"load": [{"bus": 5, "mw": 1, "hours": 2}]}, "belongs at the top"),
        ({"load": [{"bus": 21, "mw": 1}]}, '[[load]] 1: "bus": the network has no bus 21. Did'),
        ({"load": [{"bus": 5}]}, '"mw" is missing'),
        ({"load": [{"bus": 5, "mw": [1, 2, 3]}]}, '"mw" has 3 values, but the study has 2'),
        ({"load": [{"bus": 5, "mw": True}]}, "must be a number"),
        ({"load": [{"bus": 5, "mw": np.nan}]}, "finite"),
        ({"generator": []}, '[[line]] 1: "to": the network has no bus 99'),
        ({"generator": [{"bus": 99, "min": [0, 5], "max": 4}]}, 'above "max" (4) in period 2'),
        ({"generator": [{"bus": 99, "quadratic": -1, "max": 4}]}, "at least 0"),
        ({"case": "case31"}, 'Did you mean "case3'),
        ({"load_profile": "rts-winter"}, 'Did you mean "rts-winter-weekday"?'),
        ({"hours": 3}, '"load_profile" has 2 values'),
        ({"hours": 10**9}, "over the limit"),
        ({"load_profile": ["unread"] * 100_001}, "over the limit"),
        ({"storage": [{"bus": 5}]}, 'either "capacity" or'),
        ({"storage": [{"bus": 5, "capacity": 1, "initial": 2}]}, "above the capacity"),
        ({"storage": [{"bus": 5, "capacity": 1, "charge_efficiency": 95}]}, "at most 1"),
        ({"case": case(branch=[])}, "different islands"),
    ],
)
def test_a_bad_study_names_the_key(changes, message):
    with pytest.raises(powermarket.InputError, match=re.escape(message)):
        load_study(KEYS | changes)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("three_bus", 'Did you mean "three-bus"'),
        ("stdy.toml", 'no such file. Did you mean "study.toml"'),
        ("study.toml", r"study.toml: not valid TOML.*line 2"),
        ("notes.txt", "ends in .toml"),
        ("big.toml", "over the limit"),
    ],
)
def test_a_bad_source(tmp_path, monkeypatch, name, message):
    monkeypatch.chdir(tmp_path)
    Path("study.toml").write_text("hours = 2\ncase = case5\n")
    Path("notes.txt").write_text("hours = 2\n")
    with Path("big.toml").open("wb") as file:
        file.truncate(limits.STUDY_MEGABYTES * 10**6 + 1)
    with pytest.raises(powermarket.InputError, match=message):
        load_study(name)


PLACES = [(key,) for key in (*KEYS, "hours", "bus_loads")] + [
    (name, 0, key) for name in list(KEYS)[3:] for key in KEYS[name][0]
]
ODD = [0, -1, 1.5, 10**400, np.inf, np.nan, True, "", "all", "\0", [], [[1]], ["a", 1], {}, [{}]]


@settings(max_examples=12 * settings().max_examples)
@given(st.sampled_from(PLACES), st.sampled_from(ODD))
def test_any_value_reads_or_raises_our_error(place, value):
    keys = table = copy.deepcopy(KEYS)
    for step in place[:-1]:
        table = table[step]
    table[place[-1]] = value
    try:
        study = load_study(keys)
    except powermarket.InputError as error:
        assert str(error)
    else:
        assert np.isfinite(study.demand).all() and np.isfinite(study.storage.capacity).all()


def test_a_plain_study_imports_no_slow_library():
    code = "import sys, powermarket.io as r; r.load_study('case30'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numpy" in modules and not {"scipy", "pandas", "networkx"} & set(modules)


def test_the_manuals_examples_read(tmp_path):
    page = (Path(__file__).parents[3] / "docs" / "studies.md").read_text("utf-8")
    hours = []
    for example in re.findall(r"```toml\n(.*?)```", page, re.DOTALL):
        (tmp_path / "example.toml").write_text(example, "utf-8")
        hours.append(load_study(tmp_path / "example.toml").hours)
    assert hours == [24, 2, 24]
