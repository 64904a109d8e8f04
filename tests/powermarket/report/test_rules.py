"""Market rules, periods, names and scenarios as they are shown, against hand calculations.

With idle storage, bus 1 has the prices -20, 16, 22 and 22, and bus 3 has -20, 16, 60 and 300.
"""

import re
from dataclasses import replace
from datetime import datetime
from xml.etree import ElementTree

import numpy as np
import pytest

import powermarket
from powermarket.formulation.following import obstacle
from powermarket.model.outcome import expected as expected_outcome
from powermarket.report.html.charts import time_axis
from powermarket.report.text.clear import clear_text
from powermarket.report.wording.periods import Periods

from .conftest import body, page, rows, said, sections, text


def cleared(study, schedule=None):
    return " ".join(clear_text(study, powermarket.clear(study, schedule), None).split())


def test_clear_shows_every_rule(rules):
    shown = cleared(rules.study)
    for expected in (
        "from 2024-02-29 17:00: 3 buses, 3 lines, 1 DC line, 3 N-1 outages, 4 periods of 30 min",
        "1 FTR, 1 FTR option, 1 flowgate right",
        "at a total cost of",
        "buys 35 MWh at the price cap of $300.00, in period 4 (18:30), at bus 3.",
        "dumps 55 MWh at the price floor of -$20.00, in period 1 (17:00)",
        "3 18:00 170.0 22.00 60.00 60.00",
        "line 1-2 max after line 1-3 3-4",
        "FTR from bus 1 to 3 4,740.00",  # 30 MW for half an hour, at 38 and at 278
        "flowgate line 1-2 max after line 1-3 2,370.00",
        "option from bus 3 to 1 0.00",
    ):
        assert expected in shown
    assert "hour" not in shown


def test_energy_is_power_times_the_duration(rules):
    shown = cleared(rules.study, [[0, 0, 40], [0, 0, 0], [0, 0, 0], [0, 0, -40]])
    assert "bus 3 20.000 -20.00 1 20.000 300.00 4" in shown
    assert "$6,400.00 from arbitrage and $7,110.00 from rights, less $40.00 of wear." in shown


def test_solve_shows_every_rule(rules):
    shown, parts = said(rules), sections(rules)
    assert "bus 3 35.000" in shown  # MWh, at $2 each
    assert "wear -70.00" in shown and "wear −70.00" in parts["welfare-and-profit"]
    assert "shed MWh 15.00" in shown and "35.00 spilled MWh 35.00" in shown
    assert "line 1-2 after line 1-3 100 3–4 278.00" in parts["network"]
    assert "dc line 1-3 20 3–4 278.00" in parts["network"]
    assert "line 1-2: congested for 2 periods (strategic)" in parts["network"]
    assert "period 4 (18:30) strategic: 30.00 MW" in parts["market-rules"]
    assert "Flow on dc line 1-3" in parts["market-rules"]
    for fact in ("Fixed load 270 MWh", "Price floor −$20.00/MWh", "option from bus 3 to 1 10 1–4"):
        assert fact in parts["inputs"]
    assert "hour" not in shown + text(body(rules))


def test_the_json_and_tables_have_every_rule(rules, tmp_path):
    fields = rules.to_dict()
    assert (fields["minutes"], fields["start"]) == (30, "2024-02-29T17:00:00")
    assert fields["dc_lines"] == ["dc line 1-3"]
    idle, name = fields["no_storage"], "line 1-2 max after line 1-3"
    assert idle["right_payoffs"] == pytest.approx([4740, 0, 2370])
    assert idle["outage_prices"][2] == pytest.approx({name: 38})
    assert np.allclose(idle["flowgate_prices"], [[0], [0], [38], [278]])

    powermarket.write_csv(rules.no_storage, tmp_path)
    last = {path.stem: (rows(path)[0], rows(path)[-1]) for path in tmp_path.iterdir()}
    assert last["shed"][0] == ["time", "1", "2", "3"]
    assert last["outages"][1][:2] == ["2024-02-29 18:30:00", name]
    assert last["flows"][0][-1] == "dc line 1-3"
    figures = {table: float(row[-1]) for table, (_, row) in last.items()}
    expected = {"shed": 70, "spilled": 0, "outages": 278, "flows": 20, "rights": 2370}
    assert figures == pytest.approx(expected | {"prices": 300, "schedule": 0}, abs=1e-6)


