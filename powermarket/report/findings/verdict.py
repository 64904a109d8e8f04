"""The verdict: first how much welfare is lost, and then whether the pattern is manipulation."""

from ...model.result import Result
from ...tolerances.showing import CENT, SMALL_LOSS, SMALL_LOSS_SHARE
from ..wording.periods import Periods
from ..wording.study import rights_noun
from ..wording.words import Remark, counted, money, share
from .patterns import differing, differing_periods
from .rivals import competing


def is_small(lost: float, benefit: float) -> bool:
    """Whether this loss of welfare is too small for an alarm, beside the storage's whole benefit.

    >>> is_small(0.04, 0.1), is_small(90, 10_000), is_small(90, 1_000)
    (True, True, False)
    """
    return lost < max(SMALL_LOSS, SMALL_LOSS_SHARE * benefit)


def headline(result: Result) -> str:
    lost, benefit = result.welfare_lost, result.storage_benefit
    size = "No" if lost < CENT else "Little" if is_small(lost, benefit) else f"{money(lost)} of"
    return f"{size} welfare lost" + " (not proved)" * (result.status != "optimal")


def tone(result: Result) -> str:
    """An alarm needs a loss that matters, and either manipulation or net harm."""
    lost, benefit = result.welfare_lost, result.storage_benefit
    if result.status != "optimal":
        return "doubt"
    if is_small(lost, benefit):
        return "calm"
    return "alarm" if result.manipulation or lost > benefit + CENT else "doubt"


def stakes(result: Result) -> str:
    """The sentences that follow the headline."""
    lost, benefit = result.welfare_lost, result.storage_benefit
    added = f"the {money(benefit)} that the storage would add under central dispatch"
    if benefit < CENT:
        whole = "Under central dispatch the storage would add nothing."
        return f"The loss is {money(lost)}. {whole}" if lost >= CENT else whole
    if lost < CENT:
        return f"Society gets all of {added}."
    if is_small(lost, benefit):
        return f"The loss is {money(lost)}, or {share(lost, benefit)} of {added}."
    harm = lost - benefit
    worse = f" Society is {money(harm)} worse off than with no storage." * (harm >= CENT)
    return f"That is {share(lost, benefit)} of {added}.{worse}"


def causes(result: Result) -> str:
    """What withholding alone would cost, and what the rights add. Empty if that tells nothing."""
    alone, added, rights = result.withholding_loss, result.rights_loss, rights_noun(result.study)
    if alone is None or added is None:
        unknown = f"How much of the loss is due to the {rights} was not worked out."
        return "" if result.restriction or _small(result) else unknown
    if not result.without_rights:
        sure = result.status == "optimal" and not _small(result)
        return "With no rights held, all of it is due to withholding." * sure
    if max(alone, result.welfare_lost) < CENT:
        return ""
    effect = f"add {_sum(added)}" if added > -CENT else f"give back {money(-added)}"
    sentence = f"Withholding alone would cost {_sum(alone)}, and the {rights} {effect}."
    proved = result.status == result.without_rights_status == "optimal"
    return sentence + " That compares the best schedules found." * (not proved)


def _sum(value: float) -> str:
    return money(value) if value >= CENT else "nothing"


def _small(result: Result) -> bool:
    return is_small(result.welfare_lost, result.storage_benefit)


def earnings(result: Result) -> str:
    if competing(result):
        return f"Together the owners earn {money(result.strategic.profit)}."
    tied = "" if result.strategic.unique_prices else " at its best prices"
    return f"The aggregator earns {money(result.strategic.profit)}{tied}."


def verdict(result: Result) -> Remark:
    """By the paper's definition, which is about patterns and not about harm."""
    kind = "approved schedule" if result.restriction else "schedule"
    proven = result.status == "optimal"
    subject = f"the aggregator's best {kind}" if proven else f"the best {kind} found"
    if competing(result):
        subject = "the sum of the owners' schedules"
    topic, claim = {
        None: (
            "Undecided",
            "may or may not have the binding pattern of a centrally optimal schedule",
        ),
        True: (
            "Manipulation",
            "makes constraints bind in a pattern that no centrally optimal schedule has",
        ),
        False: (
            "No manipulation",
            "makes the same constraints bind as a centrally optimal schedule does",
        ),
    }[result.manipulation]
    sentence = f"{subject} {claim}."
    if result.manipulation and _small(result):
        topic = "Pattern"
        sentence += " That meets the definition of manipulation, but it costs society little."
    elif not proven:
        topic += " so far"
    if not proven and competing(result):
        sentence += " They are not a proved equilibrium, which may get another verdict."
    elif not proven:
        sentence += " The search stopped early, and a better schedule may get another verdict."
    return Remark(topic, sentence)


def pattern_summary(result: Result) -> str:
    clock, periods = Periods(result.study), differing_periods(result.strategic, result.central)
    if not periods:
        return f"The same constraints bind as under central dispatch, in every {clock.noun}."
    some = ", in some scenario" * bool(result.study.scenarios)
    where = f"The pattern differs from the central schedule shown in {clock.named(periods)}{some}."
    if result.manipulation is None:
        return f"{where} Whether another central optimum has it could not be decided."
    if not result.manipulation:
        return f"{where} That is no manipulation: another central optimum has this very pattern."
    return where


def main_difference(result: Result) -> list[Remark]:
    """The constraint that tells most about a manipulation."""
    found, when = differing(result.strategic, result.central), Periods(result.study).named
    if not (result.manipulation and found):
        return []
    name, added, dropped = found[0].names[0], found[0].only(0), found[0].only(1)
    if added:
        sentence = f"{name} binds in {when(added)}, when under central dispatch it does not."
    else:
        sentence = f"{name} is free in {when(dropped)}, when under central dispatch it binds."
    if others := sum(len(group.names) for group in found) - 1:
        sentence += f" The times also differ for {counted(others, 'other constraint')}."
    return [Remark("Main difference", sentence)]
