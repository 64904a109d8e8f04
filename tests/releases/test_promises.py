"""Programs and files from each release keep working."""

import json
from pathlib import Path

import numpy as np
import pytest

import mpqp

from .interface import PARTS, signatures

HERE = Path(__file__).parent
RELEASES = [json.loads(path.read_text()) for path in sorted(HERE.glob("*.json"))]


def test_every_call_of_a_release_still_binds():
    today = signatures()
    for name, old in (item for release in RELEASES for item in release["signatures"].items()):
        new = today[name]
        by_position = [one for one, positional, _ in old if positional]
        assert [one for one, positional, _ in new if positional][: len(by_position)] == by_position
        defaults = {one: default for one, _, default in new}
        for one, _, default in old:
            kept = defaults.pop(one)
            assert default in (None, kept), f"{name}: the default of {one} changed"
        assert None not in defaults.values(), f"{name} has a new required argument"


@pytest.mark.parametrize("part", ["attributes", "flags", "json_fields"])
def test_nothing_of_a_release_is_gone(part):
    today = PARTS[part]()
    for name, old in (item for release in RELEASES for item in release[part].items()):
        assert set(old) <= set(today[name]), name


def test_a_solution_saved_by_00fcefe_opens_whole():
    """It is the point of the square [-1, 1]² nearest to θ."""
    solution = mpqp.load(HERE / "00fcefe.npz")
    theta = np.random.default_rng(0).uniform(-3, 3, (50, 2))
    assert solution.complete
    assert (len(solution.regions), solution.graph.number_of_edges()) == (9, 12)
    assert solution.evaluate(theta) == pytest.approx(theta.clip(-1, 1))
    assert solution.duals([2, 0.5]) == pytest.approx([0, 0, 1, 0])
    assert solution.verify(samples=10).ok
