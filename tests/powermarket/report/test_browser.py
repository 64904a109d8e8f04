"""The report as a real browser lays it out."""

import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

import powermarket
from powermarket.report.findings.verdict import headline

from .conftest import page

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
BROWSER = next(filter(None, map(shutil.which, NAMES)), None)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="neither Chromium nor Chrome is installed")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
RESULTS = ("three_bus", "tied", "congested", "week", "rules", "uncertain", "duopoly")
WIDTHS = (360, 740, 1200)

# The report runs no script, so a page around it measures it in frames.
MEASURE = """
function measure(frame) {
  const view = frame.contentWindow, page = view.document;
  const all = query => [...page.querySelectorAll(query)].filter(e => e.getClientRects().length);
  const box = e => e.getBoundingClientRect();
  const overlaps = all('.map g, .hours, .scale').flatMap(parent => {
    const labels = [...parent.querySelectorAll('text, span')].filter(e => box(e).width);
    return labels.flatMap((a, i) => labels.slice(0, i).filter(b => {
      const p = box(a), q = box(b);
      return Math.min(p.right, q.right) - Math.max(p.left, q.left) > 1
          && Math.min(p.bottom, q.bottom) - Math.max(p.top, q.top) > 3;
    }).map(b => a.textContent + ' on ' + b.textContent));
  });
  const words = all('body *').filter(e => !e.children.length && e.textContent.trim());
  return [frame.name, {
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    verdict: [page.querySelector('h1').innerText, box(page.querySelector('h1')).top],
    smallest_font: Math.min(...words.map(e => parseFloat(view.getComputedStyle(e).fontSize))),
    smallest_picture: Math.min(...all('.plot, .map').flatMap(e => [box(e).width, box(e).height])),
    buses: all('.map .bus, .map .battery').length,
    overlaps,
    active: page.querySelectorAll('script, img, iframe').length,
    requests: view.performance.getEntriesByType('resource').length,
  }];
}
onload = () => {
  const found = [...document.querySelectorAll('iframe')].map(measure);
  document.body.textContent = JSON.stringify(Object.fromEntries(found));
};
"""


def browse(path, *flags):
    root = hasattr(os, "geteuid") and os.geteuid() == 0
    profile = f"--user-data-dir={path.parent / 'profile'}"
    command = [BROWSER, *FLAGS.split(), *["--no-sandbox"] * root, profile, *flags, path.as_uri()]
    return subprocess.run(command, capture_output=True, check=True, timeout=300).stdout.decode()


@pytest.fixture(scope="module")
def measured(request, tmp_path_factory):
    frames = []
    for name in RESULTS:
        result = request.getfixturevalue(name)
        study = replace(result.study, name="<img src=x><script>" + "long" * 30)
        source = html.escape(page(replace(result, study=study)))
        frames += [
            f'<iframe name="{name} {width}" width={width} height=700 srcdoc="{source}"></iframe>'
            for width in WIDTHS
        ]
    path = tmp_path_factory.mktemp("browser") / "frames.html"
    top = f'<!doctype html><meta charset="utf-8"><script>{MEASURE}</script><body>'
    path.write_text(top + "".join(frames), "utf-8")
    return json.loads(html.unescape(re.search("<body>(.*)</body>", browse(path, "--dump-dom"))[1]))


@pytest.mark.parametrize("width", WIDTHS)
@pytest.mark.parametrize("name", RESULTS)
def test_it_is_readable(request, measured, name, width):
    result, found = request.getfixturevalue(name), measured[f"{name} {width}"]
    assert found["verdict"][0] == headline(result)
    assert found["verdict"][1] < 50
    assert found["overflow"] == 0
    assert found["smallest_font"] >= 12
    assert found["smallest_picture"] >= 90
    assert found["overlaps"] == []
    assert found["buses"] == len(result.study.buses)
    assert found["active"] == found["requests"] == 0


def test_it_prints_on_a_few_pages(congested, tmp_path):
    powermarket.write_report(congested, tmp_path / "report.html")
    browse(tmp_path / "report.html", f"--print-to-pdf={tmp_path / 'report.pdf'}")
    assert 3 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())) <= 6
