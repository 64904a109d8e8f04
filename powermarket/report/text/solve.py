"""What `powermarket solve` prints."""

from ...model.result import Result
from ..findings import rivals, rules, scenarios, verdict
from ..findings.caveats import caveats, status
from ..findings.outcomes import outcome_table
from ..findings.patterns import difference_table
from ..findings.trades import busiest, trade_table
from ..wording.periods import Periods
from ..wording.study import heading
from ..wording.table import blocks, paragraph, table_text

_OPENING = verdict.stakes, verdict.causes, verdict.earnings


def solve_text(result: Result) -> str:
    study, named = result.study, {"strategic": result.strategic, "central": result.central}
    rights = rules.rights_table(study, named | {"no storage": result.no_storage})
    return blocks(
        paragraph(heading(study)),
        paragraph(f"{verdict.headline(result)}.", *(say(result) for say in _OPENING)),
        paragraph(str(verdict.verdict(result))),
        table_text(outcome_table(result)),
        table_text(rivals.owner_table(result), rivals.REGRET),
        table_text(rights, "What each right pays, in $:") if len(rights.rows) > 1 else "",
        _scenarios(result) if study.scenarios else "",
        _patterns(result),
        _schedule(result),
        *(paragraph(str(caveat)) for caveat in caveats(result)),
        paragraph(str(status(result))),
    )


def _scenarios(result: Result) -> str:
    benchmarks = {"central": result.central, "no storage": result.no_storage}
    each = scenarios.scenario_table(result.study, result.strategic, benchmarks)
    named = {"strategic": result.strategic, "central": result.central}
    return blocks(
        table_text(each, f"{scenarios.EXPECTED} The strategic outcome in each scenario:"),
        table_text(scenarios.chance_table(result.study, named), f"{scenarios.CHANCES}:"),
    )


def _patterns(result: Result) -> str:
    summary = verdict.pattern_summary(result)
    table = difference_table(Periods(result.study), result.strategic, result.central)
    return table_text(table, summary) or paragraph(summary)


def _schedule(result: Result) -> str:
    if not (len(busiest(result.strategic.schedule)) or len(busiest(result.central.schedule))):
        return "The storage stays idle." if len(result.study.storage.bus) else ""
    table = trade_table(result.study, result.strategic, result.central)
    return table_text(table, "The strategic schedule, and the central one below it:")
