"""The manual's examples run, and print what the manual says."""

import doctest
import importlib.util
import pkgutil
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import mpqp
import powermarket

ROOT = Path(__file__).parent.parent
# A Python block, and the `output` block that may follow it.
EXAMPLE = re.compile(r"^```python\n(.*?)^```\n(?:\s*^```output\n(.*?)^```)?", re.M | re.S)

PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if "```python" in page.read_text(encoding="utf-8")
]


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
