"""Numbers and lists as a person writes them. All is ASCII, which any console can show."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...tolerances.showing import CENT


class Remark(NamedTuple):
    """A sentence, and the word or two that it is listed under."""

    topic: str
    sentence: str

    def __str__(self) -> str:
        return f"{self.topic}: {self.sentence}"


def amount(value: float, decimals: int = 2, sign: bool = False) -> str:
    """For a table's column. What rounds to zero has no sign.

    >>> amount(-1185.333), amount(-1e-9), amount(4, sign=True)
    ('-1,185.33', '0.00', '+4.00')
    """
    return f"{'+' * (sign and round(value, decimals) > 0)}{value:z,.{decimals}f}"


def money(value: float, sign: bool = False) -> str:
    """
    >>> money(-1185.333), money(7, sign=True)
    ('-$1,185.33', '+$7.00')
    """
    text = amount(value, sign=sign)
    return f"{text[0]}${text[1:]}" if text[0] in "+-" else f"${text}"


def quantity(value: float) -> str:
    """MW or MWh in a sentence.

    >>> quantity(120.0), quantity(111.66667), quantity(4705.17)
    ('120', '111.667', '4,705.2')
    """
    return amount(value, 3 if abs(value) < 1000 else 1).rstrip("0").rstrip(".")


def share(part: float, whole: float) -> str:
    """Of two sums of money.

    >>> share(1, 3), share(1, 1e6), share(5, 0)
    ('33%', 'under 0.1%', '-')
    """
    if whole < CENT:
        return "-"
    value = 100 * part / whole
    return "under 0.1%" if part >= CENT and value < 0.1 else f"{value:z,.{int(value < 10)}f}%"


def chance(probability: float) -> str:
    """
    >>> chance(1 / 3), chance(0.1 + 0.2 + 0.7), chance(0.0002), chance(0.9998)
    ('33.33%', '100%', '0.02%', '99.98%')
    """
    return f"{100 * probability:.4g}%"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listing(items: Sequence[str], most: int = 6) -> str:
    """
    >>> listing("abc"), listing("abcde", most=2)
    ('a, b and c', 'a, b and 3 more')
    """
    if len(items) > most:
        return f"{', '.join(items[:most])} and {len(items) - most:,} more"
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each stretch of consecutive numbers, which come in rising order."""
    found: list[tuple[int, int]] = []
    for number in numbers:
        if found and found[-1][1] == number - 1:
            found[-1] = (found[-1][0], number)
        else:
            found.append((number, number))
    return found


def spans(numbers: Sequence[int], width: int = 24) -> str:
    """Periods that count from 0, as ranges that count from 1, cut to about this width.

    >>> spans([0, 1, 2, 5]), spans(range(0, 168, 2), width=16), spans([])
    ('1-3, 6', '1, 3 (+82 more)', '-')
    """
    stretches = runs(numbers)
    parts = [f"{a + 1}" if a == b else f"{a + 1}-{b + 1}" for a, b in stretches]
    if len(text := ", ".join(parts)) <= width or len(parts) == 1:
        return text or "-"
    kept = max(1, text[: width - len(f" (+{len(numbers)} more)") + 1].count(","))
    rest = sum(b - a + 1 for a, b in stretches[kept:])
    return f"{', '.join(parts[:kept])} (+{rest} more)"
