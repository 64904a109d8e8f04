"""How far a result is proved, and what else its reader must know."""

from ...model.result import Result
from ...tolerances.showing import CENT
from ..wording.periods import Periods
from ..wording.words import Remark, listing, money
from .rivals import competing, equilibrium, holder, merger
from .rules import cap_and_floor


def caveats(result: Result) -> list[Remark]:
    """Those that apply."""
    found = [
        *merger(result),
        *_foresight(result),
        *cap_and_floor(result.study, result.strategic, result.central),
        *_restriction(result),
        *_ties(result),
    ]
    if result.pivotal:
        sentence = (
            f"the storage can push some {Periods(result.study).noun} to the edge of what the "
            "market can clear, where only a price cap would bound its profit. "
            "These figures use the prices inside that edge."
        )
        found.append(Remark("Pivotal", sentence))
    if not len(result.study.storage.bus):
        sentence = "the aggregator has nothing to schedule. Add a [[storage]] table to the study."
        found.append(Remark("No storage", sentence))
    return found


def _foresight(result: Result) -> list[Remark]:
    if len(result.study.scenarios) < 2 or competing(result):
        return []
    if not (known := result.foresight) or (value := result.foresight_value) is None:
        return [Remark("Foresight", "what it would be worth was not worked out.")]
    sentence = (
        f"knowing the scenario in advance would be worth {money(value)} to the aggregator, "
        f"for an expected profit of {money(known.profit)}."
    )
    if not result.status == known.status == "optimal":
        sentence += " That compares the best schedules found."
        if known.bound is not None:
            sentence += f" It is worth at most {money(known.bound - result.strategic.profit)}."
    return [Remark("Foresight", sentence)]


def _restriction(result: Result) -> list[Remark]:
    if not (rule := result.restriction):
        return []
    parts = []
    if rule.forbid:
        parts.append(f"forbidding {listing(rule.forbid)}")
    if rule.approve:
        parts.append(f"approving only the {listing(rule.approve)} patterns")
    lost = rule.unrestricted.profit - result.strategic.profit
    gained = result.strategic.welfare - rule.unrestricted.welfare
    cost = f"costs {holder(result)} {money(lost) if lost >= CENT else 'nothing'}"
    if lost <= -CENT:  # a rule can spare rivals from each other
        cost = f"earns {holder(result)} {money(-lost)} more"
    if gained <= -CENT:
        effect = f"costs society {money(-gained)}" + " too" * (lost > -CENT)
    else:
        effect = f"gives {money(gained) if gained >= CENT else 'nothing'} back to society"
    sentence = f"{', and '.join(parts)}{',' * (len(parts) > 1)} {cost} and {effect}."
    if {result.status, rule.unrestricted_status} != {"optimal"}:
        sentence += " That compares the best schedules found, since a search stopped early."
    return [Remark("Restriction", sentence)]


def _ties(result: Result) -> list[Remark]:
    found = []
    if not result.strategic.unique_prices:
        sentence = (
            "the market could clear the strategic schedule at other prices too. Its profit is "
            "taken at those that suit the aggregator, and the operator may choose others."
        )
        if competing(result):
            sentence = (
                "the market could clear these schedules at other prices too. That may change the "
                "owners' profits, but not welfare."
            )
        found.append(Remark("Tied prices", sentence))
    elif not (result.central.unique_prices and result.no_storage.unique_prices):
        sentence = (
            "a benchmark could clear at other prices too. That may change its profit and what "
            "binds in it, but not its welfare."
        )
        found.append(Remark("Tied prices", sentence))
    if assured := result.assured:
        if assured.unbounded_profit:
            earns = "still has tied prices, at the worst of which its loss has no limit"
        else:
            earns = f"earns at least {money(assured.profit)} however the operator breaks ties"
        found.append(
            Remark("Assured", f"a schedule with a margin of {result.margin:g} MW {earns}.")
        )
    return found


def status(result: Result) -> Remark:
    if competing(result):
        return equilibrium(result)
    topic = result.status.capitalize()
    if result.profit_bound is None:
        return Remark(topic, "no bound on the profit is known yet.")
    kind = "approved schedule" if result.restriction else "schedule"
    mean = " on average" * bool(result.study.scenarios)
    edge = " at prices inside the edge" * bool(result.pivotal)
    bound = f"no {kind} earns more than {money(result.profit_bound)}{mean}{edge}"
    return Remark(topic, f"{bound}. The gap is {gap(result)}.")


def gap(result: Result) -> str:
    """In money; and as a share of what is at stake, which leaves out what idle storage earns."""
    if result.profit_bound is None or result.gap is None:
        return "unknown"
    if (left := result.profit_bound - result.strategic.profit) < CENT:
        return money(0)
    percent = 100 * result.gap
    size = (
        "under 0.001" if percent < 0.001 else f"{percent:.2g}" if percent < 10 else f"{percent:.0f}"
    )
    return f"{money(left)} ({size}% of the most that the storage could gain)"
