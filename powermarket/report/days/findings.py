"""What the days mean, in the sentences and tables that the text and the page share."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from ...remedies.days import Day, Days, Involvement
from ...tolerances.showing import CENT
from ..findings.patterns import is_line
from ..wording.table import TextTable
from ..wording.words import amount, counted, listing, money, runs, share

VERDICTS = {True: "yes", False: "no", None: "undecided"}
NO_ANSWER = {"infeasible": "cannot clear", "failed": "failed", "pending": "not yet solved"}


def span(found: Days) -> str:
    return dates([day.date for day in found.days])


def dates(days: Sequence[date], most: int = 4) -> str:
    """
    >>> dates([date(2020, 2, 28), date(2020, 2, 29), date(2020, 3, 1), date(2020, 3, 5)])
    '2020-02-28 to 2020-03-01 and 2020-03-05'
    """
    stretches = [dict.fromkeys(ends) for ends in runs(day.toordinal() for day in days)]
    return listing(
        [" to ".join(str(date.fromordinal(n)) for n in ends) for ends in stretches], most
    )


def headline(found: Days) -> str:
    totals = found.totals
    if not totals.days:
        return "No day has an answer"
    lost = money(totals.welfare_lost) + " of" if totals.welfare_lost >= CENT else "No"
    return f"{lost} welfare lost in {counted(totals.days, 'day')}" + " so far" * (
        not found.complete
    )


def stakes(found: Days) -> list[str]:
    totals = found.totals
    if not totals.days:
        return []
    lost, benefit, sentences = totals.welfare_lost, totals.storage_benefit, []
    added = f"the {money(benefit)} that the storage would add under central dispatch"
    if benefit < CENT:
        sentences.append("Under central dispatch the storage would add nothing.")
    elif lost < CENT:
        sentences.append(f"Society gets all of {added}.")
    else:
        sentences.append(f"That is {share(lost, benefit)} of {added}.")
    if lost >= CENT and totals.days_attributed and _has_rights(found):
        some = f"On the {counted(totals.days_attributed, 'day')} for which it is known, withholding"
        sentences.append(
            f"{some if totals.days_attributed < totals.days else 'Withholding'} alone would cost "
            f"{money(totals.withholding_loss)}, and the rights "
            f"{'add' if totals.rights_loss > -CENT else 'give back'} "
            f"{money(abs(totals.rights_loss))}."
        )
    earner = "The owners earn" if len(found.study.owners) > 1 else "The aggregator earns"
    when = counted(totals.manipulated, "day") if totals.manipulated else "no day"
    sentences.append(f"{earner} {money(totals.profit)}, with manipulation on {when}.")
    if found.study.scenarios:
        sentences.append("These are expected values over the scenarios.")
    return sentences


def _has_rights(found: Days) -> bool:
    return bool(len(found.study.rights.sink) or found.study.flowgates.constraints)


def caveats(found: Days) -> list[tuple[str, str]]:
    """Topics and sentences: how sure the figures are, and which days they leave out."""
    days, remarks = found.days, []
    if stopped := [day for day in days if day.status == "stopped"]:
        sentence = (
            f"no equilibrium was proved on {_when(stopped)}. The schedules there are those from "
            "which the owners could gain least."
            if _rivals(found)
            else f"the search ended without a proof on {_when(stopped)}. Better schedules may lose "
            "more welfare or less."
        )
        bounds = [day.profit_bound for day in stopped]
        if None not in bounds:
            left = sum((day.profit_bound or 0) - (day.profit or 0) for day in stopped)
            sentence += f" They could earn at most {money(left)} more in all."
        remarks.append(("Stopped", sentence))
    elif found.totals.days:
        proved = "an equilibrium, though not always the only one" if _rivals(found) else "the best"
        remarks.append(("Optimal", f"on each day with an answer, the schedule is proved {proved}."))
    for status, words in NO_ANSWER.items():
        if left_out := [day for day in days if day.status == status]:
            why = "".join(f" On {left_out[0].date}: {note}" for note in left_out[0].notes[:1])
            sentence = f"the totals leave out {_when(left_out)}.{why}"
            remarks.append((words.capitalize(), sentence.removesuffix(".") + "."))
    kinds = {
        "Undecided": (
            [day for day in days if day.solved and day.manipulation is None],
            "whether there is manipulation could not be decided on {}.",
        ),
        "Tied prices": (
            [day for day in days if day.unique_prices is False],
            "on {} the profit is taken at the prices that suit the storage, and the operator may "
            "choose others. Welfare does not depend on that choice.",
        ),
        "Pivotal": (
            [day for day in days if day.pivotal],
            "on {} the storage can push the market to the edge of what it can clear, where only a "
            "price cap would bound its profit.",
        ),
    }
    for topic, (some, sentence) in kinds.items():
        remarks += [(topic, sentence.format(counted(len(some), "day")))] * bool(some)
    return remarks + _restriction(found)


def _when(days: Sequence[Day]) -> str:
    return f"{counted(len(days), 'day')} ({dates([day.date for day in days])})"


def _rivals(found: Days) -> bool:
    return any(len(day.owner_profits) > 1 for day in found.days)


def _restriction(found: Days) -> list[tuple[str, str]]:
    rules = [f"forbidding {listing(found.forbid)}"] * bool(found.forbid)
    rules += [f"approving only the {listing(found.approve)} patterns"] * bool(found.approve)
    days = [day for day in found.days if day.unrestricted_welfare is not None]
    if not days:
        return [("Restriction", f"{' and '.join(rules)}.")] * bool(rules)
    profit = sum((day.profit or 0) - (day.unrestricted_profit or 0) for day in days)
    welfare = sum((day.welfare or 0) - (day.unrestricted_welfare or 0) for day in days)
    effect = f"profit by {money(profit, sign=True)} and welfare by {money(welfare, sign=True)}"
    return [("Restriction", f"{' and '.join(rules)} changes {effect}.")]


def worst_days(found: Days, most: int) -> list[Day]:
    return [day for day in found.worst[:most] if (day.welfare_lost or 0) >= CENT]


def day_table(days: Sequence[Day], wide: bool = False) -> TextTable:
    """A wide one also names the constraint that differs most from central dispatch."""
    head = ["date", "welfare lost $", "of benefit $", "profit $", "manipulation", "status"]
    rows = []
    for day in days:
        cells = ["", "", "", "", NO_ANSWER.get(day.status, "")]
        if day.welfare_lost is not None:
            lost = amount(day.welfare_lost), amount(day.storage_benefit or 0)
            cells = [*lost, amount(day.profit or 0), VERDICTS[day.manipulation], day.status]
        rows.append([str(day.date), *cells, *[_main_constraint(day)] * wide])
    return TextTable(head + ["main constraint"] * wide, rows, left=(0, 4, 5, 6))


def _main_constraint(day: Day) -> str:
    def rank(name: str) -> tuple[bool, bool, int]:
        # A DC line goes to its limit whenever an AC line parts the prices at its ends.
        return (
            name.startswith("line"),
            is_line(name),
            day.added.get(name, 0) + day.removed.get(name, 0),
        )

    return max(day.added | day.removed, key=rank, default="") if day.manipulation else ""


def constraint_tables(found: Days, most: int) -> dict[str, TextTable]:
    """Lines apart from units, whose many limits would crowd them out."""
    kinds: dict[str, list[Involvement]] = {"Lines": [], "Units": []}
    for one in found.constraints:
        kinds["Lines" if is_line(one.constraint) else "Units"].append(one)
    head = ["constraint", "days", "made to bind", "set free", "lost on those days $"]
    return {
        f"{kind} most often involved": TextTable(
            head,
            [[one[0], *(f"{n:,}" for n in one[1:4]), amount(one[4])] for one in some[:most]],
            foot=f"and {len(some) - most:,} more; --json lists all" * (len(some) > most),
        )
        for kind, some in kinds.items()
        if some
    }


def involvement(found: Days) -> str:
    unit = "hours" if found.study.minutes == 60 else "periods"
    return (
        "A constraint is involved on a day with manipulation if it binds otherwise than under "
        f'central dispatch. "Made to bind" and "set free" count {unit}.'
    )


def month_table(found: Days) -> TextTable:
    head = ["month", "days", "manipulated", "welfare lost $", "of benefit", "profit $"]
    rows = [
        [
            f"{month:%Y-%m}",
            str(sums.days),
            str(sums.manipulated),
            amount(sums.welfare_lost),
            share(sums.welfare_lost, sums.storage_benefit),
            amount(sums.profit),
        ]
        for month, sums in found.months.items()
        if sums.days
    ]
    return TextTable(head, rows)


def owner_table(found: Days) -> TextTable:
    profits, regrets = defaultdict[str, float](float), defaultdict[str, list](list)
    for day in found.days:
        for name, profit in day.owner_profits.items():
            profits[name] += profit
            regrets[name].append(day.owner_regrets[name])
    rows = [
        [name, amount(profit), "unknown" if None in regrets[name] else amount(sum(regrets[name]))]
        for name, profit in profits.items()
    ]
    costs = [day.merger_cost for day in found.days if day.merger_cost is not None]
    merger = (
        f"A merger of all owners would change welfare by {money(-sum(costs), sign=True)} over "
        f"{counted(len(costs), 'day')}."
    )
    head = ["owner", "profit $", "could gain alone, at most $"]
    return TextTable(head, rows, foot=merger * bool(costs))
