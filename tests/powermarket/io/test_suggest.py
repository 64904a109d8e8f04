import pytest

from powermarket.model.suggest import did_you_mean


@pytest.mark.parametrize(
    ("word", "choices", "hint"),
    [
        ("LINE 2_3", ["line 1-2", "line 2-3"], ' Did you mean "line 2-3"?'),
        (
            "winter",
            ["rts-summer-weekday", "rts-winter-weekday"],
            ' Did you mean "rts-winter-weekday"?',
        ),
        (99, [9, 100], " Did you mean 100?"),
        ("zebra", ["gen 1"], ""),
        (1, [], ""),
    ],
)
def test_the_nearest_name(word, choices, hint):
    assert did_you_mean(word, choices) == hint


def test_the_start_of_a_long_name_suggests_that_name():
    assert "case24_ieee_rts" in did_you_mean("case24", ["case14", "case24_ieee_rts"])
