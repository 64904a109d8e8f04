"""The report's content. test_browser.py checks how it is laid out."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import powermarket
from powermarket.report.html import layout
from powermarket.report.html.charts import chart
from powermarket.report.wording.periods import Periods

from .conftest import body, page, sections, text

HOSTILE = "<img src=x onerror=alert(1)><script>\"'&amp;"


def plotted(figure, name):
    """The values of a line's points, read off the labelled axis as a person would."""
    labels = [float(s.text.replace("−", "-")) for s in figure.find("div[@class='scale']")]
    points = figure.find(f".//polyline[@class='{name}']").get("points").split()
    return np.interp([float(p.split(",")[1]) for p in points], [0, 1000], [labels[-1], labels[0]])


def test_the_verdict_comes_first_and_every_part_follows(three_bus):
    root = body(three_bus)
    assert text(root).startswith("$731.33 of welfare lost That is 228% of the $321.00")
    assert "line 2-3 max binds in hour 1, when under central" in text(root.find("header"))
    parts = sections(three_bus)
    assert "welfare −20,579.33 −19,848.00 −20,169.00" in parts["welfare-and-profit"]
    assert "line 2-3 200 1 20.67" in parts["network"]  # 68.67 at bus 3, less 48 at bus 2
    assert "bus 3: 120 MWh of storage" in parts["network"]
    assert "FTR from bus 1 to 3" in parts["network"]
    assert "Strategic hours: 1. Central hours: none." in parts["binding-constraints"]
    assert "340 MW in hour 2" in parts["inputs"]
    assert "Profit bound $1,185.33" in parts["certificate"]


def test_the_charts_draw_the_papers_numbers(three_bus):
    figures = body(three_bus).iterfind(".//figure[@class='chart']")
    charts = {figure.find("figcaption").text[:5]: figure for figure in figures}
    expected = [
        ("Bus 3", "strategic", [68.67, 68.67, 42.27, 42.27]),
        ("Bus 3", "no-storage", [43.2, 43.2, 60, 60]),
        ("Net d", "central", [50, 50, -50, -50]),
        ("State", "strategic", [0, 111.67, 0]),
    ]
    for title, name, values in expected:
        assert plotted(charts[title], name) == pytest.approx(values, abs=0.2)  # a pixel


def test_a_year_of_hours_keeps_its_peak(three_bus):
    year = replace(three_bus.study, demand=np.zeros((8760, 3)))
    values = np.zeros(8760)
    values[4321] = 100
    figure = chart(Periods(year), "Price", "$", {"strategic": values})
    assert plotted(ElementTree.fromstring(figure), "strategic").max() == 100
    assert len(figure) < 30_000


def test_users_names_stay_text(three_bus):
    result = powermarket.solve(three_bus.study, forbid=["line 2-3"])
    study = result.study
    lines = replace(study.lines, names=(HOSTILE, HOSTILE))
    result = replace(
        result,
        study=replace(study, name=HOSTILE, notes=(HOSTILE,), lines=lines),
        notes=(HOSTILE,),
        restriction=replace(result.restriction, forbid=(HOSTILE,)),
    )
    assert not re.search("<img|<script", page(result))
    assert text(body(result)).count(HOSTILE) >= 7


def test_a_file_name_that_is_not_unicode(three_bus, tmp_path):
    study = replace(three_bus.study, name="caf\udce9.toml")
    powermarket.write_report(replace(three_bus, study=study), tmp_path / "r.html")
    assert "caf?.toml" in (tmp_path / "r.html").read_text("utf-8")


def test_it_refers_to_nothing_outside(congested):
    links = re.findall(r"""(?:href=|src=|url\(|@import)["' ]*(.{5})""", page(congested))
    assert links and all(link.startswith(("#", "data:")) for link in links)


def test_a_stopped_search_says_so_at_the_top(three_bus):
    result = replace(three_bus, status="stopped", profit_bound=None, notes=("Time ran out.",))
    top = text(body(result).find("header"))
    assert top.startswith("$731.33 of welfare lost (not proved)")
    assert "Manipulation so far: the best schedule found" in top
    assert "no bound" in top and "Time ran out." in top


@pytest.mark.parametrize(
    "more",
    [
        {},
        {
            "line": [{"from": 1, "to": 2, "reactance": 1}],
            "storage": [{"bus": 1, "capacity": 0}],
            "ftr": [{"source": 1, "sink": 2, "mw": 0}],
        },
        {"hours": 3, "line": [{"from": 2, "to": 3, "reactance": 1}]},
    ],
    ids=["one bus and hour", "empty holdings", "islands"],
)
def test_the_smallest_studies(more):
    keys = {"generator": [{"bus": 1, "linear": 5, "max": 9}], "load": [{"bus": 1, "mw": 4}]}
    result = powermarket.solve(powermarket.load_study(keys | more))
    assert not re.search(r"\b(nan|inf)\b", page(result))
    assert text(body(result)).startswith("No welfare lost")


def test_the_map_keeps_buses_apart_and_neighbours_near(week):
    buses, places = layout.layout(week.study, [])
    distance = np.linalg.norm(places - places[:, None], axis=2)
    lines = week.study.lines
    assert len(buses) == 300 and np.abs(places - 0.5).max() <= 0.5 + 1e-9
    assert distance[np.triu_indices(300, 1)].min() > 0.001
    assert distance[lines.start, lines.end].max() < distance.mean() / 3


def test_of_a_large_grid_the_part_that_matters_is_drawn(congested, monkeypatch):
    monkeypatch.setattr(layout, "MOST_BUSES", 50)
    drawn = text(body(congested).find(".//section[@id='network']"))
    assert "the 50 of 118 buses" in drawn and "FTR from bus 69 to 59" in drawn
