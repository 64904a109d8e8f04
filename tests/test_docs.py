"""The manual's examples run and print what it says, and its links lead somewhere."""

import doctest
import importlib.util
import pkgutil
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import mpqp
import powermarket
from powermarket.cli import main

ROOT = Path(__file__).parent.parent
# A Python block, and the `output` block that may follow it.
EXAMPLE = re.compile(r"^```python\n(.*?)^```\n(?:\s*^```output\n(.*?)^```)?", re.M | re.S)

MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES = [page for page in MANUAL if "```python" in page.read_text(encoding="utf-8")]


def modules_with_examples():
    for package in (mpqp, powermarket):
        below = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        for name in [package.__name__, *(module.name for module in below)]:
            if ">>>" in Path(importlib.util.find_spec(name).origin).read_text(encoding="utf-8"):
                yield name


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, capsys):
    """The blocks of one page share their variables."""
    text, variables = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    examples = list(EXAMPLE.finditer(text))
    assert len(examples) == text.count("```python"), "a block is indented or not closed"
    for example in examples:
        line = text.count("\n", 0, example.start(1))
        exec(compile("\n" * line + example[1], str(page), "exec"), variables)
        printed = capsys.readouterr().out
        assert example[2] in (None, printed), f"{page.name}, line {line}, prints:\n{printed}"


@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_docstrings(name):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, attempted = doctest.testmod(importlib.import_module(name), optionflags=flags)
    assert attempted and not failed


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def links(page):
    found = re.findall(r'\]\(([^)\s]+)\)|src="([^"]+)"', prose(page))
    return [link for link in map("".join, found) if "://" not in link]


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in links(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page_and_notebook():
    listed = {ROOT / link for link in links(ROOT / "README.md")}
    assert {*ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/*.ipynb")} <= listed


def test_the_readme_shows_what_solve_prints(capsys):
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    shown = re.search(r"^\$ powermarket solve three-bus\n(.*?)^```", text, re.M | re.S)[1]
    assert main(["solve", "three-bus"]) == 0
    assert capsys.readouterr().out == shown
