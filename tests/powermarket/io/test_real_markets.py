"""The keys of real markets, rivals and scenarios."""

import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import powermarket
from powermarket.io import load_study
from powermarket.io.keys.source import StudySource
from powermarket.io.keys.table import STUDY_KEYS, KeyTable
from powermarket.io.sources import read_grid

from .samples import assert_same, branch, bus, case, gen, m_text

INF = np.inf
RING = [branch(10, 20, rating=40), branch(20, 5, 0.2), branch(5, 10)]


def read(changes=None, **keys):
    return load_study({"case": case(**changes or {})} | keys)


def test_short_periods():
    study = read(minutes=30, load_profile="rts-winter-weekday", start=datetime(2020, 1, 1, 23))
    assert (study.periods, study.hours) == (48, 24)
    assert study.demand[:4, 1] == pytest.approx([31.5, 31.5, 33.5, 33.5])
    assert read(minutes=20, load_profile=[1, 1, 1, 1]).hours == pytest.approx(4 / 3)
    assert read(minutes=15, hours=0.5).periods == 2


def test_a_networks_snapshots_are_a_dated_series():
    def study(**keys):
        return StudySource(KeyTable(keys, "study", STUDY_KEYS), grid).study()

    grid = read_grid(case(), Path())
    grid = replace(
        grid,
        load=np.outer([1, 2, 3, 4], [0, 10, 0]),
        units=[grid.units[0]._replace(high=np.array([50, 60, 70, 80]))],
        snapshots=4,
        minutes=30,
        times=pd.date_range("2020", periods=4, freq="30min").to_numpy(),
    )
    assert study(hours=1).demand[:, 1].tolist() == [10, 20]
    later = study(start=datetime(2020, 1, 1, 1), hours=1, minutes=60)
    assert (later.demand[0, 1], later.offers.upper.item()) == (35, 75)


def test_an_areas_load_is_split_as_in_the_case():
    buses = [bus(10, 7), bus(20, 50), bus(5, 30, shunt=2)]
    buses[1][6] = buses[2][6] = 4
    study = read({"bus": buses}, area_loads=pd.DataFrame({"Area 4": [160, 8]}))
    assert study.demand.tolist() == [[7, 100, 62], [7, 5, 5]]
    assert "no column for area 1" in study.notes[0]


def test_generator_max_by_name_and_by_row(tmp_path):
    names = "mpc.gen_name = {'it''s A', 'Coal'; 'B_1' 'Wind'};\nmpc.gen(2, 8) = 0;\n"
    (tmp_path / "a.m").write_text(m_text() + names)
    keys = {"case": tmp_path / "a.m", "generator": [{"bus": 20}]}
    files = [pd.DataFrame({"B_1": [5, 1e20], "gen 3": [1, 2]}), pd.DataFrame({"it's A": [7, 8]})]
    offers = load_study(keys | {"generator_max": files}).offers
    assert offers.upper.tolist() == [[7, 5, 1], [8, INF, 2]] and not offers.lower.any()
    for wrong, message in [
        ({"B_2": [1, 1]}, 'line 1: .*"B_2".*Did you mean "B_1"'),
        ({"gen 9": [1, 1]}, 'no generator "gen 9"'),
        ({"gen 1": [1, -1]}, "line 3: -1 is negative"),
        ({"gen 2": [1, 1]}, "gen 2 has a column in .* and another"),
    ]:
        with pytest.raises(powermarket.InputError, match=message):
            load_study(keys | {"generator_max": [files[0], pd.DataFrame(wrong)]})


def test_a_curve_is_extended_to_zero_and_cut_where_the_unit_is():
    curve = {"gen": [gen(10, 30, 10)], "gencost": [[1, 0, 0, 3, 10, 150, 20, 250, 30, 550]]}
    offers = read(curve, ignore_generator_min=True).offers
    assert (offers.lower.tolist(), offers.upper.tolist()) == ([[0, 0]], [[20, 10]])
    assert offers.constant.tolist() == [50]
    offers = read(curve, generator_max=pd.DataFrame({"gen 1": [35, 15, 0]})).offers
    assert offers.upper.tolist() == [[20, 15], [15, 0], [0, 0]]
    assert offers.linear.tolist() == [[10, 30], [10, 10], [10, 10]]


def test_dc_lines():
    rows = [[10, 5, on, 0, 0, 0, 0, 1, 1, -5, 1e30, 0, 0, 0, 0, 1, 0] for on in (0, 1)]
    added = [{"from": 10, "to": 5, "limit": 9}]
    study = read({"dcline": rows}, dc_lines=True, dc_line=added, hours=2)
    assert study.dc_lines.names == ("dc line 10-5#2", "dc line 10-5#3")
    assert study.dc_lines.lower.tolist() == [[-5, -9]] * 2
    assert study.dc_lines.upper.tolist() == [[INF, 9]] * 2
    assert len(study.notes) == 1 and "losses" in study.notes[0]


