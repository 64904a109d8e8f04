"""The page and the tables on many days."""

import html
import json
import re
from dataclasses import replace
from datetime import date, timedelta

import pytest

from powermarket import load_study, write_csv
from powermarket.remedies.days import Day, Days
from powermarket.report.days.page import days_page
from powermarket.report.days.text import days_text

from .test_browser import BROWSER, browse

HOSTILE = "=1+1<script>alert(1)</script>"
MEASURE = """
onload = () => {
  const found = [...document.querySelectorAll('iframe')].map(frame => {
    const view = frame.contentWindow, page = view.document;
    const cell = date => page.querySelector(`.day[href="#d${date}"]`);
    const box = date => cell(date).getBoundingClientRect();
    const light = date => view.getComputedStyle(cell(date)).backgroundColor
      .match(/\\d+/g).reduce((sum, part) => sum + +part, 0);
    const cells = [...page.querySelectorAll('.day')];
    return {
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      linked: cells.filter(e => page.getElementById(e.getAttribute('href').slice(1))).length,
      roomy: cells.every(e => e.clientWidth >= 16 && e.scrollWidth <= e.clientWidth),
      thursday: box('2020-02-27').left == box('2020-02-06').left
        && box('2020-02-03').left < box('2020-02-02').left,
      shaded: light('2020-12-31') < light('2020-02-10')
        && light('2020-02-10') < light('2020-01-01'),
      scripts: page.scripts.length,
    };
  });
  document.body.textContent = JSON.stringify(found);
};
"""


@pytest.fixture(scope="module")
def year():
    """Day k loses k² dollars, of a benefit twice as large."""
    days = [
        Day(date(2020, 1, 1) + timedelta(k), "optimal", 1.0, 1.0, -(k**2), 0.0, -2 * k**2, k > 355)
        for k in range(366)
    ]
    days = [replace(day, added={"line 1-2 max": 2}, removed={"gen 1 min": 1}) for day in days]
    days[1] = Day(days[1].date, "infeasible", notes=(HOSTILE,))
    days[2] = replace(days[2], status="stopped", profit_bound=8.0)
    return Days(replace(load_study("three-bus"), name=HOSTILE), tuple(days))


def test_the_text_adds_up_the_days_that_have_an_answer(year):
    text = " ".join(days_text(year).split())
    assert (
        f"${365 * 366 * 731 // 6 - 1:,}.00 of welfare lost in 365 days so far. That is 50%" in text
    )
    assert re.search(r"Worst days: .*? 2020-12-31 133,225\.00 .*? 2020-12-30", text)
    assert "line 1-2 max 10 20 0" in text and "gen 1 min 10 0 10" in text
    assert "at most $7.00 more" in text and "leave out 1 day (2020-01-02)" in text


def test_a_note_is_no_formula(year, tmp_path):
    write_csv(year, tmp_path / "year.csv")
    assert (tmp_path / "year.csv").read_text().splitlines()[2].endswith(f",'{HOSTILE}")


@pytest.mark.skipif(BROWSER is None, reason="neither Chromium nor Chrome is installed")
def test_the_calendar_in_a_browser(year, tmp_path):
    source = html.escape(days_page(year))
    frames = "".join(f'<iframe width={w} srcdoc="{source}"></iframe>' for w in (360, 1200))
    path = tmp_path / "frames.html"
    path.write_text(f'<meta charset="utf-8"><script>{MEASURE}</script><body>{frames}', "utf-8")
    found = json.loads(re.search("<body>(.*)</body>", browse(path, "--dump-dom"))[1])
    expected = {"overflow": 0, "linked": 366, "scripts": 0}
    assert found == [expected | dict.fromkeys(("roomy", "thursday", "shaded"), True)] * 2
