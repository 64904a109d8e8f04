"""The report's outline, and the verdict at its top."""

from pathlib import PurePath

from ...model.result import Result
from ...model.study import Floats
from ..findings import verdict
from ..findings.caveats import caveats, status
from ..findings.patterns import differing_periods
from ..findings.rivals import competing
from ..wording.periods import Periods
from ..wording.study import dated, size_of
from ..wording.words import money
from .binding import binding
from .document import document, header
from .markup import Html
from .network import network
from .payoffs import owners, payoffs, scenarios
from .prices import prices
from .record import certificate, inputs
from .rules import market_rules
from .storage import storage


def page(result: Result, stored: dict[str, Floats]) -> str:
    """`stored` has the MWh in the batteries over time, for "strategic" and "central"."""
    name = PurePath(result.study.name).name
    sections = {
        "Welfare and profit": payoffs(result),
        "Owners": owners(result),
        "Scenarios": scenarios(result),
        "Network": network(result),
        "Prices": prices(result),
        "Storage": storage(result, stored),
        "Market rules": market_rules(result),
        "Binding constraints": binding(result),
        "Inputs": inputs(result),
        "Certificate": certificate(result),
    }
    return document(f"{name}: {verdict.headline(result)}", _header(result, name), sections)


def _header(result: Result, name: str) -> Html:
    study, strategic = result.study, result.strategic
    unlike = len(differing_periods(strategic, result.central))
    periods = Periods(study).plural
    profit = "aggregator's profit" + " at its best prices" * (not strategic.unique_prices)
    if competing(result):
        profit = "the owners' joint profit"
    figures = {
        "welfare against central dispatch": money(strategic.welfare - result.central.welfare, True),
        "welfare against no storage": money(strategic.welfare - result.no_storage.welfare, True),
        profit: money(strategic.profit),
        f"{periods} unlike the central pattern shown": f"{unlike:,} of {study.periods:,}",
    }
    remarks = [verdict.verdict(result), *verdict.main_difference(result), status(result)]
    return header(
        verdict.tone(result),
        verdict.headline(result),
        f"{verdict.stakes(result)} {verdict.causes(result)}".strip(),
        (name, f"{dated(study)}: {size_of(study)}"),
        figures,
        [*remarks, *caveats(result), *(("Note", note) for note in result.notes)],
    )
