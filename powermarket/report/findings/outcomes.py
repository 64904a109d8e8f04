"""A result's outcomes side by side."""

from collections.abc import Callable

from ...model.outcome import Outcome
from ...model.result import Result
from ...tolerances.showing import IDLE
from ..wording.study import rights_noun
from ..wording.table import TextTable
from ..wording.words import amount
from .rivals import competing


def outcomes(result: Result) -> dict[str, Outcome]:
    """Those that this result has, by the names that a person reads."""
    named = {
        "strategic": result.strategic,
        "assured": result.assured,
        "unrestricted": result.restriction and result.restriction.unrestricted,
        "cartel": result.cartel if competing(result) else None,
        "central": result.central,
        "no storage": result.no_storage,
    }
    return {name: outcome for name, outcome in named.items() if outcome}


def label(result: Result, outcome: str) -> str:
    """Beside a cartel, which is strategic too, the strategic outcome is called competition."""
    return "competition" if outcome == "strategic" and competing(result) else outcome


def outcome_table(result: Result) -> TextTable:
    study, named = result.study, outcomes(result)
    each, rights, worn = named.values(), rights_noun(study), study.storage.cost.any()

    def row(name: str, figure: Callable[[Outcome], float], sign: bool = False) -> list[str]:
        return [name, *(amount(figure(outcome), sign=sign) for outcome in each)]

    rows = [row("profit", lambda o: o.profit)]
    if rights or worn:
        rows.append(row("  arbitrage", lambda o: o.arbitrage))
    if rights:
        rows.append(row("  FTR payoff" if rights == "FTRs" else "  rights", lambda o: o.ftr_payoff))
    if worn:
        rows.append(row("  wear", lambda o: -o.wear))
    rows += [
        row("welfare", lambda o: o.welfare),
        row("  vs central", lambda o: o.welfare - result.central.welfare, sign=True),
        row("  vs no storage", lambda o: o.welfare - result.no_storage.welfare, sign=True),
    ]
    for name in ("shed", "spilled"):
        energies = [getattr(outcome, name).sum() * study.duration for outcome in each]
        rows += [[f"{name} MWh", *map(amount, energies)]] * bool(max(energies) > IDLE)
    if not all(o.unique_prices for o in each):
        rows.append(["prices", *("unique" if o.unique_prices else "tied" for o in each)])
    head = [label(result, name) for name in named]
    return TextTable(["expected $" if study.scenarios else "$", *head], rows)
