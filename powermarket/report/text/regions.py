"""What `powermarket regions` prints."""

from ...model.outcome import Outcome
from ...remedies import RankedPatterns
from ..findings.patterns import binding_table, differing, differing_periods
from ..wording.periods import Periods
from ..wording.study import heading
from ..wording.table import TextTable, blocks, paragraph, table_text
from ..wording.words import amount, counted, money, spans

_MOST_CHANGES = 4  # lines under one pattern


def regions_text(ranking: RankedPatterns) -> str:
    head = paragraph(heading(ranking.study))
    if not ranking.patterns:
        return blocks(head, "Incomplete: the search stopped before it found a schedule.")
    best = ranking.patterns[0]
    binding = binding_table(Periods(ranking.study), best)
    split = (
        f"The best earns {money(best.profit)}: {money(best.arbitrage)} from arbitrage and "
        f"{money(best.ftr_payoff)} from FTRs"
        + (f", less {money(best.wear)} of wear." if best.wear else ".")
    )
    ties = (
        "Tied prices: the market could clear a schedule marked * at other prices too. "
        "Its profit is taken at those of its pattern."
    )
    return blocks(
        head,
        table_text(_ranks(ranking), _extent(ranking)),
        table_text(binding, f"{split} What binds in it:")
        if binding.rows
        else paragraph(split, "Nothing binds in it."),
        _changes(ranking),
        "" if all(one.unique_prices for one in ranking.patterns) else paragraph(ties),
        "" if ranking.complete else paragraph(_shortfall(ranking)),
    )


def _extent(ranking: RankedPatterns) -> str:
    count = len(ranking.patterns)
    if ranking.exhaustive:
        return f"The storage can reach {counted(count, 'pattern')}, and no more:"
    what = "pattern" if count == 1 else f"{count:,} patterns"
    return f"The most profitable {what}{'' if ranking.complete else ' found'}:"


def _ranks(ranking: RankedPatterns) -> TextTable:
    rows = [
        [
            f"{rank}{'' if one.unique_prices else '*'}",
            amount(one.profit),
            amount(one.welfare),
            amount(one.welfare - ranking.central.welfare, sign=True),
            amount(one.welfare - ranking.no_storage.welfare, sign=True),
        ]
        for rank, one in enumerate(ranking.patterns, 1)
    ]
    return TextTable(["rank", "profit $", "welfare $", "vs central", "vs no storage"], rows)


def _changes(ranking: RankedPatterns) -> str:
    best, *others = ranking.patterns
    rows = [row for rank, one in enumerate(others, 2) for row in _change_rows(rank, one, best)]
    also = f"also binds, {Periods(ranking.study).plural}"
    table = TextTable(["rank", "constraint", also, "does not bind"], rows, range(4))
    return table_text(table, "How the others differ from the best:") if rows else ""


def _change_rows(rank: int, outcome: Outcome, best: Outcome) -> list[list[str]]:
    found = differing(outcome, best)
    if not found:  # the same constraints bind, but in other scenarios
        return [[str(rank), "by scenario only", spans(differing_periods(outcome, best), 20), ""]]
    rows = [["", g.label, spans(g.only(0), 20), spans(g.only(1), 20)] for g in found]
    if rest := sum(len(group.names) for group in found[_MOST_CHANGES:]):
        rows[_MOST_CHANGES:] = [["", f"and {rest:,} more", "", ""]]
    rows[0][0] = str(rank)
    return rows


def _shortfall(ranking: RankedPatterns) -> str:
    if ranking.profit_bound is None:
        return "Incomplete: the ranking is not proved, and no bound on the profit is known."
    bound = money(ranking.profit_bound)
    return f"Incomplete: the ranking is not proved. No schedule earns more than {bound}."