@pytest.mark.parametrize("start", [None, datetime(2024, 2, 29, 23)])
@pytest.mark.parametrize("name", ["=1+1", 'Köln, "Süd"', "-7", "@home", "3"])
def test_a_schedule_reads_back_with_any_names_and_times(rules, tmp_path, start, name):
    study = replace(rules.study, buses=np.array(["A", "B", name], object), start=start)
    powermarket.write_csv(powermarket.clear(study, rules.strategic.schedule), tmp_path)
    read = powermarket.read_schedule(tmp_path / "schedule.csv", study)
    assert (read == rules.strategic.schedule).all()
    heading = rows(tmp_path / "schedule.csv")[0]
    assert heading == ["time" if start else "period", "'" * (name[0] in "=@") + name]


def test_names_of_buses_stay_text(rules):
    study = replace(rules.study, buses=np.array(["<b>", "A & B", "a very long name"], object))
    assert "<b>:" not in page(replace(rules, study=study))
    assert "FTR from bus <b> to a very long name" in sections(replace(rules, study=study))["inputs"]


@pytest.mark.parametrize(
    ("minutes", "count", "labels"),
    [
        (15, 96, "1 00:00 25 06:00 49 12:00 73 18:00 period"),
        (60, 168, "1 Feb 28 49 Mar 01 97 Mar 03 145 Mar 05 hour"),
        (180, 8, "1 00:00 3 06:00 5 12:00 7 18:00 period"),
    ],
)
def test_a_dated_axis_has_the_times(three_bus, minutes, count, labels):
    changes = {"minutes": minutes, "demand": np.zeros((count, 3)), "start": datetime(2024, 2, 28)}
    axis = time_axis(Periods(replace(three_bus.study, **changes)))
    assert text(ElementTree.fromstring(axis)) == labels


def test_scenarios_are_shown_one_by_one(uncertain, tmp_path):
    """The storage buys 10 MW at 13. It sells at 58 if the load is high, and else at 10."""
    assert uncertain.strategic.schedule[:, 1] == pytest.approx([10, -10])
    shown, parts = said(uncertain), sections(uncertain)
    for place in (shown.replace("-30", "−30"), parts["scenarios"]):
        assert "=high 25% 450.00" in place and "scenario 2 75% −30.00" in place
    assert "line 1-2 max 25% 25% 25% 2" in shown
    assert "line 1-2 max 25% 25% 25% 2" in parts["binding-constraints"]
    assert "2 45.0" in cleared(uncertain.study)  # the expected load
    powermarket.write_csv(uncertain, tmp_path)
    assert rows(tmp_path / "scenarios.csv")[1][:2] == ["'=high", "0.25"]
    assert ["2", "line 1-2 max", "0.25"] in rows(tmp_path / "binding-chance.csv")
    head, _, peak, *_ = rows(tmp_path / "scenario-prices.csv")
    assert (head, float(peak[-1])) == (["scenario", "hour", "1", "2"], pytest.approx(58))


def test_chances_add_up_over_scenarios(uncertain):
    """The line binds in both scenarios, at other times; central dispatch has them the other way."""

    def binding(outcome, *patterns):
        each = [replace(one, binding=p) for one, p in zip(outcome.scenarios, patterns, strict=True)]
        return expected_outcome(uncertain.study, each)

    early, late = (("line 1-2 max",), ()), ((), ("line 1-2 max",))
    strategic = binding(uncertain.strategic, early, late)
    shown = said(uncertain, strategic=strategic, central=binding(uncertain.central, late, early))
    assert "line 1-2 max 100% 100% 75% 2" in shown
    assert "differs from the central schedule shown in hours 1-2, in some scenario." in shown


def test_each_scenario_is_set_beside_its_own_benchmark(uncertain):
    """Charging costs 125. Selling saves 590 if the load is high, and 105 if it is low."""
    assert re.search(r"=high 25% \S+ \S+ 0.00 \+465.00 .*? 0.00 -20.00", said(uncertain))


def test_a_limit_after_an_outage_is_the_emergency_rating(rules):
    lines = replace(rules.study.lines, emergency=np.array([111.0, 150, 160]))
    shown = sections(replace(rules, study=replace(rules.study, lines=lines)))["network"]
    assert "line 1-2 after line 1-3 111 3–4" in shown


def test_dc_flows_and_the_level_go_by_the_duration(rules):
    flows = replace(rules.no_storage, dc_flows=np.array([[-4.0], [0], [20], [20]]))
    assert "dc line 1-3 -4.0 20.0 18.0 3-4" in " ".join(
        clear_text(rules.study, flows, None).split()
    )
    schedule = np.outer([40, 2, -21, -21], [0, 0, 1.0])
    assert obstacle(rules.study, schedule) == "bus 3 is over its 20 MWh in period 2"
