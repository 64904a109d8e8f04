import pytest

from powermarket.suggest import did_you_mean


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
