"""What a result means, in the sentences and the table that the text and the report share."""

from typing import NamedTuple

from ...model.outcome import Outcome
from ...model.result import Result
from ..wording.table import Table
from ..wording.words import amount, counted, in_hours, listing, money
from .patterns import differing, differing_hours

_CENT = 0.005  # what rounds to no money


class Finding(NamedTuple):
    topic: str
    sentence: str

    def __str__(self) -> str:
        return f"{self.topic}: {self.sentence}"


def verdict(result: Result) -> Finding:
    kind = "approved schedule" if result.restriction else "schedule"
    proven = result.status == "optimal"
    subject = f"the aggregator's best {kind}" if proven else f"the best {kind} found"
    if result.manipulation is None:
        topic = "Undecided"
        claim = "may or may not have the binding pattern of a centrally optimal schedule"
    elif result.manipulation:
        topic = "Manipulation"
        claim = "makes constraints bind in a pattern that no centrally optimal schedule has"
    else:
        topic = "No manipulation"
        claim = "makes the same constraints bind as a centrally optimal schedule does"
    if proven:
        return Finding(topic, f"{subject} {claim}.")
    caveat = "The search stopped early, and a better schedule may get another verdict."
    return Finding(f"{topic} so far", f"{subject} {claim}. {caveat}")


def stakes(result: Result) -> str:
    welfare = result.strategic.welfare
    tied = "" if result.strategic.unique_prices else " at its best prices"
    return (
        f"The aggregator earns {money(result.strategic.profit)}{tied}. Welfare is "
        f"{_against(welfare - result.central.welfare)} central dispatch, and "
        f"{_against(welfare - result.no_storage.welfare)} no storage."
    )


def _against(change: float) -> str:
    if abs(change) < _CENT:
        return "the same as with"
    return f"{money(abs(change))} {'higher' if change > 0 else 'lower'} than with"


def pattern_summary(result: Result) -> str:
    hours = differing_hours(result.strategic, result.central)
    if not hours:
        return "The same constraints bind as under central dispatch, in every hour."
    where = f"The pattern differs from the central schedule shown in {in_hours(hours)}."
    if result.manipulation is None:
        return f"{where} Whether another central optimum has it could not be decided."
    if not result.manipulation:
        return f"{where} That is no manipulation: another central optimum has this very pattern."
    return where


def main_difference(result: Result) -> list[Finding]:
    """The constraint that tells most about a manipulation."""
    found = differing(result.strategic, result.central)
    if not (result.manipulation and found):
        return []
    name, added, dropped = found[0].names[0], found[0].only(0), found[0].only(1)
    if added:
        sentence = f"{name} binds in {in_hours(added)}, when under central dispatch it does not."
    else:
        sentence = f"{name} is free in {in_hours(dropped)}, when under central dispatch it binds."
    if others := sum(len(group.names) for group in found) - 1:
        sentence += f" The hours also differ for {counted(others, 'other constraint')}."
    return [Finding("Pattern", sentence)]


def outcomes(result: Result) -> dict[str, Outcome]:
    """Those that this result has, by the names that a person reads."""
    named = {
        "strategic": result.strategic,
        "assured": result.assured,
        "unrestricted": result.restriction.unrestricted if result.restriction else None,
        "central": result.central,
        "no storage": result.no_storage,
    }
    return {name: outcome for name, outcome in named.items() if outcome}


def outcome_table(result: Result) -> Table:
    named = outcomes(result)
    each = named.values()
    rows = [["profit", *(amount(o.profit) for o in each)]]
    if len(result.study.rights.sink):
        rows.append(["  arbitrage", *(amount(o.arbitrage) for o in each)])
        rows.append(["  FTR payoff", *(amount(o.ftr_payoff) for o in each)])
    rows.append(["welfare", *(amount(o.welfare) for o in each)])
    for name in ("central", "no storage"):
        changes = (amount(o.welfare - named[name].welfare, sign=True) for o in each)
        rows.append([f"  vs {name}", *changes])
    if not all(o.unique_prices for o in each):
        rows.append(["prices", *("unique" if o.unique_prices else "tied" for o in each)])
    return Table(["$", *named], rows)


def caveats(result: Result) -> list[Finding]:
    """Those that apply."""
    found = [*_restriction(result), *_ties(result)]
    if result.pivotal:
        sentence = (
            "the storage can push some hour to the edge of what the market can clear, where only "
            "a price cap would bound its profit. These figures use the prices inside that edge."
        )
        found.append(Finding("Pivotal", sentence))
    if not len(result.study.storage.bus):
        sentence = "the aggregator has nothing to schedule. Add a [[storage]] table to the study."
        found.append(Finding("No storage", sentence))
    return found


def _restriction(result: Result) -> list[Finding]:
    if not (rule := result.restriction):
        return []
    parts = []
    if rule.forbid:
        parts.append(f"forbidding {listing(rule.forbid)}")
    if rule.approve:
        parts.append(f"approving only the {listing(rule.approve)} patterns")
    lost = rule.unrestricted.profit - result.strategic.profit
    gained = result.strategic.welfare - rule.unrestricted.welfare
    cost = f"costs the aggregator {money(lost) if abs(lost) >= _CENT else 'nothing'}"
    if gained <= -_CENT:
        effect = f"costs society {money(-gained)} too"
    else:
        effect = f"gives {money(gained) if gained >= _CENT else 'nothing'} back to society"
    sentence = f"{', and '.join(parts)}{',' * (len(parts) > 1)} {cost} and {effect}."
    if {result.status, rule.unrestricted_status} != {"optimal"}:
        sentence += " That compares the best schedules found, since a search stopped early."
    return [Finding("Restriction", sentence)]


def _ties(result: Result) -> list[Finding]:
    found = []
    if not result.strategic.unique_prices:
        sentence = (
            "the market could clear the strategic schedule at other prices too. Its profit is "
            "taken at those that suit the aggregator, and the operator may choose others."
        )
        found.append(Finding("Tied prices", sentence))
    elif not (result.central.unique_prices and result.no_storage.unique_prices):
        sentence = (
            "a benchmark could clear at other prices too. That may change its profit and what "
            "binds in it, but not its welfare."
        )
        found.append(Finding("Tied prices", sentence))
    if assured := result.assured:
        if assured.unbounded_profit:
            earns = "still has tied prices, at the worst of which its loss has no limit"
        else:
            earns = f"earns at least {money(assured.profit)} however the operator breaks ties"
        found.append(
            Finding("Assured", f"a schedule with a margin of {result.margin:g} MW {earns}.")
        )
    return found


def status(result: Result) -> Finding:
    topic = result.status.capitalize()
    if result.profit_bound is None:
        return Finding(topic, "no bound on the profit is known yet.")
    kind = "approved schedule" if result.restriction else "schedule"
    edge = " at prices inside the edge" * result.pivotal
    bound = f"no {kind} earns more than {money(result.profit_bound)}{edge}"
    return Finding(topic, f"{bound}. The gap is {gap(result.profit_bound, result.strategic)}.")


def gap(bound: float, found: Outcome) -> str:
    """In money, and as a share of the profit where that says something."""
    left = bound - found.profit
    if abs(left) < _CENT or abs(found.profit) < _CENT:
        return money(left)
    share = 100 * left / abs(found.profit)
    size = "under 0.001" if share < 0.001 else f"{share:.2g}" if share < 10 else f"{share:,.0f}"
    return f"{money(left)} ({size}% of the profit)"
