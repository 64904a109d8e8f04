"""What `powermarket days` prints."""

from ...remedies.days import Day, Days
from ..wording.study import size_of
from ..wording.table import blocks, paragraph, table_text
from ..wording.words import money
from . import findings

_EVERY_DAY = 31  # a longer run shows its months and its worst days instead


def days_text(found: Days) -> str:
    if len(found.days) <= _EVERY_DAY:
        tables = {"": findings.day_table(found.days)}
    else:
        worst = findings.day_table(findings.worst_days(found, 10))
        tables = {"By month": findings.month_table(found), "Worst days": worst}
    constraints = findings.constraint_tables(found, 5)
    tables |= {"Owners": findings.owner_table(found)} | constraints
    return blocks(
        paragraph(f"{found.study.name}, {findings.span(found)}: {size_of(found.study)}"),
        paragraph(f"{findings.headline(found)}.", *findings.stakes(found)),
        *(
            table_text(table, title and f"{title}:")
            for title, table in tables.items()
            if table.rows
        ),
        paragraph(findings.involvement(found)) if constraints else "",
        "\n".join(paragraph(f"{topic}: {words}") for topic, words in findings.caveats(found)),
    )


def day_line(day: Day) -> str:
    """
    >>> import datetime
    >>> day_line(Day(datetime.date(2020, 1, 2), "optimal", welfare=-9, central_welfare=-7))
    '2020-01-02: optimal, $2.00 of welfare lost'
    """
    if day.welfare_lost is None:
        return f"{day.date}: {day.status}. {' '.join(day.notes)}"
    return f"{day.date}: {day.status}, {money(day.welfare_lost)} of welfare lost"