def test_contingencies_and_their_ratings():
    ring = [[*RING[0][:7], 55, *RING[0][8:]], branch(20, 5, rating=30), RING[2]]
    added = [{"from": 5, "to": 9, "reactance": 1, "limit": 3, "emergency_limit": 4}]
    keys = {"line": added, "load": [{"bus": 9, "mw": 1}], "contingencies": "all"}
    study = read({"branch": ring}, **keys)
    assert study.contingencies.tolist() == [0, 1, 2] and "line 5-9" in study.notes[-1]
    assert study.lines.emergency.tolist() == [55, 30, INF, 4]
    assert read({"branch": ring}, **keys | {"line": added * 2}).contingencies.size == 5


def test_owners_are_in_order_of_first_mention(tmp_path):
    (tmp_path / "s.toml").write_text(
        'case = "case5"  # owner = "C"\ncontingencies = ["line 1-4"]\n'
        '[[storage]]\nbus = [2, 3]\ncapacity = 1\ncost = 4\nowner = "A"\n'
        '[[ftr]]\nsource = 1\nsink = 2\nmw = 1\nkind = "option"\nowner = "B"\n'
        '[[storage]]\nbus = 4\ncapacity = 1\nowner = "C"\n'
        '[[flowgate]]\nconstraint = "line 4-5  min after line 1-4"\nmw = 2\nowner = "C"\n'
    )
    study = load_study(tmp_path / "s.toml")
    assert study.owners == ("A", "B", "C")
    assert study.storage.owner.tolist() == [0, 0, 2] and study.storage.cost.tolist() == [4, 4, 0]
    assert study.rights.owner.tolist() == [1] and study.rights.option.tolist() == [True]
    assert study.flowgates.constraints == ("line 4-5 min after line 1-4",)


def test_scenarios_share_storage_sized_by_the_highest_peak():
    scenarios = [
        {"probability": 0.25},
        {"probability": 0.75, "name": "hot", "load_profile": [1, 2]},
    ]
    study = read(load_profile=[1, 1], scenario=scenarios, storage=[{"bus": 5, "share_of_peak": 1}])
    assert [(s.name, s.probability) for s in study.scenarios] == [
        ("scenario 1", 0.25),
        ("hot", 0.75),
    ]
    assert [s.study.demand[1, 1] for s in study.scenarios] == [50, 100]
    assert [s.study.storage.capacity[0] for s in study.scenarios] == [160, 160]
    thirds = read(scenario=[{"probability": 0.333333}] * 3).scenarios
    assert sum(s.probability for s in thirds) == pytest.approx(1, abs=1e-12)
    assert_same(read(scenario=[{"probability": 1}]).scenarios[0].study, read())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"minutes": 0}, '"minutes" must be'),
        ({"minutes": 45, "hours": 1}, "whole number of periods of 45 minutes"),
        ({"start": "26/04/2020"}, '"start" must be a date'),
        ({"dc_lines": "yes"}, "true or false"),
        ({"price_cap": 10, "price_floor": 10}, 'must be below "price_cap"'),
        ({"contingencies": "line 10-20"}, '"all" or a list'),
        ({"contingencies": ["line 20-10"]}, 'the other way, as "line 10-20"'),
        ({"contingencies": ["line 10-20"], "case": case()}, "would split the grid"),
        ({"ftr": [{"source": 5, "sink": 10, "mw": 1, "kind": "put"}]}, '"obligation" or "option"'),
        ({"flowgate": [{"constraint": "line 10-20", "mw": 1}]}, "one limit of a line"),
        ({"flowgate": [{"constraint": "line 10-21 max", "mw": 1}]}, 'Did you mean "line 10-20"'),
        ({"flowgate": [{"constraint": "line 20-5 max", "mw": 1}]}, "can never bind"),
        ({"flowgate": [{"constraint": "line 10-20 max after line 20-5", "mw": 1}]}, "not among"),
        ({"storage": [{"bus": 5, "capacity": 1, "cost": -1}]}, "at least 0"),
        (
            {"storage": [{"bus": 5, "capacity": 1, "owner": "A"}, {"bus": 5, "capacity": 1}]},
            '[[storage]] 2: "owner" is missing, but [[storage]] 1 has one',
        ),
        ({"scenario": [{"probability": 0.333}] * 3}, "sum to 0.999, not to 1"),
        ({"scenario": [{"probability": 0.5, "name": "a"}] * 2}, 'called "a" too'),
        (
            {"scenario": [{"probability": 0.5, "load_profile": [1] * n} for n in (2, 3)]},
            "[[scenario]] 2: it has 3 hours, but the first scenario has 2",
        ),
    ],
)
def test_a_bad_key_names_the_cause(keys, message):
    with pytest.raises(powermarket.InputError, match=re.escape(message)):
        read({"branch": RING}, **keys)


