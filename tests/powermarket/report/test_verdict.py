"""The headline says how much is at stake, and raises an alarm only if that matters."""

from dataclasses import replace

import pytest

from .conftest import body, said, solved, text


def losing(result, lost, benefit, **changes):
    best = result.central.welfare
    strategic = replace(result.strategic, welfare=best - lost)
    idle = replace(result.no_storage, welfare=best - benefit)
    return replace(result, strategic=strategic, no_storage=idle, **changes)


@pytest.mark.parametrize(
    ("lost", "benefit", "manipulation", "headline", "tone"),
    [
        (0.001, 500, True, "No welfare lost", "calm"),
        (0.04, 500, True, "Little welfare lost", "calm"),
        (0.04, 0, True, "Little welfare lost", "calm"),
        (90, 10_000, True, "Little welfare lost", "calm"),
        (110, 10_000, True, "$110.00 of welfare lost", "alarm"),
        (110, 500, False, "$110.00 of welfare lost", "doubt"),
        (510, 500, False, "$510.00 of welfare lost", "alarm"),
    ],
)
def test_the_headline_goes_by_the_stakes(three_bus, lost, benefit, manipulation, headline, tone):
    result = losing(three_bus, lost, benefit, manipulation=manipulation)
    top = body(result).find("header")
    assert (text(top.find(".//h1")), top.get("class")) == (headline, tone)
    assert f"1 FTR {headline}." in said(result)
    assert ("Manipulation" in said(result) + text(top)) == (manipulation and tone == "alarm")
    assert ("worse off than with no storage" in said(result)) == (lost > max(benefit, 1))
    assert result.to_dict()["manipulation"] is manipulation


def test_withholding_is_told_from_what_the_rights_add(three_bus):
    """With no FTR the aggregator earns 147 and loses 100.50 of welfare, as in the paper."""
    sentence = "Withholding alone would cost $100.50, and the FTRs add $630.83."
    assert sentence in said(three_bus) and sentence in text(body(three_bus).find("header"))
    assert "the FTRs give back $60.50." in said(losing(three_bus, 40, 321))


def test_an_attribution_that_is_unsure_says_so(three_bus):
    assert "was not worked out" in said(three_bus, _withholding=None)
    stopped = said(three_bus, _withholding=lambda: (three_bus.central, "stopped"))
    assert "That compares the best schedules found." in stopped
    assert "That compares" not in said(three_bus)


def test_a_monopoly_loses_a_quarter_by_withholding():
    """Against one quadratic cost it moves half of what central dispatch does."""
    keys = {"hours": 2, "generator": [{"bus": 1, "quadratic": 0.1, "max": 999}]}
    result = solved(
        keys | {"load": [{"bus": 1, "mw": [130, 490]}], "storage": [{"bus": 1, "capacity": 999}]}
    )
    assert "$1,620.00 of welfare lost. That is 25% of the $6,480.00" in said(result)
    assert "all of it is due to withholding" in said(result)
    assert "due to withholding" not in said(result, status="stopped")


def test_the_gap_leaves_out_what_idle_storage_earns(three_bus):
    profit = three_bus.strategic.profit
    idle = replace(three_bus.no_storage, ftr_payoff=profit - 30)
    assert "The gap is $10.00 (25%" in said(three_bus, no_storage=idle, profit_bound=profit + 10)


def test_an_unknown_pivot_is_not_claimed(three_bus):
    assert "edge" not in said(three_bus, pivotal=None)
