"""What `powermarket screen` prints."""

from ...remedies import Screening
from ..wording.study import heading
from ..wording.table import TextTable, blocks, paragraph, table_text
from ..wording.words import amount, counted, listing, money, quantity


def screen_text(found: Screening) -> str:
    head = paragraph(heading(found.study))
    if not (found.paths or found.failed):
        why = "No line can congest" if found.complete else "Incomplete: no line is known to congest"
        return blocks(head, paragraph(f"{why}, so there is no path to try. --path names one."))
    ties = "Tied prices: a profit marked * is taken at the prices that suit the aggregator."
    return blocks(
        head,
        table_text(_table(found), _verdict(found)) if found.paths else "",
        "" if all(path.outcome.unique_prices for path in found.paths) else paragraph(ties),
        paragraph(*_gaps(found)),
    )


def _verdict(found: Screening) -> str:
    harmful, worst = sum(path.below_no_storage for path in found.paths), found.paths[0]
    holder = f" held by {found.owner}" * bool(found.owner)
    held = (
        f"With an FTR of {quantity(found.mw)} MW{holder}, welfare falls below that of no storage on"
    )
    tried = counted(len(found.paths), "path")
    if not harmful:
        return f"{held} none of {tried}."
    loss = money(found.no_storage_welfare - worst.welfare)
    return f"{held} {harmful:,} of {tried}: by {loss} from bus {worst.source} to bus {worst.sink}."


def _table(found: Screening) -> TextTable:
    rows = [
        [
            str(path.source),
            str(path.sink),
            amount(path.profit),
            "" if path.outcome.unique_prices else "*",
            "".join(amount(one.profit) for one in path.owners if one.name == found.owner),
            amount(path.welfare),
            amount(path.welfare - found.central_welfare, sign=True),
            amount(path.welfare - found.no_storage_welfare, sign=True),
            "" if path.status == "optimal" else path.status,
        ]
        for path in found.paths
    ]
    profits = ["all profit $", "", "holder's $"] if found.owner else ["profit $", "", ""]
    head = ["source", "sink", *profits, "welfare $", "vs central", "vs no storage", ""]
    used = [k for k, name in enumerate(head) if name or any(row[k] for row in rows)]
    return TextTable([head[k] for k in used], [[row[k] for k in used] for row in rows], left=(0, 1))


def _gaps(found: Screening) -> list[str]:
    if found.complete and found.owner:
        return ["Optimal: each row is a proved equilibrium of the owners. There may be others."]
    if found.complete:
        return ["Optimal: each path's profit is proved."]
    sentences = ["Incomplete:"]
    if stopped := sum(path.status != "optimal" for path in found.paths):
        sentences.append(
            f"no equilibrium was proved on {counted(stopped, 'path')}; the schedules of least "
            "regret are shown."
            if found.owner
            else f"the search stopped early on {counted(stopped, 'path')}, where a better schedule "
            "may have quite another welfare."
        )
    if found.failed:
        names = listing([f"{one.source} to {one.sink}" for one in found.failed], most=12)
        sentences.append(f"{'There' if stopped else 'there'} is no answer from {names}.")
    return sentences if len(sentences) > 1 else ["Incomplete: other lines may congest too."]
