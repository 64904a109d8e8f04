"""What `powermarket solve` prints."""

from ...model.result import Result
from ..findings import verdict as findings
from ..findings.patterns import difference_table
from ..findings.trades import busiest, trade_table
from ..wording.table import blocks, paragraph, table_text
from ..wording.words import size_of


def solve_text(result: Result) -> str:
    study = result.study
    return blocks(
        paragraph(f"{study.name}: {size_of(study)}"),
        paragraph(str(findings.verdict(result)), findings.stakes(result)),
        table_text(findings.outcome_table(result)),
        _patterns(result),
        _schedule(result),
        *(paragraph(str(caveat)) for caveat in findings.caveats(result)),
        paragraph(str(findings.status(result))),
    )


def _patterns(result: Result) -> str:
    summary = findings.pattern_summary(result)
    table = difference_table(result.strategic, result.central)
    return table_text(table, summary) if table.rows else paragraph(summary)


def _schedule(result: Result) -> str:
    if not (len(busiest(result.strategic.schedule)) or len(busiest(result.central.schedule))):
        return "The storage stays idle." if len(result.study.storage.bus) else ""
    table = trade_table(result.study, result.strategic, result.central)
    return table_text(table, "The strategic schedule, and the central one below it:")