@pytest.mark.parametrize(
    ("entry", "count", "frame"),
    [("k{}.a = 1\n", 1001, "{}"), ("[k{}]\n", 1001, "{}"), ("1,", 500_001, "hours = [{}]")],
)
def test_what_would_be_slow_to_parse_is_refused_first(tmp_path, entry, count, frame):
    (tmp_path / "s.toml").write_text(frame.format("".join(map(entry.format, range(count)))))
    with pytest.raises(powermarket.InputError, match="over the limit"):
        load_study(tmp_path / "s.toml")


def test_a_closed_switch_gives_two_buses_one_price():
    def prices(state, rating):
        changes = {
            "bus": [bus(1), bus(2, 150)],
            "gen": [gen(1, 500), gen(2, 500)],
            "gencost": [[2, 0, 0, 2, 10, 0], [2, 0, 0, 2, 30, 0]],
            "branch": [branch(1, 2, rating=90)],
            "switch": [[1, 2, 0, 0, state, rating, 1]],
        }
        return powermarket.clear(read(changes)).prices[0]

    assert prices(1, 0) == pytest.approx([10, 10])
    assert prices(0, 0) == pytest.approx([10, 30])
    assert prices(1, 100) == pytest.approx([10, 30])


def test_every_table_that_is_not_used_is_named(tmp_path):
    extra = "mpc.storage = [5 0 0 20];\nmpc.ramps = [1 2; 3 4];\nmpc.bus_name = {'a'; 'b'; 'c'};\n"
    (tmp_path / "a.m").write_text(m_text() + extra + "mpc.ne_branch = [];\nmpc.name = 'x';\n")
    notes = load_study(tmp_path / "a.m", paper_setup=False).notes
    assert re.findall(r"mpc\.\w+", " ".join(notes)) == ["mpc.storage", "mpc.ramps"]


def test_no_storage_is_stranded_on_an_empty_bus():
    plain, stray = load_study(case()), load_study(case(bus=[*case()["bus"], bus(99)]))
    assert_same(plain.storage, stray.storage)
    assert "bus 99" in stray.notes[-1] and not any("islands" in note for note in stray.notes)


@pytest.mark.parametrize("huge", [1e20, 1e30])
def test_a_huge_number_is_no_bound(huge):
    def study(big):
        changes = {
            "gen": [gen(10, big), gen(5, 60, -big)],
            "branch": [branch(10, 20, rating=big, angles=(-big, big)), branch(20, 5)],
            "switch": [[10, 5, 0, 0, 1, big, 1]],
        }
        return read(
            changes,
            price_cap=big,
            price_floor=-big,
            line=[{"from": 10, "to": 5, "reactance": 1, "limit": big, "emergency_limit": big}],
            dc_line=[{"from": 10, "to": 5, "limit": big}],
            generator=[{"bus": 5, "min": -big, "max": [big]}],
            elastic_load=[{"bus": 5, "linear": 1, "max": big}],
            storage=[
                {"bus": 5, "capacity": big, "power": 3},
                {"bus": 5, "capacity": 8, "power": big, "charge_efficiency": 0.5},
                {"bus": 5, "capacity": big},
            ],
        )

    assert_same(found := study(huge), study(INF))
    assert np.isinf(found.lines.upper).all() and found.price_cap is found.price_floor is None
    assert found.offers.upper.tolist() == [[INF, 60, INF, 0]]
    assert found.storage.capacity.tolist() == [3, 8, 142]
    assert found.storage.power.tolist() == [3, 16, 142]
    curve = {"gen": [gen(10, huge)], "gencost": [[1, 0, 0, 3, 0, 0, 10, 50, huge, 8 * huge]]}
    assert read(curve).offers.linear[0] == pytest.approx([5, 8])


@pytest.mark.parametrize(
    "line",
    [
        "a." * 40_000 + "a = 1",
        "[" + '"a" . ' * 1000 + "a]",
        "a = " + "[" * 999,
        "a = " + "{a=" * 99,
    ],
    ids=["key", "table", "arrays", "inline tables"],
)
def test_deep_nesting_is_refused_before_it_is_parsed(tmp_path, line):
    (tmp_path / "s.toml").write_text(f'# {"." * 99}\ncase = "{"../" * 30}[[[a.m"\n{line}\n')
    with pytest.raises(powermarket.InputError, match=r"s.toml, line 3: .* limit of 20 levels"):
        load_study(tmp_path / "s.toml")
