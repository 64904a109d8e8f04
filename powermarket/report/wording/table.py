"""A table's content, and how tables and paragraphs are set as plain text."""

import textwrap
from collections.abc import Collection, Sequence
from typing import NamedTuple

WIDTH = 80


class TextTable(NamedTuple):
    """The text and the report both show these."""

    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: Collection[int] = (0,)  # the columns of words; numbers go to the right
    foot: str = ""  # what was left out


def first_rows(table: TextTable, most: int) -> TextTable:
    rest = len(table.rows) - most
    return table._replace(rows=table.rows[:most], foot=f"and {rest:,} more") if rest > 0 else table


def table_text(table: TextTable, title: str = "") -> str:
    """Empty if the table has no rows.

    >>> print(table_text(TextTable(["bus", "MW"], [["3", "111.7"], ["12", "5.0"]])))
      bus     MW
      3    111.7
      12     5.0
    """
    if not table.rows:
        return ""
    rows = [table.head, *table.rows] if any(table.head) else table.rows
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [paragraph(title)] if title else []
    for row in rows:
        cells = (
            cell.ljust(width) if column in table.left else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        lines.append(f"  {'  '.join(cells)}".rstrip())
    if table.foot:
        lines.append(paragraph(table.foot, indent="  "))
    return "\n".join(lines)


def paragraph(*sentences: str, indent: str = "") -> str:
    return textwrap.fill(
        " ".join(filter(None, sentences)),
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def blocks(*parts: str) -> str:
    """The parts that are not empty, a blank line apart."""
    return "\n\n".join(filter(None, parts))
