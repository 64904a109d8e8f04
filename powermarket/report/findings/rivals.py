"""Competing owners: each one's profit and regret, the equilibrium, and what a merger would cost."""

from ...model.result import Result
from ...tolerances.showing import CENT
from ..wording.table import TextTable, first_rows
from ..wording.words import Remark, amount, listing, money

REGRET = (
    "An owner's gain is its profit less what it would get with no storage in the market. Its "
    "regret is a proven bound on what it could add by changing its schedule alone."
)


def competing(result: Result) -> bool:
    return len(result.owners) > 1


def holder(result: Result) -> str:
    return "the owners" if competing(result) else "the aggregator"


def owner_table(result: Result, most: int = 12) -> TextTable:
    storage, rows = result.study.storage, []
    for index, owner in enumerate(result.owners):
        sold = -owner.schedule[owner.schedule < 0].sum() * result.study.duration
        sizes = amount(storage.capacity[storage.owner == index].sum(), 1), amount(sold, 1)
        regret = "unknown" if owner.regret is None else amount(owner.regret)
        rows.append([owner.name, *sizes, amount(owner.profit), amount(owner.gain), regret])
    head = ["owner", "capacity MWh", "sells MWh", "profit $", "gain $", "regret $"]
    return first_rows(TextTable(head, rows), most)


def total_regret(result: Result) -> float | None:
    regrets = [owner.regret for owner in result.owners if owner.regret is not None]
    return sum(regrets) if len(regrets) == len(result.owners) else None


def equilibrium(result: Result) -> Remark:
    """It takes the place of one aggregator's status and bound."""
    if result.status == "optimal":
        most = money(max(owner.regret or 0.0 for owner in result.owners))
        approved = " to another approved one" * bool(result.restriction)
        sentence = (
            f"no owner can gain more than {most} by changing its own schedule{approved}. "
            "This equilibrium need not be the only one, and another may lose more welfare or less."
        )
        return Remark("Equilibrium", sentence)
    if (total := total_regret(result)) is None:
        names = listing([owner.name for owner in result.owners if owner.regret is None], 3)
        size = f"No bound is known on the regret of {names}."
    else:
        size = f"Their regrets total {money(total)}."
    sentence = f"these are the schedules of least regret that the search met. {size}"
    return Remark("No equilibrium found", f"{sentence} An equilibrium may not exist.")


def merger(result: Result) -> list[Remark]:
    if not (competing(result) and result.cartel) or (cost := result.merger_cost) is None:
        return []
    if abs(cost) < CENT:
        effect = "welfare would be the same"
    else:
        effect = f"society would {'lose' if cost > 0 else 'gain'} {money(abs(cost))}"
    sentence = (
        f"if one aggregator held everything, {effect}, and profit would go from "
        f"{money(result.strategic.profit)} to {money(result.cartel.profit)}."
    )
    if not result.status == result.cartel_status == "optimal":
        sentence += " That compares the best schedules found."
    return [Remark("Merger", sentence)]
